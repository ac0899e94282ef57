package wah

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// These tests compare each fast path, which is assembly where that can run,
// with its Go twin, at every length and offset around a vector and a block.

// randomWords returns words that need not be canonical. One in rarity is not a
// plain literal.
func randomWords[W Word](rng *rand.Rand, n, rarity int) []W {
	words := make([]W, n)
	for i := range words {
		words[i] = W(rng.Uint64()) >> 1
		if rng.IntN(rarity) == 0 {
			zeros, n := zeroFill[W](), []W{1, 1, 2, 3, shortFill, shortFill + 1}[rng.IntN(6)]
			words[i] = []W{zeros | n, zeros | n, zeros | n, oneFill[W]() | n, 0, fullGroup[W]()}[rng.IntN(6)]
		}
	}
	return words
}

func eachCase[W Word](f func(rng *rand.Rand, words []W)) {
	rng := rand.New(rand.NewPCG(9, 9))
	for n := range 3*blockWords + 2 {
		for _, rarity := range []int{1, 3, 20, 1000} {
			for range 16 {
				f(rng, randomWords[W](rng, n, rarity))
			}
		}
	}
}

func TestFastPaths(t *testing.T) { bothWidths(t, testFastPaths[uint32], testFastPaths[uint64]) }

func testFastPaths[W Word](t *testing.T) {
	t.Run("scatter", testScatter[W])
	t.Run("mirror", testMirror[W])
	t.Run("survey", testSurvey[W])
	t.Run("vectors", testVectors[W])
}

func testScatter[W Word](t *testing.T) {
	eachCase(func(rng *rand.Rand, words []W) {
		size := 1 + rng.IntN(80)
		at, got, want := rng.IntN(min(size, 9)), make([]W, size+8), make([]W, size+8)
		done, next := scatter(got[:size], words, at)
		wantDone, wantNext := scatterGo(want[:size], words, at)
		got[next] = 0 // the word that was stopped before may be stored already
		if done != wantDone || next != wantNext || !slices.Equal(got, want) {
			t.Fatalf("%x at %d of %d: got %x, want %x", words, at, size, got, want)
		}
	})
}

func testMirror[W Word](t *testing.T) {
	eachCase(func(_ *rand.Rand, words []W) {
		want := slices.Clone(words)
		for i, w := range want {
			want[i] = mirror(w)
		}
		got, stored := make([]W, len(words)), make([]byte, len(words)*wordBytes[W]())
		loadWords(got, encodeWords(words...))
		storeWords(stored, words)
		if !slices.Equal(got, want) || !slices.Equal(stored, encodeWords(want...)) {
			t.Fatalf("%x: got %x, want %x", words, got, want)
		}
	})
}

func testSurvey[W Word](t *testing.T) {
	eachCase(func(_ *rand.Rand, words []W) {
		marks, wantMarks := sizeMarks(nil, len(words)), sizeMarks(nil, len(words))
		got, want := survey(marks, words), surveyFrom(wantMarks, words, 0, totals{})
		if got != want || !slices.Equal(marks, wantMarks) {
			t.Fatalf("%x: got %v %v, want %v %v", words, got, marks, want, wantMarks)
		}
	})
}

func testVectors[W Word](t *testing.T) {
	eachCase(func(rng *rand.Rand, words []W) {
		pos, size := rng.IntN(64), rng.IntN(60)
		got := make([]uint64, size+8)
		for i := range got {
			got[i] = rng.Uint64()
		}
		want := slices.Clone(got)

		done, end, n := countInFast(got[:size], words, pos)
		if wantEnd, wantN := countInGo(want[:size], words[:done], pos); end != wantEnd || n != wantN {
			t.Fatalf("%x at %d: counted %d up to %d, want %d up to %d", words, pos, n, end, wantN, wantEnd)
		}

		done, end = orIntoFast(got[:size], words, pos)
		wantEnd := orIntoGo(want[:size], words[:done], pos)
		if done < len(words) && end+groupBits[W]() <= size*64 && !isFill(words[done]) {
			orIntoGo(got[:size], words[done:done+1], end) // it may be stored already
			orIntoGo(want[:size], words[done:done+1], end)
		}
		if end != wantEnd || !slices.Equal(got, want) {
			t.Fatalf("%x at %d: got %x, want %x", words, pos, got, want)
		}
	})
}
