package wah

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/freqlite/freqlite/codec/bitvec"
)

// A sample is one set in both forms. Its vector is the oracle.
type sample[W Word] struct {
	name   string
	vector []uint64
	bitmap Bitmap[W]
}

// samples draws each shape at full length and at a random shorter one.
func samples[W Word](rng *rand.Rand, size int) (all []sample[W]) {
	for _, s := range shapes {
		for _, length := range []int{size, rng.IntN(size)} {
			v := s.vector(rng, length, size)
			all = append(all, sample[W]{fmt.Sprintf("%s/%d", s.name, length), v, FromDense[W](v)})
		}
	}
	return all
}

// The largest size spans several windows.
var sampleSizes = []int{100, 3000, 80000}

func TestPairs(t *testing.T) { bothWidths(t, testPairs[uint32], testPairs[uint64]) }

func testPairs[W Word](t *testing.T) {
	operations := []struct {
		name   string
		build  func(dst *Bitmap[W], a, b Bitmap[W])
		count  func(a, b Bitmap[W]) int
		oracle func(dst, a, b []uint64)
	}{
		{"AND", func(dst *Bitmap[W], a, b Bitmap[W]) { And(dst, a, b) }, func(a, b Bitmap[W]) int { return AndCount(a, b) }, bitvec.And},
		{"OR", func(dst *Bitmap[W], a, b Bitmap[W]) { Or(dst, a, b) }, OrCount[W], bitvec.Or},
		{"XOR", Xor[W], XorCount[W], bitvec.Xor},
		{"AND NOT", AndNot[W], AndNotCount[W], bitvec.AndNot},
	}
	rng := rand.New(rand.NewPCG(2, 2))
	var dst Bitmap[W]
	for _, size := range sampleSizes {
		all, want := samples[W](rng, size), make([]uint64, bitvec.Words(size))
		for _, a := range all {
			for _, b := range all {
				for _, op := range operations {
					op.oracle(want, a.vector, b.vector)
					op.build(&dst, a.bitmap, b.bitmap)
					n := bitvec.Count(want)
					if !dst.Equal(FromDense[W](want)) || dst.Count() != n || op.count(a.bitmap, b.bitmap) != n {
						t.Fatalf("%s %s %s is wrong", a.name, op.name, b.name)
					}
				}
			}
		}
	}
}

func TestManyOperands(t *testing.T) {
	bothWidths(t, testManyOperands[uint32], testManyOperands[uint64])
}

func testManyOperands[W Word](t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	var dst Bitmap[W]
	for _, size := range sampleSizes {
		all := samples[W](rng, size)
		for range 300 {
			first := all[rng.IntN(len(all))]
			and, or := slices.Clone(first.vector), slices.Clone(first.vector)
			operands, what := []Bitmap[W]{first.bitmap}, first.name
			for range []int{0, 2, 2, 2, 3, fewOperands + 2}[rng.IntN(6)] {
				s := all[rng.IntN(len(all))]
				bitvec.And(and, and, s.vector)
				bitvec.Or(or, or, s.vector)
				operands, what = append(operands, s.bitmap), what+", "+s.name
			}
			And(&dst, operands...)
			check(t, "AND of "+what, dst, and)
			if got := AndCount(operands...); got != dst.Count() {
				t.Fatalf("AndCount of %s = %d, want %d", what, got, dst.Count())
			}
			Or(&dst, operands...)
			check(t, "OR of "+what, dst, or)
		}
	}
}

func TestNoOperands(t *testing.T) {
	and, or := FromPositions[uint32]([]uint32{1}), FromPositions[uint32]([]uint32{1})
	And(&and)
	Or(&or)
	if and.Count() != 0 || or.Count() != 0 || AndCount[uint32]() != 0 {
		t.Error("the result is not empty")
	}
}

func TestNot(t *testing.T) { bothWidths(t, testNot[uint32], testNot[uint64]) }

func testNot[W Word](t *testing.T) {
	const size = 40000
	var dst Bitmap[W]
	for _, s := range samples[W](rand.New(rand.NewPCG(4, 4)), size) {
		for _, length := range []int{-1, 0, 1, 31, 63, 64, 31 * 63, size - 1, size} {
			want := make([]uint64, len(s.vector))
			bitvec.SetRange(want, 0, length)
			bitvec.AndNot(want, want, s.vector)
			Not(&dst, s.bitmap, length)
			check(t, fmt.Sprintf("NOT %s below %d", s.name, length), dst, want)
		}
	}
}

func TestDestinationMayBeAnOperand(t *testing.T) {
	all := samples[uint32](rand.New(rand.NewPCG(5, 5)), 40000)
	for i, a := range all {
		b := all[(i+7)%len(all)]
		dst, want := FromDense[uint32](a.vector), slices.Clone(a.vector)
		Xor(&dst, dst, b.bitmap)
		Or(&dst, b.bitmap, dst, b.bitmap)
		And(&dst, dst, dst)
		bitvec.Or(want, want, b.vector)
		check(t, a.name+" with "+b.name, dst, want)
	}
}

func TestOperationsDoNotAllocate(t *testing.T) {
	const size = 80000
	all := samples[uint32](rand.New(rand.NewPCG(6, 6)), size)
	a, b, c := all[6].bitmap, all[10].bitmap, all[20].bitmap
	var dst Bitmap[uint32]
	for name, call := range map[string]func(){
		"And":      func() { And(&dst, a, b, c) },
		"AndCount": func() { AndCount(a, b, c) },
		"Or":       func() { Or(&dst, a, b, c) },
		"Xor":      func() { Xor(&dst, a, b) },
		"Not":      func() { Not(&dst, c, size) },
	} {
		if n := testing.AllocsPerRun(100, call); n != 0 {
			t.Errorf("%s allocates %v times", name, n)
		}
	}
}

// The dense operand's words are destroyed, except in the blocks that the sparse
// operand points into. The count is right only if the others are never read.
func TestSparseOperandSkips(t *testing.T) {
	const size = 1 << 20
	v := shapes[5].vector(rand.New(rand.NewPCG(7, 7)), size, size)
	dense, positions := FromDense[uint32](v), []uint32{100_000, 500_000, 900_000}
	sparse, needed := FromPositions[uint32](positions), map[int]bool{}
	for _, p := range positions {
		needed[int(p)/31/blockWords] = true
		dense.words[p/31] |= 1 << (p % 31)
	}
	for i := range dense.words {
		if !needed[i/blockWords] {
			dense.words[i] = zeroFill[uint32]() | maxFill
		}
	}
	if got := AndCount(dense, sparse); got != len(positions) {
		t.Errorf("got %d, want %d", got, len(positions))
	}
}
