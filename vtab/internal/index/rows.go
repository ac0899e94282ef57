package index

import (
	"slices"

	"github.com/freqlite/freqlite/codec/bitvec"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

// Rows gives ids in ascending order. It outlives its View, and later writes do
// not change which ids it gives. It holds a bit for each row of the segments
// that matched, and their id lists.
type Rows struct {
	ix     *Index
	source *Source

	stored  []selection  // the first is being read
	pending []pendingRow // the rest of the overlay's, ascending
	ranks   []uint32     // of stored[0]
	next    int          // in ranks

	current location
	id      host.Value
	eof     bool

	// columns holds, for the segment that Value last read, those that it read.
	columns   []storedColumn
	positions []uint32
	columnsOf *segment
}

// selection is the chosen ranks of a segment.
type selection struct {
	segment *segment
	ids     *idList
	ranks   []uint64
}

type pendingRow struct {
	id  host.Value
	row int
}

// location is a rank in a segment or, without a segment, a row of the overlay.
type location struct {
	segment *segment
	ids     *idList
	row     int
}

// Rows returns the rows that meet a condition.
func (v *View) Rows(c *Condition) (*Rows, error) {
	r := &Rows{ix: v.ix, source: v.Source}
	return r, v.Select(c, r.add)
}

// Seek is Rows, but it may leave out rows whose id cannot equal a value. Since
// the other side of an equality may bring its own affinity, it narrows the
// rows only where none could matter.
func (v *View) Seek(c *Condition, id host.Value) (*Rows, error) {
	key := v.Key[0]
	numeric := key.Affinity == sqlvalue.Numeric && (id.Type() == host.Integer || id.Type() == host.Real)
	if len(v.Key) > 1 || !numeric && (id.Type() != host.Text || sqlvalue.MayBeNumber(id)) {
		return v.Rows(c)
	}
	r := &Rows{ix: v.ix, source: v.Source}
	at, found, err := v.finder().find(id)
	if err != nil || !found {
		return r, err
	}
	from, to := 0, 0
	if at.segment != nil {
		from, to = at.index, at.index+1
	}
	return r, v.selectIn(from, to, c, func(part Part, selected []uint64) error {
		if _, stored := part.(*segment); stored != (at.segment != nil) || !has(selected, at.position) {
			return nil
		}
		clear(selected)
		set(selected, at.position)
		return r.add(part, selected)
	})
}

func (r *Rows) add(part Part, selected []uint64) error {
	if o, ok := part.(*overlay); ok {
		r.pending = o.sortedRows(selected)
		return nil
	}
	s, _ := part.(*segment)
	ids, err := s.idList()
	if err != nil {
		return err
	}
	ranks, err := s.ranks()
	chosen := slices.Clone(selected)
	if ranks != nil {
		clear(chosen)
		for _, position := range bitvec.AppendOnes(nil, selected) {
			set(chosen, int(ranks[position]))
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
		if r.id = s.ids.at(rank); len(r.pending) == 0 || r.source.Key.compare(r.id, r.pending[0].id) < 0 {
			r.current = location{s.segment, s.ids, rank}
			r.next++
			return true
		}
	}
	if r.eof = len(r.pending) == 0; !r.eof {
		r.id, r.current, r.pending = r.pending[0].id, location{row: r.pending[0].row}, r.pending[1:]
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
			return c.values[c.codes[through(r.positions, r.current.row)]], nil
		}
		// A merge since these rows were chosen may have deleted the blobs.
		if host.CodeOf(err).Primary() != host.CodeCorrupt {
			return host.Value{}, err
		}
	}
	v, _, err := r.ContentValue(column)
	return v, err
}

func (r *Rows) loadColumn(s *segment, column int) (err error) {
	if r.columnsOf != s {
		if r.positions, err = s.positionMap(); err != nil {
			return err
		}
		r.columns, r.columnsOf = make([]storedColumn, len(r.source.Columns)), s
	}
	if r.columns[column].codes == nil {
		c, err := s.column(column)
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
	s, stmts := r.source, r.ix.stmts()
	c := s.Columns[column]
	query := "SELECT c." + session.Quote(c.Name) + " FROM " + session.Quote(r.ix.Schema, s.Content) + " AS c WHERE " + s.Key.equals("c")
	err = stmts.Each(query, func(row host.Stmt) (err error) {
		if v = row.Column(0); c.IsSet() {
			items, err = c.appendItems(items, stmts, v)
		}
		return err
	}, s.Key.Parts(r.id)...)
	return v, slices.DeleteFunc(items, func(item host.Value) bool { return !c.IsItem(item) }), err
}

// Holds reports whether the items of a set column, from ContentValue, include one.
func (r *Rows) Holds(column int, items []host.Value, item host.Value) (bool, error) {
	c := r.source.Columns[column]
	item, err := c.Affinity.Apply(r.ix.stmts(), item)
	return slices.ContainsFunc(items, func(v host.Value) bool { return c.Collation.Compare(v, item) == 0 }), err
}
