package tabular

import (
	"fmt"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/cmd/freqlite/internal/sheet"
	"github.com/freqlite/freqlite/vtab/host"
)

// maxColumns is SQLite's limit, less one for the key.
const maxColumns = 1999

// reading turns a field that is not empty into its value. It fails only if the file has changed.
type reading func(field string) (v host.Value, ok bool)

func asTyped(field string) (host.Value, bool) { return host.TextValue(field), true }

// readColumns finds the layout, and reads every row to choose the types.
func (t *Table) readColumns() error {
	b, err := t.findTable()
	if err != nil {
		return err
	}
	if b.width > maxColumns {
		return fmt.Errorf("line %d has %d fields, and a table can have %d", b.skip+1, b.width, maxColumns)
	}
	b.header = b.header[:min(len(b.header), maxColumns)]
	names := columnNames(b.header)
	profiles, err := t.newProfiles(names)
	if err != nil {
		return err
	}
	if err := b.survey(profiles); err != nil {
		return err
	}

	// A delimiter at the end of every line makes no column, nor does a margin.
	from, to := 0, len(profiles)
	unused := func(i int) bool { return b.header[i] == "" && profiles[i].values+profiles[i].missing == 0 }
	for to > 1 && unused(to-1) {
		to--
	}
	for from < to-1 && b.headerLine > 0 && t.Count > 0 && unused(from) {
		from++
	}
	if i := slices.Index(b.header[from:to], ""); i >= 0 && b.headerLine > 0 {
		t.Notef("the header on line %d has no name for %s (if the header is further down, --skip says how many lines to skip)", b.headerLine, names[from+i])
	}
	convention := conventionOf(profiles, t.options.Decimal, b.Delimiter)
	convention.point = convention.point || t.file.Format != sheet.Delimited
	readings := make([]reading, to-from)
	for i := range readings {
		p := &profiles[from+i]
		c := Column{Name: p.name, Complete: p.values == t.Count}
		if c.Type, readings[i], err = t.chooseType(p, convention); err != nil {
			return err
		}
		t.Columns = append(t.Columns, c)
	}
	t.rows = func(yield func([]host.Value) bool) error { return b.convert(from, readings, yield) }
	return nil
}

func (t *Table) newProfiles(names []string) (_ []profile, err error) {
	profiles := make([]profile, len(names))
	for i, name := range names {
		if profiles[i].name = name; t.options.Held != nil {
			if profiles[i].held, err = t.options.Held(name); err != nil {
				return nil, err
			}
		}
	}
	text, err := findColumns("--text", t.options.Text, names)
	for _, i := range text {
		if profiles[i].held == HeldNumbers {
			return nil, fmt.Errorf("--text: the table's column %s holds numbers, and would not keep text as it is typed", names[i])
		}
		profiles[i].held = HeldText
	}
	return profiles, err
}

// findColumns returns the places of the columns that a flag names.
func findColumns(flag string, wanted, names []string) (places []int, _ error) {
	for _, name := range wanted {
		i := slices.IndexFunc(names, func(n string) bool { return strings.EqualFold(n, name) })
		if i < 0 {
			return nil, fmt.Errorf("%s: no column %q; the file has %s", flag, name, listed(names))
		}
		places = append(places, i)
	}
	return places, nil
}

// listed joins names for a message.
func listed(names []string) string {
	const most = 20
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
	}
	return strings.Join(names, ", ")
}

// survey counts the rows and profiles their fields.
func (b *body) survey(profiles []profile) error {
	var last example
	err := b.each(func(rec sheet.Record) (bool, error) {
		b.Count++
		last = example{rec.Line, rec.Fields[0]}
		for i, field := range rec.Fields {
			if field != "" {
				profiles[i].add(rec.Line, field, rec.Type(i))
			}
		}
		return true, nil
	})
	b.noteOddities()
	b.noteTotals(last)
	return err
}

// noteTotals takes the first field of the last row.
func (b *body) noteTotals(last example) {
	if slices.Contains([]string{"total", "totals", "grand total", "sum"}, strings.ToLower(strings.TrimSuffix(last.text, ":"))) {
		b.Notef("%v: this row of totals was imported with the others (--skip-last 1 drops it)", last)
	}
}

func (b *body) convert(from int, readings []reading, yield func([]host.Value) bool) error {
	row := make([]host.Value, len(readings))
	return b.each(func(rec sheet.Record) (ok bool, _ error) {
		for i, read := range readings {
			switch field := rec.Fields[from+i]; {
			case field != "":
				if row[i], ok = read(field); !ok {
					return false, sheet.ErrChanged
				}
			case rec.Type(from+i) == host.Text && b.Columns[i].Type == host.Text:
				row[i] = host.TextValue("")
			default:
				row[i] = host.Value{}
			}
		}
		return yield(row), nil
	})
}
