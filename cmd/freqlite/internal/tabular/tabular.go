// Package tabular finds the table or the baskets in a file, as people and programs
// save them, and gives typed rows.
//
// It goes through a file several times, in bounded memory: for the encoding, for
// the column types, and for the rows. What it decides by itself it reports in
// Notes. Where a file can be read in two ways it returns an error that names the
// line and the flag of "freqlite import" that settles it.
package tabular

import (
	"errors"
	"fmt"
	"io"
	"iter"

	"github.com/freqlite/freqlite/cmd/freqlite/internal/sheet"
	"github.com/freqlite/freqlite/vtab/host"
)

// Delimiters that are not a character of the file.
const (
	DetectDelimiter byte = 0
	NoDelimiter          = sheet.NoDelimiter
)

// Layout is what a file's rows are.
type Layout uint8

// The layouts.
const (
	Columns   Layout = iota // a table
	Baskets                 // baskets, in whichever layout the file has
	Lines                   // one basket a line
	OneHot                  // a basket for each row, and a column for each item
	AnyLayout               // baskets if the file plainly holds them, and otherwise a table
)

// DateOrder says what comes first in 05/01/2024.
type DateOrder uint8

// The orders. The zero DateOrder is unknown.
const (
	DayFirst DateOrder = iota + 1
	MonthFirst
)

// Held is what a column holds in the table that the rows will join.
type Held uint8

// The zero Held leaves the choice to the file.
const (
	HeldText    Held = iota + 1 // as it was typed
	HeldSpelled                 // text, but with ISO dates and JSON arrays
	HeldNothing                 // it is for text, and has none yet
	HeldNumbers
)

// Options settles what Read would otherwise work out. The zero Options reads a table.
type Options struct {
	Layout    Layout
	Key       []string // the columns that say which basket a row belongs to
	Items     []string // the columns that hold items
	Encoding  string   // a name such as "windows-1251"
	Sheet     string
	Delimiter byte
	Decimal   byte      // '.' or ','
	Dates     DateOrder // for a column that cannot settle it
	Skip      *int      // the number of lines above the table
	SkipLast  int       // the number of rows below it
	NoHeader  bool
	NoQuotes  bool     // a quotation mark is an ordinary character
	Pad       bool     // a short row is filled with NULL
	Text      []string // columns that stay text
	Null      []string // what stands for NULL, besides an empty field
	// Held, unless nil, is asked about each column.
	Held func(column string) (Held, error)
	// Interrupted, unless nil, is called now and then. An error from it ends the reading.
	Interrupted func() error
}

// Column is a column's name, unique in its table, and its type.
type Column struct {
	Name string
	Type host.Type
	// Complete is set if no value is NULL.
	Complete bool
}

// Table is a file that has been read through once and found sound.
type Table struct {
	Columns []Column
	Count   int64 // of rows
	Line    int   // on which the row starts that Rows gave last
	// Baskets says that the last column is items, a JSON array of strings.
	Baskets bool
	// Scattered says that the rows are a key and some of its items, and that a basket is all those of one key.
	Scattered bool

	file    *sheet.File
	options Options
	notes   []string
	rows    func(yield func([]host.Value) bool) error
}

var errEmpty = errors.New("the file is empty")

// Read examines a file, which must stay open until the Table is closed.
func Read(file *io.SectionReader, o Options) (_ *Table, err error) {
	t := &Table{options: o}
	t.file, err = sheet.Open(file, sheet.Options{Encoding: o.Encoding, Sheet: o.Sheet, NotJSON: o.Delimiter != DetectDelimiter}, t.Notef)
	if err != nil {
		return nil, err
	}
	opened := *t
	if err = t.examine(); err != nil && t.file.SawBackslash {
		*t, t.file.Backslashes = opened, true
		t.Notef(`quotes inside fields are written \", and were read so (--no-quotes keeps all quotes)`)
		if t.examine() == nil {
			err = nil
		}
	}
	if err != nil {
		t.Close()
		return nil, err
	}
	return t, nil
}

func (t *Table) examine() error {
	if t.options.Layout != Columns {
		if err := t.readBaskets(); !errors.Is(err, errNoBaskets) {
			return err
		}
	}
	return t.readColumns()
}

// Close removes the temporary files of reading.
func (t *Table) Close() { t.file.Close() }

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

// Notes returns what was decided about the file and its columns.
func (t *Table) Notes() []string { return t.notes }
