package view

import (
	"errors"
	"slices"

	"github.com/freqlite/freqlite/codec/bitvec"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/index/source"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
)

// maxOverlayBytes bounds the memory for rows that wait for a merge. A row takes
// 36 bytes and 4 for each value, so this is some 16 million rows of 7 columns.
const maxOverlayBytes = 1 << 30

var ErrOverlayFull = errors.New("too many writes are pending to hold in memory")

// Overlay is the difference between the stored segments and the content table.
// It only grows: a row that changes again is superseded, and appended anew.
type Overlay struct {
	progress
	Source *source.Source
	limit  int

	Rows       *stored.RowSet
	Superseded []uint64   // by row
	Gone       [][]uint64 // by segment, then position; nil where none is

	// The first sorted rows have ascending ids; later finds the others.
	sorted int
	later  map[host.Value]int

	// What was read inside a write transaction may yet be rolled back. It is
	// provisional: settled is the state to return to, by undoing removals.
	provisional bool
	settled     progress
	removals    []removal
	dataVersion int64
}

// progress is how far an overlay has come.
type progress struct {
	Seq                   int64 // the last log entry read
	stamp                 host.Value
	length                int // of rows
	LiveRows, contentRows int64
	verified              bool // see View.verify
}

// place is where a live row is: in a segment, or else in the overlay.
type place struct {
	Segment         *stored.Segment
	Index, Position int // index counts the root's segments; it is -1 for the overlay
	weight          uint32
}

// removal is the part of a place that undoing needs.
type removal struct{ index, position int }

func NewOverlay(v *View, limit int) *Overlay {
	o := &Overlay{
		Source: v.Source, limit: limit, Rows: stored.NewRowSet(v.Columns),
		Gone: make([][]uint64, len(v.Root.Segments)), later: map[host.Value]int{},
	}
	for _, s := range v.Root.Segments {
		o.LiveRows, o.contentRows = o.LiveRows+int64(s.Rows), o.contentRows+s.ContentRows
	}
	o.settled = o.progress
	return o
}

// added accounts for the row just appended to rows.
func (o *Overlay) added() error {
	row, key := o.length, o.Source.Key
	o.length++
	o.LiveRows, o.contentRows = o.LiveRows+1, o.contentRows+int64(o.Rows.Weights[row])
	if len(o.Superseded) < bitvec.Words(o.length) {
		o.Superseded = append(o.Superseded, 0)
	}
	if id := o.Rows.IDs[row]; row == o.sorted && (row == 0 || key.Compare(o.Rows.IDs[row-1], id) < 0) {
		o.sorted++
	} else {
		o.later[key.Canonical(id)] = row
	}
	if row%256 == 0 && o.Rows.Footprint() > o.limit {
		return ErrOverlayFull
	}
	return nil
}

func (o *Overlay) find(id host.Value) (row int, found bool) {
	key := o.Source.Key
	if len(o.later) > 0 {
		row, found = o.later[key.Canonical(id)]
	}
	if !found {
		row, found = slices.BinarySearchFunc(o.Rows.IDs[:o.sorted], id, key.Compare)
	}
	return row, found && !stored.Has(o.Superseded, row)
}

func (o *Overlay) remove(at place) {
	if at.Index < 0 {
		stored.Set(o.Superseded, at.Position)
	} else {
		if o.Gone[at.Index] == nil {
			o.Gone[at.Index] = make([]uint64, bitvec.Words(at.Segment.Rows))
		}
		stored.Set(o.Gone[at.Index], at.Position)
	}
	o.LiveRows, o.contentRows = o.LiveRows-1, o.contentRows-int64(at.weight)
	o.removals = append(o.removals, removal{at.Index, at.Position})
}

// Live returns a bit for each row that is not superseded.
func (o *Overlay) Live() []uint64 {
	live := make([]uint64, len(o.Superseded))
	bitvec.SetRange(live, 0, o.length)
	bitvec.AndNot(live, live, o.Superseded)
	return live
}

// SortedRows returns the selected rows in id order.
func (o *Overlay) SortedRows(selected []uint64) []PendingRow {
	list := make([]PendingRow, 0, bitvec.Count(selected))
	for _, row := range bitvec.AppendOnes(nil, selected) {
		list = append(list, PendingRow{o.Rows.IDs[row], int(row)})
	}
	if o.sorted < o.length {
		slices.SortFunc(list, func(a, b PendingRow) int { return o.Source.Key.Compare(a.Id, b.Id) })
	}
	return list
}

// settle makes the present state the one to return to.
func (o *Overlay) settle() { o.provisional, o.settled, o.removals = false, o.progress, nil }

// rollBack returns to the settled state.
func (o *Overlay) rollBack() {
	key := o.Source.Key
	o.progress = o.settled
	for _, id := range o.Rows.IDs[o.length:] {
		delete(o.later, key.Canonical(id))
	}
	o.sorted = min(o.sorted, o.length)
	for _, at := range o.removals {
		if at.index >= 0 {
			stored.Unset(o.Gone[at.index], at.position)
			continue
		}
		stored.Unset(o.Superseded, at.position)
		if o.sorted <= at.position && at.position < o.length {
			o.later[key.Canonical(o.Rows.IDs[at.position])] = at.position
		}
	}
	o.Rows.Truncate(o.length)
	o.Superseded = o.Superseded[:bitvec.Words(o.length)]
	o.settle()
}

// finder looks ids up in a View. It keeps the last segment at hand.
type finder struct {
	v         *View
	index     int
	segment   *stored.Segment
	ids       *stored.IDList
	positions []uint32
}

func (v *View) Finder() *finder { return &finder{v: v} }

// Find returns the place of the live row with an id.
func (f *finder) Find(id host.Value) (at place, found bool, err error) {
	v, o := f.v, f.v.Overlay
	if row, found := o.find(id); found {
		return place{Index: -1, Position: row, weight: o.Rows.Weights[row]}, true, nil
	}
	if len(v.Root.Segments) == 0 {
		return at, false, nil
	}
	if i := v.Root.Locate(v.Key, id); f.segment == nil || i != f.index {
		if f.segment, err = v.Segment(i); err != nil {
			return at, false, err
		}
		if f.ids, err = f.segment.IDList(); err != nil {
			return at, false, err
		}
		f.index, f.positions = i, nil
	}
	rank, found := f.ids.Find(v.Key, id)
	if !found {
		return at, false, nil
	}
	if f.positions == nil {
		if f.positions, err = f.segment.PositionMap(); err != nil {
			return at, false, err
		}
	}
	at = place{f.segment, f.index, stored.Through(f.positions, rank), f.ids.Weight(rank)}
	return at, !stored.Has(o.Gone[f.index], at.Position), nil
}

// remove takes the row with an id, if there is one, out of the View.
func (f *finder) remove(id host.Value) error {
	at, found, err := f.Find(id)
	if found {
		f.v.Overlay.remove(at)
	}
	return err
}
