// Package bittable stores a 0/1 matrix as one bit vector for each column, and
// projects it onto fewer rows and columns.
//
// A row may stand for many equal rows. Its weight is written in binary, and the
// row is stored once in the plane of each bit that is set, so that a weighted
// count is a population count and a shift for each plane.
//
// A projection may keep only the rows that lack some item, which are the union of the
// items' difference sets (Zaki and Gouda's diffsets). The rest then count as a constant.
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

	// The rows that every set holds are not stored: only their weight, and how much of it holds each column.
	commonWeight uint32
	common       []uint32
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
	t.commonWeight, t.common = 0, t.common[:0]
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

// Rows returns the rows in set, or in the table if set is nil, that hold a column. It may write them to scratch.
func (t *Table) Rows(scratch, set []uint64, column uint32) []uint64 {
	other := t.Columns[column]
	if set == nil {
		return other
	}
	if len(set) > shortPlane {
		bitvec.And(scratch, set, other)
		return scratch
	}
	for i, word := range set {
		scratch[i] = word & other[i]
	}
	return scratch
}

// Count returns the weight of the rows in set that hold a column.
func (t *Table) Count(set []uint64, column uint32) uint32 {
	one := [1]uint32{column}
	t.CountEach(one[:], one[:], set)
	return one[0]
}

// CountEach is Count for several columns. The counts may overwrite them.
func (t *Table) CountEach(counts, columns []uint32, set []uint64) {
	counts = counts[:len(columns)]
	switch {
	case len(t.planes) == 0 && len(set) == 1 && len(t.common) == 0:
		for i, column := range columns {
			counts[i] = uint32(bits.OnesCount64(set[0] & t.Columns[column][0]))
		}
	case len(t.planes) == 0 && len(set) < shortPlane/2:
		for i, column := range columns {
			other, total := t.Columns[column][:len(set)], 0
			for j, word := range set {
				total += bits.OnesCount64(word & other[j])
			}
			counts[i] = uint32(total) + t.commonTo(column)
		}
	case len(set) < shortPlane*len(t.planes):
		shifts := t.shifts[:len(set)]
		for i, column := range columns {
			other, total := t.Columns[column][:len(set)], 0
			for j, word := range set {
				total += bits.OnesCount64(word&other[j]) << (shifts[j] & 63)
			}
			counts[i] = uint32(total) + t.commonTo(column)
		}
	default:
		for i, column := range columns {
			counts[i] = t.weigh(set, t.Columns[column]) + t.commonTo(column)
		}
	}
}

// weigh returns the weight of the rows in both sets.
func (t *Table) weigh(a, b []uint64) uint32 {
	if len(t.planes) == 0 {
		return uint32(bitvec.AndCount(a, b))
	}
	total, from := 0, 0
	for _, p := range t.planes {
		total += bitvec.AndCount(a[from:p.end], b[from:p.end]) << p.shift
		from = p.end
	}
	return uint32(total)
}

func (t *Table) commonTo(column uint32) uint32 {
	if int(column) < len(t.common) {
		return t.common[column]
	}
	return 0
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
	return t.commonTo(column) == t.commonWeight
}
