package tabular

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
)

// readBaskets makes one column, items, of JSON arrays of strings.
func (t *Table) readBaskets(src *source, o Options) (err error) {
	skip := 0
	if o.Skip != nil {
		skip = *o.Skip
	}
	d := dialect{o.Delimiter, o.NoQuotes}
	if d.delimiter == DetectDelimiter {
		if d.delimiter, err = basketDelimiter(src, skip); err != nil {
			return err
		}
	}
	each := func(visit func(items []string) bool) error {
		r, err := src.read(d, skip)
		if err != nil {
			return err
		}
		return r.each(o.SkipLast, func(rec record) (bool, error) {
			t.Line = rec.line
			return visit(slices.DeleteFunc(rec.fields, func(item string) bool { return item == "" || slices.Contains(o.Null, item) })), nil
		})
	}
	if err := each(func([]string) bool { t.Count++; return true }); err != nil {
		return err
	}
	if t.Count == 0 {
		return errEmpty
	}

	t.Columns = []Column{{Name: "items", Type: host.Text, Complete: true}}
	t.rows = func(yield func([]host.Value) bool) error {
		var text bytes.Buffer
		encoder := json.NewEncoder(&text)
		encoder.SetEscapeHTML(false)
		row := make([]host.Value, 1)
		return each(func(items []string) bool {
			text.Reset()
			_ = encoder.Encode(items) // strings always encode
			row[0] = host.TextValue(strings.TrimSuffix(text.String(), "\n"))
			return yield(row)
		})
	}
	return nil
}

// basketDelimiter returns the delimiter that most lines hold. Since items such as
// "whole milk" hold spaces, the space is chosen only where there is no other.
func basketDelimiter(src *source, skip int) (byte, error) {
	r, err := src.read(dialect{NoDelimiter, true}, skip)
	if err != nil {
		return 0, err
	}
	holding := make([]int, len(delimiters)) // lines that hold each
	first := make([]int, len(delimiters))
	onlySpaces := 0
	err = r.each(0, func(rec record) (bool, error) {
		line, found := withoutQuoted(rec.fields[0]), false
		for i, d := range delimiters {
			if strings.IndexByte(line, d) >= 0 {
				if holding[i]++; holding[i] == 1 {
					first[i] = rec.line
				}
				found = true
			}
		}
		if !found && strings.Contains(line, " ") {
			onlySpaces++
		}
		return true, nil
	})
	best := slices.Index(holding, slices.Max(holding))
	switch {
	case err != nil || holding[best] == 0:
		return ' ', err
	case holding[best]*4 < onlySpaces:
		return 0, fmt.Errorf("line %d holds %q, but most lines hold only spaces: say what separates items with --delimiter",
			first[best], delimiters[best])
	}
	return delimiters[best], nil
}

// withoutQuoted drops what stands between pairs of quotes.
func withoutQuoted(line string) string {
	if !strings.Contains(line, `"`) || strings.Count(line, `"`)%2 == 1 {
		return line
	}
	var b strings.Builder
	for i, part := range strings.Split(line, `"`) {
		if i%2 == 0 {
			b.WriteString(part)
		}
	}
	return b.String()
}
