package view

import (
	"math/bits"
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

	streams []*stream // those that have a row left; after the first Next, the current one is first
	started bool
	bound   host.Value // the lowest id of the other streams
}

// stream is chosen rows of segments whose ids do not overlap.
type stream struct {
	rest  []selection // the first is being read
	last  host.Value  // the highest id
	ranks []uint32    // of rest[0], from the current row on
	buf   []uint32
	id    host.Value

	// What has been decoded of rest[0].
	columns   []*stored.Coded
	positions []uint32
	rows      *stored.RowSet
}

// selection is the chosen ranks of a segment.
type selection struct {
	segment *stored.Segment
	ids     *stored.IDList
	ranks   []uint64
}

// NewRows returns Rows that have none yet.
func (v *View) NewRows() *Rows { return &Rows{ix: v.Index, source: v.Source} }

func (v *View) allRows() (*Rows, error) {
	r := v.NewRows()
	for i := range v.Len() {
		s, err := v.Segment(i)
		if err == nil {
			err = r.Add(s, s.Alive())
		}
		if err != nil {
			return nil, err
		}
	}
	return r, nil
}

// Add includes the rows at some positions of a segment. It may not follow Next.
func (r *Rows) Add(s *stored.Segment, selected []uint64) error {
	if stored.IsEmpty(selected) {
		return nil
	}
	ids, err := s.IDList()
	if err != nil {
		return err
	}
	ranks, err := s.Ranks()
	if err != nil {
		return err
	}
	chosen := slices.Clone(selected)
	if ranks != nil {
		clear(chosen)
		for _, position := range bitvec.AppendOnes(nil, selected) {
			stored.Set(chosen, int(ranks[position]))
		}
	}
	i := slices.IndexFunc(r.streams, func(st *stream) bool { return r.source.Key.Compare(st.last, s.First) < 0 })
	if i < 0 {
		i, r.streams = len(r.streams), append(r.streams, &stream{})
	}
	word := len(chosen) - 1
	for chosen[word] == 0 {
		word--
	}
	st := r.streams[i]
	st.rest, st.last = append(st.rest, selection{s, ids, chosen}), ids.At(64*word+bits.Len64(chosen[word])-1)
	return nil
}

// span returns the lowest and the highest id, and uses the Rows up.
func (r *Rows) span() (first, last host.Value) {
	for _, st := range r.streams {
		if r.source.Key.Compare(st.last, last) > 0 {
			last = st.last
		}
	}
	if r.Next() {
		first = r.ID()
	}
	return first, last
}

func (st *stream) open() {
	st.buf = bitvec.AppendOnes(st.buf[:0], st.rest[0].ranks)
	st.ranks, st.columns, st.positions, st.rows = st.buf, nil, nil, nil
	st.id = st.rest[0].ids.At(int(st.ranks[0]))
}

func (st *stream) advance() bool {
	if st.ranks = st.ranks[1:]; len(st.ranks) > 0 {
		st.id = st.rest[0].ids.At(int(st.ranks[0]))
		return true
	}
	if st.rest = st.rest[1:]; len(st.rest) == 0 {
		return false
	}
	st.open()
	return true
}

// Next moves to the next row, which is the first on the first call.
func (r *Rows) Next() bool {
	key := r.source.Key
	switch {
	case !r.started:
		r.started = true
		for _, st := range r.streams {
			st.open()
		}
	case len(r.streams) == 0:
	case !r.streams[0].advance():
		r.streams = r.streams[1:]
	case len(r.streams) == 1 || key.Compare(r.streams[0].id, r.bound) < 0:
		return true
	}
	// Bring the two lowest to the front.
	for front := range min(len(r.streams), 2) {
		for i := front + 1; i < len(r.streams); i++ {
			if key.Compare(r.streams[i].id, r.streams[front].id) < 0 {
				r.streams[front], r.streams[i] = r.streams[i], r.streams[front]
			}
		}
		r.bound = r.streams[front].id
	}
	return !r.EOF()
}

// EOF reports whether Next has passed the last row.
func (r *Rows) EOF() bool { return len(r.streams) == 0 }

// ID returns the current row's id; see stored.Key.
func (r *Rows) ID() host.Value { return r.streams[0].id }

// Segment returns the current row's segment.
func (r *Rows) Segment() *stored.Segment { return r.streams[0].rest[0].segment }

func (r *Rows) weight() uint32 {
	st := r.streams[0]
	return st.rest[0].ids.Weight(int(st.ranks[0]))
}

// Decoded returns all the rows of the current row's segment, and its rank among them.
func (r *Rows) Decoded() (rows *stored.RowSet, rank int, err error) {
	st := r.streams[0]
	if st.rows == nil {
		st.rows, err = r.Segment().RowSet()
	}
	return st.rows, int(st.ranks[0]), err
}

// Batch implements host.Batcher.
func (r *Rows) Batch(dst []int64) (n int) {
	for ; n < len(dst) && !r.EOF() && r.ID().Type() == host.Integer; n++ {
		dst[n] = r.ID().Int()
		r.Next()
	}
	return n
}

// Value returns the current row's value in a column that is not a set.
func (r *Rows) Value(column int) (host.Value, error) {
	st := r.streams[0]
	err := st.loadColumn(column)
	if err == nil {
		return st.columns[column].Value(stored.Through(st.positions, int(st.ranks[0]))), nil
	}
	// A merge since these rows were chosen may have deleted the blobs.
	if host.CodeOf(err).Primary() != host.CodeCorrupt {
		return host.Value{}, err
	}
	v, _, err := r.ContentValue(column)
	return v, err
}

func (st *stream) loadColumn(column int) (err error) {
	s := st.rest[0].segment
	if st.columns == nil {
		if st.positions, err = s.PositionMap(); err != nil {
			return err
		}
		st.columns = make([]*stored.Coded, len(s.Shape))
	}
	if st.columns[column] == nil {
		c, err := s.Column(column)
		if err != nil {
			return err
		}
		st.columns[column] = c
	}
	return nil
}

// ContentValue reads one column of the current row from the content table. For
// a set it also gives the items; in a junction index they are all that there is.
func (r *Rows) ContentValue(column int) (v host.Value, items []host.Value, err error) {
	s, stmts := r.source, r.ix.Stmts()
	c := s.Columns[column]
	query := "SELECT " + source.ValueOf(c, "c") + " FROM " + session.Quote(r.ix.Schema, s.Content) + " AS c WHERE " + s.KeyEquals("c")
	err = stmts.Each(query, func(row host.Stmt) (err error) {
		if v = row.Column(0); c.IsSet() {
			items, err = source.AppendItems(items, c, stmts, v)
		}
		return err
	}, s.Key.Parts(r.ID())...)
	return v, slices.DeleteFunc(items, func(item host.Value) bool { return !c.IsItem(item) }), err
}

// StoredItems is ContentValue for a junction's set, from the index. It decodes the row's whole segment.
func (r *Rows) StoredItems(column int) (v host.Value, items []host.Value, err error) {
	rows, rank, err := r.Decoded()
	if err != nil {
		return r.ContentValue(column) // see Value
	}
	return v, rows.Columns[column].SortedValues(nil, rank), nil
}

// Holds reports whether the items of a set column, from ContentValue, include one.
func (r *Rows) Holds(column int, items []host.Value, item host.Value) (bool, error) {
	c := r.source.Columns[column]
	item, err := c.Affinity.Apply(r.ix.Stmts(), item)
	return slices.ContainsFunc(items, func(v host.Value) bool { return c.Collation.Compare(v, item) == 0 }), err
}
