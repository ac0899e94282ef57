package dictionary

import (
	"errors"
	"math/bits"
	"slices"

	"github.com/freqlite/freqlite/codec/factor"
	"github.com/freqlite/freqlite/codec/phrase"
)

// By default huffman wants a pattern once in 10,000 bytes, the lowest support in
// the paper of Oswald and others, and 8 times at least.
const (
	huffmanBytesPerCount = 10000
	huffmanMinSupport    = 8
)

// maxLevelPatterns bounds the memory of level-wise mining.
const maxLevelPatterns = 1 << 22

// trainHuffman trains the huffman codec.
func trainHuffman(c column, opts Options) ([]phrase.Entry, error) {
	sample := new(corpus)
	if size := c.share(opts.rate(1)); int64(size) < c.sampleSize {
		sample = draw(c.sample, size)
	} else {
		for _, v := range c.sample {
			if len(v) > 0 {
				sample.add(v)
			}
		}
	}
	size := len(sample.text)
	for support := opts.minCount(size, max(size/huffmanBytesPerCount, huffmanMinSupport)); ; support *= 2 {
		l, err := mineLevels(sample, support, opts.interrupted)
		var entries []phrase.Entry
		if err == nil {
			entries, err = l.claim(opts.interrupted)
		}
		if !errors.Is(err, errTooManyPatterns) {
			return entries, err
		}
	}
}

// levels holds every byte of a text and every frequent pattern, by length and
// then in ascending order.
type levels struct {
	text     []byte
	patterns []levelPattern
	longest  []int32 // by place: the longest pattern that starts there
}

type levelPattern struct {
	prefix  int32 // the pattern that is one byte shorter
	support int32
	length  uint8
}

// mineLevels finds the frequent patterns one length at a time, as Apriori does.
// A longer pattern is counted only at the places where both its prefix and its
// suffix are frequent.
func mineLevels(c *corpus, support int, interrupted func() error) (*levels, error) {
	l := &levels{text: c.text, longest: make([]int32, len(c.text))}
	places := make([]int32, len(c.text)) // where the level's patterns may start
	for at := range places {
		places[at], l.longest[at] = int32(at), -1
	}
	startsValue := make([]bool, len(c.text)+1)
	for _, end := range c.ends {
		startsValue[end] = true
	}
	slots := make([]uint32, len(places))
	var table candidateTable
	first := int32(-1) // the first pattern of the level before
	for length := 1; length <= factor.MaxLength && len(places) > 0; length++ {
		if err := interrupted(); err != nil {
			return nil, err
		}
		for room := len(table.used) + 256; !l.countCandidates(&table, room, places, slots, length, first); {
			room *= 4
		}
		least := support
		if length == 1 {
			least = 1 // no single byte is pruned
		}
		frequent := table.frequent(least)
		if len(l.patterns)+len(frequent) > maxLevelPatterns {
			return nil, errTooManyPatterns
		}
		before := first
		first = int32(len(l.patterns))
		for _, f := range frequent {
			slot := &table.slots[uint32(f)]
			l.patterns = append(l.patterns, levelPattern{before + int32(slot.key>>8), slot.count, uint8(length)})
			slot.count = -int32(len(l.patterns))
		}

		kept, previous := 0, int32(-2)
		for i, at := range places {
			if id := ^table.slots[slots[i]].count; id >= 0 {
				l.longest[at] = id
				if previous == at-1 && !startsValue[at] {
					places[kept] = previous
					kept++
				}
				previous = at
			}
		}
		places = places[:kept]
	}
	return l, nil
}

// countCandidates counts the patterns of a length at the places, and notes the
// slot of each. Their prefixes are the patterns from first on. It gives up if the
// table needs more room: a small table is much the quicker.
func (l *levels) countCandidates(t *candidateTable, room int, places []int32, slots []uint32, length int, first int32) bool {
	t.reset(2 * room)
	for i, at := range places {
		if len(t.used) > len(t.slots)*3/4 {
			return false
		}
		slots[i] = t.count(uint32(l.longest[at]-first)<<8 | uint32(l.text[int(at)+length-1]))
	}
	return true
}

// A candidateTable is a hash table that counts the candidates of one level.
type candidateTable struct {
	slots []candidate
	used  []uint32
}

type candidate struct {
	key   uint32 // its prefix, counted within its level, <<8 | its last byte
	count int32  // zero in an empty slot; later, the complement of its pattern if it is frequent
}

// reset empties the table, and gives it more than n slots.
func (t *candidateTable) reset(n int) {
	for _, slot := range t.used {
		t.slots[slot] = candidate{}
	}
	size := 1 << bits.Len(uint(n))
	t.slots, t.used = slices.Grow(t.slots[:0], size)[:size], t.used[:0]
}

// count counts one occurrence of a candidate, and returns its slot.
func (t *candidateTable) count(key uint32) uint32 {
	mask := uint32(len(t.slots) - 1)
	for slot := uint32(uint64(key)*0x9E3779B97F4A7C15>>32) & mask; ; slot = (slot + 1) & mask {
		c := &t.slots[slot]
		if c.count == 0 {
			c.key, t.used = key, append(t.used, slot)
		}
		if c.key == key {
			c.count++
			return slot
		}
	}
}

// frequent lists the candidates that occur at least so often, in ascending
// order, as key<<32 | slot.
func (t *candidateTable) frequent(least int) (list []uint64) {
	for _, slot := range t.used {
		if c := t.slots[slot]; int(c.count) >= least {
			list = append(list, uint64(c.key)<<32|uint64(slot))
		}
	}
	slices.Sort(list)
	return list
}

// claim returns the patterns with their non-overlapping frequencies, leaving out
// those that have none. Longest first, and in ascending order within a length,
// each pattern claims its occurrences that are wholly unclaimed.
func (l *levels) claim(interrupted func() error) ([]phrase.Entry, error) {
	var waiting [factor.MaxLength + 1][]uint64 // by length: pattern<<32 | place
	for at, id := range l.longest {
		n := l.patterns[id].length
		waiting[n] = append(waiting[n], uint64(id)<<32|uint64(at))
	}
	claimed := make([]bool, len(l.text))
	var entries []phrase.Entry
	var occurrences []uint64
	for length := factor.MaxLength; length > 0; length-- {
		if err := interrupted(); err != nil {
			return nil, err
		}
		occurrences = append(occurrences, waiting[length]...)
		occurrences = slices.DeleteFunc(occurrences, func(o uint64) bool { return claimed[uint32(o)] })
		slices.Sort(occurrences)
		latest := -1
		for i, o := range occurrences {
			id, at := int(o>>32), int(uint32(o))
			// Earlier claims are no shorter, so one that overlaps covers an end.
			if !claimed[at] && !claimed[at+length-1] {
				for j := range length {
					claimed[at+j] = true
				}
				if id != latest {
					entries, latest = append(entries, phrase.Entry{Text: l.text[at : at+length]}), id
				}
				entries[len(entries)-1].Count++
			}
			occurrences[i] = uint64(l.patterns[id].prefix)<<32 | uint64(at)
		}
		if length > 1 && len(entries) > factor.MaxPhrases {
			return nil, errTooManyPatterns
		}
	}
	return entries, nil
}
