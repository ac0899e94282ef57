// Package runlen measures a bitmap as Johnson, Krishnan, Chhugani, Kumar and
// Venkatasubramanian do in "Compressing Large Boolean Matrices Using Reordering
// Techniques" (VLDB 2004): by its runs, and by its size under two run-length codes.
//
// A bitmap is given as the ascending positions of its ones, counted from 0. Each
// code turns it into positive integers, and writes those in the exponential Golomb
// code of Moffat and Zobel (ExpGol). With parameter b, that code has buckets of b,
// 2b, 4b... integers; it gives the bucket in unary, then the place in the bucket.
// Here b is the power of two that makes the bitmap smallest.
package runlen

import "math/bits"

// Cost is the size of one or more bitmaps under each measure.
type Cost struct {
	// Runs counts the maximal sequences of ones.
	Runs int64
	// OffsetBits is the size when each one is coded as its distance from the one before.
	OffsetBits int64
	// TwoSidedBits is the size when the lengths of the runs of zeros and of ones
	// are coded in turn. The first run of zeros may be empty, so it counts one more.
	TwoSidedBits int64
}

// parameterBits is what each non-empty bitmap pays to record log2(b).
const parameterBits = 5

// Add adds the cost of the bitmap whose ones are at the given ascending positions.
func (c *Cost) Add(ones []uint32) {
	if len(ones) == 0 {
		return
	}
	var offset, twoSided expGol
	end := int64(-1) // the position of the last one of the run before
	for i := 0; i < len(ones); {
		length := 1
		for i+length < len(ones) && ones[i+length] == ones[i+length-1]+1 {
			length++
		}
		gap := int64(ones[i]) - end
		offset.add(gap, 1)
		offset.add(1, int64(length-1))
		if i > 0 {
			gap--
		}
		twoSided.add(gap, 1)
		twoSided.add(int64(length), 1)
		c.Runs++
		i += length
		end = int64(ones[i-1])
	}
	c.OffsetBits += parameterBits + offset.smallest()
	c.TwoSidedBits += parameterBits + twoSided.smallest()
}

// expGol is the size of a sequence for each parameter b = 1<<k.
type expGol [1 << parameterBits]int64

// add counts the positive integer v the given number of times.
func (e *expGol) add(v, times int64) {
	for k := range e {
		e[k] += times * codeBits(v, k)
	}
}

func (e *expGol) smallest() int64 {
	least := e[0]
	for _, size := range e[1:] {
		least = min(least, size)
	}
	return least
}

// codeBits is the length of the code of v with parameter 1<<k.
func codeBits(v int64, k int) int64 {
	bucket := bits.Len64(uint64(v-1)>>k+1) - 1
	return int64(2*bucket + 1 + k)
}
