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
	Scheme                            string // "" if it was never reordered
	Due                               bool   // enough has changed for a reorder to be worth trying
}

// Segments describes the stored segments, from their headers.
func Segments(v *view.View) ([]SegmentStats, error) {
	list := make([]SegmentStats, len(v.Root.Segments))
	for i := range list {
		s, err := v.Segment(i)
		if err != nil {
			return nil, err
		}
		st := SegmentStats{
			FirstID: v.Key.Public(s.First), Rows: s.Rows, Added: s.Added, Scheme: s.Scheme,
			BitmapBytes: s.BitmapBytes(), MapBytes: s.MapSize, TotalBytes: s.StoredSize(),
		}
		if s.Scheme == "" {
			st.Added = s.Rows
		}
		st.Due = (st.Added+s.Removed)*dueShare >= s.Rows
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
	from, to, err := r.span(v)
	for i := from; i < to && err == nil; i++ {
		err = try(v, &t, i, r)
	}
	return t, err
}

func try(v *view.View, t *Trial, i int, r Reordering) error {
	s, rows, err := decodeSegment(v, i)
	if err != nil {
		return err
	}
	ranks, err := Index{v.Index}.order(rows, r.scheme)
	if err != nil {
		return err
	}
	h, size := s.Header, s.StoredSize()
	if e := (Index{v.Index}).inOrder(s, rows, ranks, r.scheme, v.Root.NextBlob); e != nil {
		h, size = &e.Header, e.StoredSize(v.Root.NextBlob)
	} else if ranks, err = s.Ranks(); err != nil {
		return err
	}
	t.BitmapBytes += int64(h.BitmapBytes())
	t.MapBytes += int64(h.MapSize)
	t.TotalBytes += int64(size)
	Index{v.Index}.eachBitmap(rows, ranks, func(column stored.Column, values []host.Value, positions []uint32) {
		if column.Counts(values[0]) {
			t.Add(positions)
		}
	})
	return nil
}

func decodeSegment(v *view.View, i int) (*stored.Segment, *stored.RowSet, error) {
	s, err := v.Segment(i)
	if err != nil {
		return nil, nil, err
	}
	rows, err := s.RowSet()
	return s, rows, err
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
	i, _, err := Reordering{segment: int(segment)}.span(v)
	if err != nil {
		return nil, err
	}
	s, rows, err := decodeSegment(v, i)
	if err != nil {
		return nil, err
	}
	ranks, err := s.Ranks()
	if r != nil && err == nil {
		ranks, err = Index{v.Index}.order(rows, r.scheme)
	}
	if err != nil {
		return nil, err
	}
	Index{v.Index}.eachBitmap(rows, ranks, func(column stored.Column, values []host.Value, positions []uint32) {
		if column.Counts(values[0]) {
			matrix = append(matrix, MatrixColumn{column.Name, values[0], values[len(values)-1], positions})
		}
	})
	return matrix, nil
}
