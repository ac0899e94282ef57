package basket

import (
	"math"
	"slices"
	"testing"
)

func TestCut(t *testing.T) {
	for _, c := range []struct {
		rows []uint32 // of the numbers 0, 1, 2...
		bins int
		want []int64 // the highest number of each bin
	}{
		{nil, 3, nil},
		{[]uint32{1, 1, 1, 1, 1, 1}, 3, []int64{1, 3, 5}},
		{[]uint32{1, 1, 1, 1, 1, 1}, 1, []int64{5}},
		{[]uint32{1, 1, 100}, 3, []int64{0, 1, 2}},
		{[]uint32{1, 1}, 32, []int64{0, 1}},
		{[]uint32{100, 1, 1, 1, 1}, 3, []int64{0, 2, 4}},
		{[]uint32{1, 1, 100, 1, 1}, 3, []int64{1, 2, 4}},
	} {
		var numbers []number
		total := int64(0)
		for i, rows := range c.rows {
			numbers, total = append(numbers, number{bits: uint64(i), rows: rows}), total+int64(rows)
		}
		var got []int64
		for _, bin := range cut(numbers, total, 0, c.bins) {
			got = append(got, bin.high.Int())
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%v in %d bins: got %v, want %v", c.rows, c.bins, got, c.want)
		}
	}
}

func TestDistinctJoinsEqualNumbers(t *testing.T) {
	one, half := number{math.Float64bits(1), 2, true}, number{math.Float64bits(0.5), 1, true}
	got := distinct([]number{one, {1, 3, false}, half, one})
	if want := []number{half, {1, 7, false}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
