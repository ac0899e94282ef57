package wah

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/freqlite/freqlite/codec/bitvec"
)

func TestEveryShape(t *testing.T) { bothWidths(t, testEveryShape[uint32], testEveryShape[uint64]) }

func testEveryShape[W Word](t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var builder Builder[W]
	for _, s := range shapes {
		for _, length := range []int{0, 1, 30, 31, 32, 62, 63, 64, 65, 248, 249, 496, 1008, 1984, 5000, 65536} {
			what := fmt.Sprintf("%s, %d bits", s.name, length)
			v := s.vector(rng, length, length)
			positions := bitvec.AppendOnes(nil, v)
			b := FromPositions[W](positions)
			check(t, what, b, v)
			check(t, what+", from a vector", FromDense[W](v), v)
			for _, p := range positions {
				builder.Add(p, p)
			}
			check(t, what+", from a reused builder", builder.Bitmap(), v)

			if got, want := b.Runs(), runsOf(positions); got != want {
				t.Errorf("%s: %d runs, want %d", what, got, want)
			}
			if b.Count() != len(positions) || b.Size() != len(b.AppendBytes(nil)) || b.Memory() < b.Size() {
				t.Errorf("%s: count %d, size %d, memory %d", what, b.Count(), b.Size(), b.Memory())
			}
			roomy := make([]uint32, len(positions)+5)
			if b.AppendPositions(roomy[:1]); !slices.Equal(roomy, slices.Concat([]uint32{0}, positions, make([]uint32, 4))) {
				t.Errorf("%s: AppendPositions wrote outside its result", what)
			}
			for _, batch := range []int{1, 31, 100} {
				if !slices.Equal(iterate(b, batch), positions) {
					t.Errorf("%s: wrong positions in batches of %d", what, batch)
				}
			}
			checkAgainstVector(t, what, b, v, shapes[4].vector(rng, length, length))
		}
	}
}

func checkAgainstVector[W Word](t *testing.T, what string, b Bitmap[W], v, other []uint64) {
	t.Helper()
	for _, n := range []int{len(v), len(v) / 2, 0} {
		if got, want := b.CountIn(other[:n]), bitvec.AndCount(v[:n], other[:n]); got != want {
			t.Errorf("%s: CountIn %d words = %d, want %d", what, n, got, want)
		}
	}
	want := make([]uint64, len(v))
	bitvec.Or(want, v, other)
	if b.OrInto(other); !slices.Equal(other, want) {
		t.Errorf("%s: OrInto set the wrong bits", what)
	}
}

func runsOf(positions []uint32) (runs int) {
	for i, p := range positions {
		if i == 0 || positions[i-1] != p-1 {
			runs++
		}
	}
	return runs
}

func iterate[W Word](b Bitmap[W], batch int) (all []uint32) {
	it, buf := b.Iterator(), make([]uint32, batch)
	for {
		n := it.Next(buf)
		if all = append(all, buf[:n]...); n < batch {
			return all
		}
	}
}

func TestHighestPositions(t *testing.T) {
	bothWidths(t, testHighestPositions[uint32], testHighestPositions[uint64])
}

func testHighestPositions[W Word](t *testing.T) {
	if math.MaxInt == math.MaxInt32 {
		t.Skip("a length of 2^32 needs a 64-bit int")
	}
	positions := []uint32{0, 1 << 31}
	for below := uint32(2000); below > 0; below -= 100 {
		positions = append(positions, -below)
	}
	positions = append(positions, math.MaxUint32)
	b, err := Decode[W](FromPositions[W](positions).AppendBytes(nil), math.MaxInt)
	if err != nil || !slices.Equal(b.AppendPositions(nil), positions) || !slices.Equal(iterate(b, 3), positions) {
		t.Fatalf("got %v, %v", b.AppendPositions(nil), err)
	}
	var rest, all Bitmap[W]
	Not(&rest, b, math.MaxInt)
	Or(&all, rest, b, b)
	if int64(all.Count()) != 1<<32 || all.Runs() != 1 || AndCount(rest, b) != 0 || AndCount(all, b) != len(positions) {
		t.Errorf("the union with the complement has %d bits in %d runs", all.Count(), all.Runs())
	}
}

func TestMisusePanics(t *testing.T) {
	for name, call := range map[string]func(){
		"descending positions": func() { FromPositions[uint32]([]uint32{100, 3}) },
		"literal past the end": func() { FromPositions[uint32]([]uint32{640}).OrInto(make([]uint64, 10)) },
		"fill past the end":    func() { FromDense[uint32](slices.Repeat([]uint64{math.MaxUint64}, 31)).OrInto(make([]uint64, 30)) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("no panic")
				}
			}()
			call()
		})
	}
}
