// Package search builds the queries of "freqlite mine", chooses a least support
// for them, and finds out why one gives nothing.
package search

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/cmd/freqlite/internal/database"
	"github.com/freqlite/freqlite/vtab/host"
)

// Measures are the columns of bitmap_rules that judge a rule. Those from coverage on are hidden.
var Measures = []string{
	"count", "support", "confidence", "lift", "leverage", "conviction",
	"coverage", "jaccard", "cosine", "kulczynski", "imbalance", "odds_ratio", "fisher_p",
}

// IsHidden reports whether SELECT * leaves out a measure.
func IsHidden(measure string) bool {
	return slices.Index(Measures, measure) >= slices.Index(Measures, "coverage")
}

// Required are the options that list items which every result must hold.
var Required = []string{"containing", "antecedent_has", "consequent_has"}

// Search is a call of bitmap_itemsets or bitmap_rules.
type Search struct {
	DB      *database.DB
	Index   string
	Rules   bool
	Options map[string]host.Value
}

// Has reports whether an option is set.
func (s Search) Has(option string) bool { return s.Options[option].Type() != host.Null }

// With returns the search with an option set, or unset by NULL.
func (s Search) With(option string, value host.Value) Search {
	s.Options = maps.Clone(s.Options)
	if s.Options[option] = value; value.Type() == host.Null {
		delete(s.Options, option)
	}
	return s
}

// itemsets returns a search for itemsets with only some of the options.
func (s Search) itemsets(options ...string) Search {
	s.Rules, s.Options = false, maps.Clone(s.Options)
	maps.DeleteFunc(s.Options, func(option string, _ host.Value) bool { return !slices.Contains(options, option) })
	return s
}

// Select returns the query for some columns, and its arguments.
func (s Search) Select(columns string) (sql string, args []any) {
	function := "bitmap_itemsets"
	if s.Rules {
		function = "bitmap_rules"
	}
	sql, args = "SELECT "+columns+" FROM "+function+` WHERE "index" = ?`, []any{s.Index}
	for _, option := range slices.Sorted(maps.Keys(s.Options)) {
		sql, args = sql+" AND "+database.Quote(option)+" = ?", append(args, s.Options[option])
	}
	return sql, args
}

// Rows returns the number of rows that are mined.
func (s Search) Rows() (int64, error) {
	row, err := s.DB.Row("SELECT bitmap_count(?, ?)", s.Index, s.Options["filter"])
	if err != nil {
		return 0, err
	}
	return row[0].Int(), nil
}

// Item is an item's name, with the rows that hold it.
type Item struct {
	Name  string
	Count int64
}

// Items returns the most frequent items that a support, which may be NULL, leaves.
func (s Search) Items(top int64, support host.Value) (items []Item, _ error) {
	sql, args := s.itemsets("filter", "columns", "excluding").With("max_size", host.IntValue(1)).
		With("top", host.IntValue(top)).With("min_support", support).Select("items, count")
	for row, err := range s.DB.Rows(sql, args...) {
		if err != nil {
			return nil, err
		}
		items = append(items, Item{Names(row[0])[0], row[1].Int()})
	}
	return items, nil
}

// Names returns the items of a JSON array as text.
func Names(array host.Value) []string {
	var list []json.RawMessage
	_ = json.Unmarshal(array.Bytes(), &list) // the arrays are the extension's, or made by ItemList
	names := make([]string, len(list))
	for i, item := range list {
		if json.Unmarshal(item, &names[i]) != nil {
			names[i] = string(item)
		}
	}
	return names
}

// ItemList returns items as typed in a shell, each a name or a JSON array of names, as one JSON
// array. A shell has no types, so digits are a number if some row holds that number, and else text.
func (s Search) ItemList(values []string) (host.Value, error) {
	var items []string
	for _, value := range values {
		var list []json.RawMessage
		if strings.HasPrefix(value, "[") && json.Unmarshal([]byte(value), &list) == nil {
			for _, item := range list {
				items = append(items, string(item))
			}
			continue
		}
		row, err := s.DB.Row(`SELECT CASE
			WHEN NOT json_valid(?2) THEN json_quote(?2)
			WHEN json_type(?2) NOT IN ('integer', 'real') THEN json_quote(?2)
			WHEN bitmap_support(?1, json_extract(?2, '$')) THEN ?2
			ELSE json_quote(?2) END`, s.Index, value)
		if err != nil {
			return host.Value{}, err
		}
		items = append(items, row[0].Text())
	}
	return host.TextValue("[" + strings.Join(items, ",") + "]"), nil
}

// ChooseSupport returns a least count for ranking rules by a measure that favours rare ones:
// a thousandth of the rows, but enough to be more than chance, and few enough itemsets to be quick.
func (s Search) ChooseSupport(rows int64) (int64, error) {
	const share, fewestRows, mostItemsets, refinements = 1000, 5, 200_000, 4
	probe := s.itemsets("filter", "columns", "excluding", "max_size")
	var required []string
	for _, option := range Required {
		if list := strings.Trim(s.Options[option].Text(), " "); len(list) > len("[]") {
			required = append(required, list[1:len(list)-1])
		}
	}
	probe = probe.With("containing", host.TextValue("["+strings.Join(required, ",")+"]"))
	tooMany := func(least int64) (bool, error) {
		sql, args := probe.With("min_support", host.IntValue(least)).Select("1")
		row, err := s.DB.Row(fmt.Sprintf("SELECT count(*) > %d FROM (%s LIMIT %[1]d + 1)", mostItemsets, sql), args...)
		return err == nil && row[0].Int() != 0, err
	}

	enough := max((rows+share-1)/share, min(fewestRows, (rows+9)/10), 1)
	tooLow := enough - 1
	for {
		many, err := tooMany(enough)
		if err != nil {
			return 0, err
		} else if !many || enough >= rows {
			break
		}
		tooLow, enough = enough, min(4*enough, rows)
	}
	for i := 0; i < refinements && enough-tooLow > 1; i++ {
		middle := (tooLow + enough) / 2
		if many, err := tooMany(middle); err != nil {
			return 0, err
		} else if many {
			tooLow = middle
		} else {
			enough = middle
		}
	}
	return enough, nil
}

// Columns returns the index's columns, and those of them that have one value in all the rows that are mined.
func (s Search) Columns() (all, constant []string, _ error) {
	info, err := s.DB.All("SELECT name FROM pragma_table_info(?)", s.Index)
	for _, column := range info {
		all = append(all, column[0].Text())
	}
	if err != nil || len(all) < 2 {
		return all, nil, err
	}
	everywhere, err := s.Items(int64(len(all))+100, host.RealValue(1))
	if err != nil {
		return nil, nil, err
	}
	for _, name := range all {
		if !slices.ContainsFunc(everywhere, func(item Item) bool { return strings.HasPrefix(item.Name, name+"=") }) {
			continue
		}
		// A set may have one item in every row, and others in some.
		row, err := s.DB.Row("SELECT count(*) FROM bitmap_facets(?, ?, ?)", s.Index, name, s.Options["filter"])
		if err != nil {
			return nil, nil, err
		}
		if row[0].Int() == 1 {
			constant = append(constant, name)
		}
	}
	return all, constant, nil
}
