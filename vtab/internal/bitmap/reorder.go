package bitmap

import (
	"fmt"
	"math"
	"strconv"

	"github.com/freqlite/freqlite/reorder"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/index/query"
	"github.com/freqlite/freqlite/vtab/internal/index/upkeep"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
	"github.com/freqlite/freqlite/vtab/internal/tablefunc"
)

func reorderingOf(arg host.Value) (upkeep.Reordering, error) {
	if arg.Type() != host.Text {
		return upkeep.Reordering{}, fmt.Errorf("expected a scheme such as 'ahdo k=200', got %s", sqlvalue.Literal(arg))
	}
	return upkeep.ParseReordering(arg.Text())
}

// segmentsFunc is bitmap_segments(index).
func (m *module) segmentsFunc() tablefunc.Func {
	columns := []string{
		"segment INTEGER", "first_id", `"rows" INTEGER`, "bitmap_bytes INTEGER", "map_bytes INTEGER", "total_bytes INTEGER",
		"scheme TEXT", "added INTEGER", "due INTEGER",
	}
	return tablefunc.Func{
		Name: "bitmap_segments", Columns: columns, Extras: []string{"unfolded"}, Params: []string{"index"}, Required: 1, Rows: 10,
		Start: m.withView(func(v *query.View, _ tablefunc.Args) (tablefunc.Rows, error) {
			segments, err := upkeep.Segments(v.View)
			n := func(i int) host.Value { return host.IntValue(int64(i)) }
			var values []host.Value
			for i, s := range segments {
				scheme, due := host.Value{}, 0
				if s.Scheme != "" {
					scheme = host.TextValue(s.Scheme)
				}
				if s.Due {
					due = 1
				}
				values = append(values, n(i+1), s.FirstID, n(s.Rows), n(s.BitmapBytes), n(s.MapBytes), n(s.TotalBytes), scheme, n(s.Added), n(due), n(s.Unfolded))
			}
			return tablefunc.Slice(len(columns)+1, values), err
		}),
	}
}

// compareFunc is bitmap_compare(index [, scheme]).
func (m *module) compareFunc() tablefunc.Func {
	columns := []string{
		"name TEXT", "bitmap_bytes INTEGER", "map_bytes INTEGER", "total_bytes INTEGER",
		"runs INTEGER", "offset_bytes INTEGER", "rle_bytes INTEGER",
	}
	return tablefunc.Func{
		Name: "bitmap_compare", Columns: columns, Params: []string{"index", "scheme"}, Required: 1, Rows: 8,
		Start: m.withView(func(v *query.View, args tablefunc.Args) (tablefunc.Rows, error) {
			schemes := args.Values[1:]
			if len(schemes) == 0 {
				for _, name := range reorder.Names() {
					schemes = append(schemes, host.TextValue(name))
				}
			}
			var values []host.Value
			for _, scheme := range schemes {
				r, err := reorderingOf(scheme)
				if err != nil {
					return nil, err
				}
				t, err := upkeep.Try(v.View, r)
				if err != nil {
					return nil, err
				}
				n := host.IntValue
				values = append(values, host.TextValue(r.String()), n(t.BitmapBytes), n(t.MapBytes), n(t.TotalBytes),
					n(t.Runs), n((t.OffsetBits+7)/8), n((t.TwoSidedBits+7)/8))
			}
			return tablefunc.Slice(len(columns), values), nil
		}),
	}
}

// matrixFunc is bitmap_matrix(index, segment [, scheme]).
func (m *module) matrixFunc() tablefunc.Func {
	return tablefunc.Func{
		Name: "bitmap_matrix", Columns: []string{"name TEXT", "low", "high", "count INTEGER", "positions TEXT"},
		Params: []string{"index", "segment", "scheme"}, Required: 2, Rows: 100,
		Start: m.withView(func(v *query.View, args tablefunc.Args) (tablefunc.Rows, error) {
			segment, whole := sqlvalue.Whole(args.Values[1])
			if !whole || segment > math.MaxInt32 {
				return nil, fmt.Errorf("expected the number of a segment, got %s", sqlvalue.Literal(args.Values[1]))
			}
			var order *upkeep.Reordering
			if scheme, given := args.Get(2); given {
				r, err := reorderingOf(scheme)
				if err != nil {
					return nil, err
				}
				order = &r
			}
			matrix, err := upkeep.Matrix(v.View, segment, order)
			return &matrixRows{matrix: matrix, at: -1}, err
		}),
	}
}

type matrixRows struct {
	matrix []upkeep.MatrixColumn
	at     int
}

func (r *matrixRows) Next() (bool, error) {
	r.at++
	return r.at < len(r.matrix), nil
}

func (r *matrixRows) Column(i int) (host.Value, error) {
	c := r.matrix[r.at]
	if cheap := [...]host.Value{host.TextValue(c.Name), c.Low, c.High, host.IntValue(int64(len(c.Positions)))}; i < len(cheap) {
		return cheap[i], nil
	}
	array := []byte{'['}
	for j, position := range c.Positions {
		if j > 0 {
			array = append(array, ',')
		}
		array = strconv.AppendUint(array, uint64(position), 10)
	}
	return host.TextValue(string(append(array, ']'))), nil
}

func (r *matrixRows) Close() {}
