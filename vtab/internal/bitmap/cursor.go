package bitmap

import (
	"fmt"
	"slices"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/index/query"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/index/view"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

type cursor struct {
	t    *table
	rows *view.Rows
	// matchInOn is mayMatchInOn, asked once.
	matchInOn func() bool
}

func (c *cursor) Filter(_ int, planText string, args []host.Argument) error {
	c.rows = nil
	v, err := c.t.view()
	if err != nil {
		return err
	}
	defer v.Close()
	var list []*query.Condition
	var id host.Value
	seek := false
	for i, tm := range c.t.plans[planText] {
		if tm.column == seekColumn {
			id, seek = args[i].Value, true
			continue
		}
		if tm.op == host.OpMatch && !tm.exact && c.matchInOn() {
			continue
		}
		condition, err := tm.condition(v, args[i])
		if err != nil {
			return err
		}
		list = append(list, condition)
	}
	rows, err := choose(v, v.And(list...), id, seek)
	if err != nil {
		return err
	}
	c.rows = rows
	return c.Next()
}

func (c *cursor) Next() error {
	c.rows.Next()
	return nil
}

func (c *cursor) EOF() bool { return c.rows == nil || c.rows.EOF() }

func (c *cursor) RowID() (int64, error) { return c.rows.ID().Int(), nil }

func (c *cursor) Close() { c.t.lastSet = setValue{} }

func (c *cursor) Column(i int) (host.Value, error) {
	s := c.t.source
	c.t.lastSet.rows = nil
	switch f := c.t.fields[i]; {
	case f.role == command:
		return host.Value{}, nil
	case f.role == wholeID:
		return s.Key.Public(c.rows.ID()), nil
	case f.role == keyColumn:
		return s.Key.Parts(c.rows.ID())[f.n], nil
	case s.Columns[f.n].IsSet():
		return c.set(f.n)
	default:
		return c.rows.Value(f.n)
	}
}

// setValue is the set column that was read last. SQLite reads the left side of
// MATCH just before it calls the function, and does not say which column that was.
type setValue struct {
	rows   *view.Rows
	column int
	shown  host.Value
	items  []host.Value
}

// set shows an ITEMS column as the content table has it, and a junction's as a JSON array.
func (c *cursor) set(column int) (host.Value, error) {
	read := c.rows.ContentValue
	if c.t.keyIsSlow {
		read = c.rows.StoredItems
	}
	shown, items, err := read(column)
	if col := c.t.source.Columns[column]; col.Kind == stored.Grouped {
		slices.SortFunc(items, col.Collation.Order)
		items = slices.CompactFunc(items, func(a, b host.Value) bool { return col.Collation.Compare(a, b) == 0 })
		shown = sqlvalue.JSONArray(items)
	}
	c.t.lastSet = setValue{c.rows, column, shown, items}
	return shown, err
}

// Match serves MATCH where it cannot be pushed down, as under NOT.
func (t *table) Match(column, operand host.Value) (bool, error) {
	last := t.lastSet
	switch {
	case column.Type() == host.Null:
		return false, nil
	case last.rows == nil || last.shown != column:
		return false, fmt.Errorf("bitmap index %s: the left side of MATCH must be one of its set columns", t.name.Name)
	}
	return last.rows.Holds(last.column, last.items, operand)
}
