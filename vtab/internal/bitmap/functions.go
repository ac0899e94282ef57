package bitmap

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/index/group"
	"github.com/freqlite/freqlite/vtab/internal/index/query"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/index/view"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
	"github.com/freqlite/freqlite/vtab/internal/tablefunc"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// maxValues is the number of values that may follow a table function's filter:
// as many as SQLite 3.40 lets follow that of bitmap_count.
const maxValues = 125

// withFilter returns the hidden columns of a table function that ends in a filter and its values.
func withFilter(params ...string) []string {
	params = append(params, "filter")
	for i := 1; i <= maxValues; i++ {
		params = append(params, "value"+strconv.Itoa(i))
	}
	return params
}

// scalar registers a function that counts the rows which its arguments, after the index, choose.
func (m *module) scalar(name string, choose func(*query.View, []host.Value) (*query.Condition, error)) error {
	run := func(args []host.Value) (int64, error) {
		if len(args) == 0 {
			return 0, errors.New("argument 1 (index) is missing")
		}
		v, err := m.view(args[0])
		if err != nil {
			return 0, err
		}
		defer v.Close()
		c, err := choose(v, args[1:])
		if err != nil {
			return 0, err
		}
		return v.Count(c)
	}
	return m.s.CreateFunction(host.Function{Name: name, Args: -1, Trust: host.Innocuous, Scalar: func(args []host.Value) (host.Value, error) {
		n, err := run(args)
		if err != nil {
			return host.Value{}, fmt.Errorf("%s: %w", name, err)
		}
		return host.IntValue(n), nil
	}})
}

// withView returns a table function's Start, whose first argument names an index.
func (m *module) withView(start func(*query.View, tablefunc.Args) (tablefunc.Rows, error)) func(tablefunc.Args) (tablefunc.Rows, error) {
	return func(args tablefunc.Args) (tablefunc.Rows, error) {
		v, err := m.view(args.Values[0])
		if err != nil {
			return nil, err
		}
		defer v.Close()
		return start(v, args)
	}
}

// count serves bitmap_count(index [, filter, value...]).
func count(v *query.View, args []host.Value) (*query.Condition, error) { return v.Filter(args) }

// rowsFunc is bitmap_rows(index [, filter, value...]).
func (m *module) rowsFunc() tablefunc.Func {
	return tablefunc.Func{
		Name: "bitmap_rows", Columns: []string{"id"}, Params: withFilter("index"), Required: 1, Rows: 1000,
		Plan: m.planRows, Seeks: true,
		Start: m.withView(func(v *query.View, args tablefunc.Args) (tablefunc.Rows, error) {
			c, err := v.Filter(args.Values[1:])
			if err != nil {
				return nil, err
			}
			rows, err := choose(v, c, args.Hint, args.HasHint)
			return idRows{rows, v.Key}, err
		}),
	}
}

// choose returns the rows that meet a condition; with seek, only those whose id may equal id.
func choose(v *query.View, c *query.Condition, id host.Value, seek bool) (*view.Rows, error) {
	if seek {
		return v.Seek(c, id)
	}
	return v.Rows(c)
}

// planRows spares ORDER BY id its sort where the ids are rowids.
func (m *module) planRows(info *host.IndexInfo, _ int) {
	const indexColumn = 1
	for _, c := range info.Constraints {
		if c.Op == host.OpEQ && c.Usable && c.Column == indexColumn && c.Known && len(info.OrderBy) == 1 && info.OrderBy[0] == (host.OrderBy{}) {
			info.OrderByConsumed = m.hasRowIDs(c.Value)
		}
	}
}

func (m *module) hasRowIDs(name host.Value) bool {
	v, err := m.view(name)
	if err != nil {
		return false
	}
	defer v.Close()
	return v.RowID
}

type idRows struct {
	*view.Rows
	key stored.Key
}

func (r idRows) Next() (bool, error)            { return r.Rows.Next(), nil }
func (r idRows) Column(int) (host.Value, error) { return r.key.Public(r.ID()), nil }
func (r idRows) Close()                         {}

func (r idRows) AppendKey(dst []byte) []byte { return append(dst, sqlvalue.Literal(r.ID())...) }

// facetsFunc is bitmap_facets(index, column [, filter, value...]).
func (m *module) facetsFunc() tablefunc.Func {
	return tablefunc.Func{
		Name: "bitmap_facets", Columns: []string{"value", "count INTEGER"}, Params: withFilter("index", "column"), Required: 2, Rows: 50,
		Start: m.withView(func(v *query.View, args tablefunc.Args) (tablefunc.Rows, error) {
			column, err := facetColumn(v, args.Values[1])
			if err != nil {
				return nil, err
			}
			c, err := v.Filter(args.Values[2:])
			if err != nil {
				return nil, err
			}
			facets, err := group.Facets(v, column, c)
			return &groupRows{facets, -1}, err
		}),
	}
}

// facetColumn takes a column's name as it is, or quoted.
func facetColumn(v *query.View, name host.Value) (int, error) {
	if name.Type() != host.Text {
		return 0, fmt.Errorf("expected the name of a column, got %s", sqlvalue.Literal(name))
	}
	column, err := v.FindColumn(name.Text())
	if err != nil {
		if t := sqltoken.Scan(name.Text()); len(t) == 1 && t[0].Kind == sqltoken.Quoted {
			return v.FindColumn(t[0].Name())
		}
	}
	return column, err
}

// statsFunc is bitmap_stats(index).
func (m *module) statsFunc() tablefunc.Func {
	const bitmapsColumn = 1
	return tablefunc.Func{
		Name: "bitmap_stats", Params: []string{"index"}, Required: 1,
		Columns: []string{
			`"rows" INTEGER`, "bitmaps INTEGER", "runs INTEGER", "bitmap_bytes INTEGER", "total_bytes INTEGER",
			"pending INTEGER", "scheme TEXT", "added INTEGER", "map_bytes INTEGER", "segments INTEGER",
		},
		Start: m.withView(func(v *query.View, args tablefunc.Args) (tablefunc.Rows, error) {
			st, err := v.Stats()
			var bitmaps int64
			if err == nil && args.Uses(bitmapsColumn) {
				bitmaps, err = v.Bitmaps()
			}
			n := host.IntValue
			row := []host.Value{
				n(st.Rows), n(bitmaps), n(st.Runs), n(st.BitmapBytes), n(st.TotalBytes),
				n(st.Pending), host.TextValue(st.Scheme), n(st.Added), n(st.MapBytes), n(st.Segments),
			}
			return tablefunc.Slice(len(row), row), err
		}),
	}
}
