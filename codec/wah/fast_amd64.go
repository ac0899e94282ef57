//go:build !noasm

package wah

import (
	"unsafe"

	"github.com/freqlite/freqlite/codec/internal/simd"
)

// Each fast path takes as many words as it can and says how many, leaving the
// awkward ones to its Go twin. Most exist for 32-bit words only: with 64-bit
// words the twins cover twice the bits in a step.

func fast32[W Word]() bool { return wordBytes[W]() == 4 && simd.AVX2 }

// slowWords is how many words a twin takes before the fast path is tried again.
func slowWords[W Word]() int {
	if fast32[W]() {
		return 1
	}
	return maxFill
}

func address[T any](s []T) unsafe.Pointer { return unsafe.Pointer(unsafe.SliceData(s)) }

// scatter is scatterGo, where at is an index of dst.
func scatter[W Word](dst, words []W, at int) (done, next int) {
	switch {
	case !simd.AVX2:
		return scatterGo(dst, words, at)
	case wordBytes[W]() == 4:
		return scatter32(address(dst), len(dst), address(words), len(words), at)
	default:
		return scatter64(address(dst), len(dst), address(words), len(words), at)
	}
}

// mirrorFast mirrors the words in whole vectors of src into dst, which is as long.
func mirrorFast[W Word](dst, src []byte) int {
	n := len(src) &^ 31
	switch {
	case n == 0 || !simd.AVX2:
		return 0
	case wordBytes[W]() == 4:
		mirror32(address(dst), address(src), n)
	default:
		mirror64(address(dst), address(src), n)
	}
	return n / wordBytes[W]()
}

// surveyFast surveys the whole blocks, of which there is one for each mark.
func surveyFast[W Word](marks []uint32, words []W) (t totals, done int) {
	if len(marks) == 0 || !fast32[W]() {
		return totals{}, 0
	}
	t.groups, t.ones, t.irregular = survey32(address(marks), address(words), len(marks))
	return t, len(marks) * blockWords
}

// safeBits is the position below which the assembly may start a word: it
// touches the eight bytes from there on.
func safeBits(dense []uint64) int { return min(len(dense)*64-64, 1<<32) }

func orIntoFast[W Word](dense []uint64, words []W, pos int) (done, end int) {
	if !fast32[W]() || pos >= safeBits(dense) {
		return 0, pos
	}
	return orInto32(address(dense), safeBits(dense), address(words), len(words), pos)
}

func countInFast[W Word](dense []uint64, words []W, pos int) (done, end, n int) {
	if !fast32[W]() || pos >= safeBits(dense) {
		return 0, pos, 0
	}
	return countIn32(address(dense), safeBits(dense), address(words), len(words), pos)
}

// positionsFast needs dst to have room for all the positions of words. It may
// write four more than it reports, so it leaves the last eight words, of which
// at least four have a set bit.
func positionsFast[W Word](dst []uint32, words []W, pos uint32) (done int, end uint32, written int) {
	const spared = 8
	if !fast32[W]() || len(words) <= spared {
		return 0, pos, 0
	}
	done, next, written := positions32(address(dst), address(words), len(words)-spared, int(pos))
	return done, uint32(next), written
}

//go:noescape
func scatter32(dst unsafe.Pointer, limit int, words unsafe.Pointer, n, at int) (done, next int)

//go:noescape
func scatter64(dst unsafe.Pointer, limit int, words unsafe.Pointer, n, at int) (done, next int)

//go:noescape
func mirror32(dst, src unsafe.Pointer, size int)

//go:noescape
func mirror64(dst, src unsafe.Pointer, size int)

//go:noescape
func survey32(marks, words unsafe.Pointer, blocks int) (groups, ones uint64, irregular bool)

//go:noescape
func orInto32(dense unsafe.Pointer, limit int, words unsafe.Pointer, n, pos int) (done, end int)

//go:noescape
func countIn32(dense unsafe.Pointer, limit int, words unsafe.Pointer, n, pos int) (done, end, ones int)

//go:noescape
func positions32(dst, words unsafe.Pointer, n, pos int) (done, end, written int)
