package wah

import "github.com/freqlite/freqlite/codec/bitvec"

// OrInto sets b's bits in dense, a [bitvec] vector. It panics if the vector is
// too short to hold them.
func (b Bitmap[W]) OrInto(dense []uint64) {
	pos := 0
	for _, w := range b.words {
		end := pos + span(w)*groupBits[W]()
		if isOneFill(w) {
			bitvec.SetRange(dense, pos, end)
		} else {
			group := uint64(w &^ fillMask(w))
			dense[pos>>6] |= group << (pos & 63)
			if high := group >> 1 >> (^pos & 63); pos>>6+1 < len(dense) || high != 0 {
				dense[pos>>6+1] |= high
			}
		}
		pos = end
	}
}

// CountIn returns the number of b's bits that are set in dense, a [bitvec]
// vector. Bits past the vector's end count as clear.
func (b Bitmap[W]) CountIn(dense []uint64) int {
	n, pos := 0, 0
	for _, w := range b.words {
		if pos>>6 >= len(dense) {
			break
		}
		end := pos + span(w)*groupBits[W]()
		if isOneFill(w) {
			n += bitvec.CountRange(dense, pos, min(end, len(dense)*64))
		} else {
			n += ones(w &^ fillMask(w) & W(window(dense, pos)))
		}
		pos = end
	}
	return n
}

// window returns the 64 bits of dense that start at pos, which lies inside it.
func window(dense []uint64, pos int) uint64 {
	bits := dense[pos>>6] >> (pos & 63)
	if next := pos>>6 + 1; next < len(dense) {
		bits |= dense[next] << 1 << (^pos & 63)
	}
	return bits
}
