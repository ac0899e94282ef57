package mining

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
)

// RuleOptions describes a search for rules. Its Options apply to the itemset of
// a rule, which is both sides together. Top orders rules by higher count, then
// fewer items, then higher confidence, then lower item numbers.
type RuleOptions struct {
	Options
	// MinConfidence is the least confidence of a rule, from 0 to 1.
	MinConfidence float64
	// MaxConsequent is the most items in a consequent; 0 means 1.
	MaxConsequent int
}

// Rule says that rows with the antecedent tend to hold the consequent. Neither
// side is empty, and the items of each ascend.
type Rule struct {
	Antecedent, Consequent []Item
	// The rows that hold both sides, those that hold each side, and all rows.
	Count, AntecedentCount, ConsequentCount, Rows int
}

// Support returns the share of the rows that hold both sides.
func (r *Rule) Support() float64 { return float64(r.Count) / float64(r.Rows) }

// Confidence returns the share of the antecedent's rows that hold the consequent.
func (r *Rule) Confidence() float64 { return float64(r.Count) / float64(r.AntecedentCount) }

// Lift returns the support divided by what it would be if the sides were independent.
func (r *Rule) Lift() float64 {
	return product(r.Count, r.Rows) / product(r.AntecedentCount, r.ConsequentCount)
}

// Leverage returns the support minus what it would be if the sides were independent.
func (r *Rule) Leverage() float64 {
	return float64(int64(r.Count)*int64(r.Rows)-int64(r.AntecedentCount)*int64(r.ConsequentCount)) / product(r.Rows, r.Rows)
}

// Conviction returns (1 - the consequent's support) / (1 - confidence). It is
// +Inf for a rule that never fails, and NaN if every row holds the consequent.
func (r *Rule) Conviction() float64 {
	return product(r.AntecedentCount, r.Rows-r.ConsequentCount) / product(r.AntecedentCount-r.Count, r.Rows)
}

func product(a, b int) float64 { return float64(int64(a) * int64(b)) }

// RuleCursor reads the results of Rules. It is for one goroutine at a time.
type RuleCursor struct {
	sets          *ItemsetCursor
	counts        *countCache
	minConfidence float64
	maxConsequent int

	items []Item // the itemset whose rules are being read
	picks []int  // the places of the consequent in items
	held  bool   // that consequent gave a rule, so a larger one may
	rule  Rule

	ranking bool // Options.Top is set, and best is yet to be found
	best    []rankedRule
}

type rankedRule struct {
	Rule
	items []Item
}

func compareRules(a, b rankedRule) int {
	if c := cmp.Or(b.Count-a.Count, len(a.items)-len(b.items), a.AntecedentCount-b.AntecedentCount); c != 0 {
		return c
	}
	return cmp.Or(slices.Compare(a.Antecedent, b.Antecedent), slices.Compare(a.Consequent, b.Consequent))
}

// Rules starts a search for association rules. The caller must close the cursor.
func Rules(m *Matrix, o RuleOptions) (*RuleCursor, error) {
	if !(o.MinConfidence >= 0 && o.MinConfidence <= 1) {
		return nil, fmt.Errorf("MinConfidence must be from 0 to 1, got %v", o.MinConfidence)
	}
	if o.MaxConsequent < 0 {
		return nil, errors.New("MaxConsequent must not be negative")
	}
	options, err := o.normalized(m)
	if err != nil {
		return nil, err
	}
	p := newProblem(m, options)
	cacheBytes := min(max(p.spare/4, 0), maxCacheBytes)
	p.spare -= cacheBytes
	return &RuleCursor{
		sets: startItemsets(p), counts: newCountCache(m, cacheBytes), ranking: o.Top > 0,
		minConfidence: o.MinConfidence, maxConsequent: max(o.MaxConsequent, 1), rule: Rule{Rows: m.Rows},
	}, nil
}

// Next moves to the next rule, and reports whether there is one.
func (c *RuleCursor) Next() bool {
	if c.ranking {
		c.rank()
	}
	if c.sets.job != nil {
		return c.advance()
	}
	if len(c.best) == 0 {
		return false
	}
	c.rule, c.best = c.best[0].Rule, c.best[1:]
	return true
}

// Rule returns the current rule, which the next call to Next overwrites.
func (c *RuleCursor) Rule() *Rule { return &c.rule }

// Err returns the error that ended the search early, if any.
func (c *RuleCursor) Err() error { return c.sets.err }

// Close stops the search, and returns once its goroutines have ended.
func (c *RuleCursor) Close() {
	c.sets.Close()
	c.best, c.ranking = nil, false
}

func (c *RuleCursor) advance() bool {
	r := &c.rule
	for c.sets.step() {
		if !c.nextConsequent() && !c.nextItemset() {
			return false
		}
		r.Antecedent, r.Consequent = r.Antecedent[:0], r.Consequent[:0]
		for i, item := range c.items {
			if n := len(r.Consequent); n < len(c.picks) && c.picks[n] == i {
				r.Consequent = append(r.Consequent, item)
			} else {
				r.Antecedent = append(r.Antecedent, item)
			}
		}
		r.AntecedentCount = c.counts.count(r.Antecedent)
		if c.held = r.Confidence() >= c.minConfidence; c.held {
			r.ConsequentCount = c.counts.count(r.Consequent)
			return true
		}
	}
	return false
}

// nextItemset moves to the first consequent of the next itemset that has one.
func (c *RuleCursor) nextItemset() bool {
	for c.sets.advance() {
		if c.sets.Size() > 1 && c.sets.count >= int(c.sets.problem.floor(c.sets.Size())) {
			c.items, c.picks = c.sets.AppendItems(c.items[:0]), append(c.picks[:0], 0)
			c.rule.Count = c.sets.count
			c.counts.remember(c.items, c.rule.Count)
			return true
		}
	}
	return false
}

// nextConsequent walks the itemset's subsets depth-first. Confidence only falls as
// the consequent grows, so one that gave no rule is not extended.
func (c *RuleCursor) nextConsequent() bool {
	n := len(c.picks)
	if n == 0 || c.rule.Count < int(c.sets.problem.floor(len(c.items))) {
		return false
	}
	if last := c.picks[n-1]; c.held && n < min(c.maxConsequent, len(c.items)-1) && last+1 < len(c.items) {
		c.picks = append(c.picks, last+1)
		return true
	}
	for ; n > 0; n-- {
		if c.picks[n-1]++; c.picks[n-1] < len(c.items) {
			break
		}
	}
	c.picks = c.picks[:n]
	return n > 0
}

// rank reads the whole search into best.
func (c *RuleCursor) rank() {
	c.ranking = false
	top := newRanking(c.sets.problem, compareRules, func(r rankedRule) itemset { return itemset{r.items, r.Count} })
	for c.advance() {
		r := rankedRule{c.rule, c.items}
		if !top.admits(r) {
			c.held = top.admits(c.bound())
			continue
		}
		r.Antecedent, r.Consequent, r.items = slices.Clone(r.Antecedent), slices.Clone(r.Consequent), slices.Clone(r.items)
		if err := top.add(r); err != nil {
			c.sets.fail(err)
			break
		}
	}
	if c.sets.err == nil {
		c.best = top.sorted()
	}
}

// bound ranks no lower than any rule that extends the current consequent. Such a
// rule has no higher confidence, and its antecedent starts with the items before the last pick.
func (c *RuleCursor) bound() rankedRule {
	r, last := c.rule, len(c.picks)-1
	r.Antecedent, r.Consequent = r.Antecedent[:c.picks[last]-last], nil
	return rankedRule{r, c.items}
}
