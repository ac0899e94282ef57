package stored

import (
	"math"
	"slices"
)

// maxSegmentMemory closes a segment early whose rows are very wide.
const maxSegmentMemory = 64 << 20

// Writer cuts rows, which come in id order, into segments.
type Writer struct {
	// Rows is the segment being filled. Call Appended after adding a row to it.
	Rows   *RowSet
	Target int // rows in a segment
	// Layout is what the rows inherit from reordered segments, but for its Ranks.
	Layout Layout
	// Mapped is set if the rows come with their places.
	Mapped bool

	places []uint64
	emit   func(*RowSet, Layout) error
}

// PlaceLast puts a row after all that have a place.
const PlaceLast = math.MaxUint32

// NewWriter returns a Writer that hands each segment to emit, which may not keep the rows.
func NewWriter(columns []Column, target int, emit func(*RowSet, Layout) error) *Writer {
	return &Writer{Rows: NewRowSet(columns), Target: target, emit: emit}
}

// Copy appends a row of another set. Positions follow the order of the places.
func (w *Writer) Copy(from *RowSet, row int, place uint64) error {
	if w.Mapped {
		w.places = append(w.places, place<<16|uint64(w.Rows.Len()))
	}
	w.Rows.CopyRow(from, row)
	return w.Appended()
}

// Appended closes the segment if its last row has filled it.
func (w *Writer) Appended() error {
	if n := w.Rows.Len(); n >= w.Target || n%64 == 0 && w.Rows.Footprint() > maxSegmentMemory {
		return w.Flush()
	}
	return nil
}

// Flush closes the segment, unless it is empty.
func (w *Writer) Flush() error {
	n := w.Rows.Len()
	if n == 0 {
		return nil
	}
	l := Layout{Scheme: w.Layout.Scheme, Added: min(w.Layout.Added, n), Removed: min(max(w.Layout.Removed, 0), n)}
	if l.Added == n || l.Scheme == "" {
		l = Layout{}
	} else if !slices.IsSorted(w.places) {
		// A place has its row's rank in its low 16 bits.
		slices.Sort(w.places)
		for _, place := range w.places {
			l.Ranks = append(l.Ranks, uint32(uint16(place)))
		}
	}
	err := w.emit(w.Rows, l)
	w.Rows, w.places, w.Layout.Added, w.Layout.Removed = w.Rows.Emptied(), w.places[:0], 0, 0
	return err
}
