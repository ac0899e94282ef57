package bitpack

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/freqlite/freqlite/codec/bitvec"
)

func randomNumbers(r *rand.Rand, n, width int) []uint32 {
	numbers := make([]uint32, n)
	for i := range numbers {
		numbers[i] = uint32(r.Uint64N(1 << width))
	}
	return numbers
}

func maskOf(n int, has func(i int) bool) []uint64 {
	mask := make([]uint64, bitvec.Words(n))
	for i := range n {
		if has(i) {
			mask[i>>6] |= 1 << (i & 63)
		}
	}
	return mask
}

func has(vector []uint64, i uint32) bool {
	return int(i>>6) < len(vector) && vector[i>>6]>>(i&63)&1 != 0
}

// The densities lie on both sides of each choice between the assembly and its twin.
func TestAgainstPlainNumbers(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for width := range 33 {
		for _, n := range []int{0, 1, 7, 63, 64, 65, 200, 4099} {
			numbers := randomNumbers(r, n, width)
			a := Load(Pack(numbers, width).Bytes(), n, width)
			if got := a.AppendAll([]uint32{9}); got[0] != 9 || !slices.Equal(got[1:], numbers) {
				t.Fatalf("width %d, %d numbers: AppendAll differs", width, n)
			}
			for _, oneIn := range []int{1, 2, 9, 100} {
				mask := maskOf(n, func(i int) bool { return r.IntN(oneIn) == 0 && i/64%5 != 3 })
				if problem := compare(r, a, numbers, mask); problem != "" {
					t.Fatalf("width %d, %d numbers, one in %d: %s differs", width, n, oneIn, problem)
				}
			}
		}
	}
}

func compare(r *rand.Rand, a Array, numbers []uint32, mask []uint64) (problem string) {
	want := []uint32{9}
	for _, p := range bitvec.AppendOnes(nil, mask) {
		if want = append(want, numbers[p]); a.At(int(p)) != numbers[p] {
			return "At"
		}
	}
	if !slices.Equal(a.AppendSelected([]uint32{9}, mask), want) {
		return "AppendSelected"
	}
	bounds, kept := randomNumbers(r, 2, a.width), slices.Clone(mask)
	a.KeepRange(kept, bounds[0], bounds[1])
	if !slices.Equal(kept, maskOf(a.n, func(i int) bool { return has(mask, uint32(i)) && bounds[0] <= numbers[i] && numbers[i] <= bounds[1] })) {
		return "KeepRange"
	}
	set := maskOf(r.IntN(2<<min(a.width, 12)), func(int) bool { return r.IntN(2) == 0 })
	offset := uint32(r.IntN(40)) - want[r.IntN(len(want))]
	kept = slices.Clone(mask)
	a.KeepIn(kept, set, offset)
	if !slices.Equal(kept, maskOf(a.n, func(i int) bool { return has(mask, uint32(i)) && has(set, numbers[i]+offset) })) {
		return "KeepIn"
	}
	return ""
}

func BenchmarkLoops(b *testing.B) {
	const n, width = 1 << 16, 18
	r := rand.New(rand.NewPCG(1, 2))
	a, set := Pack(randomNumbers(r, n, width), width), maskOf(1<<width, func(int) bool { return r.IntN(5) == 0 })
	dst := make([]uint32, 0, n+Slack)
	for _, oneIn := range []int{1, 5, 12, 25, 60} {
		chosen := maskOf(n, func(int) bool { return r.IntN(oneIn) == 0 })
		mask := slices.Clone(chosen)
		for name, loop := range map[string]func(){
			"select": func() { a.AppendSelected(dst, mask) },
			"range":  func() { a.KeepRange(mask, 1000, 90000) },
			"in":     func() { a.KeepIn(mask, set, 0) },
		} {
			b.Run(fmt.Sprintf("%s/%d", name, oneIn), func(b *testing.B) {
				for b.Loop() {
					copy(mask, chosen)
					loop()
				}
			})
		}
	}
}
