// Package bitvec works on uncompressed bit vectors held in []uint64: bit i is
// bit i%64 of word i/64.
//
// The caller owns every buffer. The operands of one call must have equal
// lengths, or the call panics. A destination may be one of the operands, but
// must not overlap one in any other way.
//
// The loops use AVX2 or AVX-512 on an amd64 processor that has it, and NEON on
// arm64. The noasm build tag selects the Go loops everywhere.
package bitvec

import (
	"math/bits"
	"slices"
)

const errLengths = "bitvec: vectors of unequal length"

// Words returns the length of a vector that holds n bits.
func Words(n int) int { return (n + 63) >> 6 }

// And sets dst to a AND b.
func And(dst, a, b []uint64) {
	if len(a) != len(b) || len(a) != len(dst) {
		panic(errLengths)
	}
	if vectorized(len(a)) {
		andVector(&dst[0], &a[0], &b[0], len(a))
		return
	}
	andGo(dst, a, b)
}

// Or sets dst to a OR b.
func Or(dst, a, b []uint64) {
	if len(a) != len(b) || len(a) != len(dst) {
		panic(errLengths)
	}
	if vectorized(len(a)) {
		orVector(&dst[0], &a[0], &b[0], len(a))
		return
	}
	orGo(dst, a, b)
}

// Xor sets dst to a XOR b.
func Xor(dst, a, b []uint64) {
	if len(a) != len(b) || len(a) != len(dst) {
		panic(errLengths)
	}
	if vectorized(len(a)) {
		xorVector(&dst[0], &a[0], &b[0], len(a))
		return
	}
	xorGo(dst, a, b)
}

// AndNot sets dst to a AND NOT b.
func AndNot(dst, a, b []uint64) {
	if len(a) != len(b) || len(a) != len(dst) {
		panic(errLengths)
	}
	if vectorized(len(a)) {
		andNotVector(&dst[0], &a[0], &b[0], len(a))
		return
	}
	andNotGo(dst, a, b)
}

// Count returns the number of set bits in a.
func Count(a []uint64) int {
	if vectorized(len(a)) {
		return countVector(&a[0], len(a))
	}
	return countGo(a)
}

// AndCount returns the number of set bits in a AND b.
func AndCount(a, b []uint64) int {
	if len(a) != len(b) {
		panic(errLengths)
	}
	if vectorized(len(a)) {
		return andCountVector(&a[0], &b[0], len(a))
	}
	return andCountGo(a, b)
}

// AndCount3 returns the number of set bits in a AND b AND c.
func AndCount3(a, b, c []uint64) int {
	if len(a) != len(b) || len(a) != len(c) {
		panic(errLengths)
	}
	if vectorized(len(a)) {
		return andCount3Vector(&a[0], &b[0], &c[0], len(a))
	}
	return andCount3Go(a, b, c)
}

// AndWithCount sets dst to a AND b and returns its number of set bits.
func AndWithCount(dst, a, b []uint64) int {
	if len(a) != len(b) || len(a) != len(dst) {
		panic(errLengths)
	}
	if vectorized(len(a)) {
		return andWithCountVector(&dst[0], &a[0], &b[0], len(a))
	}
	return andWithCountGo(dst, a, b)
}

// AndNotWithCount sets dst to a AND NOT b and returns its number of set bits.
func AndNotWithCount(dst, a, b []uint64) int {
	if len(a) != len(b) || len(a) != len(dst) {
		panic(errLengths)
	}
	if vectorized(len(a)) {
		return andNotWithCountVector(&dst[0], &a[0], &b[0], len(a))
	}
	return andNotWithCountGo(dst, a, b)
}

// AppendOnes appends the positions of the set bits of a to dst, in ascending
// order. The vector must hold at most 2^32 bits.
func AppendOnes(dst []uint32, a []uint64) []uint32 {
	n, total := len(dst), len(dst)+Count(a)
	dst = slices.Grow(dst, total-n)[:total]
	done, written := onesVector(dst[n:], a)
	onesGo(dst[n+written:], a[done:], uint32(done)<<6)
	return dst
}

// SetRange sets the bits from position from up to, but not including, to.
func SetRange(a []uint64, from, to int) {
	if from >= to {
		return
	}
	first, last := from>>6, (to-1)>>6
	head, tail := rangeMasks(from, to)
	if first == last {
		a[first] |= head & tail
		return
	}
	a[first] |= head
	a[last] |= tail
	between := a[first+1 : last]
	for i := range between {
		between[i] = ^uint64(0)
	}
}

// CountRange returns the number of set bits from position from up to, but not
// including, to.
func CountRange(a []uint64, from, to int) int {
	if from >= to {
		return 0
	}
	first, last := from>>6, (to-1)>>6
	head, tail := rangeMasks(from, to)
	if first == last {
		return bits.OnesCount64(a[first] & head & tail)
	}
	return bits.OnesCount64(a[first]&head) + Count(a[first+1:last]) + bits.OnesCount64(a[last]&tail)
}

// rangeMasks returns the bits of a non-empty range in its first and last words.
func rangeMasks(from, to int) (head, tail uint64) {
	return ^uint64(0) << (from & 63), ^uint64(0) >> (-to & 63)
}
