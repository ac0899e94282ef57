package dictionary

import (
	"errors"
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
const maxLevelPatterns = 1 << 20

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
// The first level chains the places of each byte. A longer pattern is counted
// only at the places where both its prefix and its suffix are frequent.
func mineLevels(c *corpus, support int, interrupted func() error) (*levels, error) {
	p, all := newPositions(c)
	l := &levels{text: c.text, longest: make([]int32, len(c.text))}
	level, next := []group{all}, []group(nil)
	first := -1 // the number of the level's first pattern
	for length := 0; len(level) > 0; length++ {
		if err := interrupted(); err != nil {
			return nil, err
		}
		nextFirst := len(l.patterns)
		for i, g := range level {
			least := 1 // no single byte is pruned
			if length > 0 {
				least = support
				g = l.joinable(p, g, length, int32(first))
			}
			n := len(next)
			next = p.split(next, g, length, least)
			for _, e := range next[n:] {
				for _, at := range p.places[e.lo:e.hi] {
					l.longest[at] = int32(len(l.patterns))
				}
				l.patterns = append(l.patterns, levelPattern{int32(first + i), int32(e.support()), uint8(length + 1)})
			}
			if len(l.patterns) > maxLevelPatterns {
				return nil, errTooManyPatterns
			}
		}
		level, next, first = next, level[:0], nextFirst
	}
	return l, nil
}

// joinable keeps the places of g that are followed by a pattern of the same
// level, whose first pattern is first.
func (l *levels) joinable(p *positions, g group, length int, first int32) group {
	kept := p.places[g.lo:g.lo]
	for _, at := range p.places[g.lo:g.hi] {
		if int(p.room[at]) > length && l.longest[at+1] >= first {
			kept = append(kept, at)
		}
	}
	return group{g.lo, g.lo + int32(len(kept))}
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
