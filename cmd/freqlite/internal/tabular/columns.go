package tabular

import (
	"fmt"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
)

// maxColumns is SQLite's limit, less one for the key.
const maxColumns = 1999

// body reads the rows below a header.
type body struct {
	src *source
	layout
	options Options
	width   int        // the fields that a row must have
	hollow  hollowRows // of the last pass
}

// each calls visit with every row, as many fields long as the header, and with
// the user's words for NULL made empty.
func (b *body) each(visit func(record) (bool, error)) error {
	r, err := b.src.read(b.dialect, b.skip)
	if err != nil {
		return err
	}
	if !b.options.NoHeader {
		if _, err := r.next(); err != nil {
			return err
		}
	}
	defer func() { b.hollow = r.hollow }()
	return r.each(b.options.SkipLast, func(rec record) (bool, error) {
		if len(rec.fields) != len(b.header) {
			if err := b.fit(&rec); err != nil {
				return false, err
			}
		}
		for _, null := range b.options.Null {
			for i, f := range rec.fields {
				if f == null {
					rec.fields[i] = ""
				}
			}
		}
		return visit(rec)
	})
}

// fit gives a row the header's length, if that loses nothing.
func (b *body) fit(rec *record) error {
	have, want := len(rec.fields), len(b.header)
	against := fmt.Sprintf("the header on line %d has %d", b.skip+1, b.width)
	if b.options.NoHeader {
		against = fmt.Sprintf("the first rows have %d", b.width)
	}
	switch {
	case have < b.width && !b.options.Pad:
		return fmt.Errorf("line %d has %s, but %s (--pad fills short rows with NULL; --skip-last drops a footer; --baskets reads sets)",
			rec.line, countFields(have), against)
	case have < want:
		rec.fields = append(rec.fields, make([]string, want-have)...)
	case record{fields: rec.fields[want:]}.filled() > 0:
		return fmt.Errorf("line %d has %s, but %s (quote a field that holds %q; --skip drops a title; --delimiter names another, or none)",
			rec.line, countFields(have), against, b.delimiter)
	}
	rec.fields = rec.fields[:want]
	return nil
}

func countFields(n int) string {
	if n == 1 {
		return "1 field"
	}
	return fmt.Sprintf("%d fields", n)
}

// readColumns finds the layout, and reads every row to choose the types.
func (t *Table) readColumns(src *source, o Options) error {
	l, err := t.findLayout(src, o)
	if err != nil {
		return err
	}
	b := &body{src: src, layout: l, options: o, width: len(l.header)}
	for !o.NoHeader && l.header[b.width-1] == "" {
		b.width--
	}
	if b.width > maxColumns {
		return fmt.Errorf("line %d has %d fields, and a table can have %d", l.skip+1, b.width, maxColumns)
	}
	b.header = b.header[:min(len(b.header), maxColumns)]
	names := columnNames(b.header)
	profiles := make([]profile, len(names))
	for _, name := range o.Text {
		i := slices.IndexFunc(names, func(n string) bool { return strings.EqualFold(n, name) })
		if i < 0 {
			return fmt.Errorf("--text: no column %q; the file has %s", name, strings.Join(names, ", "))
		}
		profiles[i].text = true
	}
	if err := t.survey(b, profiles); err != nil {
		return err
	}

	// A delimiter at the end of every line makes no column.
	for n := len(profiles); n > 1 && b.header[n-1] == "" && profiles[n-1].values+profiles[n-1].missing == 0; n-- {
		profiles = profiles[:n-1]
	}
	if i := slices.Index(b.header[:len(profiles)], ""); i >= 0 && !o.NoHeader {
		t.Notef("the header on line %d has no name for %s (if the header is further down, --skip says how many lines to skip)", l.skip+1, names[i])
	}
	convention := conventionOf(profiles, o.Decimal, l.delimiter)
	marks := make([]byte, len(profiles))
	for i := range profiles {
		p := &profiles[i]
		if !p.text {
			if marks[i], err = convention.markFor(p, names[i]); err != nil {
				return err
			}
		}
		c := Column{Name: names[i], Complete: p.values == t.Count}
		c.Type = c.chooseType(p, marks[i])
		t.Columns = append(t.Columns, c)
	}
	t.rows = func(yield func([]host.Value) bool) error { return t.convert(b, marks, yield) }
	return nil
}

// survey counts the rows and profiles their fields.
func (t *Table) survey(b *body, profiles []profile) error {
	var last example
	err := b.each(func(rec record) (bool, error) {
		t.Count++
		last = example{rec.line, rec.fields[0]}
		for i, field := range rec.fields {
			if field != "" {
				profiles[i].add(rec.line, field)
			}
		}
		return true, nil
	})
	if b.hollow.count > 0 {
		t.Notef("line %d has only empty fields; such rows were skipped, %d in all", b.hollow.first, b.hollow.count)
	}
	if slices.Contains([]string{"total", "totals", "grand total", "sum"}, strings.ToLower(strings.TrimSuffix(last.text, ":"))) {
		t.Notef("%v: this row of totals was imported with the others (--skip-last 1 drops it)", last)
	}
	return err
}

func (t *Table) convert(b *body, marks []byte, yield func([]host.Value) bool) error {
	row := make([]host.Value, len(marks))
	return b.each(func(rec record) (bool, error) {
		for i, field := range rec.fields[:len(row)] {
			switch kind := t.Columns[i].Type; {
			case field == "":
				row[i] = host.Value{}
			case kind == host.Text:
				row[i] = host.TextValue(field)
			default:
				var f form
				if row[i], f = parseNumber(field, marks[i]); f&numeric == 0 && !isMissing(field) {
					return false, errChanged
				}
				if kind == host.Real && f&numeric != 0 {
					row[i] = host.RealValue(row[i].Real())
				}
			}
		}
		t.Line = rec.line
		return yield(row), nil
	})
}
