package tabular

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/cmd/freqlite/internal/sheet"
)

// body is where the rows lie in a file.
type body struct {
	*Table
	sheet.Dialect
	skip       int      // lines above the header, or above the first row where there is none
	headerLine int      // 0 unless the header is one of the file's records
	header     []string // as written; all empty where there is none
	width      int      // the fields that a row must have; 0 for any number

	// What the last pass met that may not be as it was meant.
	hollow, repeated tally
	swallowing       sheet.Record
}

// tally counts rows of some kind.
type tally struct{ count, first int }

func (t *tally) add(line int) { *t = tally{t.count + 1, cmp.Or(t.first, line)} }

// blank reports a row without content. A code fence, as around text from a README,
// is one. A format with types has none: its rows are all meant.
func blank(r sheet.Record) bool {
	return r.Types == nil && (r.Filled() == 0 ||
		len(r.Fields) == 1 && strings.HasPrefix(r.Fields[0], "```") && len(r.Fields[0]) <= len("```text"))
}

// each visits every row, with the user's words for NULL made empty. If the body
// has a width, a row has as many fields as the header.
func (b *body) each(visit sheet.Visit) error {
	var held []sheet.Record
	b.hollow, b.repeated, b.swallowing = tally{}, tally{}, sheet.Record{}
	const rowsPerPoll = 256
	pastHeader, seen := b.headerLine == 0, 0
	return b.file.Scan(b.Dialect, b.skip, func(rec sheet.Record) (bool, error) {
		if seen++; seen%rowsPerPoll == 0 && b.options.Interrupted != nil {
			if err := b.options.Interrupted(); err != nil {
				return false, err
			}
		}
		switch {
		case !pastHeader:
			pastHeader = true
			return true, nil
		case blank(rec):
			if len(rec.Fields) > 1 {
				b.hollow.add(rec.Line)
			}
			return true, nil
		case b.headerLine > 0 && len(b.header) > 1 && slices.Equal(rec.Fields, b.header):
			b.repeated.add(rec.Line)
			return true, nil
		case b.options.SkipLast > 0:
			if held = append(held, rec.Clone()); len(held) <= b.options.SkipLast {
				return true, nil
			}
			rec, held = held[0], held[1:]
		}
		if rec.Spans > 0 && b.swallowing.Line == 0 && slices.ContainsFunc(rec.Fields, b.holdsRows) {
			b.swallowing = sheet.Record{Line: rec.Line, Spans: rec.Spans}
		}
		if b.width > 0 && len(rec.Fields) != len(b.header) {
			if err := b.fit(&rec); err != nil {
				return false, err
			}
		}
		for i := 0; i < len(rec.Fields) && len(b.options.Null) > 0; i++ {
			if slices.Contains(b.options.Null, rec.Fields[i]) {
				rec.Fields[i] = ""
				clear(rec.Types[min(i, len(rec.Types)):min(i+1, len(rec.Types))])
			}
		}
		b.Line = rec.Line
		return visit(rec)
	})
}

// holdsRows reports whether a field's later lines could be rows, between two stray quotes.
func (b *body) holdsRows(field string) bool {
	at := strings.IndexAny(field, "\r\n")
	return at >= 0 && (b.width == 1 || strings.IndexByte(field[at:], b.Delimiter) >= 0)
}

// noteOddities reports what the last pass met.
func (b *body) noteOddities() {
	if b.hollow.count > 0 {
		b.Notef("line %d has only empty fields; such rows were skipped, %d in all", b.hollow.first, b.hollow.count)
	}
	if b.repeated.count > 0 {
		b.Notef("line %d repeats the header; such rows were skipped, %d in all", b.repeated.first, b.repeated.count)
	}
	if r := b.swallowing; r.Line > 0 {
		b.Notef("line %d: one quoted field takes %d lines, which look like rows (--no-quotes reads quotes as text)", r.Line, r.Spans+1)
	}
}

// fit gives a row the header's length, if that loses nothing.
func (b *body) fit(rec *sheet.Record) error {
	have, want := len(rec.Fields), len(b.header)
	against := fmt.Sprintf("the header on line %d has %d", b.headerLine, b.width)
	if b.headerLine == 0 {
		against = fmt.Sprintf("the other rows have %d", b.width)
	}
	switch {
	case have < b.width && !b.options.Pad:
		return fmt.Errorf("line %d has %s, but %s (--pad fills short rows with NULL; --skip drops a title, and --skip-last a footer; "+
			"--baskets reads sets)", rec.Line, countFields(have), against)
	case have < want:
		rec.Fields = append(rec.Fields, make([]string, want-have)...)
	case sheet.Record{Fields: rec.Fields[want:]}.Filled() == 0:
	case b.file.Format == sheet.Delimited:
		return fmt.Errorf("line %d has %s, but %s (quote a field that holds %q; --skip drops a title; --delimiter names another, or none; "+
			"--baskets reads sets)", rec.Line, countFields(have), against, b.Delimiter)
	default:
		return fmt.Errorf("line %d has %s, but %s (--skip drops a title; --baskets reads sets)", rec.Line, countFields(have), against)
	}
	rec.Fields = rec.Fields[:want]
	return nil
}

func countFields(n int) string {
	if n == 1 {
		return "1 field"
	}
	return fmt.Sprintf("%d fields", n)
}
