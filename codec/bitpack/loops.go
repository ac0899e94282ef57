package bitpack

import (
	"math/bits"

	"github.com/freqlite/freqlite/codec/bitvec"
)

// The Go twins of the assembly. They serve sparse masks, wide numbers and other processors.

func (a Array) unpackGo(dst []uint32) {
	data, width, ones := a.data, uint(a.width), uint64(1)<<a.width-1
	for i := range dst {
		dst[i] = at(data, uint(i)*width, ones)
	}
}

// stride is the words of a mask whose positions are listed at a time. A list
// costs no mispredicted branch for each word, and lets the loads overlap.
const stride = 32

func (a Array) rangeGo(mask []uint64, low, span uint32) {
	data, width, ones := a.data, uint(a.width), uint64(1)<<a.width-1
	var buffer [stride * 64]uint32
	for from := 0; from < len(mask); from += stride {
		part := mask[from:min(from+stride, len(mask))]
		for _, p := range bitvec.AppendOnes(buffer[:0], part) {
			x := at(data, (uint(from)<<6+uint(p))*width, ones)
			_, outside := bits.Sub64(uint64(span), uint64(x-low), 0)
			part[p>>6] ^= outside << (p & 63)
		}
	}
}

func (a Array) inGo(mask, set []uint64, offset uint32) {
	data, width, ones := a.data, uint(a.width), uint64(1)<<a.width-1
	var buffer [stride * 64]uint32
	for from := 0; from < len(mask); from += stride {
		part := mask[from:min(from+stride, len(mask))]
		for _, p := range bitvec.AppendOnes(buffer[:0], part) {
			x, outside := at(data, (uint(from)<<6+uint(p))*width, ones)+offset, uint64(1)
			if int(x>>6) < len(set) {
				outside = ^set[x>>6] >> (x & 63) & 1
			}
			part[p>>6] ^= outside << (p & 63)
		}
	}
}
