package tablefunc

import (
	"slices"
	"strconv"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

// In the inner loop of a join, SQLite starts a function again for each outer
// row, and builds no automatic index on it. So a cursor that is given the same
// arguments again keeps the result, and looks the join's value up in it.

// maxMemoBytes bounds a kept result. A larger one is worked out again each time.
const maxMemoBytes = 32 << 20

// memo is a whole result.
type memo struct {
	width  int
	values []host.Value
	rowIDs []int64
	// byKey lists the rows under each key of the probed column. It is nil if a value there has no key.
	byKey map[host.Value][]int
}

// record runs the function to its end, unless that is past so many rows. It leaves the cursor to be started again.
func (c *cursor) record(args Args, probed, most int) (*memo, error) {
	m := &memo{width: len(c.f.Columns) + len(c.f.Extras), byKey: map[host.Value][]int{}}
	size := 0
	err := c.start(c.f.Start(args))
	for ; c.more && err == nil; err = c.Next() {
		if len(m.rowIDs) == most || size > maxMemoBytes {
			return nil, nil
		}
		for i := range m.width {
			var v host.Value
			if i >= len(c.f.Columns) || args.Uses(i) {
				if v, err = c.rows.Column(i); err != nil {
					return nil, c.named(err)
				}
			}
			m.values, size = append(m.values, v), size+64+len(v.Text())
			if i == probed && m.byKey != nil {
				if key, ok := probeKey(v); ok {
					m.byKey[key] = append(m.byKey[key], len(m.rowIDs))
				} else {
					m.byKey = nil
				}
			}
		}
		id, err := c.RowID()
		if m.rowIDs = append(m.rowIDs, id); err != nil {
			return nil, err
		}
	}
	return m, err
}

// probeKey is the same for any two values that may be equal, under any affinity
// and built-in collation. A value whose conversion may round has none.
func probeKey(v host.Value) (key host.Value, ok bool) {
	const exact = 1e15 // SQLite prints a REAL with at least 15 digits
	n, whole := sqlvalue.Whole(v)
	switch {
	case sqlvalue.MayBeNumber(v):
		var err error
		n, err = strconv.ParseInt(strings.TrimSpace(v.Text()), 10, 64)
		whole = err == nil
	case v.Type() == host.Text:
		return sqlvalue.NoCase.Canonical(sqlvalue.RTrim.Canonical(v)), true
	case v.Type() == host.Null || v.Type() == host.Blob:
		return v, true
	}
	return host.IntValue(n), whole && -exact < n && n < exact
}

// replay is Rows from a memo.
type replay struct {
	*memo
	chosen []int // the rows to give, unless all is set
	all    bool
	row    int
}

func (m *memo) replay(args Args) *replay {
	key, ok := probeKey(args.probe)
	return &replay{memo: m, chosen: m.byKey[key], all: !ok || m.byKey == nil || args.probed < 0, row: -1}
}

func (r *replay) Next() (bool, error) {
	if r.all {
		r.row++
		return r.row < len(r.rowIDs), nil
	}
	if len(r.chosen) == 0 {
		return false, nil
	}
	r.row, r.chosen = r.chosen[0], r.chosen[1:]
	return true, nil
}

func (r *replay) Column(i int) (host.Value, error) { return r.values[r.row*r.width+i], nil }

func (r *replay) Close() {}

// repeats reports whether two runs differ at most in the value that is probed.
func (a Args) repeats(b Args) bool {
	return a.used == b.used && a.probed == b.probed && a.Hint == b.Hint && slices.Equal(a.Values, b.Values) && slices.Equal(a.given, b.given)
}
