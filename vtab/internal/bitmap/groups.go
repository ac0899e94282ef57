package bitmap

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/index/group"
	"github.com/freqlite/freqlite/vtab/internal/index/query"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/keylist"
	"github.com/freqlite/freqlite/vtab/internal/sqleval"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
	"github.com/freqlite/freqlite/vtab/internal/tablefunc"
)

// This file holds bitmap_groups, bitmap_top, and the functions that make lists of keys.

func (m *module) registerGroups() error {
	list := func(isMap bool) func() host.Aggregate {
		return func() host.Aggregate { return &listAggregate{m, keylist.Builder{IsMap: isMap}} }
	}
	return errors.Join(
		sqleval.Register(m.s),
		m.register(m.groupsFunc(), m.topFunc()),
		m.registerLister("bitmap_keys", true),
		m.registerLister("bitmap_distinct", false),
		m.s.CreateFunction(host.Function{Name: "bitmap_list", Args: 1, Trust: host.Innocuous, Aggregate: list(false)}),
		m.s.CreateFunction(host.Function{Name: "bitmap_list", Args: 2, Trust: host.Innocuous, Aggregate: list(true)}),
	)
}

// groupColumns is the number of bitmap_groups' result columns.
const groupColumns = 64

// groupsFunc is bitmap_groups(index, columns [, filter, value...]).
func (m *module) groupsFunc() tablefunc.Func {
	columns := make([]string, groupColumns)
	for i := range columns {
		columns[i] = "c" + strconv.Itoa(i+1)
	}
	return tablefunc.Func{
		Name: "bitmap_groups", Columns: columns, Params: withFilter("index", "columns"), Required: 2, Rows: 50,
		Start: m.withView(func(v *query.View, args tablefunc.Args) (tablefunc.Rows, error) {
			list, err := text("columns", args.Values[1])
			if err != nil {
				return nil, err
			}
			result, err := group.Groups(v, list, args.Values[2:])
			if err == nil && result.Width() > groupColumns {
				err = fmt.Errorf("columns: %d terms; the limit is %d", result.Width(), groupColumns)
			}
			return &groupRows{result, -1}, err
		}),
	}
}

func text(what string, v host.Value) (string, error) {
	if v.Type() != host.Text {
		return "", fmt.Errorf("%s: expected text, got %.60s", what, sqlvalue.Literal(v))
	}
	return v.Text(), nil
}

type groupRows struct {
	*group.Result
	row int
}

func (r *groupRows) Next() (bool, error) {
	r.row++
	return r.row < r.Len(), nil
}

func (r *groupRows) Column(i int) (host.Value, error) {
	if i >= r.Width() {
		return host.Value{}, nil
	}
	return r.Value(r.row, i), nil
}

func (r *groupRows) Close() {}

// topFunc is bitmap_top(index, order, k [, filter, value...]).
func (m *module) topFunc() tablefunc.Func {
	return tablefunc.Func{
		Name: "bitmap_top", Columns: []string{"id"}, Params: withFilter("index", "order", "k"), Required: 3, Rows: 20,
		Start: m.withView(func(v *query.View, args tablefunc.Args) (tablefunc.Rows, error) {
			order, err := text("order", args.Values[1])
			if err != nil {
				return nil, err
			}
			k, whole := sqlvalue.Whole(args.Values[2])
			if !whole {
				return nil, fmt.Errorf("k: expected a whole number, got %.60s", sqlvalue.Literal(args.Values[2]))
			}
			ids, err := v.Top(order, k, args.Values[3:])
			for i, id := range ids {
				ids[i] = v.Key.Public(id)
			}
			return tablefunc.Slice(1, ids), err
		}),
	}
}

// registerLister adds name(index, column [, filter, value...]). It lists the
// column's values or, with ofIDs, the ids, which it maps to any column.
func (m *module) registerLister(name string, ofIDs bool) error {
	return m.s.CreateFunction(host.Function{Name: name, Args: -1, Trust: host.Innocuous, Scalar: func(args []host.Value) (host.Value, error) {
		list, err := m.keyList(args, ofIDs)
		if err != nil {
			return host.Value{}, fmt.Errorf("%s: %w", name, err)
		}
		return list.Blob(), nil
	}})
}

func (m *module) keyList(args []host.Value, ofIDs bool) (*keylist.List, error) {
	if len(args) < 2 {
		return nil, errors.New("expected an index and a column")
	}
	v, err := m.view(args[0])
	if err != nil {
		return nil, err
	}
	defer v.Close()
	var named *query.Expr
	if !ofIDs || args[1].Type() != host.Null {
		name, err := text("column", args[1])
		if err != nil {
			return nil, err
		}
		column, err := v.FindInput(name)
		if err != nil {
			return nil, err
		}
		named = v.ColumnExpr(column)
	}
	c, err := v.Filter(args[2:])
	switch {
	case err != nil:
		return nil, err
	case ofIDs:
		return v.Keys(v.ColumnExpr(stored.IDColumn), named, c)
	}
	return v.Keys(named, nil, c)
}

// listAggregate serves bitmap_list(key [, value]).
type listAggregate struct {
	m *module
	keylist.Builder
}

func (a *listAggregate) Step(args []host.Value) error {
	var value uint32
	if a.IsMap {
		value = a.Intern(args[1])
	}
	a.Add(args[0], value)
	if err := a.Fits(query.Budget(a.m.s)); err != nil {
		return fmt.Errorf("bitmap_list: %w", err)
	}
	return nil
}

func (a *listAggregate) Final() (host.Value, error) {
	list, err := a.List()
	if err != nil {
		return host.Value{}, fmt.Errorf("bitmap_list: %w", err)
	}
	return list.Blob(), nil
}
