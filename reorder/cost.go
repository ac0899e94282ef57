package reorder

import (
	"math/bits"
	"slices"

	"github.com/freqlite/freqlite/codec/perm"
)

// A block is the rows that share one WAH word in every column: 31 or 63 of them.
// A column's part of a block is a literal word, unless it is all zeros or all
// ones; then it joins its like neighbours in one fill word. Trailing zeros are free.

// sizer says what an order costs to store.
type sizer struct {
	*meter
	m       *Matrix
	block   int
	columns []columnState
	open    []int32 // the columns with a one in the current block
	seen    []int32 // the columns with a one in any block so far
}

type columnState struct {
	end   int32 // one past the last block that had a one
	count uint8 // the ones in the current block
	full  bool  // that last block was all ones
}

func newSizer(w *meter, m *Matrix, word int) *sizer {
	return &sizer{meter: w, m: m, block: word - 1, columns: make([]columnState, m.columns), open: make([]int32, 0, m.columns+1)}
}

func (s *sizer) wordBytes() int { return (s.block + 1) / 8 }

// words counts the words of all the columns when they hold just the given rows, in
// that order. It also counts the columns that end in zeros: a word each if more follows.
func (s *sizer) words(order []int32) (words, trailing int) {
	b, ones := int32(0), 0
	for rows := range slices.Chunk(order, s.block) {
		ones += s.count(rows)
		for _, c := range s.open {
			was := s.columns[c]
			full := int(was.count) == s.block
			if was.end == 0 {
				s.seen = append(s.seen, c)
			}
			switch {
			case was.end < b:
				words += 2
			case !full || !was.full:
				words++
			}
			s.columns[c] = columnState{end: b + 1, full: full}
		}
		b++
	}
	trailing = len(s.seen) - len(s.open)
	for _, c := range s.seen {
		s.columns[c] = columnState{}
	}
	s.seen = s.seen[:0]
	s.spend(3 * ones)
	return words, trailing
}

// count counts each column's ones in a block, lists in open the columns that
// have any, and returns the number of ones.
func (s *sizer) count(block []int32) (ones int) {
	columns, open, n := s.columns, s.open[:len(s.columns)+1], 0
	for _, r := range block {
		row := s.m.row(r)
		ones += len(row)
		for _, c := range row {
			// n rises if the count was zero. A branch would often be mispredicted.
			open[n] = c
			count := columns[c].count
			columns[c].count = count + 1
			n += (int(count) - 1) >> 8 & 1
		}
	}
	s.open = open[:n]
	return ones
}

// bytes is the size of the columns and of the permutation together.
func (s *sizer) bytes(order []int32) int {
	words, _ := s.words(order)
	s.spend(32 * len(order))
	return words*s.wordBytes() + len(perm.Append(nil, unsigned(order)))
}

// bitUnit is one bit in the fixed point of log2.
const bitUnit = 256

// log2 is the logarithm of n >= 1, times bitUnit. It uses integers alone, so
// that every machine makes the same choices.
func log2(n int) int {
	whole := bits.Len(uint(n)) - 1
	x, result := uint64(n)<<30>>whole, whole
	for unit := 1; unit < bitUnit; unit *= 2 {
		x = x * x >> 30
		result *= 2
		if x >= 2<<30 {
			x >>= 1
			result++
		}
	}
	return result
}

// runCredit is how much the ascending runs in a stretch of an order save in the
// stored permutation, in bits times bitUnit: a run of n rows saves n log2(n).
func runCredit(order []int32) int {
	credit := 0
	for from, to := 0, 1; from < len(order); to++ {
		if to == len(order) || order[to] < order[to-1] {
			credit += (to - from) * log2(to-from)
			from = to
		}
	}
	return credit
}
