package dictionary

import (
	"slices"

	"github.com/freqlite/freqlite/codec/factor"
)

// A joiner is the working memory of grower.join.
type joiner struct {
	places []uint32 // of the factors, grouped by their id
	pairAt []uint32 // by place: the pair that starts there, or zero
	pairs  []pair   // the first stands for none
	arena  []byte   // the text of new phrases
}

// A pair is two neighbours that would pay as one phrase.
type pair struct {
	gain int64
	id   uint16 // of that phrase; zero until it is used
}

// join replaces the neighbours that would pay as one phrase with that phrase.
func (g *grower) join() {
	g.findPairs()
	g.keepBestPairs(factor.MaxPhrases - len(g.phrases))
	g.phrases, g.counts = slices.Grow(g.phrases, len(g.pairs)), slices.Grow(g.counts, len(g.pairs))
	factors, pairAt, pairs := g.factors, g.pairAt, g.pairs
	out := factors[:0]
	for i := 0; i < len(factors); i++ {
		id := factors[i]
		// A pair gives way to a clearly better one that overlaps it.
		if p := &pairs[pairAt[i]]; p.gain > 0 && p.gain >= pairs[pairAt[i+1]].gain*3/4 {
			i++
			if p.id == 0 {
				p.id = g.add(g.text(id), g.text(factors[i]))
			}
			g.counts[id]--
			g.counts[factors[i]]--
			g.counts[p.id]++
			id = p.id
		}
		out = append(out, id)
	}
	g.factors = out
}

// add makes a phrase of two texts and returns its id.
func (g *grower) add(left, right []byte) uint16 {
	if cap(g.arena)-len(g.arena) < factor.MaxLength {
		g.arena = make([]byte, 0, 16<<10)
	}
	start := len(g.arena)
	g.arena = append(append(g.arena, left...), right...)
	g.phrases, g.counts = append(g.phrases, g.arena[start:]), append(g.counts, 0)
	return uint16(len(g.counts) - 1)
}

// findPairs sets pairs and pairAt.
func (g *grower) findPairs() {
	factors := g.factors
	next, total := make([]uint32, len(g.counts)), uint32(0)
	for id, n := range g.counts {
		next[id], total = total, total+n
	}
	places := slices.Grow(g.places[:0], int(total))[:total]
	for at, id := range factors {
		if id != boundary {
			places[next[id]] = uint32(at)
			next[id]++
		}
	}

	g.pairAt, g.pairs = append(g.pairAt[:0], make([]uint32, len(factors))...), append(g.pairs[:0], pair{})
	pairAt, pairs := g.pairAt, g.pairs
	// By the id on the right plus one, which makes a boundary zero.
	tallies := make([]struct{ count, pair uint32 }, len(g.counts)+1)
	for left, uses := range g.counts {
		if uses < g.minCount {
			continue
		}
		group := places[next[left]-uses : next[left]]
		for _, at := range group {
			t := &tallies[factors[at+1]+1]
			t.count, t.pair = t.count+1, 0
		}
		tallies[0].count = 0
		for _, at := range group {
			right := factors[at+1]
			t := &tallies[right+1]
			if t.count >= g.minCount {
				if gain := g.gain(uint16(left), right, t.count, total); gain > 0 {
					t.pair, pairs = uint32(len(pairs)), append(pairs, pair{gain: gain})
				}
			}
			t.count, pairAt[at] = 0, t.pair
		}
	}
	g.places, g.pairs = places, pairs
}

// keepBestPairs leaves a gain to no more than room pairs.
func (g *grower) keepBestPairs(room int) {
	if len(g.pairs)-1 <= room {
		return
	}
	gains := make([]int64, len(g.pairs))
	for i, p := range g.pairs {
		gains[i] = p.gain
	}
	slices.Sort(gains)
	bar := gains[len(gains)-1-room]
	for i := range g.pairs {
		g.pairs[i].gain -= bar
	}
}

// gain returns the bits saved over the column by joining two phrases that are
// neighbours n times among total factors.
func (g *grower) gain(left, right uint16, n, total uint32) int64 {
	if len(g.text(left))+len(g.text(right)) > factor.MaxLength {
		return 0
	}
	a, b := g.counts[left], g.counts[right]
	var saved int64
	if left == right {
		n = (n + 1) / 2 // in a run, pairs overlap
		saved = nLogN(a-min(a, 2*n)) - nLogN(a)
	} else {
		saved = nLogN(a-n) - nLogN(a) + nLogN(b-n) - nLogN(b)
	}
	saved += nLogN(total) - nLogN(total-n) + nLogN(n) + int64(n)*factorBits
	return g.overColumn(saved, n) - phraseBits
}
