package upkeep

import (
	"errors"

	"github.com/freqlite/freqlite/codec/runlen"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/index/view"
)

// A segment is due to be reordered once one row in dueShare has been added,
// changed or removed.
const dueShare = 32

// SegmentStats describes one stored segment.
type SegmentStats struct {
	FirstID                           host.Value
	Rows, Added                       int
	BitmapBytes, MapBytes, TotalBytes int
	Unfolded                          int    // dead rows, and recent ones in its range
	Scheme                            string // "" if it was never reordered
	Due                               bool   // enough has changed for a reorder to be worth trying
}

// Segments describes the base segments, from their headers. Each counts the recent rows in its range as its own.
func Segments(v *view.View) ([]SegmentStats, error) {
	k := newCompactor(v.AsStored(), nil)
	incoming, err := k.incoming()
	if err != nil {
		return nil, err
	}
	list := make([]SegmentStats, k.base)
	for i := range list {
		s, err := k.Segment(i)
		if err != nil {
			return nil, err
		}
		st := SegmentStats{
			FirstID: v.Key.Public(s.First), Rows: s.Live() + incoming[i], Scheme: s.Scheme,
			BitmapBytes: s.BitmapBytes(), MapBytes: s.MapSize, TotalBytes: s.StoredSize(), Unfolded: s.Dead + incoming[i],
		}
		if st.Added = min(s.Added+incoming[i], st.Rows); s.Scheme == "" {
			st.Added = st.Rows
		}
		// A row that was updated is both dead and incoming.
		st.Due = (st.Added+s.Removed+max(s.Dead-incoming[i], 0))*dueShare >= st.Rows
		list[i] = st
	}
	return list, nil
}

// Trial is what stored segments would take in another order.
type Trial struct {
	BitmapBytes, MapBytes, TotalBytes int64
	runlen.Cost
}

// Try measures what Reorder would make of the stored segments.
func Try(v *view.View, r Reordering) (t Trial, err error) {
	ix := Index{v.Index}
	err = eachFolded(v, r, func(rows *stored.RowSet, l stored.Layout) error {
		e, ranks, err := ix.inOrder(rows, l, r.scheme)
		if err != nil {
			return err
		}
		t.BitmapBytes += int64(e.Header.BitmapBytes())
		t.MapBytes += int64(e.Header.MapSize)
		t.TotalBytes += int64(e.StoredSize(v.Root.NextBlob))
		ix.eachBitmap(rows, ranks, func(column stored.Column, values []host.Value, positions []uint32) {
			if column.Counts(values[0]) {
				t.Add(positions)
			}
		})
		return nil
	})
	return t, err
}

// eachFolded visits the segments that r names, as they would be once compacted.
func eachFolded(v *view.View, r Reordering, visit func(*stored.RowSet, stored.Layout) error) error {
	from, to, err := r.span(v)
	if err != nil {
		return err
	}
	k := newCompactor(v.AsStored(), nil)
	incoming, err := k.incoming()
	for i := from; i < to && err == nil; i++ {
		_, err = k.gather(i, i+1, k.Parts[i].Live()+incoming[i], visit)
	}
	return err
}

// MatrixColumn is one bitmap of a segment.
type MatrixColumn struct {
	Name      string     // of the indexed column
	Low, High host.Value // equal unless it is a bin
	Positions []uint32
}

// Matrix returns the bitmaps of one segment, counted from 1: as they are stored
// if r is nil, and otherwise in that scheme's order. The result outlives the View.
func Matrix(v *view.View, segment int64, r *Reordering) (matrix []MatrixColumn, err error) {
	if segment < 1 || r != nil && r.segment != 0 {
		return nil, errors.New("the second argument must give the segment, as a number from 1 up")
	}
	ix := Index{v.Index}
	err = eachFolded(v, Reordering{segment: int(segment)}, func(rows *stored.RowSet, l stored.Layout) (err error) {
		if matrix != nil { // the rest of a segment that has outgrown its limit
			return nil
		}
		if r != nil {
			if l.Ranks, err = ix.order(rows, r.scheme); err != nil {
				return err
			}
		}
		ix.eachBitmap(rows, l.Ranks, func(column stored.Column, values []host.Value, positions []uint32) {
			if column.Counts(values[0]) {
				matrix = append(matrix, MatrixColumn{column.Name, values[0], values[len(values)-1], positions})
			}
		})
		return nil
	})
	return matrix, err
}
