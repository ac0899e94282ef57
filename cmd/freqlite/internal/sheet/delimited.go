package sheet

import (
	"errors"
	"fmt"
	"io"
	"strings"
)

// Reads start small, since a sample needs little.
const (
	firstChunk = 32
	chunkSize  = 256 << 10
)

// NoDelimiter makes each line one field.
const NoDelimiter byte = '\n'

// Dialect is how the records of delimited text are written.
type Dialect struct {
	Delimiter byte
	NoQuotes  bool
	// Gap, unless 0, makes a run of that many spaces or more one delimiter.
	Gap int
}

// Lines is the dialect that gives each line as it is, but trimmed.
var Lines = Dialect{Delimiter: NoDelimiter, NoQuotes: true}

// reader cuts text into records. It differs from encoding/csv in what saved
// files need: a lone CR ends a line, spaces count only inside quotes, and a
// record's size is bounded. Fields are slices of one string for many records.
type reader struct {
	Dialect
	in     io.Reader
	chunk  int    // the size of the last read
	text   string // read, and not yet consumed
	atEOF  bool
	line   int // of the start of text
	fields []string
	file   *File
}

var unescaper = strings.NewReplacer(`\\`, `\`, `\"`, `"`, `""`, `"`)

// errMore says that the text ends inside a record.
var errMore = errors.New("more text is needed")

func (f *File) scanDelimited(d Dialect, skip int, visit Visit) error {
	in, err := f.text.open()
	if err != nil {
		return err
	}
	r := &reader{Dialect: Lines, in: in, line: 1, file: f}
	for more := true; more && (r.text != "" || !r.atEOF); {
		line := r.line
		if line > skip {
			r.Dialect = d
		}
		if err = r.parse(); errors.Is(err, errMore) {
			err = r.fill()
		} else if err == nil && line > skip {
			more, err = visit(Record{Fields: r.fields, Line: line, Spans: r.line - line - 1})
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) fill() error {
	if len(r.text) > maxRecord {
		return fmt.Errorf("line %d: %w; is a closing quote missing?", r.line, ErrLongRow)
	}
	// A long record grows fourfold, which leaves little behind for the collector.
	r.chunk = max(min(2*r.chunk, chunkSize), firstChunk)
	size := len(r.text) + max(r.chunk, 3*len(r.text))
	if size > maxRecord/4 {
		size = maxRecord + len("\r\n.")
	}
	var text strings.Builder
	text.Grow(size)
	text.WriteString(r.text)
	_, err := io.CopyN(&text, r.in, int64(size-len(r.text)))
	if r.text, r.atEOF = text.String(), errors.Is(err, io.EOF); r.atEOF {
		return nil
	}
	return err
}

// parse consumes one record, or nothing if it returns an error.
func (r *reader) parse() error {
	text, lines := r.text, 0
	r.fields = r.fields[:0]
	for pos := 0; ; pos++ {
		for r.Gap > 0 && pos < len(text) && text[pos] == ' ' {
			pos++
		}
		start := pos
		pos = r.fieldEnd(pos)
		field := strings.TrimSpace(text[start:pos])
		if field != "" && field[0] == '"' && !r.NoQuotes {
			var err error
			if field, pos, err = r.quoted(start+strings.IndexByte(text[start:], '"'), r.line+lines); err != nil {
				return err
			}
			if strings.ContainsAny(field, "\r\n") {
				lines += countLines([]byte(field))
			}
		}
		if r.fields = append(r.fields, field); len(r.fields) > maxFields {
			return fmt.Errorf("line %d: more than %d fields", r.line, maxFields)
		}
		if r.Gap > 0 { // spaces at the end of a line make no field
			if rest := strings.TrimLeft(text[pos:], " "); rest == "" || rest[0] == '\n' || rest[0] == '\r' {
				pos = len(text) - len(rest)
			}
		}
		if pos < len(text) && text[pos] != '\n' && text[pos] != '\r' {
			continue
		}
		if pos+1 >= len(text) && !r.atEOF {
			return errMore
		}
		if strings.HasPrefix(text[pos:], "\r\n") {
			pos++
		}
		r.text = text[min(pos+1, len(text)):]
		r.line += lines + 1
		return nil
	}
}

// fieldEnd returns the place of the next delimiter or line end, or the end of the text.
func (r *reader) fieldEnd(pos int) int {
	text, delimiter := r.text, r.Delimiter
	for ; pos < len(text) && text[pos] != '\n' && text[pos] != '\r'; pos++ {
		if text[pos] == delimiter && (r.Gap < 2 || strings.HasPrefix(text[pos:], "  ")) {
			break
		}
	}
	return pos
}

// quoted reads the field whose opening quote is at open, and returns where it ends.
func (r *reader) quoted(open, line int) (field string, end int, err error) {
	text := r.text
	closing := open + 1
	for {
		i := strings.IndexByte(text[closing:], '"')
		if before := text[closing : closing+max(i, 0)]; (len(before)-len(strings.TrimRight(before, `\`)))%2 == 1 {
			if r.file.SawBackslash = true; r.file.Backslashes {
				closing += i + 1
				continue
			}
		}
		if i < 0 && r.atEOF {
			return "", 0, fmt.Errorf("line %d: a quote opens a field and never closes (--no-quotes reads quotes as text)", line)
		}
		if i < 0 {
			return "", 0, errMore
		}
		if closing += i; !strings.HasPrefix(text[closing:], `""`) {
			break
		}
		closing += 2
	}
	end = r.fieldEnd(closing)
	switch {
	case end == len(text) && !r.atEOF:
		return "", 0, errMore
	case strings.TrimSpace(text[closing+1:end]) == "" && r.file.Backslashes:
		return unescaper.Replace(text[open+1 : closing]), end, nil
	case strings.TrimSpace(text[closing+1:end]) == "":
		return strings.ReplaceAll(text[open+1:closing], `""`, `"`), end, nil
	case r.fieldEnd(open) == end && text[closing-1] != '\\': // text that merely starts with a quotation
		return strings.TrimSpace(text[open:end]), end, nil
	}
	return "", 0, fmt.Errorf("line %d: text follows the closing quote of a field; "+
		"a quote inside one is written twice (--no-quotes reads quotes as text)", line)
}

// DeclaredDelimiter reads a first line such as "sep=;".
func (f *File) DeclaredDelimiter() (byte, bool) {
	text, _ := f.text.head() // an error comes again when the file is read
	if len(text) > 5 && strings.EqualFold(text[:4], "sep=") && text[4] >= '\t' && text[4] < 0x80 &&
		!strings.ContainsRune("\r\n\"", rune(text[4])) && (text[5] == '\r' || text[5] == '\n') {
		return text[4], true
	}
	return 0, false
}
