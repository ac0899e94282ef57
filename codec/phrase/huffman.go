package phrase

import (
	"math/bits"
	"slices"
)

// maxCodeLength is the length of the longest code, in bits.
const maxCodeLength = 24

// huffmanLengths returns the lengths of a Huffman code for the symbols whose
// weight is not zero. Small weights are raised until no length is over limit.
// Weights must add up to less than 1<<46.
func huffmanLengths(weights []uint64, limit uint8) []uint8 {
	const symbolBits = 17
	lengths := make([]uint8, len(weights))
	leaves := make([]uint64, 0, len(weights))
	var total uint64
	for symbol, w := range weights {
		if w > 0 {
			leaves = append(leaves, w<<symbolBits|uint64(symbol))
			total += w
		}
	}
	slices.Sort(leaves)
	depths := make([]uint64, len(leaves))
	for floor := total>>limit + 1; len(leaves) > 0; floor *= 2 {
		for i, leaf := range leaves {
			depths[i] = max(leaf>>symbolBits, floor)
		}
		weightsToDepths(depths)
		if depths[0] <= uint64(limit) {
			break
		}
	}
	for i, leaf := range leaves {
		lengths[leaf&(1<<symbolBits-1)] = uint8(depths[i])
	}
	return lengths
}

// weightsToDepths replaces ascending weights with their depths in a Huffman
// tree. A lone weight gets depth 1.
func weightsToDepths(w []uint64) {
	n := len(w)
	if n == 1 {
		w[0] = 1
		return
	}
	// Inner nodes are made in ascending order of weight, so the two lightest
	// nodes are always at the heads of two queues.
	inner := make([]uint64, n-1)
	parent := make([]int32, 2*n-1) // of the leaves, then of the inner nodes
	leaf, head := 0, 0
	for made := range inner {
		for range 2 {
			if leaf < n && (head == made || w[leaf] <= inner[head]) {
				inner[made] += w[leaf]
				parent[leaf] = int32(made)
				leaf++
			} else {
				inner[made] += inner[head]
				parent[n+head] = int32(made)
				head++
			}
		}
	}
	inner[n-2] = 0
	for i := n - 3; i >= 0; i-- {
		inner[i] = inner[parent[n+i]] + 1
	}
	for i := range w {
		w[i] = inner[parent[i]] + 1
	}
}

// A code is a canonical prefix code: shorter codes come first, and codes of
// one length are in the order of their symbols. A symbol's rank is its place
// in that order.
type code struct {
	// Among strings of maxCodeLength bits, those below end[n] begin with a
	// code of at most n bits. The entries past maxCodeLength stop searches.
	end [32]uint32
	// A code of n bits plus shift[n] is its rank.
	shift [32]uint32
}

// newCode lays out the codes of the given lengths, of which zero means none.
// It reports whether they fit in a prefix code.
func newCode(lengths []uint8) (c code, ok bool) {
	var count [256]uint32
	for _, n := range lengths {
		count[n]++
	}
	var first, rank uint32
	for n := 1; n <= maxCodeLength; n++ {
		c.shift[n] = rank - first
		first, rank = first+count[n], rank+count[n]
		if first > 1<<n {
			return c, false
		}
		c.end[n] = first << (maxCodeLength - n)
		first *= 2
	}
	for n := maxCodeLength + 1; n < len(c.end); n++ {
		c.end[n] = 1 << maxCodeLength
	}
	return c, int(rank+count[0]) == len(lengths)
}

// words returns each symbol's code, as code<<8 | length.
func (c *code) words(lengths []uint8) []uint32 {
	var next [32]uint32
	for n := 1; n <= maxCodeLength; n++ {
		next[n] = c.end[n-1] >> (maxCodeLength - n)
	}
	words := make([]uint32, len(lengths))
	for symbol, n := range lengths {
		if n > 0 {
			words[symbol] = next[n]<<8 | uint32(n)
			next[n]++
		}
	}
	return words
}

// rank returns the rank of a word, as made by words.
func (c *code) rank(word uint32) uint32 { return word>>8 + c.shift[word&31] }

// fillShortest sets table[i] to the length of the shortest code that agrees
// with the leading bits i, or to maxCodeLength+1 if none does. The table's size
// is a power of two.
func (c *code) fillShortest(table []uint8) {
	step := maxCodeLength - bits.TrailingZeros(uint(len(table)))
	n := uint8(1)
	for i := range table {
		for uint32(i)<<step >= c.end[n] {
			n++
		}
		table[i] = n
	}
}
