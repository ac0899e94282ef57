package wah

import (
	"math/bits"
	"slices"
)

// AppendPositions appends the positions of the set bits to dst, ascending.
func (b Bitmap[W]) AppendPositions(dst []uint32) []uint32 {
	n := len(dst)
	dst = slices.Grow(dst, b.count)[:n+b.count]
	words, pos := b.words, uint32(0)
	for len(words) > 0 {
		var done, written int
		done, pos, written = positionsFast(dst[n:], words, pos)
		n += written
		slow := min(len(words), done+slowWords[W]())
		pos, written = positionsGo(dst[n:], words[done:slow], pos)
		n += written
		words = words[slow:]
	}
	return dst
}

// positionsGo lists the bits of words that start at pos, and returns their end.
func positionsGo[W Word](dst []uint32, words []W, pos uint32) (end uint32, n int) {
	for _, w := range words {
		end := pos + uint32(span(w)*groupBits[W]())
		if isOneFill(w) {
			for p := pos; p != end; p++ {
				dst[n] = p
				n++
			}
		} else if !isFill(w) {
			for ; w != 0; w &= w - 1 {
				dst[n] = pos + uint32(bits.TrailingZeros64(uint64(w)))
				n++
			}
		}
		pos = end
	}
	return pos, n
}

// An Iterator gives a bitmap's positions in ascending order, a batch at a time.
type Iterator[W Word] struct {
	words []W    // the words that have not been started
	bits  W      // what is left of the current group
	base  uint32 // the position of the current group
	next  uint32 // the position of the group after it
	full  int    // full groups that come before words
}

// Iterator returns an iterator at the start of b.
func (b Bitmap[W]) Iterator() Iterator[W] { return Iterator[W]{words: b.words} }

// Next fills dst with the next positions and returns their number, which is
// less than len(dst) only at the end of the bitmap.
func (it *Iterator[W]) Next(dst []uint32) int {
	n := 0
	for n < len(dst) && (it.bits != 0 || it.advance()) {
		group, base := it.bits, it.base
		for ; group != 0 && n < len(dst); group &= group - 1 {
			dst[n] = base + uint32(bits.TrailingZeros64(uint64(group)))
			n++
		}
		it.bits = group
	}
	return n
}

// advance moves to the next group that has a set bit, if there is one.
func (it *Iterator[W]) advance() bool {
	size := uint32(groupBits[W]())
	for it.bits == 0 {
		it.base = it.next
		if it.full > 0 {
			it.full--
			it.bits, it.next = fullGroup[W](), it.next+size
			break
		}
		if len(it.words) == 0 {
			return false
		}
		w := it.words[0]
		it.words = it.words[1:]
		switch {
		case isOneFill(w):
			it.full = span(w)
		case isFill(w):
			it.next += uint32(span(w)) * size
		default:
			it.bits, it.next = w, it.next+size
		}
	}
	return true
}
