package dictionary

import (
	"errors"
	"slices"

	"github.com/freqlite/freqlite/codec/factor"
	"github.com/freqlite/freqlite/codec/phrase"
)

// The defaults of frequent and pruned, from Wang's thesis: mine 0.5% of the
// column, for patterns that occur in it 3 times per 100 values and 4 times at least.
const (
	frequentRate           = 0.005
	frequentSupportPercent = 3
	frequentMinSupport     = 4
)

// usageSample is how many bytes are cut to learn which phrases are used.
const usageSample = 1 << 20

// errTooManyPatterns makes a miner start again with twice the support.
var errTooManyPatterns = errors.New("too many frequent patterns")

// trainFrequent trains the frequent and pruned codecs.
func trainFrequent(c column, opts Options) ([]phrase.Entry, error) {
	phrases, err := minePatterns(draw(c.sample, c.share(opts.rate(frequentRate))), opts)
	if err != nil {
		return nil, err
	}
	trie, err := factor.NewTrie(phrases)
	if err != nil {
		return nil, err
	}
	counts := make([]uint32, factor.FirstID+len(phrases))
	sample := draw(c.sample, min(c.share(1), usageSample))
	var ids []uint16
	for i := range sample.ends {
		ids = trie.Greedy(ids[:0], sample.value(i))
		for _, id := range ids {
			counts[id]++
		}
	}
	return usedEntries(phrases, counts), nil
}

// minePatterns returns the candidate phrases of frequent or pruned, ascending.
func minePatterns(sample *corpus, opts Options) ([][]byte, error) {
	values := len(sample.ends)
	support := opts.minCount(values, max((values*frequentSupportPercent+99)/100, frequentMinSupport))
	for ; ; support *= 2 {
		m := prefixSpan{support: support, pruned: opts.Codec == phrase.Pruned, interrupted: opts.interrupted}
		if err := m.mine(sample); !errors.Is(err, errTooManyPatterns) {
			return m.patterns, err
		}
	}
}

// A prefixSpan finds the substrings of two bytes or more that occur at least
// support times, depth first and so in ascending order.
type prefixSpan struct {
	support     int
	pruned      bool // past three bytes, follow only the most frequent extension
	interrupted func() error

	*positions
	pending  []group // the extensions of each pattern on the current path
	work     int     // places read since the last look for an interrupt
	patterns [][]byte
}

func (m *prefixSpan) mine(c *corpus) error {
	var all group
	m.positions, all = newPositions(c)
	return m.grow(all, 0)
}

func (m *prefixSpan) grow(g group, length int) error {
	if length >= 2 {
		if len(m.patterns) == factor.MaxPhrases {
			return errTooManyPatterns
		}
		m.patterns = append(m.patterns, m.pattern(g, length))
	}
	if m.work += g.support(); m.work > 1<<20 {
		m.work = 0
		if err := m.interrupted(); err != nil {
			return err
		}
	}
	start := len(m.pending)
	m.pending = m.split(m.pending, g, length, m.support)
	extensions := m.pending[start:]
	if m.pruned && length >= factor.PrunedLevels && len(extensions) > 1 {
		extensions[0] = slices.MaxFunc(extensions, func(a, b group) int { return a.support() - b.support() })
		extensions = extensions[:1]
	}
	for _, e := range extensions {
		if err := m.grow(e, length+1); err != nil {
			return err
		}
	}
	m.pending = m.pending[:start]
	return nil
}
