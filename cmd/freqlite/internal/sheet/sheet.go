// Package sheet reads a file as records of fields, any number of times and in
// bounded memory. It knows delimited text, JSON, JSON Lines, xlsx and Parquet,
// and nothing of what the records mean.
package sheet

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
)

const (
	// maxRecord bounds the memory that one row can take, or a quote without an end.
	maxRecord = 256 << 20
	// maxFields is well above SQLite's 2,000 columns, and bounds a basket too.
	maxFields = 1 << 20
)

// ErrLongRow is the error of a row beyond the limit.
var ErrLongRow = fmt.Errorf("the row is longer than %d MiB", maxRecord>>20)

// ErrChanged is the error of a file that differs from one scan to the next.
var ErrChanged = errors.New("the file changed while it was being read")

// Format is a kind of file.
type Format uint8

// The formats.
const (
	Delimited Format = iota
	JSON
	Workbook
	Parquet
)

// Record is one row of a file.
type Record struct {
	Fields []string
	// Types is nil unless the format has types. Any number is Real.
	Types []host.Type
	Line  int // or the row's number, where the format has no lines
	// Spans is the number of further lines that its quoted fields take.
	Spans int
}

// Clone returns a record that outlives its visit.
func (r Record) Clone() Record {
	r.Fields, r.Types = slices.Clone(r.Fields), slices.Clone(r.Types)
	return r
}

// Filled counts the fields that are not empty.
func (r Record) Filled() (n int) {
	for _, f := range r.Fields {
		if f != "" {
			n++
		}
	}
	return n
}

// Type returns the type that the format gives a field. It is Null where it gives none.
func (r Record) Type(i int) host.Type {
	if i >= len(r.Types) {
		return host.Null
	}
	return r.Types[i]
}

// Visit takes a record, whose slices are used again, and says whether to go on.
type Visit func(Record) (more bool, err error)

// Options settles what Open would otherwise work out.
type Options struct {
	Encoding string // a name such as "windows-1251"
	Sheet    string // of a workbook, or the path of an array inside a JSON object
	NotJSON  bool
}

// File is an open file of any format.
type File struct {
	Format Format
	// Names are the columns, where the format gives them apart from the rows.
	Names []string

	// Backslashes makes \" a quote inside the quoted fields of delimited text.
	// SawBackslash says that a scan without it has met one.
	Backslashes, SawBackslash bool

	text    *source
	scan    func(Visit) error // of a format other than Delimited
	release func()
}

// Open examines a file, which may be compressed with gzip, and tells notef what it decides.
func Open(file *io.SectionReader, o Options, notef func(string, ...any)) (*File, error) {
	src, head, err := openSource(file)
	if err != nil {
		return nil, err
	}
	f := &File{text: src, release: func() {}}
	switch {
	case strings.HasPrefix(head, "PK\x03\x04"):
		f.Format = Workbook
		err = guarded("spreadsheet", func() error { return f.openWorkbook(o.Sheet, notef) })
	case strings.HasPrefix(head, "PAR1") && (strings.HasPrefix(head, "PAR1\x15") || strings.ContainsRune(head, 0)):
		f.Format = Parquet
		err = guarded("Parquet file", func() error { return f.openParquet(notef) })
	default:
		err = f.openText(head, o, notef)
	}
	if err == nil && o.Sheet != "" && f.Format != Workbook && f.Format != JSON {
		err = fmt.Errorf("--sheet %s: the file has no sheets", o.Sheet)
	}
	if err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

func (f *File) openText(head string, o Options, notef func(string, ...any)) (err error) {
	if err := f.text.findEncoding(head, o.Encoding); err != nil {
		return err
	}
	if head, err = f.text.head(); err != nil {
		return err
	}
	if !o.NotJSON && looksLikeJSON(head) {
		f.Format = JSON
	}
	if f.text.encoding == nil && o.Encoding == "" {
		if err := f.text.detectCodePage(f.Format == Delimited, notef); err != nil {
			return err
		}
	}
	if f.Format == JSON {
		return f.openJSON(o.Sheet, notef)
	}
	return nil
}

// Scan visits the records after the first skip lines, blank ones too. Only Delimited has a dialect.
func (f *File) Scan(d Dialect, skip int, visit Visit) error {
	if f.Format == Delimited {
		return f.scanDelimited(d, skip, visit)
	}
	return f.scan(func(r Record) (bool, error) {
		size := 0
		for _, field := range r.Fields {
			size += len(field)
		}
		switch {
		case size > maxRecord:
			return false, fmt.Errorf("line %d: %w", r.Line, ErrLongRow)
		case r.Line <= skip:
			return true, nil
		}
		return visit(r)
	})
}

// Close removes any temporary files.
func (f *File) Close() { f.release() }

// guarded runs a library over a file that may be damaged.
func guarded(format string, work func() error) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("the %s is damaged: %v", format, r)
		}
	}()
	return work()
}

// copyToTemp writes the file, unzipped if it is gzip, into a new folder that Close removes.
func (f *File) copyToTemp() (path string, err error) {
	dir, err := os.MkdirTemp("", "freqlite-import-")
	if err != nil {
		return "", err
	}
	f.release = func() { _ = os.RemoveAll(dir) }
	in, err := f.text.open()
	if err != nil {
		return "", err
	}
	out, err := os.CreateTemp(dir, "")
	if err != nil {
		return "", err
	}
	defer out.Close()
	_, err = io.Copy(out, in)
	return out.Name(), err
}
