// Package group answers GROUP BY from an index.
//
// Each segment numbers its own groups by the codes of their keys, and aggregates
// its rows in flat arrays. The connection's goroutine then merges the segments'
// groups by their values, in the order of the segments.
package group

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/filter"
	"github.com/freqlite/freqlite/vtab/internal/index/query"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

// Result is a table with a row for each group. It outlives its View.
type Result struct {
	keys       []*key
	aggregates []*aggregate
	columns    []func(group uint32) host.Value

	groups int
	order  []uint32
	strict bool
	budget int64
}

// An aggregate takes in each branch's value, for the rows that meet its condition.
type aggregate struct {
	accumulator
	branches  []branch
	collation sqlvalue.Collation
}

type branch struct {
	when  *query.Condition
	value *query.Expr
}

var errOrder = errors.New("the answer depends on the order of the rows")

// Groups evaluates a select list. args is a filter and the values, as View.Filter takes them.
func Groups(v *query.View, list string, args []host.Value) (*Result, error) {
	b, err := v.Bind(query.SelectList, list, args)
	if err != nil {
		return nil, err
	}
	r := &Result{strict: b.Query.Strict, budget: v.Budget()}
	for _, term := range b.Query.Select {
		if term.Function == filter.Key {
			err = r.bindKey(&b, term.Expr)
		} else {
			err = r.bindAggregate(&b, term)
		}
		if err != nil {
			return nil, fmt.Errorf("columns: %w", err)
		}
	}
	return r, r.run(v, b.Where)
}

// Facets groups the rows that meet a condition by one column, and counts them.
// The most frequent come first, then the lowest. No budget limits their number.
func Facets(v *query.View, column int, where *query.Condition) (*Result, error) {
	r, counts := &Result{budget: math.MaxInt64}, &counter{}
	r.addKey(v, v.ColumnExpr(column), v.Columns[column].Collation)
	r.addAggregate(&aggregate{accumulator: counts, branches: []branch{{value: one}}})
	if err := r.run(v, where); err != nil {
		return nil, err
	}
	ranked := make([]uint64, len(r.order))
	if v.LiveRows() > math.MaxUint32 {
		slices.SortStableFunc(r.order, func(a, b uint32) int { return cmp.Compare(counts.counts[b], counts.counts[a]) })
		return r, nil
	}
	for i, g := range r.order {
		ranked[i] = uint64(^uint32(counts.counts[g]))<<32 | uint64(i)
	}
	slices.Sort(ranked)
	byKey := slices.Clone(r.order)
	for i, rank := range ranked {
		r.order[i] = byKey[uint32(rank)]
	}
	return r, nil
}

var one = query.ConstantExpr(host.IntValue(1))

// Len returns the number of rows.
func (r *Result) Len() int { return r.groups }

// Width returns the number of columns.
func (r *Result) Width() int { return len(r.columns) }

// Value returns one cell.
func (r *Result) Value(row, column int) host.Value { return r.columns[column](r.order[row]) }

func (r *Result) bindKey(b *query.Binder, e *filter.Expr) error {
	x, err := b.Key(e)
	if err != nil {
		return err
	}
	collation, err := b.Collation(e)
	r.addKey(b.View, x, collation)
	return err
}

func (r *Result) addKey(v *query.View, x *query.Expr, collation sqlvalue.Collation) {
	k := &key{expr: x, collation: collation}
	if column, _ := x.Column(); x.IsSet() {
		k.set = &v.Columns[column]
	}
	r.keys, r.columns = append(r.keys, k), append(r.columns, k.value)
}

func (r *Result) addAggregate(a *aggregate) {
	r.aggregates, r.columns = append(r.aggregates, a), append(r.columns, a.value)
}

func (r *Result) bindAggregate(b *query.Binder, term filter.Selected) (err error) {
	a := &aggregate{}
	if term.Distinct || term.Function == filter.Min || term.Function == filter.Max {
		if a.collation, err = b.Collation(term.Expr); err != nil {
			return err
		}
	}
	switch term.Function {
	case filter.Count:
		a.accumulator = &counter{}
	case filter.Min, filter.Max:
		a.accumulator, term.Distinct = &extreme{greatest: term.Function == filter.Max, collation: a.collation, strict: r.strict}, false
	default:
		a.accumulator = &summer{function: term.Function, strict: r.strict}
	}
	if term.Distinct {
		inner, _ := a.accumulator.(taker)
		a.accumulator = &distinct{taker: inner, values: spellings{collation: a.collation}, strict: r.strict && term.Function != filter.Count}
	}
	for _, parsed := range term.Branches {
		var br branch
		if br.when, err = b.Condition(parsed.When); err != nil {
			return err
		}
		if br.value, err = b.Value(parsed.Value); err != nil {
			return err
		}
		if _, isColumn := br.value.Column(); isColumn && term.Function == filter.Count && !term.Distinct {
			br = branch{b.And(br.when, query.Not(br.value.IsNull())), one} // the bitmaps can tell
		}
		if value, isConstant := br.value.Constant(); !isConstant || value.Type() != host.Null {
			a.branches = append(a.branches, br)
		}
	}
	r.addAggregate(a)
	return nil
}

func (r *Result) run(v *query.View, where *query.Condition) error {
	if len(r.keys) == 0 {
		r.grow(1)
	}
	if err := v.Scan(where, r.work); err != nil {
		return err
	}
	for _, a := range r.aggregates {
		if err := a.check(); err != nil {
			return err
		}
	}
	r.sort()
	return v.Index.Session.Conn.Interrupted()
}

func (r *Result) grow(groups int) {
	r.groups = groups
	for _, a := range r.aggregates {
		a.grow(groups)
	}
}

// work aggregates one segment, and returns the merging of its groups.
func (r *Result) work(p query.Part, selected []uint64) (finish func() error, err error) {
	s, err := newSegment(p, p.Selection(selected), r.keys, r.budget)
	if err != nil || len(s.present) == 0 {
		return nil, err
	}
	keys := s.keyValues()
	var merges []merge
	for _, a := range r.aggregates {
		for _, br := range a.branches {
			m, err := s.aggregate(a, br)
			if err != nil {
				return nil, err
			}
			if m != nil {
				merges = append(merges, m)
			}
		}
	}
	n := len(s.present)
	return func() error {
		groups, err := r.number(keys, n)
		for i := 0; i < len(merges) && err == nil; i++ {
			err = merges[i](groups)
		}
		if err != nil {
			return err
		}
		return r.fits()
	}, nil
}

func (r *Result) fits() error {
	bytes := 8 * r.groups
	for _, k := range r.keys {
		bytes += k.footprint()
	}
	for _, a := range r.aggregates {
		bytes += a.footprint()
	}
	if int64(bytes) > r.budget || r.groups > math.MaxInt32/2 {
		return errTooMany(r.budget)
	}
	return nil
}

func errTooMany(budget int64) error {
	return fmt.Errorf("too many groups or distinct values for the memory budget of %d bytes: add a filter, or raise freqlite_cache_size", budget)
}
