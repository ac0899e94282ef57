// Package wah implements Word-Aligned Hybrid compressed bitmaps with 32- or
// 64-bit words.
//
// A bitmap is cut into groups of one bit less than a word. A word whose top bit
// is 0 is a literal: it holds one group, with the group's first bit in the
// highest place. A word whose top bit is 1 is a fill: its next bit is the value
// of a run of uniform groups, and the remaining bits count them.
//
// Each set of positions has exactly one encoding. A uniform group is always a
// fill, neighboring fills of one value are joined, and the zeros after the last
// set bit are not stored. A bitmap therefore has no length, and [Not] takes one.
//
// The logical operations work on the compressed words. They write into a
// destination whose memory they reuse, so a loop that keeps its destination
// does not allocate. Any number of goroutines may read a bitmap at once.
package wah

import (
	"math/bits"
	"slices"
	"unsafe"
)

// Word is the type of a bitmap's words.
type Word interface{ uint32 | uint64 }

// A Bitmap is a compressed set of uint32 positions. The zero value is empty.
// Copies share their memory, as copies of a slice do.
type Bitmap[W Word] struct {
	// words is the encoding, except that each literal is mirrored: the group's
	// first bit is the lowest, as in a bitvec vector.
	words []W
	// marks[k] is the number of groups up to the end of the k-th whole block of
	// words. It lets an operation jump over words that it has no use for.
	marks  []uint32
	groups int
	count  int
}

// blockWords is the distance between marks.
const blockWords = 16

// Count returns the number of set bits, in constant time.
func (b Bitmap[W]) Count() int { return b.count }

// Size returns the length of the encoding in bytes.
func (b Bitmap[W]) Size() int { return len(b.words) * wordBytes[W]() }

// Memory returns the number of bytes that b's words and skip table occupy.
func (b Bitmap[W]) Memory() int { return cap(b.words)*wordBytes[W]() + cap(b.marks)*4 }

// Equal reports whether b and other hold the same positions.
func (b Bitmap[W]) Equal(other Bitmap[W]) bool { return slices.Equal(b.words, other.words) }

// Runs returns the number of maximal runs of set bits.
func (b Bitmap[W]) Runs() int {
	runs := 0
	var before W // 1 if the bit before this word is set
	for _, w := range b.words {
		group := firstGroup(w)
		runs += ones(group &^ (group<<1 | before))
		before = group >> (groupBits[W]() - 1)
	}
	return runs
}

// The compiler folds these helpers to constants for each word type.

func wordBytes[W Word]() int { return int(unsafe.Sizeof(W(0))) }
func groupBits[W Word]() int { return int(unsafe.Sizeof(W(0)))*8 - 1 }

// fullGroup is a group of set bits, and the mask of a literal's group.
func fullGroup[W Word]() W { return ^W(0) >> 1 }

// lengthMask covers the part of a fill that counts its groups.
func lengthMask[W Word]() W { return ^W(0) >> 2 }

// zeroFill and oneFill are the fills of no groups.
func zeroFill[W Word]() W { return ^(^W(0) >> 1) }
func oneFill[W Word]() W  { return ^(^W(0) >> 2) }

func isFill[W Word](w W) bool    { return w > ^W(0)>>1 }
func isOneFill[W Word](w W) bool { return w >= ^(^W(0) >> 2) }

// fillMask is all ones for a fill and zero for a literal.
func fillMask[W Word](w W) W { return -(w >> (unsafe.Sizeof(w)*8 - 1)) }

// span returns the number of groups in w, without a branch.
func span[W Word](w W) int {
	return int((w&(^W(0)>>2)-1)&-(w>>(unsafe.Sizeof(w)*8-1)) + 1)
}

// firstGroup returns the bits of w's first group.
func firstGroup[W Word](w W) W {
	if !isFill(w) {
		return w
	}
	return fillMask(w<<1) >> 1
}

func ones[W Word](w W) int { return bits.OnesCount64(uint64(w)) }
