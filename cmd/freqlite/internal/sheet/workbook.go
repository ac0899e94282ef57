package sheet

import (
	"archive/zip"
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"
)

// widthRows is the number of rows that decide how wide a sheet is.
const widthRows = 1000

func (f *File) openWorkbook(name string, notef func(string, ...any)) error {
	path, err := f.copyToTemp()
	if err != nil {
		return err
	}
	if err := checkParts(path); err != nil {
		return err
	}
	book, err := excelize.OpenFile(path, excelize.Options{TmpDir: filepath.Dir(path)})
	if err != nil {
		return fmt.Errorf("the spreadsheet cannot be read: %w", err)
	}
	remove := f.release
	f.release = func() {
		_ = book.Close() // it was only read
		remove()
	}
	if err := plainFormats(book); err != nil {
		return err
	}

	all := book.GetSheetList()
	candidates := slices.DeleteFunc(slices.Clone(all), func(sheet string) bool {
		visible, _ := book.GetSheetVisible(sheet)
		return name == "" && !visible || name != "" && !strings.EqualFold(sheet, name)
	})
	if name != "" && len(candidates) == 0 {
		return fmt.Errorf("--sheet: no sheet %q; the workbook has %s", name, strings.Join(all, ", "))
	}
	// The first sheet with a table wins over one with only a column of notes.
	chosen, width := "", 0
	for _, sheet := range candidates {
		if n, err := sheetWidth(book, sheet); err != nil {
			return err
		} else if n > width && width < 2 {
			chosen, width = sheet, n
		}
	}
	if width == 0 {
		return errors.New("the sheet is empty")
	}
	if name == "" && len(all) > 1 {
		notef("the workbook has the sheets %s, and %s was read (--sheet names another)", strings.Join(all, ", "), chosen)
	}
	f.scan = func(visit Visit) error { return scanSheet(book, chosen, width, visit) }
	return nil
}

func sheetWidth(book *excelize.File, sheet string) (width int, err error) {
	seen := 0
	err = scanSheet(book, sheet, 0, func(r Record) (bool, error) {
		width, seen = max(width, len(r.Fields)), seen+1
		return seen < widthRows, nil
	})
	return width, err
}

// scanSheet visits the rows that hold something, filled out to width as in a sheet saved as CSV.
func scanSheet(book *excelize.File, sheet string, width int, visit Visit) error {
	rows, err := book.Rows(sheet)
	if err != nil {
		return err
	}
	defer rows.Close()
	for r, more := (Record{Line: 1}), true; more && rows.Next(); r.Line++ {
		if r.Fields, err = rows.Columns(); err != nil {
			return fmt.Errorf("line %d: %w", r.Line, err)
		}
		for i, field := range r.Fields {
			r.Fields[i] = strings.TrimSpace(field)
		}
		if r.Filled() > 0 {
			r.Fields = append(r.Fields, make([]string, max(width-len(r.Fields), 0))...)
			if more, err = visit(r); err != nil {
				return err
			}
		}
	}
	return rows.Error()
}

// checkParts refuses an archive that is no workbook, or one that would not be read in bounded
// memory. Sheets and their strings are read a row at a time, and the other parts whole.
func checkParts(path string) error {
	archive, err := zip.OpenReader(path)
	if err != nil {
		return fmt.Errorf("the file starts as a spreadsheet does, but cannot be read: %w", err)
	}
	defer archive.Close()
	if !slices.ContainsFunc(archive.File, func(part *zip.File) bool { return strings.HasSuffix(part.Name, "workbook.xml") }) {
		return errors.New("the file is a ZIP archive, but no xlsx workbook: unzip it, or save it as xlsx")
	}
	var held uint64
	for _, part := range archive.File {
		name := strings.ToLower(part.Name)
		if strings.HasPrefix(name, "xl/worksheets/sheet") || name == "xl/sharedstrings.xml" {
			if err := checkRows(part); err != nil {
				return fmt.Errorf("%s: %w", part.Name, err)
			}
		} else if held += min(part.UncompressedSize64, maxRecord+1); held > maxRecord {
			return fmt.Errorf("beside its sheets the workbook holds more than %d MiB, such as %s", maxRecord>>20, part.Name)
		}
	}
	return nil
}

// checkRows looks for what the library would not report: a row without bounds, or a part that is cut short.
func checkRows(part *zip.File) error {
	r, err := part.Open()
	if err != nil {
		return err
	}
	defer r.Close()
	in, size, closed := bufio.NewReaderSize(r, 64<<10), 0, false
	for {
		tag, err := in.ReadSlice('>')
		ends := func(name string) bool { return bytes.HasSuffix(tag, []byte(name)) }
		if size += len(tag); ends("row>") || ends("si>") {
			size = 0
		}
		if len(bytes.TrimSpace(tag)) > 0 {
			closed = ends("worksheet>") || ends("sst>") || ends("/>") && bytes.Contains(tag, []byte("sst "))
		}
		switch {
		case size > maxRecord:
			return ErrLongRow
		case errors.Is(err, io.EOF) && !closed:
			return errors.New("the sheet is cut short")
		case errors.Is(err, io.EOF):
			return nil
		case err != nil && !errors.Is(err, bufio.ErrBufferFull):
			return err
		}
	}
}

// plainFormats changes how cells are shown: dates and times as ISO text, and numbers
// in full. Only a format such as 00000, which spells a code, stays.
func plainFormats(book *excelize.File) error {
	if book.Styles == nil || book.Styles.CellXfs == nil {
		return nil
	}
	codes := map[int]string{}
	if custom := book.Styles.NumFmts; custom != nil {
		for _, format := range custom.NumFmt {
			codes[format.NumFmtID] = format.FormatCode
		}
	}
	// The library shows a number as it is stored if it does not know the format's id.
	ids := map[string]*int{"": new(1 << 30)}
	for i := range len(book.Styles.CellXfs.Xf) {
		id := *cmp.Or(book.Styles.CellXfs.Xf[i].NumFmtID, new(0))
		plain := plainFormat(cmp.Or(codes[id], builtInFormat(id)))
		if ids[plain] == nil {
			style, err := book.NewStyle(&excelize.Style{CustomNumFmt: &plain})
			if err != nil {
				return err
			}
			ids[plain] = new(*book.Styles.CellXfs.Xf[style].NumFmtID)
		}
		book.Styles.CellXfs.Xf[i].NumFmtID = ids[plain]
	}
	return nil
}

// builtInFormat returns a code of the same kind as a format that a workbook need not spell out.
func builtInFormat(id int) string {
	switch {
	case id == 22:
		return "d h"
	case id == 46:
		return "[h]"
	case id >= 18 && id <= 21, id == 32, id == 33, id == 45, id == 47:
		return "h"
	case id >= 14 && id <= 17, id >= 27 && id <= 36, id >= 50 && id <= 58:
		return "d"
	}
	return ""
}

func plainFormat(code string) string {
	if strings.HasPrefix(code, "00") && strings.Trim(code, `0-\ `) == "" {
		return code
	}
	code = strings.ToLower(code)
	var letters strings.Builder // outside of literals, colours and locales
	for rest := code; rest != ""; rest = rest[min(1, len(rest)):] {
		switch rest[0] {
		case '"', '[':
			rest = rest[1+max(strings.IndexAny(rest[1:], `"]`), 0):]
		case '\\', '_', '*':
			rest = rest[1:]
		default:
			letters.WriteByte(rest[0])
		}
	}
	isTime := strings.ContainsAny(letters.String(), "hs")
	isDate := strings.ContainsAny(letters.String(), "yd") || !isTime && strings.Contains(letters.String(), "m")
	switch {
	case strings.Contains(code, "h]") || strings.Contains(code, "m]") || strings.Contains(code, "s]"):
		return "[hh]:mm:ss"
	case isDate && isTime:
		return "yyyy-mm-dd hh:mm:ss"
	case isDate:
		return "yyyy-mm-dd"
	case isTime:
		return "hh:mm:ss"
	}
	return ""
}
