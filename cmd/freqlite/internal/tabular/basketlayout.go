package tabular

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/freqlite/freqlite/cmd/freqlite/internal/sheet"
)

// basketSample is long enough for an order to come twice among shuffled rows.
const basketSample = 5000

// The words that name a basket's column and an item's, surest first.
var (
	keyWords = [][]string{
		strings.Fields("order transaction trans txn tid basket invoice receipt cart bill ticket session visit"),
		strings.Fields("customer member user client"), {"id", ""},
	}
	itemWords = [][]string{
		strings.Fields("item product article good itemset"), {"description"}, strings.Fields("sku stock tag basket"),
	}
	// A name may add these to such a word, surest first.
	keySuffixes  = []string{"id", "no", "number", "num", "nr", "key", "code", ""}
	itemSuffixes = []string{"name", "description", "title", "list", "", "code", "id", "no", "number"}
)

// nameRank is low for a name that is made of an early word and suffix, and -1 for any other.
func nameRank(name string, words [][]string, suffixes []string) int {
	name = strings.Map(func(r rune) rune {
		if !unicode.IsLetter(r) && !unicode.IsDigit(r) {
			return -1
		}
		return unicode.ToLower(r)
	}, name)
	for tier, list := range words {
		for i, suffix := range suffixes {
			if word, ok := strings.CutSuffix(name, suffix); ok && (slices.Contains(list, word) || slices.Contains(list, strings.TrimSuffix(word, "s"))) {
				return tier*len(suffixes) + i
			}
		}
	}
	return -1
}

// grid is a sample's rows below what may be their header.
type grid struct {
	header, names []string
	rows          []sheet.Record
	// headed says that the header can be one: its names differ, cover the rows and are not among them.
	headed, named bool
	even          bool // nearly every row is as long as the header
}

func newGrid(header []string, rows []sheet.Record, named bool) grid {
	g := grid{header: header, names: columnNames(header), rows: rows, named: named, headed: len(rows) > 0}
	words := map[string]bool{}
	for _, name := range header {
		g.headed, words[name] = g.headed && !words[name], name != ""
	}
	fitting := 0
	for _, rec := range rows {
		if len(rec.Fields) == len(header) {
			fitting++
		}
		for i, field := range rec.Fields {
			_, isMark := parseMark(field)
			among := words[field] && (!isMark || len(field) > 1) && !slices.Equal(rec.Fields, header)
			g.headed = g.headed && !among && (i < len(header) || field == "")
		}
	}
	g.headed = named || g.headed && slices.ContainsFunc(header, func(name string) bool { return !isBit(name) })
	g.even = fitting*10 >= len(rows)*9
	return g
}

// isBit reports whether a field says yes or no, and is no other quantity.
func isBit(field string) bool {
	_, ok := parseMark(field)
	return ok && (!hasDigit(field) || slices.Contains([]string{"0", "1", "0.0", "1.0", "0,0", "1,0"}, field))
}

func (g grid) all(column int, test func(field string) bool) bool {
	return !slices.ContainsFunc(g.rows, func(rec sheet.Record) bool { return !test(fieldAt(rec, column)) })
}

func (g grid) repeats(column int) bool {
	seen := map[string]bool{}
	return !g.all(column, func(field string) bool {
		again := seen[field]
		seen[field] = true
		return !again
	})
}

// best returns the column with the surest name, other than not, or -1.
func (g grid) best(words [][]string, suffixes []string, not int) int {
	best, bestRank := -1, 0
	for i, name := range g.header {
		if rank := nameRank(name, words, suffixes); i != not && name != "" && rank >= 0 && (best < 0 || rank < bestRank) {
			best, bestRank = i, rank
		}
	}
	return best
}

// lists reports whether a column's fields hold several items, and what separates them if they are not in brackets.
func (g grid) lists(column int) (within byte, ok bool) {
	isList := func(field string) bool { _, ok := parseList(field); return ok || field == "" }
	if g.all(column, isList) {
		return 0, !g.all(column, func(field string) bool { return field == "" })
	}
	for _, d := range []byte("|;,") {
		several, filled := 0, 0
		for _, rec := range g.rows {
			if field := fieldAt(rec, column); field != "" && !isNumber(field) {
				filled, several = filled+1, several+min(strings.Count(field, string(d)), 1)
			}
		}
		if several > 0 && several*4 >= filled {
			return d, true
		}
	}
	return 0, false
}

func (g grid) namesOf(columns []int) string {
	names := make([]string, len(columns))
	for i, column := range columns {
		names[i] = g.names[column]
	}
	return listed(names)
}

// others notes the columns that a plan leaves out.
func (g grid) others(p plan) string {
	used := make([]bool, len(g.names))
	for _, i := range slices.Concat(p.key, p.columns) {
		used[i] = true
	}
	var left []int
	for i, name := range g.header {
		if !used[i] && name != "" {
			left = append(left, i)
		}
	}
	if len(left) == 0 {
		return ""
	}
	return "; left out: " + g.namesOf(left)
}

// findBaskets decides the layout.
func (t *Table) findBaskets(s sample) (*body, plan, error) {
	o := t.options
	b, g := t.bodyAt(s, -1), newGrid(t.file.Names, s.records, true)
	if t.file.Names == nil {
		g = newGrid(make([]string, s.widest()), s.records, false)
		g.headed = false
		if h := s.findHeader(); !o.NoHeader && o.Layout != Lines {
			if below := newGrid(s.records[h].Fields, s.records[h+1:], false); below.headed || len(o.Key)+len(o.Items) > 0 || o.Layout == OneHot {
				b, g = t.bodyAt(s, h), below
			}
		}
	}
	p, err := g.choose(o)
	if err != nil {
		return nil, p, err
	}
	if p.columns == nil {
		return t.oneBasketALine(s)
	}
	if b.header, b.width = g.header, 0; b.headerLine > 0 && (len(p.key) > 0 || p.oneHot) {
		b.width = slices.Max(slices.Concat(p.key, p.columns)) + 1
	}
	return b, p, nil
}

// choose returns a plan without columns for one basket a line.
func (g grid) choose(o Options) (plan, error) {
	if len(o.Key)+len(o.Items) > 0 || o.Layout == OneHot {
		return g.given(o)
	}
	if o.Layout == Lines {
		return plan{}, nil
	}
	// Where the file may be a table as well, only the plainest signs count.
	sure := o.Layout != AnyLayout
	for _, try := range []func(bool) plan{g.oneHot, g.wide, g.long, g.listColumn, g.pairs} {
		if p := try(sure); p.columns != nil {
			return p, nil
		}
	}
	twice := func(rec sheet.Record) bool {
		return len(slices.Compact(slices.Sorted(slices.Values(rec.Fields)))) <= rec.Filled()-1
	}
	attributes := g.even && len(g.names) > 1 && 2*len(slices.DeleteFunc(slices.Clone(g.rows), twice)) < len(g.rows)
	header := g.named || g.headed && g.even && len(g.names) > 1 && !slices.ContainsFunc(g.header, isNumber)
	switch {
	case !sure && (header || attributes):
		return plan{}, errNoBaskets
	case header && (g.named || g.namesValues()):
		return plan{}, fmt.Errorf("the file is a table of %s, and it is not plain where its baskets are: name the columns "+
			"with --item, and with --key if a basket takes several rows (--layout lines reads each line as a basket)", listed(g.names))
	case attributes && g.all(0, isBit) && g.all(1, isBit):
		return plan{}, fmt.Errorf("line %d looks like a one-hot row, but no header names the items: "+
			"use --layout one-hot --no-header, or --layout lines", g.rows[0].Line)
	}
	return plan{}, nil
}

// namesValues reports whether the header is plainly one: it has a word above numbers or dates, or a name for baskets or items.
func (g grid) namesValues() bool {
	for i, name := range g.header {
		if name != "" && g.all(i, isValue) {
			return true
		}
	}
	return g.best(keyWords[:1], keySuffixes, -1) >= 0 || g.best(itemWords, itemSuffixes, -1) >= 0
}

func (g grid) given(o Options) (p plan, err error) {
	if p.key, err = findColumns("--key", o.Key, g.names); err != nil {
		return p, err
	}
	if p.columns, err = findColumns("--item", o.Items, g.names); err != nil {
		return p, err
	}
	p.oneHot = o.Layout == OneHot || len(p.columns) > 1 && !slices.ContainsFunc(p.columns, func(i int) bool { return !g.all(i, isBit) })
	if p.columns == nil {
		for i := range g.names {
			if !slices.Contains(p.key, i) && (!p.oneHot || !g.isKey(i)) {
				p.columns = append(p.columns, i)
			}
		}
		p.oneHot = p.oneHot || !slices.ContainsFunc(p.columns, func(i int) bool { return !g.all(i, isBit) })
		if item := g.best(itemWords, itemSuffixes, -1); !p.oneHot && len(p.columns) > 1 {
			if p.columns = g.wide(true).columns; p.columns == nil && item >= 0 {
				p.columns = []int{item}
			}
		}
		if p.columns == nil {
			return p, fmt.Errorf("name the column of items with --item; the file has %s", listed(g.names))
		}
		p.note = "the items are in " + g.namesOf(p.columns) + " (--item names other columns)"
	}
	if p.padded = len(p.columns) > 1; len(p.columns) == 1 && (len(p.key) == 0 || !g.repeats(p.key[0])) {
		p.within, _ = g.lists(p.columns[0])
	}
	return p, nil
}

// isKey reports whether a column numbers or names the rows.
func (g grid) isKey(column int) bool {
	named := nameRank(g.header[column], keyWords, keySuffixes) >= 0 && g.headed || g.header[column] == "Unnamed: 0"
	previous := int64(-1)
	rising := column == 0 && len(g.rows) > 2 && g.all(column, func(field string) bool {
		n, ok := smallInteger(field)
		ok, previous = ok && n > previous, n
		return ok
	})
	return rising || named && (!g.repeats(column) || !g.all(column, isBit)) ||
		column == 0 && !g.repeats(column) && g.all(column, func(field string) bool { _, ok := parseMark(field); return !ok })
}

// oneHot knows a column for each item, beside a few others.
func (g grid) oneHot(sure bool) (p plan) {
	if !g.headed || !g.even {
		return plan{}
	}
	isMark := func(field string) bool { _, ok := parseMark(field); return ok }
	var marks, unset int
	for i, name := range g.header {
		switch {
		case name == "" || g.isKey(i):
		case g.all(i, isBit) || sure && g.all(i, isMark):
			p.columns = append(p.columns, i)
			for _, rec := range g.rows {
				if set, _ := parseMark(fieldAt(rec, i)); !set {
					unset++
				}
				marks++
			}
		case !sure:
			return plan{}
		}
	}
	if len(p.columns) < 2 || 2*len(p.columns) <= len(g.header) || unset*10 < marks || unset == marks || g.long(false).columns != nil {
		return plan{}
	}
	p.oneHot, p.note = true, "the file is a one-hot table: a column's name is an item of each row that has it set"+g.others(p)
	return p
}

// wide knows numbered columns, such as Item 1 and Item 2, above fields that are not named alike.
func (g grid) wide(sure bool) (p plan) {
	stem := func(name string) (string, bool) {
		stem := strings.TrimRight(name, "0123456789")
		return strings.ToLower(stem), stem != name
	}
	if !g.headed {
		return plan{}
	}
	series, last := map[string][]int{}, ""
	for i, name := range g.header {
		if s, numbered := stem(name); numbered {
			if series[s] = append(series[s], i); len(series[s]) > len(p.columns) {
				p.columns, last = series[s], s
			}
		}
	}
	if len(p.columns) < 2 {
		return plan{}
	}
	ofItems := nameRank(last, itemWords, itemSuffixes) >= 0
	unlike := g.all(p.columns[0], func(field string) bool { s, numbered := stem(field); return !numbered || s != last })
	padded := !g.all(p.columns[len(p.columns)-1], func(field string) bool { return field != "" && !isMissing(field) })
	if !unlike && !g.named || !ofItems && (2*len(p.columns) <= len(g.header) || !sure && !padded) {
		return plan{}
	}
	p.padded, p.note = true, fmt.Sprintf("each row is a basket, with its items under %s to %s%s",
		g.names[p.columns[0]], g.names[p.columns[len(p.columns)-1]], g.others(p))
	return p
}

// long knows a column of orders and one of items by their names.
func (g grid) long(sure bool) (p plan) {
	item := g.best(itemWords, itemSuffixes, g.best(keyWords[:1], keySuffixes[:len(keySuffixes)-1], -1))
	key := g.best(keyWords, keySuffixes, item)
	if !g.headed || item < 0 || key < 0 || !g.even {
		return plan{}
	}
	p.key, p.columns = []int{key}, []int{item}
	if within, lists := g.lists(item); !g.repeats(key) {
		if p.within = within; !sure && (!lists || len(g.header) > 2) {
			return plan{}
		}
	}
	p.note = fmt.Sprintf("each %s is a basket, with its items under %s%s (--key and --item name other columns)", g.names[key], g.names[item], g.others(p))
	return p
}

// listColumn knows the one column whose fields are lists.
func (g grid) listColumn(sure bool) (p plan) {
	if !g.headed || !g.even || !sure && len(g.header) > 1 || !g.named && !g.namesValues() {
		return plan{}
	}
	for i := range g.header {
		if within, ok := g.lists(i); ok {
			p.columns, p.within = append(p.columns, i), within
		}
	}
	if len(p.columns) != 1 {
		return plan{}
	}
	p.note = fmt.Sprintf("each row is a basket, with its items under %s%s (--item names another column)", g.names[p.columns[0]], g.others(p))
	return p
}

// pairs knows two columns by their fields: numbers or codes that come in runs, beside other things.
func (g grid) pairs(bool) (p plan) {
	if len(g.header) != 2 || !g.even || !g.all(0, hasDigit) || !g.repeats(0) {
		return plan{}
	}
	const enough = 20
	seen, previous := map[string]bool{}, ""
	inRuns := g.all(0, func(field string) bool {
		fresh := field == previous || !seen[field]
		seen[field], previous = true, field
		return fresh
	})
	words := g.all(1, func(field string) bool { return !isValue(field) && !seen[field] })
	if !inRuns || !words && len(g.rows) < enough {
		return plan{}
	}
	return plan{key: []int{0}, columns: []int{1}, note: "each value of the first column is a basket, with its items in the second " +
		"(--layout lines reads each line as a basket)"}
}

// oneBasketALine passes over what is plainly no item: comments, a title, a heading, and the baskets' own numbers.
func (t *Table) oneBasketALine(s sample) (*body, plan, error) {
	b, p := t.bodyAt(s, -1), plan{}
	if t.options.Layout == Lines || t.file.Names != nil {
		return b, p, nil
	}
	uses := map[string]int{}
	gaps := 0
	for i, rec := range s.records {
		for _, field := range rec.Fields {
			uses[field]++
		}
		if i > 0 && rec.Line > s.records[i-1].Line+s.records[i-1].Spans+1 {
			gaps = i
		}
	}
	above := 0
	for i, rec := range s.records[:min(len(s.records)-1, maxPreamble)] {
		once := !slices.ContainsFunc(rec.Fields, func(field string) bool { return field != "" && uses[field] > 1 })
		heading := rec.Filled() > 0 && !slices.ContainsFunc(rec.Fields, func(field string) bool {
			return field != "" && nameRank(field, slices.Concat(itemWords[:1], [][]string{{"basket", "transaction", "id", "tid"}}), keySuffixes) < 0
		})
		title := i < gaps && gaps <= 3 && len(s.records) > 2*gaps && (rec.Filled() == 1 || s.Gap > 0) && rec.Types == nil
		if t.options.Skip != nil || !isComment(rec) && (!once || t.options.NoHeader || !heading && !title) {
			break
		}
		above = i + 1
	}
	var notes []string
	g := grid{rows: s.records[above:]}
	if above > 0 && s.records[above].Line > s.records[above-1].Line {
		b.skip = s.records[above].Line - 1
		notes = append(notes, fmt.Sprintf("the baskets start on line %d, and what stands above was skipped (--skip 0 keeps it)", g.rows[0].Line))
	}
	if len(g.rows) > 2 && !g.repeats(0) && g.all(0, hasDigit) && s.widest() > 1 &&
		g.all(1, func(field string) bool { return field != "" && !hasDigit(field) }) {
		p.first = 1
		notes = append(notes, "the first field of each line names its basket, and is no item (--layout lines keeps it)")
	}
	p.note = strings.Join(notes, "; ")
	return b, p, nil
}
