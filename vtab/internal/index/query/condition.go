package query

import (
	"slices"
	"sort"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

// Condition is a set of rows, in two-valued logic. Nil is every row.
type Condition struct {
	op       conditionOp
	children []*Condition

	// A leaf is the rows that hold, in column, a value that passes test or,
	// where there is no test, lies in one of the ascending, disjoint spans.
	column int
	spans  []span
	test   func(host.Value) bool
}

type conditionOp uint8

const (
	opLeaf conditionOp = iota
	opAnd
	opOr
	opNot
)

// cut is a place in the order of values: just before or after all that equal v.
type cut struct {
	v     host.Value
	after bool
	top   bool // after every value
}

// below reports whether the cut lies below v.
func (c cut) below(collation sqlvalue.Collation, v host.Value) bool {
	if c.top {
		return false
	}
	order := collation.Compare(c.v, v)
	return order < 0 || order == 0 && !c.after
}

// lower reports whether the cut lies below another.
func (c cut) lower(collation sqlvalue.Collation, other cut) bool {
	if c.top || other.top {
		return !c.top
	}
	order := collation.Compare(c.v, other.v)
	return order < 0 || order == 0 && !c.after && other.after
}

// span is the values between two cuts.
type span struct{ from, to cut }

func (c *Condition) holds(collation sqlvalue.Collation, v host.Value) bool {
	if c.test != nil {
		return c.test(v)
	}
	i := sort.Search(len(c.spans), func(i int) bool { return !c.spans[i].to.below(collation, v) })
	return i < len(c.spans) && c.spans[i].from.below(collation, v)
}

func (c *Condition) isRange() bool { return c != nil && c.op == opLeaf && len(c.spans) == 1 }

// Nothing returns the condition that no row meets.
func Nothing() *Condition { return &Condition{op: opOr} }

// Or returns the union of conditions.
func Or(list ...*Condition) *Condition {
	if slices.Contains(list, nil) {
		return nil
	}
	return &Condition{op: opOr, children: list}
}

// Not returns the complement of a condition, which is not SQL's NOT.
func Not(c *Condition) *Condition {
	if c == nil {
		return Nothing()
	}
	return &Condition{op: opNot, children: []*Condition{c}}
}

// And returns the intersection of conditions. Two ranges on one column become
// one, so that BETWEEN reads only the bitmaps between its bounds.
func (v *View) And(list ...*Condition) *Condition {
	var children []*Condition
	ranges := map[int]*Condition{}
	var add func(list []*Condition)
	add = func(list []*Condition) {
		for _, c := range list {
			switch {
			case c == nil:
			case c.op == opAnd:
				add(c.children)
			case !c.isRange() || v.Columns[c.column].IsSet():
				children = append(children, c)
			case ranges[c.column] == nil:
				ranges[c.column] = &Condition{column: c.column, spans: []span{c.spans[0]}}
				children = append(children, ranges[c.column])
			default:
				ranges[c.column].spans[0].narrow(v.Columns[c.column].Collation, c.spans[0])
			}
		}
	}
	add(list)
	// A range that ends inside a bin looks at single rows, so it goes last.
	cost := func(c *Condition) int {
		if c.op == opLeaf && v.Columns[c.column].Kind == stored.Binned {
			return 1
		}
		return 0
	}
	slices.SortStableFunc(children, func(a, b *Condition) int { return cost(a) - cost(b) })
	switch len(children) {
	case 0:
		return nil
	case 1:
		return children[0]
	}
	return &Condition{op: opAnd, children: children}
}

func (sp *span) narrow(collation sqlvalue.Collation, other span) {
	if sp.from.lower(collation, other.from) {
		sp.from = other.from
	}
	if other.to.lower(collation, sp.to) {
		sp.to = other.to
	}
}

// Where returns the rows that hold a value which passes a test.
func Where(column int, test func(host.Value) bool) *Condition {
	return &Condition{column: column, test: test}
}

// IsNull returns the rows where a column is NULL.
func IsNull(column int) *Condition {
	return &Condition{column: column, spans: []span{{to: cut{after: true}}}}
}

// Irregular returns the rows where an ITEMS column is neither NULL nor a set.
func (v *View) Irregular(column int) *Condition {
	if kind := v.Columns[column].Kind; kind != stored.JSONItems && kind != stored.Delimited {
		return Nothing()
	}
	return v.In(column, v.Columns[column].Collation, []host.Value{stored.Irregular})
}

// In returns the rows that hold one of the values, as they are. It ignores NULL.
func (v *View) In(column int, collation sqlvalue.Collation, values []host.Value) *Condition {
	values = slices.DeleteFunc(slices.Clone(values), stored.IsNull)
	slices.SortFunc(values, collation.Compare)
	values = slices.CompactFunc(values, func(a, b host.Value) bool { return collation.Compare(a, b) == 0 })
	spans := make([]span, len(values))
	for i, v := range values {
		spans[i] = span{cut{v: v}, cut{v: v, after: true}}
	}
	return v.leaf(column, collation, spans)
}

// Compare returns the rows where a column stands to v, as it is, in the
// relation op: OpEQ, OpLT, OpLE, OpGT or OpGE.
func (v *View) Compare(column int, collation sqlvalue.Collation, op host.Op, value host.Value) *Condition {
	if stored.IsNull(value) {
		return Nothing()
	}
	sp := span{from: cut{after: true}, to: cut{top: true}}
	if op != host.OpLT && op != host.OpLE {
		sp.from = cut{v: value, after: op == host.OpGT}
	}
	if op != host.OpGT && op != host.OpGE {
		sp.to = cut{v: value, after: op != host.OpLT}
	}
	return v.leaf(column, collation, []span{sp})
}

// leaf tests each value where the collation is not the one that orders the column.
func (v *View) leaf(column int, collation sqlvalue.Collation, spans []span) *Condition {
	c := &Condition{column: column, spans: spans}
	hasText := slices.ContainsFunc(spans, func(sp span) bool {
		return sp.from.v.Type() == host.Text || sp.to.v.Type() == host.Text
	})
	if collation == v.Columns[column].Collation || !hasText {
		return c
	}
	return Where(column, func(v host.Value) bool { return c.holds(collation, v) })
}
