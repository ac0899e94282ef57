package bitvec

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/freqlite/freqlite/codec/internal/simd"
)

func TestLoops(t *testing.T) {
	simd.EachLevel(func(level string) {
		t.Run(level+"/binary", testBinaryLoops)
		t.Run(level+"/counts", testCounts)
		t.Run(level+"/ones", testAppendOnes)
	})
}

func randomVector(rng *rand.Rand, words int) []uint64 {
	v := make([]uint64, words)
	for i := range v {
		v[i] = []uint64{0, ^uint64(0), rng.Uint64(), rng.Uint64()}[rng.IntN(4)]
	}
	return v
}

func onesByBit(v []uint64) []uint32 {
	var ones []uint32
	for i := range len(v) * 64 {
		if v[i/64]>>(i%64)&1 != 0 {
			ones = append(ones, uint32(i))
		}
	}
	return ones
}

// edgeLengths covers every remainder of the 16-, 8- and 4-word blocks.
func edgeLengths() []int {
	lengths := []int{255, 256, 257, 1023, 1024, 1025}
	for n := range 70 {
		lengths = append(lengths, n)
	}
	return lengths
}

// Each exported loop, which is the assembly where that can run, and its Go twin
// must give what a word-by-word calculation gives, and write nothing else.
func testBinaryLoops(t *testing.T) {
	type loop = func(dst, a, b []uint64) int
	counted := func(f func(dst, a, b []uint64)) loop {
		return func(dst, a, b []uint64) int { f(dst, a, b); return len(onesByBit(dst)) }
	}
	and := func(a, b uint64) uint64 { return a & b }
	andNot := func(a, b uint64) uint64 { return a &^ b }
	cases := []struct {
		name  string
		word  func(a, b uint64) uint64
		loops []loop
	}{
		{"And", and, []loop{counted(And), counted(andGo), AndWithCount, andWithCountGo}},
		{"Or", func(a, b uint64) uint64 { return a | b }, []loop{counted(Or), counted(orGo)}},
		{"Xor", func(a, b uint64) uint64 { return a ^ b }, []loop{counted(Xor), counted(xorGo)}},
		{"AndNot", andNot, []loop{counted(AndNot), counted(andNotGo), AndNotWithCount, andNotWithCountGo}},
	}
	rng := rand.New(rand.NewPCG(1, 1))
	for _, c := range cases {
		for _, n := range edgeLengths() {
			a, b, guarded := randomVector(rng, n), randomVector(rng, n), randomVector(rng, n+2)
			want := slices.Clone(guarded)
			for i := range a {
				want[i+1] = c.word(a[i], b[i])
			}
			wantCount := len(onesByBit(want[1 : n+1]))
			for i, f := range c.loops {
				for _, alias := range []string{"none", "a", "b"} {
					got := slices.Clone(guarded)
					dst, x, y := got[1:n+1], a, b
					switch alias {
					case "a":
						x = dst[:copy(dst, a)]
					case "b":
						y = dst[:copy(dst, b)]
					}
					if count := f(dst, x, y); count != wantCount || !slices.Equal(got, want) {
						t.Fatalf("%s loop %d, %d words, alias %s: count %d, want %d", c.name, i, n, alias, count, wantCount)
					}
				}
			}
		}
	}
}

func testCounts(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for _, n := range edgeLengths() {
		a, b, c := randomVector(rng, n), randomVector(rng, n), randomVector(rng, n)
		ab, abc := make([]uint64, n), make([]uint64, n)
		for i := range a {
			ab[i], abc[i] = a[i]&b[i], a[i]&b[i]&c[i]
		}
		want := []int{len(onesByBit(a)), len(onesByBit(ab)), len(onesByBit(abc)), 64 * n}
		full := slices.Repeat([]uint64{^uint64(0)}, n)
		if got := []int{Count(a), AndCount(a, b), AndCount3(a, b, c), Count(full)}; !slices.Equal(got, want) {
			t.Errorf("%d words: got %v, want %v", n, got, want)
		}
		if got := []int{countGo(a), andCountGo(a, b), andCount3Go(a, b, c), countGo(full)}; !slices.Equal(got, want) {
			t.Errorf("%d words in Go: got %v, want %v", n, got, want)
		}
	}
}

func testAppendOnes(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	for _, n := range edgeLengths() {
		for _, draws := range []int{0, n / 16, n / 4, n/4 + 1, n, 10 * n, 300 * n} {
			a := make([]uint64, n)
			for range draws * min(n, 1) {
				a[rng.IntN(n)] |= 1 << rng.IntN(64)
			}
			ones := onesByBit(a)
			roomy := make([]uint32, len(ones)+5)
			got := AppendOnes(roomy[:1], a)
			if !slices.Equal(got[1:], ones) || !slices.Equal(roomy, slices.Concat([]uint32{0}, ones, make([]uint32, 4))) {
				t.Fatalf("%d words: got %v, want %v", n, roomy, ones)
			}
		}
	}
}

func TestRanges(t *testing.T) {
	const size = 256
	other := randomVector(rand.New(rand.NewPCG(3, 3)), Words(size))
	for from := range size + 1 {
		want := make([]uint64, Words(size))
		for to := from; to <= size; to++ {
			if to > from {
				want[(to-1)/64] |= 1 << ((to - 1) % 64)
			}
			got := make([]uint64, Words(size))
			SetRange(got, from, to)
			if !slices.Equal(got, want) {
				t.Fatalf("SetRange(%d, %d) = %x", from, to, got)
			}
			if got, want := CountRange(other, from, to), AndCount(other, want); got != want {
				t.Fatalf("CountRange(%d, %d) = %d, want %d", from, to, got, want)
			}
		}
	}
}

func TestUnequalLengthsPanic(t *testing.T) {
	long, short := make([]uint64, 32), make([]uint64, 31)
	for name, call := range map[string]func(){
		"And":             func() { And(short, long, long) },
		"Or":              func() { Or(long, long, short) },
		"Xor":             func() { Xor(long, long, short) },
		"AndNot":          func() { AndNot(long, short, long) },
		"AndCount":        func() { AndCount(long, short) },
		"AndCount3":       func() { AndCount3(long, long, short) },
		"AndWithCount":    func() { AndWithCount(short, long, long) },
		"AndNotWithCount": func() { AndNotWithCount(long, long, short) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if got := recover(); got != errLengths {
					t.Errorf("recovered %v", got)
				}
			}()
			call()
		})
	}
}

func BenchmarkAndWithCount(b *testing.B) {
	rng := rand.New(rand.NewPCG(4, 4))
	for _, n := range []int{1, 4, 7, 8, 16, 50, 1024} {
		dst, x, y := make([]uint64, n), randomVector(rng, n), randomVector(rng, n)
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			for b.Loop() {
				AndWithCount(dst, x, y)
			}
		})
	}
}
