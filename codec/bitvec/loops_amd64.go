//go:build !noasm

package bitvec

import (
	"math/bits"

	"github.com/freqlite/freqlite/codec/internal/simd"
)

func vectorized(words int) bool { return words >= minVectorWords && simd.AVX2 }

// onesVector lists the positions in the first words of a. dst is as long as all of a's need.
func onesVector(dst []uint32, a []uint64) (words, written int) {
	// The assembly may write some positions too many, so it leaves the words that have as many.
	spare := func(room int) int {
		words := len(a)
		for ; room > 0 && words > 0; room -= bits.OnesCount64(a[words]) {
			words--
		}
		return words
	}
	switch {
	case !vectorized(len(a)) || len(dst) == 0:
	case simd.AVX512 && len(dst) >= len(a)/16: // on sparser vectors a branch is cheaper
		words = spare(16)
		written = onesAVX512(&dst[0], &a[0], words)
	case len(dst) >= len(a)/4:
		words = spare(4)
		written = onesAVX2(&dst[0], &a[0], words)
	}
	return words, written
}

//go:noescape
func onesAVX2(dst *uint32, a *uint64, n int) int

//go:noescape
func onesAVX512(dst *uint32, a *uint64, n int) int
