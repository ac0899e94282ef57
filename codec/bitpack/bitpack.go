// Package bitpack holds unsigned numbers of one width, from 0 to 32 bits, end to
// end and lowest bit first. It filters and reads them without unpacking the array.
//
// A mask is a bit vector as in package bitvec, with a bit for each number and
// none set beyond them. On amd64 the loops use AVX2 or AVX-512 where the processor
// has it. The noasm build tag selects the Go loops everywhere.
package bitpack

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/freqlite/freqlite/codec/bitvec"
)

// Array is an immutable list of numbers.
type Array struct {
	data     []byte // padded, so that the loops may read whole words and vectors
	n, width int
}

// padding is the longest read that may start at the end of the last 64 numbers.
const padding = 64

// Width returns the bits that tell n things apart.
func Width(n int) int { return bits.Len(uint(max(n, 1) - 1)) }

// Size returns the bytes that n numbers take.
func Size(n, width int) int { return (n*width + 7) / 8 }

func alloc(n, width int) Array {
	if width < 0 || width > 32 {
		panic("bitpack: a width beyond 32 bits")
	}
	return Array{make([]byte, bitvec.Words(n)*8*width+padding), n, width}
}

// Pack returns an Array of numbers, each of which must fit the width.
func Pack(numbers []uint32, width int) Array {
	a := alloc(len(numbers), width)
	var pending uint64
	filled, at := 0, 0
	for _, x := range numbers {
		pending |= uint64(x) << (filled & 63)
		if filled += width; filled >= 32 {
			binary.LittleEndian.PutUint32(a.data[at:], uint32(pending))
			pending, filled, at = pending>>32, filled-32, at+4
		}
	}
	binary.LittleEndian.PutUint32(a.data[at:], uint32(pending))
	return a
}

// Load copies what Bytes gave.
func Load(data []byte, n, width int) Array {
	a := alloc(n, width)
	copy(a.data, data[:Size(n, width)])
	return a
}

// Bytes returns the packed numbers, which the caller must not change.
func (a Array) Bytes() []byte { return a.data[:Size(a.n, a.width)] }

// Len returns how many numbers there are.
func (a Array) Len() int { return a.n }

// Prefix returns the first n numbers, in the same memory.
func (a Array) Prefix(n int) Array { return Array{a.data, min(n, a.n), a.width} }

// Footprint returns the bytes of memory that the Array holds.
func (a Array) Footprint() int { return len(a.data) }

// At returns number i.
func (a Array) At(i int) uint32 { return at(a.data, uint(i)*uint(a.width), 1<<a.width-1) }

func at(data []byte, bit uint, ones uint64) uint32 {
	return uint32(binary.LittleEndian.Uint64(data[bit>>3:bit>>3+8]) >> (bit & 7) & ones)
}

// Gather sets dst[i] to the number at positions[i].
func (a Array) Gather(dst, positions []uint32) {
	data, width, ones := a.data, uint(a.width), uint64(1)<<a.width-1
	dst = dst[:len(positions)]
	for i, p := range positions {
		dst[i] = at(data, uint(p)*width, ones)
	}
}

// Slack is the room beyond their results that spares AppendAll and AppendSelected an allocation.
const Slack = 64

// AppendAll appends every number to dst.
func (a Array) AppendAll(dst []uint32) []uint32 {
	n := len(dst)
	dst = slices.Grow(dst, a.n+Slack)
	if !a.unpackVector(dst[n : n+a.n+Slack]) {
		a.unpackGo(dst[n : n+a.n])
	}
	return dst[:n+a.n]
}

// AppendSelected appends to dst the numbers whose bits are set in mask.
func (a Array) AppendSelected(dst []uint32, mask []uint64) []uint32 {
	a.check(mask)
	n, count := len(dst), bitvec.Count(mask)
	dst = slices.Grow(dst, count+Slack)
	if count*sparseSelect < a.n || !a.selectVector(dst[n:n+count+Slack], mask) {
		chosen := bitvec.AppendOnes(dst[n:n], mask)
		a.Gather(chosen, chosen)
	}
	return dst[:n+count]
}

// Below one number in so many, a mask is quicker to follow bit by bit.
const (
	sparseSelect = 16
	sparseRange  = 48
	sparseIn     = 10
)

// KeepRange clears in mask the bits of the numbers that are not from low to high, both included.
func (a Array) KeepRange(mask []uint64, low, high uint32) {
	switch a.check(mask); {
	case low > high:
		clear(mask)
	case bitvec.Count(mask)*sparseRange < a.n || !a.rangeVector(mask, low, high-low):
		a.rangeGo(mask, low, high-low)
	}
}

// KeepIn clears in mask the bit of each number x unless set has the bit x+offset.
// The sum wraps at 32 bits, and set must have fewer than 2^31 bits.
func (a Array) KeepIn(mask, set []uint64, offset uint32) {
	switch a.check(mask); {
	case len(set) == 0:
		clear(mask)
	case bitvec.Count(mask)*sparseIn < a.n || !a.inVector(mask, set, offset):
		a.inGo(mask, set, offset)
	}
}

func (a Array) check(mask []uint64) {
	if len(mask) != bitvec.Words(a.n) {
		panic("bitpack: a mask of another length")
	}
}
