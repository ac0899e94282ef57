package mining

import (
	"fmt"
	"math"
	"math/bits"

	"github.com/freqlite/freqlite/codec/bitvec"
)

// Item is the number of a column.
type Item = uint32

// Matrix is the input of a search, which must not change while the search runs.
type Matrix struct {
	Rows    int // at most 2^31-1
	Columns []Column
}

// Column is the rows that hold an item, in one of two forms.
type Column struct {
	// Rows lists the rows in ascending order. It is ignored unless Bits is nil.
	Rows []uint32
	// Bits is a bitvec vector with a bit for each row of the matrix. It is the
	// smaller form for an item that more than one row in 32 holds.
	Bits []uint64
}

// FromRows returns the matrix of the given transactions, with as many columns as
// their highest item needs. An item that is repeated in a row counts once.
func FromRows(rows [][]Item) *Matrix {
	m := &Matrix{Rows: len(rows)}
	for r, row := range rows {
		for _, item := range row {
			for int(item) >= len(m.Columns) {
				m.Columns = append(m.Columns, Column{})
			}
			c := &m.Columns[item]
			if n := len(c.Rows); n == 0 || c.Rows[n-1] != uint32(r) {
				c.Rows = append(c.Rows, uint32(r))
			}
		}
	}
	return m
}

func (m *Matrix) check() error {
	if m.Rows < 0 || m.Rows > math.MaxInt32 {
		return fmt.Errorf("a matrix must have 0 to %d rows, got %d", math.MaxInt32, m.Rows)
	}
	for item, c := range m.Columns {
		if !c.fits(m.Rows) {
			return fmt.Errorf("column %d is not an ascending list or a bit vector of %d rows", item, m.Rows)
		}
	}
	return nil
}

func (m *Matrix) bytes() int64 {
	const header = 48
	total := int64(header * len(m.Columns))
	for _, c := range m.Columns {
		total += int64(4*len(c.Rows) + 8*len(c.Bits))
	}
	return total
}

// restrict returns the matrix of the rows in set. Columns that are left with
// fewer than least rows come out empty.
func (m *Matrix) restrict(set []uint64, least int) *Matrix {
	before := make([]uint32, len(set)+1)
	for i, word := range set {
		before[i+1] = before[i] + uint32(bits.OnesCount64(word))
	}
	part := &Matrix{Rows: int(before[len(set)]), Columns: make([]Column, len(m.Columns))}
	var rows []uint32
	for item, c := range m.Columns {
		rows = c.appendRows(rows[:0])
		kept := rows[:0]
		for _, r := range rows {
			if word := set[r/64]; word>>(r%64)&1 != 0 {
				kept = append(kept, before[r/64]+uint32(bits.OnesCount64(word&(1<<(r%64)-1))))
			}
		}
		switch {
		case len(kept) < least:
		case len(kept) > part.Rows/32:
			part.Columns[item].Bits = Column{Rows: kept}.vector(part.Rows)
		default:
			part.Columns[item].Rows = append([]uint32(nil), kept...)
		}
	}
	return part
}

func (c Column) fits(rows int) bool {
	if c.Bits != nil {
		return len(c.Bits) == bitvec.Words(rows) && bitvec.CountRange(c.Bits, rows, 64*len(c.Bits)) == 0
	}
	previous := -1
	for _, r := range c.Rows {
		if int(r) <= previous {
			return false
		}
		previous = int(r)
	}
	return previous < rows
}

func (c Column) count() int {
	if c.Bits != nil {
		return bitvec.Count(c.Bits)
	}
	return len(c.Rows)
}

func (c Column) appendRows(dst []uint32) []uint32 {
	if c.Bits != nil {
		return bitvec.AppendOnes(dst, c.Bits)
	}
	return append(dst, c.Rows...)
}

// vector returns the column as bits, which the caller must not change.
func (c Column) vector(rows int) []uint64 {
	if c.Bits != nil {
		return c.Bits
	}
	set := make([]uint64, bitvec.Words(rows))
	for _, r := range c.Rows {
		set[r/64] |= 1 << (r % 64)
	}
	return set
}
