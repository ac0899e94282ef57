package tabular

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/cmd/freqlite/internal/sheet"
	"github.com/freqlite/freqlite/vtab/host"
)

// errNoBaskets says that a file of AnyLayout is a table.
var errNoBaskets = errors.New("the file is a table")

// plan says where a row's items are.
type plan struct {
	key     []int // the columns that name the row's basket; none if it is a basket itself
	columns []int // that give items; nil for all from the first on
	first   int
	oneHot  bool // a column gives its name, where it is set
	padded  bool // words such as NA fill the rows out
	within  byte // separates several items in one field, unless 0
	note    string
}

// readBaskets makes a column, items, of JSON arrays of strings.
func (t *Table) readBaskets() error {
	s, note, err := t.sampleBaskets()
	var b *body
	var p plan
	if err == nil {
		b, p, err = t.findBaskets(s)
	}
	if err != nil {
		return err
	}
	for _, text := range []string{note, p.note} {
		if text != "" {
			t.Notef("%s", text)
		}
	}
	names := columnNames(b.header)
	var items []element
	numbered := true
	var last example
	err = b.each(func(rec sheet.Record) (_ bool, err error) {
		if t.Count++; len(p.key) > 0 {
			key := p.keyOf(rec)
			_, isNumber := smallInteger(key)
			if numbered = numbered && isNumber; strings.TrimSpace(key) == "" {
				return false, fmt.Errorf("line %d has no %s, so its basket is not known (--skip-last drops a footer)", rec.Line, names[p.key[0]])
			}
		}
		if len(rec.Fields) > 0 {
			last = example{rec.Line, rec.Fields[0]}
		}
		items, err = p.appendItems(items[:0], rec, names)
		return true, err
	})
	if err != nil || t.Count == 0 {
		return cmp.Or(err, errEmpty)
	}
	b.noteOddities()
	b.noteTotals(last)

	t.Baskets, t.Scattered, t.Columns = true, len(p.key) > 0, []Column{{Name: "items", Type: host.Text, Complete: true}}
	if t.Scattered {
		t.Columns = slices.Insert(t.Columns, 0, Column{Name: "id", Type: host.Text, Complete: true})
		if numbered {
			t.Columns[0].Type = host.Integer
		}
	}
	t.rows = func(yield func([]host.Value) bool) error {
		row := make([]host.Value, len(t.Columns))
		return b.each(func(rec sheet.Record) (_ bool, err error) {
			if items, err = p.appendItems(items[:0], rec, names); err != nil {
				return false, err
			}
			if row[len(row)-1] = jsonArray(items); t.Scattered {
				row[0] = host.TextValue(p.keyOf(rec))
				if n, ok := smallInteger(row[0].Text()); ok && numbered {
					row[0] = host.IntValue(n)
				}
			}
			return yield(row), nil
		})
	}
	return nil
}

func (p plan) keyOf(rec sheet.Record) string {
	key := fieldAt(rec, p.key[0])
	for _, i := range p.key[1:] {
		key += " | " + fieldAt(rec, i)
	}
	return key
}

func fieldAt(rec sheet.Record, i int) string {
	if i >= len(rec.Fields) {
		return ""
	}
	return rec.Fields[i]
}

func (p plan) appendItems(dst []element, rec sheet.Record, names []string) ([]element, error) {
	if p.columns == nil {
		for _, field := range rec.Fields[min(p.first, len(rec.Fields)):] {
			dst = p.appendField(dst, field)
		}
	}
	for _, i := range p.columns {
		field := fieldAt(rec, i)
		if !p.oneHot {
			dst = p.appendField(dst, field)
		} else if set, ok := parseMark(field); !ok {
			return nil, fmt.Errorf("line %d holds %.40q under %s, where a mark such as 1 or 0 was expected (--item names the columns of items)",
				rec.Line, field, names[i])
		} else if set {
			dst = append(dst, element{names[i], '"'})
		}
	}
	return dst, nil
}

func (p plan) appendField(dst []element, field string) []element {
	list, isList := parseList(field)
	switch {
	case isList && (field[0] == '[' || len(list) > 0 && list[0].quote != 0):
		for _, e := range list {
			if e.text != "" && (e.quote != 0 || e.text != "null") {
				dst = append(dst, element{e.text, '"'})
			}
		}
	case p.within != 0:
		for item := range strings.SplitSeq(field, string(p.within)) {
			if item = strings.TrimSpace(item); item != "" {
				dst = append(dst, element{item, '"'})
			}
		}
	case field != "" && (!p.padded || !isMissing(field)):
		dst = append(dst, element{field, '"'})
	}
	return dst
}

// parseMark reads a field of a one-hot table: yes or no in some spelling, or a quantity.
func parseMark(field string) (set, ok bool) {
	switch strings.ToLower(field) {
	case "1", "true", "t", "yes", "y", "x", "✓":
		return true, true
	case "0", "false", "f", "no", "n", "":
		return false, true
	}
	v, f := parseNumber(strings.Replace(field, ",", ".", 1), '.')
	return v.Real() > 0, f&numeric != 0 && v.Real() >= 0 || isMissing(field)
}

// sampleBaskets finds what separates the fields, and may return a note on that.
func (t *Table) sampleBaskets() (s sample, note string, err error) {
	d, skip := t.givenDialect()
	if d.Delimiter == DetectDelimiter {
		if d.Delimiter, err = t.basketDelimiter(skip); err != nil && t.options.Layout == AnyLayout {
			return s, "", errNoBaskets
		} else if err != nil {
			return s, "", err
		}
		if d.Delimiter == ' ' {
			d, note = t.spacedBaskets(d, skip)
		}
	}
	if s = t.takeSample(d, skip, basketSample); len(s.records) == 0 {
		return s, "", cmp.Or(s.err, errEmpty)
	}
	return s, note, nil
}

// basketDelimiter returns the delimiter that most lines hold. Since items such as
// "whole milk" hold spaces, the space is chosen only where there is no other.
func (t *Table) basketDelimiter(skip int) (byte, error) {
	holding := make([]tally, len(delimiters))
	onlySpaces, lists, lines := 0, 0, 0
	err := t.file.Scan(sheet.Lines, skip, func(rec sheet.Record) (bool, error) {
		if blank(rec) || isComment(rec) {
			return true, nil
		}
		if _, isList := parseList(rec.Fields[0]); isList && lists == lines {
			lists++
		}
		line, found := withoutQuoted(rec.Fields[0]), false
		for i, d := range delimiters {
			if strings.IndexByte(line, d) >= 0 {
				holding[i].add(rec.Line)
				found = true
			}
		}
		if lines++; !found && strings.Contains(line, " ") {
			onlySpaces++
		}
		return true, nil
	})
	best := slices.Index(holding, slices.MaxFunc(holding, func(a, b tally) int { return a.count - b.count }))
	switch {
	case lists == lines:
		return NoDelimiter, err
	case err != nil || holding[best].count == 0:
		return ' ', err
	case holding[best].count*4 < onlySpaces:
		return 0, fmt.Errorf("line %d holds %q, but most lines hold only spaces: say what separates items with --delimiter",
			holding[best].first, delimiters[best])
	}
	return delimiters[best], nil
}

// spacedBaskets decides whether spaces separate items, or each line is one name. Names
// are short, and their words seldom come again in other company, as items do.
func (t *Table) spacedBaskets(spaced sheet.Dialect, skip int) (_ sheet.Dialect, note string) {
	const longestName = 4
	spaced.Gap = 1
	s := t.takeSample(spaced, skip, basketSample)
	lines, words := map[string]bool{}, map[string]bool{}
	var several example
	uses, longest, codes := 0, 0, true
	for _, rec := range s.records {
		line := strings.Join(rec.Fields, " ")
		if lines[line] || isComment(rec) {
			continue
		}
		if lines[line], uses, longest = true, uses+len(rec.Fields), max(longest, len(rec.Fields)); len(rec.Fields) > 1 {
			several.keepFirst(rec.Line, line)
		}
		for _, word := range rec.Fields {
			words[word], codes = true, codes && (len(word) == 1 || hasDigit(word))
		}
	}
	switch repeats := 2*len(lines) <= len(s.records) && len(lines) < len(words); {
	case codes || longest < 2:
		return spaced, ""
	case longest <= longestName && (uses == len(words) || repeats && 2*uses < 3*len(words)):
		return sheet.Dialect{Delimiter: NoDelimiter, NoQuotes: spaced.NoQuotes},
			fmt.Sprintf("%v, which was read as one item (--delimiter space splits it)", several)
	}
	return spaced, fmt.Sprintf("%v, which was split at its spaces (--delimiter none keeps each line as one item)", several)
}

func hasDigit(text string) bool { return strings.ContainsAny(text, "0123456789") }

// withoutQuoted drops what stands between pairs of quotes.
func withoutQuoted(line string) string {
	if !strings.Contains(line, `"`) || strings.Count(line, `"`)%2 == 1 {
		return line
	}
	var b strings.Builder
	outside := true
	for part := range strings.SplitSeq(line, `"`) {
		if outside {
			b.WriteString(part)
		}
		outside = !outside
	}
	return b.String()
}
