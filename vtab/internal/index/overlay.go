package index

import (
	"errors"
	"slices"

	"github.com/freqlite/freqlite/codec/bitvec"
	"github.com/freqlite/freqlite/vtab/host"
)

// maxOverlayBytes bounds the memory for rows that wait for a merge. A row takes
// 36 bytes and 4 for each value, so this is some 16 million rows of 7 columns.
const maxOverlayBytes = 1 << 30

var errOverlayFull = errors.New("too many writes are pending to hold in memory")

// overlay is the difference between the stored segments and the content table.
// It only grows: a row that changes again is superseded, and appended anew.
type overlay struct {
	progress
	source *Source
	limit  int

	rows       *rowSet
	superseded []uint64   // by row
	gone       [][]uint64 // by segment, then position; nil where none is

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
	seq                   int64 // the last log entry read
	stamp                 host.Value
	length                int // of rows
	liveRows, contentRows int64
	verified              bool // see View.verify
}

// place is where a live row is: in a segment, or else in the overlay.
type place struct {
	segment         *segment
	index, position int // index counts the root's segments; it is -1 for the overlay
	weight          uint32
}

// removal is the part of a place that undoing needs.
type removal struct{ index, position int }

func newOverlay(v *View, limit int) *overlay {
	o := &overlay{
		source: v.Source, limit: limit, rows: newRowSet(v.Columns),
		gone: make([][]uint64, len(v.root.segments)), later: map[host.Value]int{},
	}
	for _, s := range v.root.segments {
		o.liveRows, o.contentRows = o.liveRows+int64(s.rows), o.contentRows+s.contentRows
	}
	o.settled = o.progress
	return o
}

// added accounts for the row just appended to rows.
func (o *overlay) added() error {
	row, key := o.length, o.source.Key
	o.length++
	o.liveRows, o.contentRows = o.liveRows+1, o.contentRows+int64(o.rows.weights[row])
	if len(o.superseded) < bitvec.Words(o.length) {
		o.superseded = append(o.superseded, 0)
	}
	if id := o.rows.ids[row]; row == o.sorted && (row == 0 || key.compare(o.rows.ids[row-1], id) < 0) {
		o.sorted++
	} else {
		o.later[key.canonical(id)] = row
	}
	if row%256 == 0 && o.rows.footprint() > o.limit {
		return errOverlayFull
	}
	return nil
}

func (o *overlay) find(id host.Value) (row int, found bool) {
	key := o.source.Key
	if len(o.later) > 0 {
		row, found = o.later[key.canonical(id)]
	}
	if !found {
		row, found = slices.BinarySearchFunc(o.rows.ids[:o.sorted], id, key.compare)
	}
	return row, found && !has(o.superseded, row)
}

func (o *overlay) remove(at place) {
	if at.index < 0 {
		set(o.superseded, at.position)
	} else {
		if o.gone[at.index] == nil {
			o.gone[at.index] = make([]uint64, bitvec.Words(at.segment.rows))
		}
		set(o.gone[at.index], at.position)
	}
	o.liveRows, o.contentRows = o.liveRows-1, o.contentRows-int64(at.weight)
	o.removals = append(o.removals, removal{at.index, at.position})
}

// live returns a bit for each row that is not superseded.
func (o *overlay) live() []uint64 {
	live := make([]uint64, len(o.superseded))
	bitvec.SetRange(live, 0, o.length)
	bitvec.AndNot(live, live, o.superseded)
	return live
}

// sortedRows returns the selected rows in id order.
func (o *overlay) sortedRows(selected []uint64) []pendingRow {
	list := make([]pendingRow, 0, bitvec.Count(selected))
	for _, row := range bitvec.AppendOnes(nil, selected) {
		list = append(list, pendingRow{o.rows.ids[row], int(row)})
	}
	if o.sorted < o.length {
		slices.SortFunc(list, func(a, b pendingRow) int { return o.source.Key.compare(a.id, b.id) })
	}
	return list
}

// settle makes the present state the one to return to.
func (o *overlay) settle() { o.provisional, o.settled, o.removals = false, o.progress, nil }

// rollBack returns to the settled state.
func (o *overlay) rollBack() {
	key := o.source.Key
	o.progress = o.settled
	for _, id := range o.rows.ids[o.length:] {
		delete(o.later, key.canonical(id))
	}
	o.sorted = min(o.sorted, o.length)
	for _, at := range o.removals {
		if at.index >= 0 {
			unset(o.gone[at.index], at.position)
			continue
		}
		unset(o.superseded, at.position)
		if o.sorted <= at.position && at.position < o.length {
			o.later[key.canonical(o.rows.ids[at.position])] = at.position
		}
	}
	o.rows.truncate(o.length)
	o.superseded = o.superseded[:bitvec.Words(o.length)]
	o.settle()
}

// finder looks ids up in a View. It keeps the last segment at hand.
type finder struct {
	v         *View
	index     int
	segment   *segment
	ids       *idList
	positions []uint32
}

func (v *View) finder() *finder { return &finder{v: v} }

// find returns the place of the live row with an id.
func (f *finder) find(id host.Value) (at place, found bool, err error) {
	v, o := f.v, f.v.overlay
	if row, found := o.find(id); found {
		return place{index: -1, position: row, weight: o.rows.weights[row]}, true, nil
	}
	if len(v.root.segments) == 0 {
		return at, false, nil
	}
	if i := v.root.locate(v.Key, id); f.segment == nil || i != f.index {
		if f.segment, err = v.segment(i); err != nil {
			return at, false, err
		}
		if f.ids, err = f.segment.idList(); err != nil {
			return at, false, err
		}
		f.index, f.positions = i, nil
	}
	rank, found := f.ids.find(v.Key, id)
	if !found {
		return at, false, nil
	}
	if f.positions == nil {
		if f.positions, err = f.segment.positionMap(); err != nil {
			return at, false, err
		}
	}
	at = place{f.segment, f.index, through(f.positions, rank), f.ids.weight(rank)}
	return at, !has(o.gone[f.index], at.position), nil
}

// remove takes the row with an id, if there is one, out of the View.
func (f *finder) remove(id host.Value) error {
	at, found, err := f.find(id)
	if found {
		f.v.overlay.remove(at)
	}
	return err
}
