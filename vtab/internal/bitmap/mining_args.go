package bitmap

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
	"strings"

	"github.com/freqlite/freqlite/mining"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/basket"
	"github.com/freqlite/freqlite/vtab/internal/index/query"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
	"github.com/freqlite/freqlite/vtab/internal/tablefunc"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// minSearchMemory lets small searches run on a connection whose cache is off.
const minSearchMemory = 1 << 20

// The values of the options kind, engine and rank_by. The first of each is the default.
var (
	kindNames   = []string{mining.All: "all", mining.Closed: "closed", mining.Maximal: "maximal"}
	engineNames = []string{
		mining.DepthFirst: "eclat", mining.WAH32: "apriori", mining.WAH64: "apriori64",
		mining.BitVectors: "bitvec", mining.FPTree: "fptree", mining.Patricia: "patricia",
	}
	measureNames = []string{
		mining.Support: "support", mining.Confidence: "confidence", mining.Lift: "lift", mining.Leverage: "leverage",
		mining.Conviction: "conviction", mining.Coverage: "coverage", mining.Jaccard: "jaccard", mining.Cosine: "cosine",
		mining.Kulczynski: "kulczynski", mining.Imbalance: "imbalance", mining.OddsRatio: "odds_ratio", mining.FisherP: "fisher_p",
	}
)

// searchArgs reads a call's arguments by name. NULL is the same as none.
type searchArgs struct {
	tablefunc.Args
	params []string
}

func (a searchArgs) value(name string) host.Value {
	v, _ := a.Get(slices.Index(a.params, name))
	return v
}

// filter returns the filter and its values, as far as the last one given.
func (a searchArgs) filter() []host.Value {
	from := slices.Index(a.params, "filter")
	for last := slices.Index(a.params, itemOptions[0]) - 1; last >= from; last-- {
		if _, given := a.Get(last); given {
			return a.Values[from : last+1]
		}
	}
	return nil
}

// newSearch reads the arguments that itemsets and rules share.
func (m *module) newSearch(v *query.View, a searchArgs) (*search, error) {
	kind, kindErr := a.choice("kind", kindNames)
	engine, engineErr := a.choice("engine", engineNames)
	maxSize, sizeErr := a.limit("max_size")
	top, topErr := a.limit("top")
	minSize, minSizeErr := a.limit("min_size")
	excluding, excludingErr := m.findItems(v, a, "excluding")
	columns, columnsErr := m.findColumns(v, a.value("columns"))
	filter, err := v.Filter(a.filter())
	if err := errors.Join(kindErr, engineErr, sizeErr, topErr, minSizeErr, excludingErr, columnsErr, err); err != nil {
		return nil, err
	}
	rows, err := v.Count(filter)
	if err != nil {
		return nil, err
	}
	least, err := a.minCount(rows, top > 0)
	if err != nil {
		return nil, err
	}
	memory := max(m.s.Cache.Budget(), minSearchMemory)
	s := &search{
		Options: mining.Options{
			MinCount: least, Kind: mining.Kind(kind), MinSize: minSize, MaxSize: maxSize, Top: top, Engine: mining.Engine(engine),
			Memory: memory, Interrupted: m.s.Interrupted,
		},
		request: basket.Request{
			Filter: filter, Rows: rows, MinCount: least, Columns: columns, Excluding: excluding, Memory: memory, Interrupted: m.s.Interrupted,
		},
	}
	return s, m.require(v, s, a, "containing", &s.Containing)
}

// require reads an option that lists items, whose numbers are known once s is loaded.
func (m *module) require(v *query.View, s *search, a searchArgs, option string, numbers *[]mining.Item) error {
	items, err := m.findItems(v, a, option)
	s.required = append(s.required, requirement{option, items, numbers})
	return err
}

// ruleOptions reads the arguments that only rules have, but for lists of items.
func (a searchArgs) ruleOptions(hasTop bool) (o mining.RuleOptions, _ error) {
	var errs [5]error
	o.MinConfidence, errs[0] = a.number("min_confidence", 1, "in [0, 1]", hasTop)
	o.MinLift, errs[1] = a.number("min_lift", math.Inf(1), "of 0 or more", true)
	o.MaxConsequent, errs[2] = a.limit("max_consequent")
	if v := a.value("redundant"); v.Type() != host.Null {
		n, whole := sqlvalue.Whole(v)
		if o.NotRedundant = n == 0; !whole || n < 0 || n > 1 {
			errs[3] = fmt.Errorf("redundant: expected 0 to leave redundant rules out, or 1 to keep them, got %s", sqlvalue.Literal(v))
		}
	}
	if !sqltoken.EqualNames(a.value("rank_by").Text(), "count") {
		var by int
		by, errs[4] = a.choice("rank_by", measureNames)
		o.RankBy = mining.Measure(by)
	}
	return o, errors.Join(errs[:]...)
}

// choice returns the place of an option's value among names.
func (a searchArgs) choice(name string, names []string) (int, error) {
	v := a.value(name)
	if v.Type() == host.Null {
		return 0, nil
	}
	if i := slices.IndexFunc(names, func(known string) bool { return sqltoken.EqualNames(known, v.Text()) }); i >= 0 {
		return i, nil
	}
	return 0, fmt.Errorf("%s: expected one of '%s', got %s", name, strings.Join(names, "', '"), sqlvalue.Literal(v))
}

// limit returns an option that is a whole number, or 0 if it is not given.
func (a searchArgs) limit(name string) (int, error) {
	v := a.value(name)
	if n, ok := positiveWhole(v); ok || v.Type() == host.Null {
		return n, nil
	}
	return 0, fmt.Errorf("%s: expected a whole number, 1 or more, got %s", name, sqlvalue.Literal(v))
}

func positiveWhole(v host.Value) (int, bool) {
	f := v.Real()
	if f < 1 || f != math.Trunc(f) || math.IsInf(f, 0) {
		return 0, false
	}
	return int(min(f, math.MaxInt32)), true
}

// minCount turns min_support into a count.
func (a searchArgs) minCount(rows int64, optional bool) (int, error) {
	v := a.value("min_support")
	if share := v.Real(); v.Type() == host.Real && share > 0 && share <= 1 {
		// Searching with the division that gives support keeps the two in step:
		// 7 of 100 rows meet 0.07, though 0.07 * 100 is above 7.
		n := int(min(rows, math.MaxInt32))
		return max(1, sort.Search(n, func(count int) bool { return float64(count)/float64(rows) >= share })), nil
	}
	if n, ok := positiveWhole(v); ok || optional && v.Type() == host.Null {
		return max(n, 1), nil
	}
	hint := ""
	if v.Type() == host.Null {
		hint = "; only top can do without it"
	}
	return 0, fmt.Errorf("min_support: expected a count of rows, 1 or more, or a share of them in (0, 1], got %s%s", sqlvalue.Literal(v), hint)
}

// number returns an option that is a number from 0 to most, or 0 if it may be left out and is.
func (a searchArgs) number(name string, most float64, span string, optional bool) (float64, error) {
	v := a.value(name)
	isNumber := v.Type() == host.Integer || v.Type() == host.Real
	if isNumber && v.Real() >= 0 && v.Real() <= most || optional && v.Type() == host.Null {
		return v.Real(), nil
	}
	return 0, fmt.Errorf("%s: expected a number %s, got %s", name, span, sqlvalue.Literal(v))
}

// elements reads a JSON array, or else one value.
func (m *module) elements(list host.Value) (values []host.Value, err error) {
	switch {
	case list.Type() == host.Null:
		return nil, nil
	case list.Type() != host.Text || !strings.HasPrefix(strings.TrimSpace(list.Text()), "["):
		return []host.Value{list}, nil
	}
	err = m.s.Each("SELECT value FROM json_each(?1)", func(row host.Stmt) error {
		values = append(values, row.Column(0))
		return nil
	}, list)
	return values, err
}

// findItems reads an option that names items.
func (m *module) findItems(v *query.View, a searchArgs, option string) ([]basket.Item, error) {
	list := a.value(option)
	names, err := m.elements(list)
	if err != nil {
		return nil, fmt.Errorf("%s: expected an item or a JSON array of items, got %s: %w", option, sqlvalue.Literal(list), err)
	}
	items := make([]basket.Item, len(names))
	for i, name := range names {
		if items[i], err = basket.Find(v, name); err != nil {
			return nil, fmt.Errorf("%s: %w", option, err)
		}
	}
	return items, nil
}

// findColumns reads the option columns: a name, names between commas, or a JSON array of names.
func (m *module) findColumns(v *query.View, list host.Value) (columns []int, _ error) {
	names, err := m.elements(list)
	if err != nil || len(names) == 0 && list.Type() != host.Null {
		return nil, errors.Join(fmt.Errorf("columns: expected one or more names, got %s", sqlvalue.Literal(list)), err)
	}
	for _, name := range names {
		if column, err := v.FindColumn(name.Text()); err == nil {
			columns = append(columns, column)
			continue
		}
		for part := range strings.SplitSeq(name.Text(), ",") {
			column, err := v.FindColumn(strings.TrimSpace(part))
			if err != nil {
				return nil, fmt.Errorf("columns: %w", err)
			}
			columns = append(columns, column)
		}
	}
	return columns, nil
}
