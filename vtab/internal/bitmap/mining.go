package bitmap

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/freqlite/freqlite/mining"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/basket"
	"github.com/freqlite/freqlite/vtab/internal/index/query"
	"github.com/freqlite/freqlite/vtab/internal/tablefunc"
)

// minedRows is the planner's guess at the size of a search's result.
const minedRows = 10000

// The columns of bitmap_itemsets that come before support.
const (
	itemsColumn = iota
	sizeColumn
	countColumn
)

// Options that follow the filter's values are set by name alone.
var (
	itemOptions   = []string{"min_size", "excluding", "columns"}
	itemsetParams = append(withFilter("index", "min_support", "kind", "max_size", "top", "containing", "engine"), itemOptions...)
	ruleParams    = slices.Concat(
		withFilter("index", "min_support", "min_confidence", "max_consequent", "kind", "max_size", "top", "containing", "engine"),
		itemOptions, []string{"antecedent_has", "consequent_has", "min_lift", "redundant", "rank_by"})
)

// itemsetsFunc is bitmap_itemsets(index, min_support).
func (m *module) itemsetsFunc() tablefunc.Func {
	return tablefunc.Func{
		Name: "bitmap_itemsets", Params: itemsetParams, Required: 1, Rows: minedRows, Plan: planSize,
		Columns: []string{"items TEXT", "size INTEGER", "count INTEGER", "support REAL"},
		Start: m.withView(func(v *query.View, args tablefunc.Args) (tablefunc.Rows, error) {
			s, err := m.loadItemsets(v, args, args.Uses(itemsColumn))
			if s == nil {
				return tablefunc.Slice(1, nil), err
			}
			cursor, err := mining.Itemsets(&s.baskets.Matrix, s.Options)
			return &itemsetRows{search: s, cursor: cursor}, err
		}),
	}
}

// itemsetCountFunc is bitmap_itemset_count, whose one row counts those of bitmap_itemsets.
func (m *module) itemsetCountFunc() tablefunc.Func {
	return tablefunc.Func{
		Name: "bitmap_itemset_count", Params: itemsetParams, Required: 1, Rows: 1, Columns: []string{"count INTEGER"},
		Start: m.withView(func(v *query.View, args tablefunc.Args) (tablefunc.Rows, error) {
			var n int64
			s, err := m.loadItemsets(v, args, false)
			if s != nil {
				n, err = mining.CountItemsets(&s.baskets.Matrix, s.Options)
				err = s.explain(err)
			}
			return tablefunc.Slice(1, []host.Value{host.IntValue(n)}), err
		}),
	}
}

// loadItemsets readies a search for itemsets. It returns nil if there can be no result.
func (m *module) loadItemsets(v *query.View, args tablefunc.Args, named bool) (*search, error) {
	s, err := m.newSearch(v, searchArgs{args, itemsetParams})
	if err != nil {
		return nil, err
	}
	s.request.Named = named
	if size, ok := positiveWhole(args.Hint); ok && s.Top == 0 && (s.MaxSize == 0 || size < s.MaxSize) {
		s.MaxSize = size
	}
	if s.Kind == mining.All && len(s.required[0].items) == 0 && s.MinSize <= 1 {
		s.request.Most = s.Top // single items alone can fill the top
	}
	if possible, err := s.load(v); !possible {
		return nil, err
	}
	return s, nil
}

// planSize lets a constant bound on size cut the search short. SQLite still tests it.
func planSize(info *host.IndexInfo, next int) {
	for i := range info.Constraints {
		c := &info.Constraints[i]
		if c.Column == sizeColumn && c.Usable && c.Known && slices.Contains([]host.Op{host.OpEQ, host.OpLE, host.OpLT}, c.Op) {
			c.Argument = next
			return
		}
	}
}

type itemsetRows struct {
	*search
	cursor *mining.ItemsetCursor
	items  []mining.Item
}

func (r *itemsetRows) Next() (bool, error) {
	if r.cursor.Next() {
		return true, nil
	}
	return false, r.explain(r.cursor.Err())
}

func (r *itemsetRows) Column(i int) (host.Value, error) {
	switch i {
	case itemsColumn:
		r.items = r.cursor.AppendItems(r.items[:0])
		return r.json(r.items), nil
	case sizeColumn:
		return host.IntValue(int64(r.cursor.Size())), nil
	case countColumn:
		return host.IntValue(int64(r.cursor.Count())), nil
	default:
		return host.RealValue(float64(r.cursor.Count()) / float64(r.request.Rows)), nil
	}
}

func (r *itemsetRows) AppendKey(dst []byte) []byte {
	r.items = r.cursor.AppendItems(r.items[:0])
	for _, item := range r.items {
		dst = binary.AppendUvarint(dst, uint64(item))
	}
	return dst
}

func (r *itemsetRows) Close() { r.cursor.Close() }

// The columns of bitmap_rules that come before its measures.
const (
	antecedentColumn = iota
	consequentColumn
	ruleCountColumn
	firstMeasureColumn
)

// rulesFunc is bitmap_rules(index, min_support, min_confidence).
func (m *module) rulesFunc() tablefunc.Func {
	columns := []string{"antecedent TEXT", "consequent TEXT", "count INTEGER"}
	for _, name := range measureNames[:mining.Coverage] {
		columns = append(columns, name+" REAL")
	}
	return tablefunc.Func{
		Name: "bitmap_rules", Params: ruleParams, Required: 1, Rows: minedRows, Columns: columns, Extras: measureNames[mining.Coverage:],
		Start: m.withView(func(v *query.View, args tablefunc.Args) (tablefunc.Rows, error) {
			named := searchArgs{args, ruleParams}
			s, err := m.newSearch(v, named)
			if err != nil {
				return nil, err
			}
			o, err := named.ruleOptions(s.Top > 0)
			if err := errors.Join(err, m.require(v, s, named, "antecedent_has", &o.AntecedentHas),
				m.require(v, s, named, "consequent_has", &o.ConsequentHas)); err != nil {
				return nil, err
			}
			s.request.Named = args.Uses(antecedentColumn) || args.Uses(consequentColumn)
			if ok, err := s.load(v); !ok {
				return tablefunc.Slice(1, nil), err
			}
			o.Options = s.Options
			cursor, err := mining.Rules(&s.baskets.Matrix, o)
			return &ruleRows{s, cursor}, s.explain(err)
		}),
	}
}

type ruleRows struct {
	*search
	cursor *mining.RuleCursor
}

func (r *ruleRows) Next() (bool, error) {
	if r.cursor.Next() {
		return true, nil
	}
	return false, r.explain(r.cursor.Err())
}

func (r *ruleRows) Column(i int) (host.Value, error) {
	switch rule := r.cursor.Rule(); i {
	case antecedentColumn:
		return r.json(rule.Antecedent), nil
	case consequentColumn:
		return r.json(rule.Consequent), nil
	case ruleCountColumn:
		return host.IntValue(int64(rule.Count)), nil
	default:
		return host.RealValue(mining.Measure(i - firstMeasureColumn).Of(rule)), nil
	}
}

func (r *ruleRows) Close() { r.cursor.Close() }

// search is what bitmap_itemsets and bitmap_rules share.
type search struct {
	mining.Options
	request  basket.Request
	required []requirement // containing comes first
	baskets  *basket.Baskets
	text     []byte
}

// requirement is an option that lists items which every result must hold.
type requirement struct {
	option  string
	items   []basket.Item
	numbers *[]mining.Item // where load puts them
}

// load copies the items out of the index, and reports whether there can be a result.
func (s *search) load(v *query.View) (possible bool, err error) {
	if s.baskets, err = basket.Load(v, s.request); err != nil {
		return false, s.explain(err)
	}
	for _, item := range s.request.Excluding {
		if _, _, err := s.baskets.Number(v, item); err != nil {
			return false, fmt.Errorf("excluding: %w", err)
		}
	}
	possible = true
	for _, r := range s.required {
		for _, item := range r.items {
			number, frequent, err := s.baskets.Number(v, item)
			if err != nil {
				return false, fmt.Errorf("%s: %w", r.option, err)
			}
			*r.numbers, possible = append(*r.numbers, number), possible && frequent
		}
	}
	return possible, nil
}

func (s *search) json(items []mining.Item) host.Value {
	s.text = s.baskets.AppendJSON(s.text[:0], items)
	return host.TextValue(string(s.text))
}

// explain adds to a lack of memory the options that would help.
func (s *search) explain(err error) error {
	if !errors.Is(err, mining.ErrMemory) {
		return err
	}
	advice := "raise min_support, add a filter"
	if s.baskets != nil && s.Top > 0 {
		advice += ", lower top"
	}
	if s.baskets != nil && s.Engine != mining.DepthFirst {
		advice += ", set max_size, use engine = 'eclat'"
	}
	return fmt.Errorf("%w of %d bytes: %s, or raise the budget with freqlite_cache_size(bytes)", err, s.Memory, advice)
}
