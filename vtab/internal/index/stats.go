package index

import (
	"fmt"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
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
	st := Stats{Rows: v.overlay.liveRows, Pending: v.logEnd, Segments: int64(len(v.root.segments))}
	var schemes []string
	for i := range v.root.segments {
		s, err := v.segment(i)
		if err != nil {
			return st, err
		}
		for _, c := range s.columns {
			st.Runs, st.BitmapBytes = st.Runs+int64(c.runs), st.BitmapBytes+int64(c.bitmapBytes)
		}
		st.MapBytes += int64(s.mapSize)
		if s.scheme == "" {
			st.Added += int64(s.rows)
			continue
		}
		if st.Added += int64(s.added); !slices.Contains(schemes, s.scheme) {
			schemes = append(schemes, s.scheme)
		}
	}
	if st.Scheme = strings.Join(schemes, ", "); st.Scheme == "" {
		st.Scheme = "none"
	}
	// A log entry is counted as 8 bytes and the text of its id.
	logged := join(v.Key, " + ", func(i int, _ Column) string { return "ifnull(length(CAST(" + logColumn(i) + " AS BLOB)), 0)" })
	total, err := v.ix.stmts().Value(fmt.Sprintf("SELECT (SELECT sum(length(data)) FROM %s) + (SELECT ifnull(sum(8 + %s), 0) FROM %s)",
		v.ix.object(dataSuffix), logged, v.ix.object(logSuffix)))
	st.TotalBytes = total.Int()
	return st, err
}

// Bitmaps counts the stored bitmaps as if the index were one segment: one for
// each distinct value or item, and one for each bin.
func (v *View) Bitmaps() (n int64, err error) {
	for column, c := range v.Columns {
		most, distinct := 0, map[host.Value]struct{}{}
		for i := range v.root.segments {
			s, err := v.segment(i)
			if err != nil {
				return 0, err
			}
			if most = max(most, s.columns[column].bitmaps); c.Kind == Binned || len(v.root.segments) == 1 {
				continue
			}
			err = s.eachEntry(column, func(b *block, i int) error {
				if value := b.values[b.entries[i].from]; !c.IsSet() || c.IsItem(value) {
					distinct[value] = struct{}{}
				}
				return nil
			})
			if err != nil {
				return 0, err
			}
		}
		n += int64(max(most, len(distinct)))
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

// Estimate reads the root and one header, and none of the log.
func (ix *Index) Estimate() (Estimate, error) {
	v, err := ix.stored()
	if err != nil {
		return Estimate{}, err
	}
	defer v.Close()
	e := Estimate{Rows: v.root.rows(), Pending: v.logEnd, RowID: v.RowID}
	if len(v.root.segments) == 0 {
		return e, nil
	}
	s, err := v.segment((len(v.root.segments) - 1) / 2)
	if err != nil {
		return e, err
	}
	for _, c := range s.columns {
		e.Share = append(e.Share, float64(c.ones)/float64(max(c.values, 1))/float64(s.rows))
	}
	return e, nil
}
