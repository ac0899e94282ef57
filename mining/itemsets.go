package mining

import (
	"cmp"
	"slices"

	"github.com/freqlite/freqlite/mining/internal/ordered"
)

// pollSteps is the number of results between calls to Options.Interrupted.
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
	picks          []int // the perfect extensions in the current itemset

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
	c := startItemsets(newProblem(m, o))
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

// step counts a unit of the reader's work, and reports whether to go on.
func (c *ItemsetCursor) step() bool {
	if c.steps++; c.steps%pollSteps == 0 {
		if err := c.problem.Interrupted(); err != nil {
			return c.fail(err)
		}
	}
	return true
}

// advance moves to the next itemset that the engine gives.
func (c *ItemsetCursor) advance() bool {
	if !c.step() {
		return false
	}
	for len(c.perfect) == 0 || !c.nextSubset() {
		if c.at == len(c.batch) {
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
		if len(c.items) > 0 {
			break
		}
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
	if i >= 0 {
		picks[i]++
	} else {
		if size := c.Size() + 1; room == 0 || size > c.problem.MaxSize || c.count < int(c.problem.floor(size)) {
			return false
		}
		i, picks = 0, append(picks, 0)
		picks[0], c.picks = 0, picks
	}
	for ; i+1 < len(picks); i++ {
		picks[i+1] = picks[i] + 1
	}
	return true
}

// rank reads the whole search into best.
func (c *ItemsetCursor) rank() {
	top := newRanking(c.problem, compareItemsets, func(s itemset) itemset { return s })
	var items []Item
	for c.advance() {
		if c.count < int(c.problem.floor(c.Size())) {
			continue
		}
		items = c.AppendItems(items[:0])
		if top.admits(itemset{items, c.count}) {
			if err := top.add(itemset{slices.Clone(items), c.count}); err != nil {
				c.fail(err)
				break
			}
		}
	}
	if c.err == nil {
		c.best = top.sorted()
	}
}
