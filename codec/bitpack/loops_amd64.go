//go:build !noasm

package bitpack

import (
	"github.com/freqlite/freqlite/codec/bitvec"
	"github.com/freqlite/freqlite/codec/internal/simd"
)

// maxVectorWidth is the widest number that always lies within four bytes.
const maxVectorWidth = 25

// A layout tells the assembly how to spread packed numbers over 32-bit lanes.
// Each 128 bits of a vector take four numbers, from a load of their own.
type layout struct {
	shuffle [32]byte  // for each lane, its four bytes of the load
	shifts  [8]uint32 // and the bits to drop from them
	ones    uint32
	width   uint32 // also the bytes that eight numbers take
	half    uint32 // where the second load starts
}

var (
	layouts [maxVectorWidth + 1]layout
	// compact lists, for each byte of a mask, the places of its set bits.
	compact [256][8]byte
)

func init() {
	for width := range layouts {
		l := &layouts[width]
		l.ones, l.width, l.half = 1<<width-1, uint32(width), uint32(width/2)
		for lane := range 8 {
			bit := lane*width - lane/4*(width/2)*8
			l.shifts[lane] = uint32(bit & 7)
			for i := range 4 {
				l.shuffle[4*lane+i] = byte(bit/8 + i)
			}
		}
	}
	for mask := range compact {
		places := compact[mask][:0]
		for bit := range byte(8) {
			if mask>>bit&1 != 0 {
				places = append(places, bit)
			}
		}
	}
}

func (a Array) vectorized() bool { return simd.AVX2 && a.width <= maxVectorWidth && a.n > 0 }

func (a Array) unpackVector(dst []uint32) bool {
	if a.vectorized() {
		unpackAVX2(&layouts[a.width], &a.data[0], bitvec.Words(a.n), &dst[0])
	}
	return a.vectorized()
}

func (a Array) selectVector(dst []uint32, mask []uint64) bool {
	if a.vectorized() {
		selectAVX2(&layouts[a.width], &a.data[0], len(mask), &mask[0], &dst[0], &compact)
	}
	return a.vectorized()
}

func (a Array) rangeVector(mask []uint64, low, span uint32) bool {
	if a.vectorized() {
		rangeAVX2(&layouts[a.width], &a.data[0], len(mask), &mask[0], low, span)
	}
	return a.vectorized()
}

func (a Array) inVector(mask, set []uint64, offset uint32) bool {
	if a.vectorized() {
		inAVX2(&layouts[a.width], &a.data[0], len(mask), &mask[0], &set[0], offset, uint32(len(set)*64-1))
	}
	return a.vectorized()
}

//go:noescape
func unpackAVX2(l *layout, data *byte, words int, dst *uint32)

//go:noescape
func selectAVX2(l *layout, data *byte, words int, mask *uint64, dst *uint32, places *[256][8]byte)

//go:noescape
func rangeAVX2(l *layout, data *byte, words int, mask *uint64, low, span uint32)

//go:noescape
func inAVX2(l *layout, data *byte, words int, mask, set *uint64, offset, last uint32)
