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

// The values of the options kind and engine. The first of each is the default.
var (
	kindNames   = []string{mining.All: "all", mining.Closed: "closed", mining.Maximal: "maximal"}
	engineNames = []string{
		mining.DepthFirst: "eclat", mining.WAH32: "apriori", mining.WAH64: "apriori64",
		mining.BitVectors: "bitvec", mining.FPTree: "fptree", mining.Patricia: "patricia",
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

// newSearch reads the arguments that itemsets and rules share.
func (m *module) newSearch(v *query.View, a searchArgs) (*search, error) {
	kind, kindErr := a.choice("kind", kindNames)
	engine, engineErr := a.choice("engine", engineNames)
	maxSize, sizeErr := a.limit("max_size")
	top, topErr := a.limit("top")
	filter, err := v.Filter(a.Values[min(slices.Index(a.params, "filter"), len(a.Values)):])
	if err := errors.Join(kindErr, engineErr, sizeErr, topErr, err); err != nil {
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
	containing, err := m.findItems(v, a.value("containing"))
	if err != nil {
		return nil, fmt.Errorf("containing: %w", err)
	}
	memory := max(m.s.Cache.Budget(), minSearchMemory)
	return &search{
		Options: mining.Options{
			MinCount: least, Kind: mining.Kind(kind), MaxSize: maxSize, Top: top, Engine: mining.Engine(engine),
			Memory: memory, Interrupted: m.s.Interrupted,
		},
		request:    basket.Request{Filter: filter, Rows: rows, MinCount: least, Memory: memory, Interrupted: m.s.Interrupted},
		containing: containing,
	}, nil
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

func (a searchArgs) confidence(optional bool) (float64, error) {
	v := a.value("min_confidence")
	isNumber := v.Type() == host.Integer || v.Type() == host.Real
	if isNumber && v.Real() >= 0 && v.Real() <= 1 || optional && v.Type() == host.Null {
		return v.Real(), nil
	}
	return 0, fmt.Errorf("min_confidence: expected a number in [0, 1], got %s", sqlvalue.Literal(v))
}

// findItems reads a JSON array of items' names, or else one name.
func (m *module) findItems(v *query.View, list host.Value) (items []basket.Item, err error) {
	var names []host.Value
	switch {
	case list.Type() == host.Null:
	case list.Type() == host.Text && strings.HasPrefix(strings.TrimSpace(list.Text()), "["):
		err := m.s.Each("SELECT value FROM json_each(?1)", func(row host.Stmt) error {
			names = append(names, row.Column(0))
			return nil
		}, list)
		if err != nil {
			return nil, fmt.Errorf("expected an item or a JSON array of items, got %s: %w", sqlvalue.Literal(list), err)
		}
	default:
		names = append(names, list)
	}
	items = make([]basket.Item, len(names))
	for i, name := range names {
		if items[i], err = basket.Find(v, name); err != nil {
			return nil, err
		}
	}
	return items, nil
}
