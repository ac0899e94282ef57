package wah

import "github.com/freqlite/freqlite/codec/bitvec"

// OrInto sets b's bits in dense, a [bitvec] vector. It panics if the vector is
// too short to hold them.
func (b Bitmap[W]) OrInto(dense []uint64) {
	words, pos := b.words, 0
	for len(words) > 0 {
		var done int
		done, pos = orIntoFast(dense, words, pos)
		slow := min(len(words), done+slowWords[W]())
		pos = orIntoGo(dense, words[done:slow], pos)
		words = words[slow:]
	}
}

// CountIn returns the number of b's bits that are set in dense, a [bitvec]
// vector. Bits past the vector's end count as clear.
func (b Bitmap[W]) CountIn(dense []uint64) int {
	words, pos, total := b.words, 0, 0
	for len(words) > 0 && pos>>6 < len(dense) {
		var done, n int
		done, pos, n = countInFast(dense, words, pos)
		total += n
		slow := min(len(words), done+slowWords[W]())
		pos, n = countInGo(dense, words[done:slow], pos)
		total += n
		words = words[slow:]
	}
	return total
}

// orIntoGo sets the bits of words that start at pos, and returns their end.
func orIntoGo[W Word](dense []uint64, words []W, pos int) int {
	for _, w := range words {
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
	return pos
}

// countInGo counts the bits of words that start at pos, and returns their end.
func countInGo[W Word](dense []uint64, words []W, pos int) (end, n int) {
	for _, w := range words {
		if pos>>6 >= len(dense) {
			break
		}
		end := pos + span(w)*groupBits[W]()
		if isOneFill(w) {
			n += bitvec.CountRange(dense, pos, min(end, len(dense)*64))
		} else {
			n += ones(w &^ fillMask(w) & W(bitsAt(dense, pos)))
		}
		pos = end
	}
	return pos, n
}

// bitsAt returns the 64 bits of dense that start at pos, which lies inside it.
func bitsAt(dense []uint64, pos int) uint64 {
	bits := dense[pos>>6] >> (pos & 63)
	if next := pos>>6 + 1; next < len(dense) {
		bits |= dense[next] << 1 << (^pos & 63)
	}
	return bits
}
