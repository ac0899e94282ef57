// Package tabular reads delimited text as people and spreadsheets save it, and
// gives typed rows.
//
// It goes through a file several times, in bounded memory: once for the
// encoding, once for the column types, and once for the rows. What it decides by
// itself it reports in Notes. Where a file can be read in two ways it returns an
// error that names the line and the flag of "freqlite import" that settles it.
package tabular

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"

	"github.com/freqlite/freqlite/vtab/host"
)

// Delimiters that are not a character of the file.
const (
	DetectDelimiter byte = 0
	NoDelimiter     byte = '\n'
)

// Options settles what Read would otherwise work out. The zero Options works out everything.
type Options struct {
	Baskets   bool   // one set of items a line
	Encoding  string // a name such as "windows-1251"
	Delimiter byte
	Decimal   byte // '.' or ','
	Skip      *int // the number of lines above the table
	SkipLast  int  // the number of rows below it
	NoHeader  bool
	NoQuotes  bool     // a quotation mark is an ordinary character
	Pad       bool     // a short row is filled with NULL
	Text      []string // columns that stay text
	Null      []string // what stands for NULL, besides an empty field
}

// Column is a column's name, unique in its table, and its type: Integer, Real or Text.
type Column struct {
	Name string
	Type host.Type
	// Complete is set if no value is NULL.
	Complete bool

	notes []string // on how the type was chosen
}

// KeepText makes a column give its fields as they are written.
func (c *Column) KeepText() { c.Type, c.notes = host.Text, nil }

func (c *Column) notef(format string, args ...any) {
	c.notes = append(c.notes, fmt.Sprintf(format, args...))
}

// Table is a file that has been read through once and found sound.
type Table struct {
	Columns []Column
	Count   int64 // of rows
	Line    int   // on which the row starts that Rows gave last

	notes []string
	rows  func(yield func([]host.Value) bool) error
}

var errChanged = errors.New("the file changed while it was being read")

// Read examines a file, which may be compressed with gzip. The file must stay
// open for as long as the Table is in use.
func Read(file *io.SectionReader, o Options) (*Table, error) {
	t := &Table{}
	src, err := openSource(file, o.Encoding, t.Notef)
	if err != nil {
		return nil, err
	}
	if o.Baskets {
		err = t.readBaskets(src, o)
	} else {
		err = t.readColumns(src, o)
	}
	if err != nil {
		return nil, err
	}
	return t, nil
}

// Rows reads the file again and yields each row; an error comes last. The slice
// is used again for the next row.
func (t *Table) Rows() iter.Seq2[[]host.Value, error] {
	return func(yield func([]host.Value, error) bool) {
		if err := t.rows(func(row []host.Value) bool { return yield(row, nil) }); err != nil {
			yield(nil, err)
		}
	}
}

// Notef adds to the Notes.
func (t *Table) Notef(format string, args ...any) {
	t.notes = append(t.notes, fmt.Sprintf(format, args...))
}

// Notes returns what was decided about the file, and then about each column.
func (t *Table) Notes() []string {
	notes := slices.Clone(t.notes)
	for _, c := range t.Columns {
		notes = append(notes, c.notes...)
	}
	return notes
}
