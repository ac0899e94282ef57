package dictionary

import (
	"bytes"
	"cmp"
	"slices"
	"sort"
	"sync"

	"github.com/freqlite/freqlite/codec/factor"
	"github.com/freqlite/freqlite/codec/phrase"
)

var (
	autoSample  = 384 << 10
	phraseBits  = int64(22)
	mergeBits   = int64(22)
	factorBonus = int64(4) * oneBit / 16
	growth      = 170
	fullRounds  = 0
	polish = 0
	firstSample = 2048
	discount    = int64(16)
)

const workers = 2

// A grower improves a set of phrases round by round. Each round cuts a larger
// part of the sample along its shortest paths, drops the phrases that did not
// pay for their place in the dictionary, and joins the neighbours that would.
type grower struct {
	sample     *corpus
	columnSize int64
	minCount   uint32

	phrases [][]byte // ascending; the id of phrases[i] is factor.FirstID+i
	counts  []uint32 // by id: uses in the last cut
	trie    *factor.Trie
	scale   int64 // bytes of the column to 256 bytes of the last cut
	shards  [workers]shard
}

// A shard is one worker's part of a round.
type shard struct {
	lo, hi  int      // values
	endings []uint16 // of those values, end to end
	counts  []uint32
	pairs   []uint32 // neighbours, as left<<16 | right
}

func trainAuto(c column, opts Options) ([]phrase.Entry, error) {
	size := min(c.share(1), autoSample)
	if opts.Rate > 0 {
		size = c.share(opts.Rate)
	}
	g := grower{sample: draw(c.sample, size), columnSize: c.size, counts: make([]uint32, factor.FirstID)}
	g.minCount = uint32(opts.minCount(len(g.sample.ends), 2))
	size = len(g.sample.text)
	if size == 0 {
		return nil, nil
	}
	sizes := slices.Repeat([]int{size}, fullRounds+1)
	for s := size * 100 / growth; s >= firstSample || len(sizes) < 9; s = s * 100 / growth {
		sizes = append(sizes, max(s, min(size, firstSample)))
	}
	for round, size := range slices.Backward(sizes) {
		if err := opts.interrupted(); err != nil {
			return nil, err
		}
		if err := g.scan(size); err != nil {
			return nil, err
		}
		g.cut(round > 0)
		if round > 0 {
			joined := g.join()
			g.prune()
			g.admit(joined)
		}
	}
	for range polish {
		g.prune()
		g.cut(false)
	}
	g.prune()
	return usedEntries(g.phrases, g.counts), nil
}

// usedEntries lists the bytes and phrases whose count, by id, is not zero.
func usedEntries(phrases [][]byte, counts []uint32) []phrase.Entry {
	var entries []phrase.Entry
	id := factor.FirstID
	for b := range factor.FirstID {
		if counts[b] > 0 {
			entries = append(entries, phrase.Entry{Text: []byte{byte(b)}, Count: counts[b]})
		}
		for ; id < len(counts) && phrases[id-factor.FirstID][0] == byte(b); id++ {
			if counts[id] > 0 {
				entries = append(entries, phrase.Entry{Text: phrases[id-factor.FirstID], Count: counts[id]})
			}
		}
	}
	return entries
}

func (g *grower) eachShard(work func(*shard)) {
	var wg sync.WaitGroup
	for i := range g.shards[1:] {
		wg.Go(func() { work(&g.shards[1+i]) })
	}
	work(&g.shards[0])
	wg.Wait()
}

// scan finds the phrases in the first size bytes of the sample.
func (g *grower) scan(size int) (err error) {
	if g.trie, err = factor.NewTrie(g.phrases); err != nil {
		return err
	}
	lo := 0
	for i := range g.shards {
		hi := sort.Search(len(g.sample.ends), func(v int) bool { return g.sample.start(v) >= size*(i+1)/workers })
		g.shards[i].lo, g.shards[i].hi, lo = lo, hi, hi
	}
	g.scale = min(g.columnSize, 1<<40) << 8 / int64(g.sample.start(lo))
	g.scale = min(g.scale, 1<<16)
	g.eachShard(func(s *shard) {
		s.endings = s.endings[:0]
		for v := s.lo; v < s.hi; v++ {
			s.endings = g.trie.Endings(s.endings, g.sample.value(v))
		}
	})
	return nil
}

func (g *grower) total() (total uint32) {
	for _, n := range g.counts {
		total += n
	}
	return total
}

// costs returns what each phrase costs under the counts, in eighths of a bit.
func (g *grower) costs() []uint8 {
	all := log2(g.total()+1) + factorBonus
	costs := make([]uint8, len(g.counts))
	for id, n := range g.counts {
		if n > 0 || id < factor.FirstID {
			costs[id] = uint8(max((all-log2(n))*8/oneBit, 8))
		}
	}
	return costs
}

// cut parses what was scanned, and counts the phrases anew.
func (g *grower) cut(keepPairs bool) {
	prices := g.trie.Price(g.costs())
	g.eachShard(func(s *shard) {
		counts, pairs := make([]uint32, len(g.counts)), s.pairs[:0]
		var ids []uint16
		rest := s.endings
		for v := s.lo; v < s.hi; v++ {
			n := len(g.sample.value(v))
			ids, rest = prices.Cheapest(ids[:0], rest[:n]), rest[n:]
			for _, id := range ids {
				counts[id]++
			}
			for i := 1; keepPairs && i < len(ids); i++ {
				pairs = append(pairs, uint32(ids[i-1])<<16|uint32(ids[i]))
			}
		}
		s.counts, s.pairs = counts, pairs
	})
	clear(g.counts)
	for i := range g.shards {
		for id, n := range g.shards[i].counts {
			g.counts[id] += n
		}
	}
}

// overColumn turns the bits saved by n uses in the last cut into the bits to
// expect over the column. One use is discounted outside the cut: it may be luck.
func (g *grower) overColumn(saved int64, n uint32) int64 {
	return saved + (saved-saved/int64(n)*discount/16)>>8*max(g.scale-256, 0)
}

var singleBytes = func() (all [256]byte) {
	for i := range all {
		all[i] = byte(i)
	}
	return all
}()

func (g *grower) text(id uint16) []byte {
	if id < factor.FirstID {
		return singleBytes[id : id+1]
	}
	return g.phrases[id-factor.FirstID]
}

// A candidate is a new phrase.
type candidate struct {
	text  []byte
	count uint32
	gain  int64
}

// join returns the pairs of neighbours that would pay as phrases.
func (g *grower) join() []candidate {
	// Group the right halves by their left half.
	ends := make([]uint32, len(g.counts)+1)
	for i := range g.shards {
		for _, p := range g.shards[i].pairs {
			ends[p>>16+1]++
		}
	}
	for id := range g.counts {
		ends[id+1] += ends[id]
	}
	rights := make([]uint16, ends[len(g.counts)])
	for i := range g.shards {
		for _, p := range g.shards[i].pairs {
			rights[ends[p>>16]] = uint16(p)
			ends[p>>16]++
		}
	}
	var joined []candidate
	var arena []byte
	total := g.total()
	together := make([]uint32, len(g.counts))
	start := uint32(0)
	for left, a := range g.counts {
		group := rights[start:ends[left]]
		start = ends[left]
		for _, right := range group {
			together[right]++
		}
		for _, right := range group {
			n := together[right]
			together[right] = 0
			if n < g.minCount {
				continue
			}
			var saved int64
			if b := g.counts[right]; int(right) == left {
				n = (n + 1) / 2 // in a run, pairs overlap
				saved = nLogN(a-min(a, 2*n)) - nLogN(a)
			} else {
				saved = nLogN(a-n) - nLogN(a) + nLogN(b-n) - nLogN(b)
			}
			saved += nLogN(total) - nLogN(total-n) + nLogN(n) + int64(n)*factorBonus
			gain := g.overColumn(saved, n) - mergeBits*oneBit
			if l, r := g.text(uint16(left)), g.text(right); gain > 0 && len(l)+len(r) <= factor.MaxLength {
				at := len(arena)
				arena = append(append(arena, l...), r...)
				joined = append(joined, candidate{arena[at:], n, gain})
			}
		}
	}
	return joined
}

// prune drops each phrase that saves less than it takes to store, and gives its
// uses to the shorter phrases that replace it.
func (g *grower) prune() {
	costs := g.costs()
	prices := g.trie.Price(costs)
	var byLength [factor.MaxLength + 1][]uint16
	for i, p := range g.phrases {
		byLength[len(p)] = append(byLength[len(p)], uint16(factor.FirstID+i))
	}
	all := log2(g.total()+1) + factorBonus
	var parts []uint16
	for _, ids := range slices.Backward(byLength[:]) {
		for _, id := range ids {
			n := g.counts[id]
			if n == 0 || n > 64 {
				continue
			}
			parts = g.trie.Endings(parts[:0], g.text(id))
			parts[len(parts)-1] = g.trie.Suffix(id)
			parts = prices.Cheapest(parts[:0], parts)
			each := log2(n) - all
			for _, part := range parts {
				each += all - log2(g.counts[part]+n)
			}
			if n >= g.minCount && g.overColumn(each*int64(n), n) > phraseBits*oneBit {
				continue
			}
			g.counts[id] = 0
			for _, part := range parts {
				g.counts[part] += n
			}
		}
	}
}

// admit replaces the phrases with those still in use and the candidates.
func (g *grower) admit(joined []candidate) {
	room := factor.MaxPhrases
	for _, n := range g.counts[factor.FirstID:] {
		if n > 0 {
			room--
		}
	}
	if len(joined) > room {
		slices.SortStableFunc(joined, func(a, b candidate) int { return cmp.Compare(b.gain, a.gain) })
		joined = joined[:room]
	}
	slices.SortFunc(joined, func(a, b candidate) int { return bytes.Compare(a.text, b.text) })
	old, oldCounts := g.phrases, g.counts[factor.FirstID:]
	g.phrases = make([][]byte, 0, len(old)+len(joined))
	g.counts = append(make([]uint32, 0, len(g.counts)+len(joined)), g.counts[:factor.FirstID]...)
	keep := func(text []byte, count uint32) {
		if n := len(g.phrases); n > 0 && bytes.Equal(g.phrases[n-1], text) {
			g.counts[factor.FirstID+n-1] += count
		} else if count > 0 {
			g.phrases, g.counts = append(g.phrases, text), append(g.counts, count)
		}
	}
	for i, p := range old {
		for ; len(joined) > 0 && bytes.Compare(joined[0].text, p) < 0; joined = joined[1:] {
			keep(joined[0].text, joined[0].count)
		}
		keep(p, oldCounts[i])
	}
	for _, c := range joined {
		keep(c.text, c.count)
	}
}
