package query

import (
	"fmt"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/filter"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/keylist"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

// Filter returns the rows for which a filter is true. The first of args is the
// filter's text, and the others are its values. No text, or NULL, is every row.
func (v *View) Filter(args []host.Value) (*Condition, error) {
	if len(args) == 0 {
		return nil, nil
	}
	b, err := v.Bind(NoList, "", args)
	return b.Where, err
}

// ListKind is what kind of list goes before a filter.
type ListKind uint8

// The kinds of list.
const (
	NoList ListKind = iota
	SelectList
	OrderList
)

// Binder ties the parts of a parsed query to an index, and to the values of its parameters.
type Binder struct {
	*View
	Query *filter.Query
	Where *Condition

	params []host.Value
	lists  map[host.Value]*keylist.List // by their blobs
}

// Bind parses a list and the arguments that Filter takes, and binds the filter.
func (v *View) Bind(kind ListKind, list string, args []host.Value) (b Binder, err error) {
	b, where := Binder{View: v}, ""
	if len(args) > 0 {
		if where, b.params = args[0].Text(), args[1:]; args[0].Type() != host.Text && !stored.IsNull(args[0]) {
			return b, fmt.Errorf("filter: expected text, got %s", sqlvalue.Literal(args[0]))
		}
	}
	if b.Query, err = v.parse(parsed{kind, filter.QuoteNames(list, v.BooleanNames), filter.QuoteNames(where, v.BooleanNames), nil}); err != nil {
		return b, err
	}
	if b.Query.Params != len(b.params) {
		return b, fmt.Errorf("filter: expected as many values as it has parameters, %d, but got %d", b.Query.Params, len(b.params))
	}
	if b.Where, err = b.Condition(b.Query.Where); err != nil {
		return b, fmt.Errorf("filter: %w", err)
	}
	return b, nil
}

// The forms of this package's objects in the cache.
const (
	formParsed = iota + 0x28
	formMapping
)

type parsed struct {
	kind        ListKind
	list, where string
	query       *filter.Query
}

func (v *View) parse(want parsed) (*filter.Query, error) {
	key := session.Key{Hash: xxhash.Sum64String(want.where) + 31*xxhash.Sum64String(want.list), Form: formParsed | uint64(want.kind)<<8}
	cache := v.Index.Session.Common()
	// Filters may come from users, who can make hashes collide.
	if p, found := session.Lookup[*parsed](cache, key); found && p.list == want.list && p.where == want.where {
		return p.query, nil
	}
	var err error
	p := want
	switch p.kind {
	case SelectList:
		p.query, err = filter.ParseSelect(p.list, p.where)
	case OrderList:
		p.query, err = filter.ParseOrder(p.list, p.where)
	default:
		p.query, err = filter.Parse(p.where)
	}
	if err == nil {
		const bytesPerByte = 80 // of tree and tokens, for a byte of text
		session.Put(cache, key, &p, bytesPerByte*(len(p.list)+len(p.where)))
	}
	return p.query, err
}

// Condition returns the rows where a node is true. Nil is every row.
func (b *Binder) Condition(n *filter.Node) (*Condition, error) {
	if n == nil {
		return nil, nil
	}
	return b.rowsWhere(n, true)
}

// rowsWhere turns three-valued logic into two: it asks for the rows where a node
// is true, or for those where it is false, and a NULL is in neither.
func (b *Binder) rowsWhere(n *filter.Node, want bool) (*Condition, error) {
	switch n.Op {
	case filter.And, filter.Or:
		list := make([]*Condition, len(n.Children))
		for i, child := range n.Children {
			var err error
			if list[i], err = b.rowsWhere(child, want); err != nil {
				return nil, err
			}
		}
		if (n.Op == filter.And) == want {
			return b.And(list...), nil
		}
		return Or(list...), nil
	case filter.Not:
		return b.rowsWhere(n.Children[0], !want)
	case filter.IsTrue, filter.IsFalse:
		c, err := b.rowsWhere(n.Children[0], n.Op == filter.IsTrue)
		return neverNull(c, want), err
	default:
		return b.comparison(n, want)
	}
}

// neverNull answers for a node that is true on c, and false on all other rows.
func neverNull(c *Condition, want bool) *Condition {
	if want {
		return c
	}
	return Not(c)
}

func (b *Binder) comparison(n *filter.Node, want bool) (*Condition, error) {
	x, err := b.bind(n.Subject)
	if err != nil {
		return nil, err
	}
	if n.Other != nil {
		return b.related(n, x, want)
	}
	collation := x.order
	if n.Op != filter.Truth {
		if collation, err = b.collation(n.Collation, n.Subject); err != nil {
			return nil, err
		}
	}
	if n.Op == filter.InList {
		return b.inList(x, collation, n.Operands[0], want)
	}
	operands, err := b.operands(n.Operands, x.affinity)
	switch {
	case err != nil:
		return nil, err
	case n.Op == filter.Is && stored.IsNull(operands[0]) && (!x.IsSet() || !b.Junction):
		return neverNull(x.IsNull(), want), nil
	case n.Op == filter.Match && x.IsSet():
		return neverNull(b.holding(x.column, collation, operands[0]), want), nil
	case n.Op == filter.Match:
		return nil, fmt.Errorf("column %s is not a set: use = in place of MATCH", n.Subject.Name)
	case x.IsSet():
		return nil, b.errSet(x.column)
	}
	return x.against(n.Op, collation, operands, want), nil
}

// inequalities gives the relation that makes each operator true, and false.
var inequalities = map[filter.Op][2]host.Op{
	filter.Lt: {host.OpLT, host.OpGE}, filter.Le: {host.OpLE, host.OpGT},
	filter.Gt: {host.OpGT, host.OpLE}, filter.Ge: {host.OpGE, host.OpLT},
}

func (x *Expr) against(op filter.Op, collation sqlvalue.Collation, operands []host.Value, want bool) *Condition {
	switch op {
	case filter.Truth:
		return x.where(func(v host.Value) bool { return !stored.IsNull(v) && sqlvalue.Truth(v) == want })
	case filter.Is:
		return neverNull(x.in(collation, operands), want)
	case filter.Eq, filter.In:
		return x.member(x.in(collation, operands), len(operands) == 0, slices.ContainsFunc(operands, stored.IsNull), want)
	default:
		return x.compare(collation, inequalities[op][bit(!want)], operands[0])
	}
}

// member answers for IN, given the rows that equal one of the list's values.
func (x *Expr) member(equal *Condition, empty, hasNull, want bool) *Condition {
	switch {
	case want:
		return equal
	case empty:
		return nil
	case hasNull:
		return Nothing()
	}
	return Not(Or(x.IsNull(), equal))
}

func (b *Binder) inList(x *Expr, collation sqlvalue.Collation, operand filter.Operand, want bool) (*Condition, error) {
	const fewKeys = 8
	list, err := b.list(operand, x, collation)
	if err != nil {
		return nil, err
	}
	column := b.column(x.column)
	var equal *Condition
	if list.Dense == nil || list.Len <= fewKeys || x.kind == filter.Constant {
		equal = x.in(collation, slices.DeleteFunc(slices.Clone(list.Keys()), func(v host.Value) bool { return x.IsSet() && !column.IsItem(v) }))
	} else {
		equal = x.where(func(v host.Value) bool { return list.Rank(v) >= 0 })
		equal.list, equal.cost = list, max(equal.cost, byCodes)
	}
	if x.IsSet() {
		return neverNull(equal, want), nil
	}
	return x.member(equal, list.Len == 0 && !list.HasNull, list.HasNull, want), nil
}

// list returns the list or map in a parameter, with its keys as x compares with them.
func (b *Binder) list(operand filter.Operand, x *Expr, collation sqlvalue.Collation) (list *keylist.List, err error) {
	blob := b.params[operand.Param-1]
	if list = b.lists[blob]; list == nil {
		if list, err = keylist.Decode(blob); err != nil {
			return nil, fmt.Errorf("value %d: %w", operand.Param, err)
		}
		if b.lists == nil {
			b.lists = map[host.Value]*keylist.List{}
		}
		b.lists[blob] = list
	}
	return list.As(x.affinity, collation, func(key host.Value) (host.Value, error) { return b.Convert(x.affinity, key) })
}

func (b *Binder) operands(list []filter.Operand, affinity sqlvalue.Affinity) (values []host.Value, err error) {
	values = make([]host.Value, len(list))
	for i, operand := range list {
		v, err := b.operand(operand)
		if err == nil {
			values[i], err = b.Convert(affinity, v)
		}
		if err != nil {
			return nil, err
		}
	}
	return values, nil
}

// Convert applies an affinity to a value.
func (v *View) Convert(affinity sqlvalue.Affinity, value host.Value) (host.Value, error) {
	return affinity.Apply(v.Index.Stmts(), value)
}

// Holding returns the rows where a column equals an item or, for a set, holds it.
func (v *View) Holding(column int, item host.Value) (*Condition, error) {
	c := v.Columns[column]
	item, err := v.Convert(c.Affinity, item)
	return v.holding(column, c.Collation, item), err
}

func (v *View) holding(column int, collation sqlvalue.Collation, item host.Value) *Condition {
	if c := v.Columns[column]; c.IsSet() && !c.IsItem(item) {
		return Nothing()
	}
	return v.In(column, collation, []host.Value{item})
}
