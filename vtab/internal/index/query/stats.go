package query

import (
	"cmp"
	"fmt"
	"hash/maphash"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/coded"
	"github.com/freqlite/freqlite/vtab/internal/index/source"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/index/view"
)

// Stats describes what is stored, and what waits in the log.
type Stats struct {
	Rows, Pending, Segments           int64
	Runs                              int64 // of ones
	BitmapBytes, MapBytes, TotalBytes int64
	// Scheme is that of the last reorder, or "none". Segments that were
	// reordered in different ways give a list.
	Scheme string
	// Added counts the stored rows that no reorder has placed.
	Added int64
}

// Stats reads only the segments' headers.
func (v *View) Stats() (Stats, error) {
	log, err := v.Log()
	if err != nil {
		return Stats{}, err
	}
	st := Stats{Rows: v.LiveRows(), Pending: log.Pending, Segments: int64(v.Root.Base)}
	var schemes []string
	for i := range v.Root.Segments {
		s, err := v.Segment(i)
		if err != nil {
			return st, err
		}
		for _, c := range s.Columns {
			st.Runs, st.BitmapBytes = st.Runs+int64(c.Runs), st.BitmapBytes+int64(c.BitmapBytes)
		}
		st.MapBytes += int64(s.MapSize)
		if s.Scheme == "" {
			st.Added += int64(v.Root.Segments[i].Live())
			continue
		}
		if st.Added += int64(s.Added); !slices.Contains(schemes, s.Scheme) {
			schemes = append(schemes, s.Scheme)
		}
	}
	if st.Scheme = strings.Join(schemes, ", "); st.Scheme == "" {
		st.Scheme = "none"
	}
	// A log entry is counted as 8 bytes and the text of its id.
	logged := source.Join(v.Key, " + ", func(i int, _ stored.Column) string {
		return "ifnull(length(CAST(" + source.LogColumn(i) + " AS BLOB)), 0)"
	})
	total, err := v.Index.Stmts().Value(fmt.Sprintf("SELECT (SELECT ifnull(sum(length(data)), 0) FROM %s) + (SELECT ifnull(sum(8 + %s), 0) FROM %s WHERE typeof(stamp) <> 'text')",
		v.Index.Object(source.DataSuffix), logged, v.Index.Object(source.LogSuffix)))
	st.TotalBytes = total.Int()
	return st, err
}

// Bitmaps counts the stored bitmaps as if the index were one segment: one for
// each distinct value or item, and one for each bin.
func (v *View) Bitmaps() (n int64, err error) {
	for column, c := range v.Columns {
		most, all := 0, 0
		for i := range v.Root.Segments {
			s, err := v.Segment(i)
			if err != nil {
				return 0, err
			}
			most, all = max(most, s.Columns[column].Bitmaps), all+s.Columns[column].Bitmaps
		}
		if c.Kind != stored.Binned && most < all {
			if most, err = v.distinctBitmaps(column, all); err != nil {
				return 0, err
			}
		}
		n += int64(most)
	}
	return n, nil
}

// distinctBitmaps tells values apart by their hashes, in as many passes as the budget asks for.
func (v *View) distinctBitmaps(column, atMost int) (n int, err error) {
	const bytesPerHash, leastRoom = 96, 16 << 20
	seed, passes := maphash.MakeSeed(), 1+uint64(atMost)*bytesPerHash/uint64(max(v.Budget()/4, leastRoom))
	for pass := range passes {
		var hashes coded.Table
		for i := range v.Root.Segments {
			s, err := v.Segment(i)
			if err == nil && !s.Columns[column].IsFlat() {
				err = s.EachStoredValue(column, func(value host.Value) {
					if hash := maphash.Comparable(seed, value); hash%passes == pass && v.Columns[column].Counts(value) {
						hashes.Add(hash, 0)
					}
				})
			}
			if err = cmp.Or(err, v.Index.Session.Interrupted()); err != nil {
				return 0, err
			}
		}
		n += hashes.Len()
	}
	return n, nil
}

// Estimate is a rough picture of an index, for planning.
type Estimate struct {
	Rows, Pending int64
	RowID         bool
	// Share is, for each column, the share of the rows that hold an average value.
	Share []float64
}

// EstimateOf reads the root and one header, and none of the log.
func EstimateOf(ix *view.Index) (Estimate, error) {
	v, err := ix.Stored()
	if err != nil {
		return Estimate{}, err
	}
	defer v.Close()
	log, err := v.Log()
	e := Estimate{Rows: v.Root.Rows(), Pending: log.Pending, RowID: v.RowID}
	if err != nil || v.Root.Base == 0 {
		return e, err
	}
	s, err := v.Segment((v.Root.Base - 1) / 2)
	if err != nil {
		return e, err
	}
	for _, c := range s.Columns {
		e.Share = append(e.Share, float64(c.Ones)/float64(max(c.Values, 1))/float64(s.Rows))
	}
	return e, nil
}
