package dictionary

import (
	"bytes"
	"math"
	"slices"
	"sort"
	"sync"

	"github.com/freqlite/freqlite/codec/factor"
	"github.com/freqlite/freqlite/codec/phrase"
)

// By default auto trains on a sixth of the column, and on 160 KiB at least.
const (
	autoRate      = 1.0 / 6
	autoMinSample = 160 << 10
)

const (
	// phraseBits is about what a phrase takes in a stored dictionary.
	phraseBits = 22 * oneBit
	// factorBits is charged for each factor on top of its entropy. A Huffman code
	// loses a little on each, and fewer factors decode sooner.
	factorBits = oneBit / 4
	// luckBits is what neighbours that meet by chance may seem to save.
	luckBits = 3 * oneBit
	// maxScale caps how many uses in the column one use in the sample stands for.
	maxScale = 256

	firstRoundSize = 2 << 10
	roundGrowth    = 4 // how many times as much text each round cuts
	minRounds      = 3
	maxJoins       = 6 // in a round; each can double the length of a phrase
)

// boundary follows each value in a list of factors. No phrase has this id.
const boundary = math.MaxUint16

// A grower improves a set of phrases round by round. Each round cuts a larger
// part of the sample along its shortest paths, and then joins the neighbours
// that would pay for their place in the dictionary.
type grower struct {
	sample     *corpus
	columnSize int64
	minCount   uint32

	phrases [][]byte // the id of phrases[i] is factor.FirstID+i
	sorted  int      // so many of them are in ascending order
	counts  []uint32 // by id: uses in factors
	factors []uint16 // the ids of the cut, with a boundary after each value
	scale   int64    // bytes of the column to 256 bytes of the cut

	joiner
}

// trainAuto trains the auto codec.
func trainAuto(c column, opts Options) ([]phrase.Entry, error) {
	size := c.share(opts.rate(autoRate))
	if opts.Rate == 0 {
		size = max(size, min(c.share(1), autoMinSample))
	}
	g := grower{sample: draw(c.sample, size), columnSize: c.size, counts: make([]uint32, factor.FirstID)}
	if size = len(g.sample.text); size == 0 {
		return nil, nil
	}
	g.minCount = uint32(opts.minCount(len(g.sample.ends), 2))
	sizes := []int{size}
	for s := size / roundGrowth; s >= firstRoundSize || len(sizes) < minRounds; s /= roundGrowth {
		sizes = append(sizes, max(s, min(size, firstRoundSize)))
	}
	for _, size := range slices.Backward(sizes) {
		if err := g.round(size, opts.interrupted); err != nil {
			return nil, err
		}
	}
	if g.addRepeats() {
		if err := g.round(size, opts.interrupted); err != nil {
			return nil, err
		}
	}
	g.tidy(1)
	if err := g.prune(); err != nil {
		return nil, err
	}
	// A byte that the sample has only inside phrases may yet be needed alone.
	for _, p := range g.phrases {
		for _, b := range p {
			g.counts[b] = max(g.counts[b], 1)
		}
	}
	return usedEntries(g.phrases, g.counts), nil
}

// round improves the phrases on the first size bytes of the sample.
func (g *grower) round(size int, interrupted func() error) error {
	// Leave room for what the cut will show.
	g.tidy(1)
	for least := uint32(2); len(g.phrases) > factor.MaxPhrases*3/4; least++ {
		g.tidy(least)
	}
	if err := g.cut(size); err != nil {
		return err
	}
	for range maxJoins {
		if err := interrupted(); err != nil {
			return err
		}
		before := len(g.factors)
		if g.join(); len(g.factors) > before-before/32 {
			break
		}
	}
	return nil
}

func (g *grower) text(id uint16) []byte {
	if id < factor.FirstID {
		return singleBytes[id : id+1]
	}
	return g.phrases[id-factor.FirstID]
}

func (g *grower) total() (total uint32) {
	for _, n := range g.counts {
		total += n
	}
	return total
}

// prices prices the phrases by their counts, in eighths of a bit.
func (g *grower) prices() (*factor.Prices, error) {
	trie, err := factor.NewTrie(g.phrases)
	if err != nil {
		return nil, err
	}
	all := log2(g.total()+1) + factorBits
	costs := make([]uint8, len(g.counts))
	for id, n := range g.counts {
		costs[id] = uint8(max((all-log2(n))*8/oneBit, 8))
	}
	return trie.Price(costs), nil
}

// cut finds the cheapest factors of the values in the first size bytes of the
// sample, and counts the phrases anew.
func (g *grower) cut(size int) error {
	prices, err := g.prices()
	if err != nil {
		return err
	}
	values := sort.Search(len(g.sample.ends), func(v int) bool { return g.sample.start(v) >= size })
	size = g.sample.start(values)
	g.scale = min(g.columnSize, int64(size)*maxScale) << 8 / int64(size)

	cutValues := func(dst []uint16, lo, hi int) []uint16 {
		dst = slices.Grow(dst, (g.sample.start(hi)-g.sample.start(lo))/2+hi-lo)
		for v := lo; v < hi; v++ {
			dst = append(prices.Cheapest(dst, g.sample.value(v)), boundary)
		}
		return dst
	}
	var secondHalf []uint16
	var wg sync.WaitGroup
	wg.Go(func() { secondHalf = cutValues(nil, values/2, values) })
	g.factors = cutValues(g.factors[:0], 0, values/2)
	wg.Wait()
	g.factors = append(g.factors, secondHalf...)

	clear(g.counts)
	for _, id := range g.factors {
		if id != boundary {
			g.counts[id]++
		}
	}
	return nil
}

// overColumn turns the bits saved by n uses in the cut into the bits to expect
// over the column. Some of the saving may be luck, so outside the cut it is
// lowered by one use, and by luckBits at least.
func (g *grower) overColumn(saved int64, n uint32) int64 {
	return saved + (saved-max(saved/int64(n), luckBits))>>8*max(g.scale-256, 0)
}

// tidy drops the phrases that have fewer than least uses, and sorts in the new
// ones. That changes the ids, so the factors are lost.
func (g *grower) tidy(least uint32) {
	old := g.sorted
	used := func(phrases [][]byte, counts []uint32) []phrase.Entry {
		entries := make([]phrase.Entry, 0, len(phrases))
		for i, p := range phrases {
			if counts[i] >= least {
				entries = append(entries, phrase.Entry{Text: p, Count: counts[i]})
			}
		}
		return entries
	}
	kept, joined := used(g.phrases[:old], g.counts[factor.FirstID:]), used(g.phrases[old:], g.counts[factor.FirstID+old:])
	slices.SortFunc(joined, func(a, b phrase.Entry) int { return bytes.Compare(a.Text, b.Text) })
	g.phrases, g.counts = g.phrases[:0], g.counts[:factor.FirstID]
	for len(kept)+len(joined) > 0 {
		var e phrase.Entry
		if len(joined) == 0 || len(kept) > 0 && bytes.Compare(kept[0].Text, joined[0].Text) <= 0 {
			e, kept = kept[0], kept[1:]
		} else {
			e, joined = joined[0], joined[1:]
		}
		if n := len(g.phrases); n > 0 && bytes.Equal(g.phrases[n-1], e.Text) {
			g.counts[factor.FirstID+n-1] += e.Count
		} else {
			g.phrases, g.counts = append(g.phrases, e.Text), append(g.counts, e.Count)
		}
	}
	g.sorted = len(g.phrases)
}

// prune drops each phrase that saves less than it takes to store, and gives its
// uses to the shorter phrases that replace it.
func (g *grower) prune() error {
	prices, err := g.prices()
	if err != nil {
		return err
	}
	var byLength [factor.MaxLength + 1][]uint16
	for i, p := range g.phrases {
		byLength[len(p)] = append(byLength[len(p)], uint16(factor.FirstID+i))
	}
	all := log2(g.total()+1) + factorBits
	var parts []uint16
	for _, ids := range slices.Backward(byLength[:]) {
		for _, id := range ids {
			n := g.counts[id]
			if n == 0 {
				continue
			}
			parts = prices.Parts(parts[:0], g.text(id))
			var spelled int64 // bits, without the phrase
			for _, part := range parts {
				spelled += all - log2(g.counts[part]+n)
			}
			saved := int64(n) * (spelled - (all - log2(n)))
			// A phrase of many parts takes about as much to store as to spell.
			if g.overColumn(saved, n) > max(phraseBits, spelled-phraseBits/2) {
				continue
			}
			g.counts[id] = 0
			for _, part := range parts {
				g.counts[part] += n
			}
		}
	}
	return nil
}
