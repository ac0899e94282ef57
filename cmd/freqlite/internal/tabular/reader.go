package tabular

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

const (
	// Reads start small, since a sample needs little.
	firstChunk = 32
	chunkSize  = 256 << 10
	// maxRecord bounds the memory that a quote without an end can take.
	maxRecord = 256 << 20
	// maxFields is well above SQLite's 2,000 columns, and bounds a basket too.
	maxFields = 1 << 20
)

// dialect is how a file's records are written.
type dialect struct {
	delimiter byte
	noQuotes  bool
}

// record is one row of a file. Unquoted fields are trimmed.
type record struct {
	fields []string
	line   int
}

func (r record) clone() record { return record{slices.Clone(r.fields), r.line} }

// filled counts the fields that are not empty.
func (r record) filled() int {
	n := 0
	for _, f := range r.fields {
		if f != "" {
			n++
		}
	}
	return n
}

// blank reports a row without content. A code fence, as around text from a README, is one.
func (r record) blank() bool {
	return !slices.ContainsFunc(r.fields, func(f string) bool { return f != "" }) ||
		len(r.fields) == 1 && strings.HasPrefix(r.fields[0], "```") && len(r.fields[0]) <= len("```text")
}

// reader cuts text into records. It differs from encoding/csv in what saved
// files need: a lone CR ends a line, spaces count only inside quotes, and a
// record's size is bounded. Fields are slices of one string for many records.
type reader struct {
	dialect
	in     io.Reader
	chunk  int    // the size of the last read
	text   string // read, and not yet consumed
	atEOF  bool
	line   int // of the start of text
	fields []string
	hollow hollowRows
}

// hollowRows counts the blank rows that have delimiters, and so may have been meant as rows.
type hollowRows struct{ count, first int }

var errLongRow = fmt.Errorf("the row is longer than %d MiB", maxRecord>>20)

// errMore says that the text ends inside a record.
var errMore = errors.New("more text is needed")

// read starts a reader after the first skip lines.
func (s *source) read(d dialect, skip int) (*reader, error) {
	in, err := s.open()
	if err != nil {
		return nil, err
	}
	r := &reader{dialect: dialect{NoDelimiter, true}, in: in, line: 1}
	for range skip {
		if _, err := r.next(); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
	}
	r.dialect = d
	return r, nil
}

// next returns the next record, whose slice it uses again, or io.EOF.
func (r *reader) next() (record, error) {
	for {
		if r.text == "" && r.atEOF {
			return record{}, io.EOF
		}
		line := r.line
		if err := r.parse(); !errors.Is(err, errMore) {
			return record{r.fields, line}, err
		}
		if err := r.fill(); err != nil {
			return record{}, err
		}
	}
}

func (r *reader) fill() error {
	if len(r.text) > maxRecord {
		return fmt.Errorf("line %d: %w; is a closing quote missing?", r.line, errLongRow)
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
		start := pos
		pos = r.fieldEnd(pos)
		field := strings.TrimSpace(text[start:pos])
		if field != "" && field[0] == '"' && !r.noQuotes {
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
		if pos < len(text) && text[pos] != '\n' && text[pos] != '\r' {
			continue
		}
		if pos+1 >= len(text) && !r.atEOF {
			return errMore
		}
		ending := text[pos:min(pos+1, len(text))]
		if strings.HasPrefix(text[pos:], "\r\n") {
			ending = "\r\n"
		}
		if lines > 0 && ending != "\n" {
			r.unifyLineEnds(ending)
		}
		r.text = text[pos+len(ending):]
		r.line += lines + 1
		return nil
	}
}

// unifyLineEnds turns the file's own kind of line end, inside fields, into a line feed.
func (r *reader) unifyLineEnds(ending string) {
	for i, f := range r.fields {
		if r.fields[i] = strings.ReplaceAll(f, "\r\n", "\n"); ending == "\r" {
			r.fields[i] = strings.ReplaceAll(r.fields[i], "\r", "\n")
		}
	}
}

// fieldEnd returns the place of the next delimiter or line end, or the end of the text.
func (r *reader) fieldEnd(pos int) int {
	text, delimiter := r.text, r.delimiter
	for pos < len(text) && text[pos] != delimiter && text[pos] != '\n' && text[pos] != '\r' {
		pos++
	}
	return pos
}

// quoted reads the field whose opening quote is at open, and returns where it ends.
func (r *reader) quoted(open, line int) (field string, end int, err error) {
	text := r.text
	closing := open + 1
	for {
		i := strings.IndexByte(text[closing:], '"')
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
	case strings.TrimSpace(text[closing+1:end]) == "":
		return strings.ReplaceAll(text[open+1:closing], `""`, `"`), end, nil
	case r.fieldEnd(open) == end: // text that merely starts with a quotation
		return strings.TrimSpace(text[open:end]), end, nil
	}
	return "", 0, fmt.Errorf("line %d: text follows the closing quote of a field; "+
		"a quote inside one is written twice (--no-quotes reads quotes as text)", line)
}

// each calls visit for every record that is not blank, but for the last few,
// until it returns false.
func (r *reader) each(skipLast int, visit func(record) (bool, error)) error {
	var held []record
	for {
		rec, err := r.next()
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case rec.blank():
			if len(rec.fields) > 1 {
				r.hollow = hollowRows{r.hollow.count + 1, cmp.Or(r.hollow.first, rec.line)}
			}
			continue
		case skipLast > 0:
			if held = append(held, rec.clone()); len(held) <= skipLast {
				continue
			}
			rec, held = held[0], held[1:]
		}
		if more, err := visit(rec); !more || err != nil {
			return err
		}
	}
}
