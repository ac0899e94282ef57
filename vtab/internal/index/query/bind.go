package query

import (
	"fmt"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/filter"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

// Filter returns the rows for which a filter is true. The first of args is the
// filter's text, and the others are its values. No text, or NULL, is every row.
func (v *View) Filter(args []host.Value) (*Condition, error) {
	if len(args) == 0 || len(args) == 1 && stored.IsNull(args[0]) {
		return nil, nil
	}
	if args[0].Type() != host.Text {
		return nil, fmt.Errorf("filter: expected text, got %s", sqlvalue.Literal(args[0]))
	}
	f, err := v.parse(filter.QuoteNames(args[0].Text(), v.BooleanNames))
	switch {
	case err != nil:
		return nil, err
	case f.Params != len(args)-1:
		return nil, fmt.Errorf("filter: expected as many values as it has parameters, %d, but got %d", f.Params, len(args)-1)
	case f.Root == nil:
		return nil, nil
	}
	c, err := binder{v, args[1:]}.rowsWhere(f.Root, true)
	if err != nil {
		return nil, fmt.Errorf("filter: %w", err)
	}
	return c, nil
}

// formFilter tells a parsed filter from the other objects in the cache.
const formFilter = 0x18

func (v *View) parse(text string) (*filter.Filter, error) {
	key := session.Key{Hash: xxhash.Sum64String(text), Form: formFilter | uint64(len(text))<<8}
	type parsed struct {
		text   string
		filter *filter.Filter
	}
	p, err := session.Cached(v.Cache(), key, func() (parsed, int, error) {
		const bytesPerByte = 40 // of tree, for a byte of text
		f, err := filter.Parse(text)
		return parsed{text, f}, bytesPerByte * len(text), err
	})
	if err == nil && p.text != text {
		return filter.Parse(text) // filters may come from users, who can make hashes collide
	}
	return p.filter, err
}

// binder turns three-valued logic into two: it asks for the rows where a node
// is true, or for those where it is false, and a NULL is in neither.
type binder struct {
	*View
	params []host.Value
}

func (b binder) rowsWhere(n *filter.Node, want bool) (*Condition, error) {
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
	case filter.Constant:
		return b.constant(n.SQL, want)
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

func (b binder) constant(sql string, want bool) (*Condition, error) {
	if !want {
		sql = "NOT (" + sql + ")"
	}
	// The second column lets every value be bound, whichever ones sql uses.
	query := fmt.Sprintf("SELECT CASE WHEN %s THEN 1 END, ?%d", sql, max(len(b.params), 1))
	if holds, err := b.Index.Stmts().Value(query, b.params...); err != nil || holds.Int() == 0 {
		return Nothing(), err
	}
	return nil, nil
}

func (b binder) comparison(n *filter.Node, want bool) (*Condition, error) {
	column, err := b.FindColumn(n.Column)
	if err != nil {
		return nil, err
	}
	c := b.Columns[column]
	operands, err := b.operands(n.Operands, column)
	if err != nil {
		return nil, err
	}
	if n.Collation != "" {
		var known bool
		if c.Collation, known = sqlvalue.ParseCollation(n.Collation); !known {
			return nil, fmt.Errorf("collation %s: only BINARY, NOCASE and RTRIM can be used", n.Collation)
		}
	}
	switch {
	case n.Op == filter.Is && stored.IsNull(operands[0]) && c.Kind != stored.Grouped:
		return neverNull(IsNull(column), want), nil
	case n.Op == filter.Match && c.IsSet():
		return neverNull(b.holding(column, c.Collation, operands[0]), want), nil
	case n.Op == filter.Match:
		return nil, fmt.Errorf("column %s is not a set: use = in place of MATCH", c.Name)
	case c.IsSet():
		return nil, fmt.Errorf("column %s is a set: use MATCH", c.Name)
	}
	return b.compare(n.Op, column, c.Collation, operands, want), nil
}

// inequalities gives the relation that makes each operator true, and false.
var inequalities = map[filter.Op][2]host.Op{
	filter.Lt: {host.OpLT, host.OpGE}, filter.Le: {host.OpLE, host.OpGT},
	filter.Gt: {host.OpGT, host.OpLE}, filter.Ge: {host.OpGE, host.OpLT},
}

func (b binder) compare(op filter.Op, column int, collation sqlvalue.Collation, operands []host.Value, want bool) *Condition {
	switch op {
	case filter.Truth:
		return Where(column, func(v host.Value) bool { return !stored.IsNull(v) && sqlvalue.Truth(v) == want })
	case filter.Is:
		return neverNull(b.In(column, collation, operands), want)
	case filter.Eq, filter.In:
		in := b.In(column, collation, operands)
		switch {
		case want:
			return in
		case len(operands) == 0:
			return nil
		case slices.ContainsFunc(operands, stored.IsNull):
			return Nothing()
		}
		return Not(Or(in, IsNull(column)))
	default:
		if want {
			return b.Compare(column, collation, inequalities[op][0], operands[0])
		}
		return b.Compare(column, collation, inequalities[op][1], operands[0])
	}
}

func (b binder) operands(list []filter.Operand, column int) (values []host.Value, err error) {
	values = make([]host.Value, len(list))
	for i, operand := range list {
		v := operand.Value
		if operand.Param > 0 {
			v = b.params[operand.Param-1]
		} else if operand.SQL != "" {
			if v, err = b.Index.Stmts().Value("SELECT " + operand.SQL); err != nil {
				return nil, err
			}
		}
		if values[i], err = b.Convert(b.Columns[column].Affinity, v); err != nil {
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
