package index

import (
	"cmp"
	"slices"

	"github.com/freqlite/freqlite/codec/bitvec"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/session"
)

// View is an index at one moment. An index has one open View at a time, and
// nothing that a View returns outlives it unless its comment says so.
type View struct {
	*Source
	ix      *Index
	root    *root
	overlay *overlay

	logEnd    int64      // the last entry of the log
	seenStamp host.Value // of the entry at which the index's overlay stopped
	uncached  *session.Cache
}

// Index returns the index that this is a view of.
func (v *View) Index() *Index { return v.ix }

// Close releases the View's snapshot of the database.
func (v *View) Close() {
	if v.ix.inUse {
		v.ix.head.Reset()
		v.ix.inUse = false
	}
}

func (v *View) cache() *session.Cache { return cmp.Or(v.uncached, &v.ix.s.Cache) }

// Select visits each part in which some row meets a condition, with a bit for
// each such position. The vector is valid during the call.
func (v *View) Select(c *Condition, visit func(part Part, selected []uint64) error) error {
	return v.selectIn(0, len(v.root.segments), c, visit)
}

// selectIn is Select over some of the segments, and the overlay.
func (v *View) selectIn(from, to int, c *Condition, visit func(Part, []uint64) error) error {
	for i := from; i <= to; i++ {
		var part Part = v.overlay
		if i < to {
			s, err := v.segment(i)
			if err != nil {
				return err
			}
			part = s
		}
		e := evaluator{ix: v.ix, part: part}
		selected := e.vector(0)
		if err := e.evaluate(selected, c, 1); err != nil {
			return err
		}
		if dead := part.dead(); dead != nil {
			bitvec.AndNot(selected, selected, dead)
		}
		if !isEmpty(selected) {
			if err := visit(part, selected); err != nil {
				return err
			}
		}
		// A cached query runs no SQL that would notice an interrupt.
		if i%16 == 15 {
			if err := v.ix.s.Interrupted(); err != nil {
				return err
			}
		}
	}
	return nil
}

func isEmpty(vector []uint64) bool {
	return len(vector) == 0 || vector[0] == 0 && bitvec.Count(vector) == 0
}

// evaluator computes conditions over one part, in a stack of reused vectors.
type evaluator struct {
	ix   *Index
	part Part
}

func (e evaluator) vector(depth int) []uint64 {
	for len(e.ix.scratch) <= depth {
		e.ix.scratch = append(e.ix.scratch, nil)
	}
	words := bitvec.Words(e.part.Len())
	e.ix.scratch[depth] = slices.Grow(e.ix.scratch[depth][:0], words)[:words]
	return e.ix.scratch[depth]
}

// evaluate overwrites dst. It may use the vectors from depth on.
func (e evaluator) evaluate(dst []uint64, c *Condition, depth int) error {
	clear(dst)
	switch {
	case c == nil:
		bitvec.SetRange(dst, 0, e.part.Len())
		return nil
	case c.op == opAnd:
		return e.intersect(dst, c.children, depth)
	case c.op == opNot:
		return e.intersect(dst, []*Condition{c}, depth)
	default:
		return e.unite(dst, c, depth)
	}
}

// intersect stops at the operand that leaves no row, and moves it to the front
// of the list. Neighbouring segments are alike, so it may rule the next one out
// before any other bitmap is read.
func (e evaluator) intersect(dst []uint64, list []*Condition, depth int) error {
	for i, c := range list {
		var err error
		switch {
		case c.op == opNot:
			if i == 0 {
				bitvec.SetRange(dst, 0, e.part.Len())
			}
			operand := e.vector(depth)
			err = e.evaluate(operand, c.children[0], depth+1)
			bitvec.AndNot(dst, dst, operand)
		case i == 0:
			err = e.unite(dst, c, depth)
		default:
			operand := e.vector(depth)
			err = e.evaluate(operand, c, depth+1)
			bitvec.And(dst, dst, operand)
		}
		if err != nil {
			return err
		}
		if isEmpty(dst) {
			list[0], list[i] = c, list[0]
			break
		}
	}
	return nil
}

// unite adds the rows of c to dst.
func (e evaluator) unite(dst []uint64, c *Condition, depth int) error {
	switch c.op {
	case opLeaf:
		return e.part.match(dst, c)
	case opOr:
		for _, child := range c.children {
			if err := e.unite(dst, child, depth); err != nil {
				return err
			}
		}
		return nil
	default:
		operand := e.vector(depth)
		err := e.evaluate(operand, c, depth+1)
		bitvec.Or(dst, dst, operand)
		return err
	}
}

// Count returns the number of rows that meet a condition.
func (v *View) Count(c *Condition) (n int64, err error) {
	if c == nil {
		return v.overlay.liveRows, nil
	}
	err = v.Select(c, func(_ Part, selected []uint64) error {
		n += int64(bitvec.Count(selected))
		return nil
	})
	return n, err
}

// Tally counts the rows that meet a condition under each stored value of a column.
// A value may come once for each Part, and with no rows.
func (v *View) Tally(column int, c *Condition, add func(value host.Value, rows int)) error {
	return v.Select(c, func(part Part, selected []uint64) error { return part.tally(column, selected, add) })
}

// Facet is a value, and the number of rows that hold it.
type Facet struct {
	Value host.Value
	Count int64
}

// Facets groups the rows that meet a condition by a column's values, NULL among
// them, or by a set's items. The most frequent come first, then the lowest. Of
// several values that compare equal, the lowest that these rows hold is given.
// The result outlives the View.
func (v *View) Facets(column int, c *Condition) (facets []Facet, err error) {
	col := v.Columns[column]
	const usual = 64
	places, facets := make(map[host.Value]int, usual), make([]Facet, 0, usual)
	add := func(value host.Value, n int) {
		if n == 0 || col.IsSet() && !col.IsItem(value) {
			return
		}
		key := col.Collation.Canonical(value)
		i, known := places[key]
		if !known {
			i, places[key] = len(facets), len(facets)
			facets = append(facets, Facet{Value: value})
		} else if value != facets[i].Value && col.Collation.Order(value, facets[i].Value) < 0 {
			facets[i].Value = value
		}
		facets[i].Count += int64(n)
	}
	err = v.Tally(column, c, add)
	slices.SortFunc(facets, func(a, b Facet) int {
		if a.Count != b.Count {
			return cmp.Compare(b.Count, a.Count)
		}
		return col.Collation.Compare(a.Value, b.Value)
	})
	return facets, err
}
