package runlen

import (
	"math"
	"math/rand/v2"
	"testing"
)

// The paper's row C has three runs, and one after its columns are reordered.
func TestPaperExample(t *testing.T) {
	var before, after Cost
	before.Add([]uint32{1, 2, 5, 8})
	after.Add([]uint32{12, 13, 14, 15})
	if before.Runs != 3 || after.Runs != 1 {
		t.Errorf("runs = %d and %d, want 3 and 1", before.Runs, after.Runs)
	}
}

func TestWorkedCosts(t *testing.T) {
	for _, c := range []struct {
		ones []uint32
		want Cost
	}{
		{nil, Cost{}},
		{[]uint32{0}, Cost{1, 5 + 1, 5 + 2}},
		// Offsets 3 1 1 1 in the gamma code; lengths 3 4 with b = 4.
		{[]uint32{2, 3, 4, 5}, Cost{1, 5 + 3 + 3, 5 + 3 + 3}},
		{[]uint32{math.MaxUint32}, Cost{1, 5 + 34, 5 + 66}},
	} {
		var got Cost
		if got.Add(c.ones); got != c.want {
			t.Errorf("%v costs %+v, want %+v", c.ones, got, c.want)
		}
	}
}

// slowSize walks the buckets of the code one by one.
func slowSize(values []int64) int64 {
	least := int64(math.MaxInt64)
	for k := range int64(32) {
		var size int64
		for _, v := range values {
			bucket := int64(0)
			for ; v > 1<<(k+bucket); bucket++ {
				v -= 1 << (k + bucket)
			}
			size += bucket + 1 + k + bucket
		}
		least = min(least, size)
	}
	return least + parameterBits
}

func TestAgainstBitByBit(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var got, want Cost
	for range 200 {
		var ones []uint32
		var offsets []int64
		lengths := []int64{1}
		flip, bit, since := rng.Float64()*rng.Float64(), false, int64(0)
		for p := uint32(0); p < 500 || !bit; p++ {
			if rng.Float64() < flip {
				bit = !bit
				lengths = append(lengths, 0)
			}
			lengths[len(lengths)-1]++
			if since++; bit {
				ones, offsets, since = append(ones, p), append(offsets, since), 0
			}
		}
		got.Add(ones)
		want.Runs += int64(len(lengths) / 2)
		want.OffsetBits += slowSize(offsets)
		want.TwoSidedBits += slowSize(lengths)
		if got != want {
			t.Fatalf("after %v: total %+v, want %+v", ones, got, want)
		}
	}
}
