package index

// This file reports on orders, stored or only tried, and writes nothing.

import (
	"errors"

	"github.com/freqlite/freqlite/codec/runlen"
	"github.com/freqlite/freqlite/vtab/host"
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
func (v *View) Segments() ([]SegmentStats, error) {
	list := make([]SegmentStats, len(v.root.segments))
	for i := range list {
		s, err := v.segment(i)
		if err != nil {
			return nil, err
		}
		st := SegmentStats{
			FirstID: v.Key.Public(s.first), Rows: s.rows, Added: s.added, Scheme: s.scheme,
			BitmapBytes: s.bitmapBytes(), MapBytes: s.mapSize, TotalBytes: s.storedSize(),
		}
		if s.scheme == "" {
			st.Added = s.rows
		}
		st.Due = (st.Added+s.removed)*dueShare >= s.rows
		list[i] = st
	}
	return list, nil
}

func (h *header) bitmapBytes() (n int) {
	for _, c := range h.columns {
		n += c.bitmapBytes
	}
	return n
}

// Trial is what stored segments would take in another order.
type Trial struct {
	BitmapBytes, MapBytes, TotalBytes int64
	runlen.Cost
}

// Try measures what Reorder would make of the stored segments.
func (v *View) Try(r Reordering) (t Trial, err error) {
	from, to, err := r.span(v)
	for i := from; i < to && err == nil; i++ {
		err = v.try(&t, i, r)
	}
	return t, err
}

func (v *View) try(t *Trial, i int, r Reordering) error {
	s, rows, err := v.decodeSegment(i)
	if err != nil {
		return err
	}
	ranks, err := v.ix.order(rows, r.scheme)
	if err != nil {
		return err
	}
	h, size := s.header, s.storedSize()
	if e := s.inOrder(rows, ranks, r.scheme, v.root.nextBlob); e != nil {
		h, size = &e.header, e.storedSize(v.root.nextBlob)
	} else if ranks, err = s.ranks(); err != nil {
		return err
	}
	t.BitmapBytes += int64(h.bitmapBytes())
	t.MapBytes += int64(h.mapSize)
	t.TotalBytes += int64(size)
	v.ix.eachBitmap(rows, ranks, func(column Column, values []host.Value, positions []uint32) {
		if column.counts(values[0]) {
			t.Add(positions)
		}
	})
	return nil
}

// counts reports whether a value's bitmap is a value's in the user's sense, and
// not one of the marks that a set column keeps for itself.
func (c Column) counts(value host.Value) bool { return !c.IsSet() || c.IsItem(value) }

func (v *View) decodeSegment(i int) (*segment, *rowSet, error) {
	s, err := v.segment(i)
	if err != nil {
		return nil, nil, err
	}
	rows, err := s.rowSet()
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
func (v *View) Matrix(segment int64, r *Reordering) (matrix []MatrixColumn, err error) {
	if segment < 1 || r != nil && r.segment != 0 {
		return nil, errors.New("the second argument must give the segment, as a number from 1 up")
	}
	i, _, err := Reordering{segment: int(segment)}.span(v)
	if err != nil {
		return nil, err
	}
	s, rows, err := v.decodeSegment(i)
	if err != nil {
		return nil, err
	}
	ranks, err := s.ranks()
	if r != nil && err == nil {
		ranks, err = v.ix.order(rows, r.scheme)
	}
	if err != nil {
		return nil, err
	}
	v.ix.eachBitmap(rows, ranks, func(column Column, values []host.Value, positions []uint32) {
		if column.counts(values[0]) {
			matrix = append(matrix, MatrixColumn{column.Name, values[0], values[len(values)-1], positions})
		}
	})
	return matrix, nil
}
