package query

import (
	"slices"
	"sort"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/filter"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/keylist"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

// Condition is a set of rows, in two-valued logic. Nil is every row.
type Condition struct {
	op       conditionOp
	children []*Condition
	cost     cost

	// A leaf is the rows that hold, in its subject, a value that passes test or,
	// where there is no test, lies in one of the ascending, disjoint spans.
	subject *Expr // nil for a column as it is
	column  int
	spans   []span
	test    func(host.Value) bool
	list    *keylist.List // if set, test is whether this dense list has the value

	relation *relation
}

type conditionOp uint8

const (
	opLeaf conditionOp = iota
	opRelation
	opAnd
	opOr
	opNot
)

// cost orders the terms of an AND.
type cost uint8

const (
	byBitmaps cost = iota
	byBins         // a range that ends inside a bin looks at single rows
	byCodes        // the fewer rows are left, the quicker
	// SQLite may fail on a value that an earlier term rules out, so these keep their order.
	bySQLite
)

func costOf(list []*Condition) (highest cost) {
	for _, c := range list {
		highest = max(highest, c.cost)
	}
	return highest
}

// Clone copies what Part.Keep changes: the order of the terms.
func (c *Condition) Clone() *Condition {
	if c == nil || len(c.children) == 0 {
		return c
	}
	copied := *c
	copied.children = make([]*Condition, len(c.children))
	for i, child := range c.children {
		copied.children[i] = child.Clone()
	}
	return &copied
}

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
	sp, found := c.spanAbove(collation, v)
	return found && sp.from.below(collation, v)
}

// spanAbove returns the first span that ends above v.
func (c *Condition) spanAbove(collation sqlvalue.Collation, v host.Value) (sp *span, found bool) {
	i := sort.Search(len(c.spans), func(i int) bool { return !c.spans[i].to.below(collation, v) })
	if i == len(c.spans) {
		return nil, false
	}
	return &c.spans[i], true
}

func (c *Condition) isRange() bool {
	return c != nil && c.op == opLeaf && c.subject == nil && c.test == nil && len(c.spans) == 1
}

// Nothing returns the condition that no row meets.
func Nothing() *Condition { return &Condition{op: opOr} }

// Or returns the union of conditions.
func Or(list ...*Condition) *Condition {
	if slices.Contains(list, nil) {
		return nil
	}
	return &Condition{op: opOr, children: list, cost: costOf(list)}
}

// Not returns the complement of a condition, which is not SQL's NOT.
func Not(c *Condition) *Condition {
	if c == nil {
		return Nothing()
	}
	return &Condition{op: opNot, children: []*Condition{c}, cost: c.cost}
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
			case !c.isRange() || v.column(c.column).IsSet():
				children = append(children, c)
			case ranges[c.column] == nil:
				ranges[c.column] = &Condition{column: c.column, spans: []span{c.spans[0]}, cost: c.cost}
				children = append(children, ranges[c.column])
			default:
				ranges[c.column].spans[0].narrow(v.column(c.column).Collation, c.spans[0])
			}
		}
	}
	add(list)
	slices.SortStableFunc(children, func(a, b *Condition) int { return int(a.cost) - int(b.cost) })
	switch len(children) {
	case 0:
		return nil
	case 1:
		return children[0]
	}
	return &Condition{op: opAnd, children: children, cost: costOf(children)}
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
	return &Condition{column: column, test: test, cost: byCodes}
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
	return v.ColumnExpr(column).in(collation, values)
}

func (x *Expr) in(collation sqlvalue.Collation, values []host.Value) *Condition {
	values = slices.DeleteFunc(slices.Clone(values), stored.IsNull)
	slices.SortFunc(values, collation.Compare)
	values = slices.CompactFunc(values, func(a, b host.Value) bool { return collation.Compare(a, b) == 0 })
	spans := make([]span, len(values))
	for i, v := range values {
		spans[i] = span{cut{v: v}, cut{v: v, after: true}}
	}
	return x.within(collation, spans)
}

// Compare returns the rows where a column stands to v, as it is, in the
// relation op: OpEQ, OpLT, OpLE, OpGT or OpGE.
func (v *View) Compare(column int, collation sqlvalue.Collation, op host.Op, value host.Value) *Condition {
	return v.ColumnExpr(column).compare(collation, op, value)
}

func (x *Expr) compare(collation sqlvalue.Collation, op host.Op, value host.Value) *Condition {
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
	return x.within(collation, []span{sp})
}

// within tests each value where the collation is not the one that orders them.
func (x *Expr) within(collation sqlvalue.Collation, spans []span) *Condition {
	c := x.leaf()
	c.spans = spans
	hasText := slices.ContainsFunc(spans, func(sp span) bool {
		return sp.from.v.Type() == host.Text || sp.to.v.Type() == host.Text
	})
	if x.kind != filter.Constant && (collation == x.order || !hasText) {
		return c
	}
	return x.where(func(v host.Value) bool { return c.holds(collation, v) })
}

// where settles a test of a constant at once, as for the "1 = 1" of a query builder.
func (x *Expr) where(test func(host.Value) bool) *Condition {
	if x.kind == filter.Constant {
		return neverNull(nil, test(x.value))
	}
	c := x.leaf()
	c.test = test
	return c
}

func (x *Expr) leaf() *Condition {
	if x.kind == filter.Column {
		return &Condition{column: x.column, cost: x.cost}
	}
	return &Condition{subject: x, cost: x.cost}
}

// IsNull returns the rows where the expression is NULL.
func (x *Expr) IsNull() *Condition { return x.within(x.order, []span{{to: cut{after: true}}}) }
