package bittable

import (
	"math/bits"
	"slices"

	"github.com/freqlite/freqlite/codec/bitvec"
)

// Projection chooses the rows and columns of a smaller table.
type Projection struct {
	Rows    []uint64
	Columns []uint32
	// Key is the number of leading Columns on which rows must agree to be
	// merged. In the other columns a merged row holds what all its rows held.
	// A row that holds none of the first Needed columns may be dropped.
	Key, Needed int
	// Differences makes the rows that hold all the Needed columns part of every
	// set of the new table. Its sets must then come from those columns alone.
	Differences bool
}

// Projector holds the scratch memory of Project. Its zero value is ready to use.
type Projector struct {
	masks       []uint64 // up to 64 columns of each row
	weights     []uint32
	slots       []uint32 // a hash table of row numbers, plus 1
	whole, rest []uint64 // the rows that hold all the needed columns, and the others
	order       []uint32 // the row in each place of the new table, or padding
}

const padding = ^uint32(0)

// ScratchPerRow bounds the bytes that Project needs for each row that it reads.
const ScratchPerRow = 32

// Cost estimates the nanoseconds that projecting takes.
func Cost(words, rows, columns int) int {
	return (min(words*150, rows*min(columns, 64)+words) + rows*12) * bitvec.Words(columns)
}

// Project makes dst the part of src that p chooses. Equal rows are merged if
// there are at most 64 columns.
func (j *Projector) Project(dst, src *Table, p Projection) {
	j.whole = j.whole[:0]
	if p.Differences {
		j.whole, j.rest = append(j.whole, p.Rows...), append(j.rest[:0], p.Rows...)
		for _, column := range p.Columns[:p.Needed] {
			bitvec.And(j.whole, j.whole, src.Columns[column])
		}
		bitvec.AndNot(j.rest, j.rest, j.whole)
		p.Rows = j.rest
	}
	j.copyRows(dst, src, p)
	if dst.commonWeight = src.commonWeight; p.Differences {
		dst.commonWeight += src.weigh(j.whole, j.whole)
	}
	for i := 0; i < len(p.Columns) && dst.commonWeight > 0; i++ {
		switch column := p.Columns[i]; {
		case !p.Differences:
			dst.common = append(dst.common, src.commonTo(column))
		case i < p.Needed:
			dst.common = append(dst.common, dst.commonWeight)
		default:
			dst.common = append(dst.common, src.Count(j.whole, column))
		}
	}
}

func (j *Projector) copyRows(dst, src *Table, p Projection) {
	j.weigh(src, p.Rows)
	if len(p.Columns) <= 64 {
		j.gather(src, p.Rows, p.Columns)
		j.merge(1<<p.Key-1, 1<<p.Needed-1)
		j.layOut(dst, len(p.Columns))
		j.scatter(dst.Columns)
		return
	}
	j.layOut(dst, len(p.Columns))
	for from := 0; from < len(p.Columns); from += 64 {
		to := min(from+64, len(p.Columns))
		j.gather(src, p.Rows, p.Columns[from:to])
		j.scatter(dst.Columns[from:to])
	}
}

// weigh lists the weights of the rows in set.
func (j *Projector) weigh(src *Table, set []uint64) {
	planes := src.planes
	if len(planes) == 0 {
		planes = []plane{{end: len(set)}}
	}
	j.weights = j.weights[:0]
	from := 0
	for _, p := range planes {
		for range bitvec.Count(set[from:p.end]) {
			j.weights = append(j.weights, 1<<p.shift)
		}
		from = p.end
	}
}

// gather reads up to 64 columns of the rows in set into masks.
func (j *Projector) gather(src *Table, set []uint64, columns []uint32) {
	const probesPerTranspose = 160
	masks := slices.Grow(j.masks[:0], len(j.weights))
	var block [64]uint64
	for i, word := range set {
		if word == 0 {
			continue
		}
		for c, column := range columns {
			block[c] = src.Columns[column][i]
		}
		if bits.OnesCount64(word)*len(columns) < probesPerTranspose {
			for ; word != 0; word &= word - 1 {
				row, mask := bits.TrailingZeros64(word)&63, uint64(0)
				for c, held := range block[:len(columns)] {
					mask |= held >> row & 1 << (c & 63)
				}
				masks = append(masks, mask)
			}
			continue
		}
		clear(block[len(columns):])
		transpose(&block)
		for ; word != 0; word &= word - 1 {
			masks = append(masks, block[bits.TrailingZeros64(word)&63])
		}
	}
	j.masks = masks
}

// merge joins the rows that agree on key, and drops those with nothing in needed.
func (j *Projector) merge(key, needed uint64) {
	const golden = 0x9E3779B97F4A7C15
	order := min(bits.Len(uint(len(j.masks))), bits.Len64(key)) + 1
	j.slots = slices.Grow(j.slots[:0], 1<<order)[:1<<order]
	clear(j.slots)
	masks, weights, slots := j.masks, j.weights, j.slots
	kept := uint32(0)
	for i, mask := range masks {
		if mask&needed == 0 {
			continue
		}
		slot := int((mask & key) * golden >> (64 - order))
		for slots[slot] != 0 && (masks[slots[slot]-1]^mask)&key != 0 {
			slot = (slot + 1) & (len(slots) - 1)
		}
		if row := slots[slot]; row != 0 {
			masks[row-1] &= mask
			weights[row-1] += weights[i]
			continue
		}
		masks[kept], weights[kept] = mask, weights[i]
		kept++
		slots[slot] = kept
	}
	j.masks, j.weights = masks[:kept], weights[:kept]
}

// layOut gives each row its places in the planes of dst, and sizes dst.
func (j *Projector) layOut(dst *Table, columns int) {
	var next [32]int
	used := uint32(0)
	for _, weight := range j.weights {
		used |= weight
		for ; weight != 0; weight &= weight - 1 {
			next[bits.TrailingZeros32(weight)&31]++
		}
	}
	sizes, words := next, 0
	for shift, rows := range sizes {
		next[shift] = words * 64
		words += bitvec.Words(rows)
	}
	dst.Reset(columns, words)
	for shift, rows := range sizes {
		if used > 1 && rows > 0 {
			for range bitvec.Words(rows) {
				dst.shifts = append(dst.shifts, uint8(shift))
			}
			dst.planes = append(dst.planes, plane{end: len(dst.shifts), shift: uint8(shift)})
		}
	}
	j.order = slices.Grow(j.order[:0], words*64)[:words*64]
	for i := range j.order {
		j.order[i] = padding
	}
	for row, weight := range j.weights {
		for ; weight != 0; weight &= weight - 1 {
			shift := bits.TrailingZeros32(weight) & 31
			j.order[next[shift]] = uint32(row)
			next[shift]++
		}
	}
}

// scatter writes masks into up to 64 columns.
func (j *Projector) scatter(columns [][]uint64) {
	var block [64]uint64
	for i := range len(j.order) / 64 {
		for place, row := range j.order[i*64 : (i+1)*64] {
			block[place] = 0
			if row != padding {
				block[place] = j.masks[row]
			}
		}
		transpose(&block)
		for c, column := range columns {
			column[i] = block[c]
		}
	}
}

// transpose swaps bit j of word i with bit i of word j.
func transpose(a *[64]uint64) {
	for i := range 16 {
		a[i], a[i+16], a[i+32], a[i+48] = swap4(a[i], a[i+16], a[i+32], a[i+48], 16, 0x00000000FFFFFFFF, 0x0000FFFF0000FFFF)
	}
	for n := range 16 {
		i := n&3 | n&12<<2
		a[i], a[i+4], a[i+8], a[i+12] = swap4(a[i], a[i+4], a[i+8], a[i+12], 4, 0x00FF00FF00FF00FF, 0x0F0F0F0F0F0F0F0F)
	}
	for i := 0; i <= 60; i += 4 {
		a[i], a[i+1], a[i+2], a[i+3] = swap4(a[i], a[i+1], a[i+2], a[i+3], 1, 0x3333333333333333, 0x5555555555555555)
	}
}

// swap4 transposes 4×4 matrices whose cells are width bits wide. The masks
// select the lower of every two fields of 2×width bits, and of width bits.
func swap4(a, b, c, d uint64, width uint, wide, narrow uint64) (_, _, _, _ uint64) {
	s, t := (a>>(2*width)^c)&wide, (b>>(2*width)^d)&wide
	a, b, c, d = a^s<<(2*width), b^t<<(2*width), c^s, d^t
	s, t = (a>>width^b)&narrow, (c>>width^d)&narrow
	return a ^ s<<width, b ^ s, c ^ t<<width, d ^ t
}
