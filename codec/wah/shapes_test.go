package wah

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/freqlite/freqlite/codec/bitvec"
)

// A shape is a kind of bitmap: it says how likely each position is to be set.
type shape struct {
	name    string
	density func(rng *rand.Rand) func(pos int) float64
}

func even(p float64) func(*rand.Rand) func(int) float64 {
	return func(*rand.Rand) func(int) float64 { return func(int) float64 { return p } }
}

// patches changes among the densities after stretches of up to longest bits.
func patches(longest int, densities ...float64) func(*rand.Rand) func(int) float64 {
	return func(rng *rand.Rand) func(int) float64 {
		until, p := 0, 0.0
		return func(pos int) float64 {
			if pos >= until {
				until, p = pos+1+rng.IntN(longest), densities[rng.IntN(len(densities))]
			}
			return p
		}
	}
}

var shapes = []shape{
	{"empty", even(0)},
	{"full", even(1)},
	{"rare", even(0.0002)},
	{"sparse", even(0.01)},
	{"mostly literals", even(0.08)},
	{"half", even(0.5)},
	{"nearly full", even(0.99)},
	{"short runs", patches(200, 0, 1)},
	{"long runs", patches(20000, 0, 1)},
	{"short patches", patches(600, 0, 1, 0.5, 0.01)},
	{"long patches", patches(30000, 0, 1, 0.5, 0.01, 0.0005)},
}

// vector draws length bits, in a vector that can hold size bits.
func (s shape) vector(rng *rand.Rand, length, size int) []uint64 {
	v, density := make([]uint64, bitvec.Words(size)), s.density(rng)
	for pos := range length {
		if rng.Float64() < density(pos) {
			v[pos/64] |= 1 << (pos % 64)
		}
	}
	return v
}

func bothWidths(t *testing.T, narrow, wide func(*testing.T)) {
	t.Helper()
	t.Run("32", narrow)
	t.Run("64", wide)
}

// check fails unless b holds the bits of want, in canonical form and with the
// count and marks that decoding gives.
func check[W Word](t *testing.T, what string, b Bitmap[W], want []uint64) {
	t.Helper()
	if !slices.Equal(b.AppendPositions(nil), bitvec.AppendOnes(nil, want)) {
		t.Fatalf("%s: wrong positions", what)
	}
	decoded, err := Decode[W](b.AppendBytes(nil), len(want)*64)
	if err != nil {
		t.Fatalf("%s: %v", what, err)
	}
	if !decoded.Equal(b) || !slices.Equal(decoded.marks, b.marks) || decoded.groups != b.groups || decoded.count != b.count {
		t.Fatalf("%s: decodes to a different bitmap", what)
	}
}
