// Package output prints rows of SQL values as a table, as CSV or as JSON.
package output

import (
	"bufio"
	"encoding/hex"
	"errors"
	"io"
	"iter"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
)

// Format is a way to print rows. A pointer to it is a command-line flag.
type Format uint8

// The formats.
const (
	Table Format = iota
	CSV
	JSON
)

var formatNames = []string{"table", "csv", "json"}

// String returns the format's name.
func (f Format) String() string { return formatNames[f] }

// Set chooses the format by name.
func (f *Format) Set(name string) error {
	i := slices.Index(formatNames, strings.ToLower(name))
	if i < 0 {
		return errors.New("expected table, csv or json")
	}
	*f = Format(i)
	return nil
}

// Type names the flag's value in help.
func (*Format) Type() string { return "format" }

// Options says how to print.
type Options struct {
	Format   Format
	NoHeader bool
	// EscapeFormulas puts an apostrophe before CSV text that a spreadsheet would run.
	EscapeFormulas bool
	// JSONColumns names the columns whose text is JSON, which the JSON format
	// nests instead of quoting.
	JSONColumns []string
	// Figures is the number of last columns whose text a table aligns as it does numbers.
	Figures int
}

// encoder is one format. It need not check its writes: a bufio.Writer keeps the first error.
type encoder interface {
	begin()
	row(values []host.Value)
	end()
}

// Print writes rows as they come, in bounded memory. If rows ends in an error,
// Print writes the rows before it, if any, and returns it. It writes nothing
// where there are no columns.
func Print(w io.Writer, o Options, columns []string, rows iter.Seq2[[]host.Value, error]) error {
	out := bufio.NewWriterSize(w, 64<<10)
	var enc encoder
	switch o.Format {
	case Table:
		enc = &tableEncoder{out: out, columns: columns, header: !o.NoHeader, figures: o.Figures}
	case CSV:
		enc = &csvEncoder{out: out, columns: columns, options: o}
	case JSON:
		enc = &jsonEncoder{out: out, columns: columns, nested: o.JSONColumns}
	}

	var failed error
	begun := false
	for row, err := range rows {
		if failed = err; failed != nil {
			break
		}
		if !begun {
			enc.begin()
			begun = true
		}
		enc.row(row)
		if _, err := out.Write(nil); err != nil {
			return err
		}
	}
	if len(columns) == 0 || failed != nil && !begun {
		return failed
	}
	if !begun {
		enc.begin()
	}
	enc.end()
	return errors.Join(failed, out.Flush())
}

// Slice adapts rows in memory to Print.
func Slice(rows [][]host.Value) iter.Seq2[[]host.Value, error] {
	return func(yield func([]host.Value, error) bool) {
		for _, row := range rows {
			if !yield(row, nil) {
				return
			}
		}
	}
}

// appendLiteral appends an INTEGER, a REAL or a BLOB as SQL spells it. A REAL
// gets the fewest digits that read back as the same number, and never looks
// like an INTEGER.
func appendLiteral(dst []byte, v host.Value) []byte {
	switch v.Type() {
	case host.Integer:
		return strconv.AppendInt(dst, v.Int(), 10)
	case host.Blob:
		return append(hex.AppendEncode(append(dst, "x'"...), v.Bytes()), '\'')
	default:
	}
	f := v.Real()
	switch abs := math.Abs(f); {
	case math.IsInf(f, 1):
		return append(dst, "9e999"...)
	case math.IsInf(f, -1):
		return append(dst, "-9e999"...)
	case abs >= 1e15 || abs < 1e-4 && abs != 0:
		return strconv.AppendFloat(dst, f, 'e', -1, 64)
	case f == math.Trunc(f):
		return strconv.AppendFloat(dst, f, 'f', 1, 64)
	}
	return strconv.AppendFloat(dst, f, 'f', -1, 64)
}
