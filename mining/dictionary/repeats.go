package dictionary

import (
	"math/bits"

	"github.com/freqlite/freqlite/codec/factor"
)

const (
	// minRepeat is the fewest factors in a repeat.
	minRepeat = 8
	// maxRepeatText caps the text of the phrases made from repeats.
	maxRepeatText = 1 << 20
)

// addRepeats makes phrases of the long runs of factors that occur more than once,
// if they are a fair share of the cut, and reports whether it did. Joining misses
// them when no two neighbours stand out, as in a column of recurring UUIDs.
func (g *grower) addRepeats() bool {
	factors := g.factors
	repeats, covered := findRepeats(factors), 0
	for _, run := range repeats {
		covered += len(run)
	}
	if covered <= len(factors)/16 {
		return false
	}
	ids, size := map[string]uint16{}, 0
	var text []byte
	for _, run := range repeats {
		for len(run) > 1 {
			text = text[:0]
			for ; len(run) > 0 && len(text)+len(g.text(run[0])) <= factor.MaxLength; run = run[1:] {
				text = append(text, g.text(run[0])...)
			}
			id, known := ids[string(text)]
			if !known {
				if len(text) < 2 || size > maxRepeatText || len(g.phrases) == factor.MaxPhrases {
					continue
				}
				id, size = g.add(text, nil), size+len(text)
				ids[string(text)], g.counts[id] = id, 1
			}
			g.counts[id]++
		}
	}
	for _, id := range ids {
		if g.counts[id] < g.minCount {
			g.counts[id] = 0
		}
	}
	return true
}

// findRepeats returns runs of at least minRepeat factors that are also found
// earlier. No run holds a boundary.
func findRepeats(factors []uint16) (repeats [][]uint16) {
	tableBits := bits.Len(uint(len(factors)))
	latest := make([]int32, 1<<tableBits) // by hash: where such a run last ended
	var hash uint64                       // of the last minRepeat factors
	for end := 1; end <= len(factors); end++ {
		hash = hash<<(64/minRepeat) + mix(uint64(factors[end-1]))
		slot := &latest[hash*0x9E3779B97F4A7C15>>(64-tableBits)]
		gap := end - int(*slot)
		*slot = int32(end)
		same := func(at int) bool { return at >= gap && factors[at] == factors[at-gap] && factors[at] != boundary }
		start := end
		for end-start < 2*minRepeat && same(start-1) {
			start--
		}
		if end-start >= minRepeat {
			for same(end) {
				end++
			}
			repeats = append(repeats, factors[start:end])
		}
	}
	return repeats
}
