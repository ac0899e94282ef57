// Package bittable stores a 0/1 matrix as one bit vector for each column, and
// projects it onto fewer rows and columns.
//
// A row may stand for many equal rows. Its weight is written in binary, and the
// row is stored once in the plane of each bit that is set, so that a weighted
// count is a population count and a shift for each plane.
package bittable

import (
	"math/bits"
	"slices"

	"github.com/freqlite/freqlite/codec/bitvec"
)

// Table is a matrix of weighted rows. A set of its rows is a vector of Words words.
type Table struct {
	Columns [][]uint64
	Words   int

	planes []plane // empty if every row weighs 1
	shifts []uint8 // the plane of each word, if there are planes
	memory []uint64
}

// plane is the words up to end, whose rows weigh 1<<shift.
type plane struct {
	end   int
	shift uint8
}

// shortPlane is the mean length of plane below which one loop over all the
// words beats a vector call for each plane.
const shortPlane = 16

// Reset makes t a table of zeros whose rows weigh 1, reusing its memory.
func (t *Table) Reset(columns, words int) {
	t.Words, t.planes, t.shifts = words, t.planes[:0], t.shifts[:0]
	t.memory = slices.Grow(t.memory[:0], columns*words)[:columns*words]
	clear(t.memory)
	t.Columns = t.Columns[:0]
	for c := range columns {
		t.Columns = append(t.Columns, t.memory[c*words:(c+1)*words])
	}
}

// Trim shortens the columns of a table whose rows weigh 1.
func (t *Table) Trim(words int) {
	t.Words = words
	for c, column := range t.Columns {
		t.Columns[c] = column[:words]
	}
}

// Count returns the weight of the rows in set that hold a column.
func (t *Table) Count(set []uint64, column uint32) uint32 {
	other := t.Columns[column]
	if len(t.planes) == 0 {
		return uint32(bitvec.AndCount(set, other))
	}
	total := 0
	if len(set) < shortPlane*len(t.planes) {
		other, shifts := other[:len(set)], t.shifts[:len(set)]
		for i, word := range set {
			total += bits.OnesCount64(word&other[i]) << (shifts[i] & 63)
		}
		return uint32(total)
	}
	from := 0
	for _, p := range t.planes {
		total += bitvec.AndCount(set[from:p.end], other[from:p.end]) << p.shift
		from = p.end
	}
	return uint32(total)
}

// Covers reports whether every row in set holds a column. The words of set
// before from must be zero.
func (t *Table) Covers(set []uint64, from int, column uint32) bool {
	other := t.Columns[column][:len(set)]
	for i := from; i < len(set); i++ {
		if set[i]&^other[i] != 0 {
			return false
		}
	}
	return true
}
