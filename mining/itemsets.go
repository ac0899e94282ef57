package mining

import (
	"cmp"
	"slices"

	"github.com/freqlite/freqlite/mining/internal/ordered"
)

// pollSteps is the work between calls to Options.Interrupted, in short results.
const pollSteps = 1024

// ItemsetCursor reads the results of Itemsets. It is for one goroutine at a time.
type ItemsetCursor struct {
	problem *problem
	job     *ordered.Job // nil once the search is over
	steps   int
	err     error

	batch          []uint32
	at             int // of the next record
	count          int
	items, perfect []Item
	joined         []Item // items, with their followers
	picks          []int  // the perfect extensions in the current itemset

	ranking bool // Options.Top is set, and best is yet to be found
	best    []itemset
}

type itemset struct {
	items []Item
	count int
}

// compareItemsets is the order of Options.Top.
func compareItemsets(a, b itemset) int {
	if c := cmp.Or(b.count-a.count, len(a.items)-len(b.items)); c != 0 {
		return c
	}
	return slices.Compare(a.items, b.items)
}

// Itemsets starts a search for frequent itemsets. The empty set is not listed.
// The caller must close the cursor.
func Itemsets(m *Matrix, o Options) (*ItemsetCursor, error) {
	o, err := o.normalized(m)
	if err != nil {
		return nil, err
	}
	p := newProblem(m, o)
	p.thinTwins(p.matrix)
	c := startItemsets(p)
	c.ranking = o.Top > 0
	return c, nil
}

func startItemsets(p *problem) *ItemsetCursor {
	if p.Top > 0 {
		p.spare -= p.rankingBytes()
	}
	return &ItemsetCursor{problem: p, job: p.start()}
}

// Next moves to the next itemset, and reports whether there is one.
func (c *ItemsetCursor) Next() bool {
	if c.ranking {
		c.rank()
	}
	if c.job != nil {
		return c.advance()
	}
	if len(c.best) == 0 {
		return false
	}
	c.items, c.count, c.picks = c.best[0].items, c.best[0].count, nil
	c.best = c.best[1:]
	return true
}

// Count returns the number of rows that hold the current itemset.
func (c *ItemsetCursor) Count() int { return c.count }

// Size returns the number of items in the current itemset.
func (c *ItemsetCursor) Size() int { return len(c.items) + len(c.picks) }

// AppendItems appends the current itemset to dst, in ascending order.
func (c *ItemsetCursor) AppendItems(dst []Item) []Item {
	from := len(dst)
	dst = append(dst, c.items...)
	for _, i := range c.picks {
		dst = append(dst, c.perfect[i])
	}
	slices.Sort(dst[from:])
	return dst
}

// Err returns the error that ended the search early, if any.
func (c *ItemsetCursor) Err() error { return c.err }

// Close stops the search, and returns once its goroutines have ended.
func (c *ItemsetCursor) Close() {
	if c.job != nil {
		c.job.Stop()
	}
	c.job, c.best, c.ranking = nil, nil, false
}

// fail ends the search with err, which is nil at its natural end.
func (c *ItemsetCursor) fail(err error) bool {
	c.err = err
	c.Close()
	return false
}

// step counts the reader's work, and reports whether to go on.
func (c *ItemsetCursor) step(work int) bool {
	if c.steps += work; c.steps >= pollSteps {
		c.steps = 0
		if err := c.problem.Interrupted(); err != nil {
			return c.fail(err)
		}
	}
	return true
}

// advance moves to the next itemset that the engine gives.
func (c *ItemsetCursor) advance() bool {
	if !c.step(1 + c.Size()/8) {
		return false
	}
	if len(c.perfect) > 0 && c.nextSubset() {
		return true
	}
	for c.nextRecord() {
		if lacking := c.problem.MinSize - len(c.items); c.firstSubset(max(lacking, 0)) {
			return true
		}
	}
	return false
}

func (c *ItemsetCursor) nextRecord() bool {
	if c.at == len(c.batch) {
		if !c.step(pollSteps) {
			return false
		}
		batch, err := c.job.Receive(c.batch, c.problem.Interrupted)
		if c.batch, c.at = batch, 0; batch == nil {
			return c.fail(err)
		}
	}
	record := c.batch[c.at:]
	middle := recordHeader + record[1]
	end := middle + record[2]
	c.count, c.items, c.perfect, c.picks = int(record[0]), record[recordHeader:middle], record[middle:end], c.picks[:0]
	c.at += int(end)
	if followers := c.problem.followers; len(followers) > 0 {
		c.joined = append(c.joined[:0], c.items...)
		for _, item := range c.items {
			c.joined = append(c.joined, followers[item]...)
		}
		c.items = c.joined
	}
	return true
}

// firstSubset picks the first n of the perfect extensions, if that many can be in a result.
func (c *ItemsetCursor) firstSubset(n int) bool {
	if size := len(c.items) + n; n > len(c.perfect) || size > c.problem.MaxSize || c.count < int(c.problem.floor(size)) {
		return false
	}
	c.picks = c.picks[:0]
	for i := range n {
		c.picks = append(c.picks, i)
	}
	return true
}

// nextSubset picks the next subset of the perfect extensions, smallest first.
func (c *ItemsetCursor) nextSubset() bool {
	picks, room := c.picks, len(c.perfect)-len(c.picks)
	i := len(picks) - 1
	for i >= 0 && picks[i] == room+i {
		i--
	}
	if i < 0 {
		return c.firstSubset(len(picks) + 1)
	}
	for picks[i]++; i+1 < len(picks); i++ {
		picks[i+1] = picks[i] + 1
	}
	return c.problem.Top == 0 || c.count >= int(c.problem.floor(c.Size()))
}

// rank reads the whole search into best.
func (c *ItemsetCursor) rank() {
	top := newRanking(c.problem, compareItemsets, func(s itemset) int { return len(s.items) })
	var items []Item
	for c.advance() {
		items = c.AppendItems(items[:0])
		if top.admits(itemset{items, c.count}) {
			if err := top.add(itemset{slices.Clone(items), c.count}); err != nil {
				c.fail(err)
				break
			}
			if worst, full := top.worst(); full {
				c.problem.raise(worst.count, len(worst.items))
			}
		}
	}
	if c.err == nil {
		c.best = top.sorted()
	}
}
