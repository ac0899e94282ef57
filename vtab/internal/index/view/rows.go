package view

import (
	"slices"

	"github.com/freqlite/freqlite/codec/bitvec"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/index/source"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/session"
)

// Rows gives ids in ascending order. It outlives its View, and later writes do
// not change which ids it gives. It holds a bit for each row of the segments
// that matched, and their id lists.
type Rows struct {
	ix     *Index
	source *source.Source

	stored  []selection  // the first is being read
	pending []PendingRow // the rest of the overlay's, ascending
	ranks   []uint32     // of stored[0]
	next    int          // in ranks

	current location
	id      host.Value
	eof     bool

	// columns holds, for the segment that Value last read, those that it read.
	columns   []stored.CodedColumn
	positions []uint32
	columnsOf *stored.Segment
}

// selection is the chosen ranks of a segment.
type selection struct {
	segment *stored.Segment
	ids     *stored.IDList
	ranks   []uint64
}

type PendingRow struct {
	Id  host.Value
	Row int
}

// location is a rank in a segment or, without a segment, a row of the overlay.
type location struct {
	segment *stored.Segment
	IDs     *stored.IDList
	row     int
}

// NewRows returns Rows that have none yet.
func (v *View) NewRows() *Rows { return &Rows{ix: v.Index, source: v.Source} }

func (v *View) allRows() (*Rows, error) {
	r := v.NewRows()
	for i := range v.Root.Segments {
		s, err := v.Segment(i)
		if err != nil {
			return nil, err
		}
		live := make([]uint64, bitvec.Words(s.Rows))
		if bitvec.SetRange(live, 0, s.Rows); s.Gone != nil {
			bitvec.AndNot(live, live, s.Gone)
		}
		if stored.IsEmpty(live) {
			continue
		}
		if err := r.AddStored(s, live); err != nil {
			return nil, err
		}
	}
	r.AddPending(v.Overlay, v.Overlay.Live())
	return r, nil
}

func (r *Rows) AddPending(o *Overlay, selected []uint64) { r.pending = o.SortedRows(selected) }

func (r *Rows) AddStored(s *stored.Segment, selected []uint64) error {
	ids, err := s.IDList()
	if err != nil {
		return err
	}
	ranks, err := s.Ranks()
	chosen := slices.Clone(selected)
	if ranks != nil {
		clear(chosen)
		for _, position := range bitvec.AppendOnes(nil, selected) {
			stored.Set(chosen, int(ranks[position]))
		}
	}
	r.stored = append(r.stored, selection{s, ids, chosen})
	return err
}

// Next moves to the next row, which is the first on the first call.
func (r *Rows) Next() bool {
	if r.next == len(r.ranks) && len(r.stored) > 0 {
		if r.next > 0 {
			r.stored = r.stored[1:]
		}
		if r.ranks, r.next = r.ranks[:0], 0; len(r.stored) > 0 {
			r.ranks = bitvec.AppendOnes(r.ranks, r.stored[0].ranks)
		}
	}
	if r.next < len(r.ranks) {
		s, rank := &r.stored[0], int(r.ranks[r.next])
		if r.id = s.ids.At(rank); len(r.pending) == 0 || r.source.Key.Compare(r.id, r.pending[0].Id) < 0 {
			r.current = location{s.segment, s.ids, rank}
			r.next++
			return true
		}
	}
	if r.eof = len(r.pending) == 0; !r.eof {
		r.id, r.current, r.pending = r.pending[0].Id, location{row: r.pending[0].Row}, r.pending[1:]
	}
	return !r.eof
}

// EOF reports whether Next has passed the last row.
func (r *Rows) EOF() bool { return r.eof }

// ID returns the current row's id; see Key.
func (r *Rows) ID() host.Value { return r.id }

// Batch implements host.Batcher.
func (r *Rows) Batch(dst []int64) (n int) {
	for ; n < len(dst) && !r.eof && r.id.Type() == host.Integer; n++ {
		dst[n] = r.id.Int()
		r.Next()
	}
	return n
}

// Value returns the current row's value in a column that is not a set.
func (r *Rows) Value(column int) (host.Value, error) {
	if s := r.current.segment; s != nil {
		err := r.loadColumn(s, column)
		if err == nil {
			c := &r.columns[column]
			return c.Values[c.Codes[stored.Through(r.positions, r.current.row)]], nil
		}
		// A merge since these rows were chosen may have deleted the blobs.
		if host.CodeOf(err).Primary() != host.CodeCorrupt {
			return host.Value{}, err
		}
	}
	v, _, err := r.ContentValue(column)
	return v, err
}

func (r *Rows) loadColumn(s *stored.Segment, column int) (err error) {
	if r.columnsOf != s {
		if r.positions, err = s.PositionMap(); err != nil {
			return err
		}
		r.columns, r.columnsOf = make([]stored.CodedColumn, len(r.source.Columns)), s
	}
	if r.columns[column].Codes == nil {
		c, err := s.Column(column)
		if err != nil {
			return err
		}
		r.columns[column] = c
	}
	return nil
}

// ContentValue reads one column of the current row from the content table. For
// a set it also gives the items; in a junction index they are all that there is.
func (r *Rows) ContentValue(column int) (v host.Value, items []host.Value, err error) {
	s, stmts := r.source, r.ix.Stmts()
	c := s.Columns[column]
	query := "SELECT c." + session.Quote(c.Name) + " FROM " + session.Quote(r.ix.Schema, s.Content) + " AS c WHERE " + s.KeyEquals("c")
	err = stmts.Each(query, func(row host.Stmt) (err error) {
		if v = row.Column(0); c.IsSet() {
			items, err = source.AppendItems(items, c, stmts, v)
		}
		return err
	}, s.Key.Parts(r.id)...)
	return v, slices.DeleteFunc(items, func(item host.Value) bool { return !c.IsItem(item) }), err
}

// Holds reports whether the items of a set column, from ContentValue, include one.
func (r *Rows) Holds(column int, items []host.Value, item host.Value) (bool, error) {
	c := r.source.Columns[column]
	item, err := c.Affinity.Apply(r.ix.Stmts(), item)
	return slices.ContainsFunc(items, func(v host.Value) bool { return c.Collation.Compare(v, item) == 0 }), err
}
