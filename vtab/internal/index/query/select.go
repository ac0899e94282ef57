package query

import (
	"slices"

	"github.com/freqlite/freqlite/codec/bitvec"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/index/view"
)

// View answers queries from an index at one moment.
type View struct{ *view.View }

// Select visits each part in which some row meets a condition, with a bit for
// each such position. The vector is valid during the call.
func (v *View) Select(c *Condition, visit func(part Part, selected []uint64) error) error {
	return v.selectIn(0, v.Len(), c, visit)
}

// selectIn is Select over some of the segments.
func (v *View) selectIn(from, to int, c *Condition, visit func(Part, []uint64) error) error {
	for i := from; i < to; i++ {
		s, err := v.Segment(i)
		if err != nil {
			return err
		}
		part := Part{s, v.Index}
		e := evaluator{ix: v.Index, part: part}
		selected := e.vector(0)
		if err := e.evaluate(selected, c, 1); err != nil {
			return err
		}
		if s.Gone != nil {
			bitvec.AndNot(selected, selected, s.Gone)
		}
		if !stored.IsEmpty(selected) {
			if err := visit(part, selected); err != nil {
				return err
			}
		}
		// A cached query runs no SQL that would notice an interrupt.
		if i%16 == 15 {
			if err := v.Index.Session.Interrupted(); err != nil {
				return err
			}
		}
	}
	return nil
}

// evaluator computes conditions over one part, in a stack of reused vectors.
type evaluator struct {
	ix   *view.Index
	part Part
}

func (e evaluator) vector(depth int) []uint64 {
	for len(e.ix.Scratch) <= depth {
		e.ix.Scratch = append(e.ix.Scratch, nil)
	}
	words := bitvec.Words(e.part.Len())
	e.ix.Scratch[depth] = slices.Grow(e.ix.Scratch[depth][:0], words)[:words]
	return e.ix.Scratch[depth]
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
		if stored.IsEmpty(dst) {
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
		return v.LiveRows(), nil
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
