package mining

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
)

// RuleOptions describes a search for rules. Its Options apply to the itemset of
// a rule, which is both sides together. Top orders rules by RankBy, then higher
// count, then fewer items, then higher confidence, then lower item numbers.
type RuleOptions struct {
	Options
	// MinConfidence is the least confidence of a rule, from 0 to 1.
	MinConfidence float64
	// MaxConsequent is the most items in a consequent. 0 means 1, or as many as ConsequentHas lists.
	MaxConsequent int

	// AntecedentHas and ConsequentHas list items that the side must hold.
	AntecedentHas, ConsequentHas []Item
	// MinLift is the least lift of a rule.
	MinLift float64
	// NotRedundant leaves out a rule if a part of its antecedent, not empty, gives the
	// consequent with as much confidence, whether or not the other options keep that rule.
	NotRedundant bool
	RankBy       Measure
}

// RuleCursor reads the results of Rules. It is for one goroutine at a time.
type RuleCursor struct {
	options RuleOptions
	sets    *ItemsetCursor
	counts  *countCache

	items []Item // the itemset whose rules are being read
	free  []Item // those of its items that may stand on either side
	picks []int  // the places in free of the consequent's
	held  bool   // that consequent was confident enough, so a larger one may be
	rule  Rule

	general, both []Item // scratch for redundant

	ranking bool // Options.Top is set, and best is yet to be found
	best    []rankedRule
}

type rankedRule struct {
	Rule
	size  int
	score float64
}

func compareRules(a, b rankedRule) int {
	if c := cmp.Or(cmp.Compare(b.score, a.score), b.Count-a.Count, a.size-b.size, a.AntecedentCount-b.AntecedentCount); c != 0 {
		return c
	}
	return cmp.Or(slices.Compare(a.Antecedent, b.Antecedent), slices.Compare(a.Consequent, b.Consequent))
}

// Rules starts a search for association rules. The caller must close the cursor.
func Rules(m *Matrix, o RuleOptions) (_ *RuleCursor, err error) {
	switch {
	case !(o.MinConfidence >= 0 && o.MinConfidence <= 1):
		return nil, fmt.Errorf("MinConfidence must be from 0 to 1, got %v", o.MinConfidence)
	case o.MaxConsequent < 0 || !(o.MinLift >= 0):
		return nil, errors.New("MaxConsequent and MinLift must not be negative")
	case o.RankBy > FisherP:
		return nil, fmt.Errorf("unknown Measure %d", o.RankBy)
	}
	o.AntecedentHas, o.ConsequentHas = ascending(o.AntecedentHas), ascending(o.ConsequentHas)
	o.Containing = slices.Concat(o.Containing, o.AntecedentHas, o.ConsequentHas)
	o.MaxConsequent = cmp.Or(o.MaxConsequent, len(o.ConsequentHas), 1)
	o.MinSize = max(o.MinSize, 2)
	if o.Options, err = o.normalized(m); err != nil {
		return nil, err
	}
	if len(o.ConsequentHas) > o.MaxConsequent || slices.ContainsFunc(o.AntecedentHas, func(item Item) bool { return holds(o.ConsequentHas, item) }) {
		return &RuleCursor{sets: &ItemsetCursor{}}, nil
	}
	return startRules(m, o)
}

func startRules(m *Matrix, o RuleOptions) (*RuleCursor, error) {
	p := newProblem(m, o.Options)
	p.thinTwins(m)
	c := &RuleCursor{options: o, ranking: o.Top > 0, rule: Rule{Rows: m.Rows}}
	// The search starts with frequent items, which most measures rank low. The
	// shortest rules are quickly found, and show what a longer one must beat.
	if shortest := max(o.MinSize, len(p.Containing)+1); c.ranking && o.RankBy != Support && o.Kind == All && shortest < o.MaxSize {
		o.MaxSize = shortest
		short, err := startRules(m, o)
		if err != nil {
			return nil, err
		}
		if short.rank(); short.Err() != nil {
			return nil, short.Err()
		}
		p.bound.Store(short.sets.problem.bound.Load())
	}
	cacheBytes := min(max(p.spare/4, 0), maxCacheBytes)
	p.spare -= cacheBytes
	c.sets, c.counts = startItemsets(p), newCountCache(m, cacheBytes)
	return c, nil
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
	for c.nextConfident() {
		if c.wanted() {
			return true
		}
	}
	return false
}

// nextConfident moves to the next rule that has the least confidence.
func (c *RuleCursor) nextConfident() bool {
	r := &c.rule
	for c.sets.job != nil && c.sets.step(1+len(c.items)/8+c.counts.effort()) {
		if !c.nextConsequent() && !c.nextItemset() {
			return false
		}
		r.Consequent = append(r.Consequent[:0], c.options.ConsequentHas...)
		for _, i := range c.picks {
			r.Consequent = append(r.Consequent, c.free[i])
		}
		slices.Sort(r.Consequent)
		r.Antecedent = appendWithout(r.Antecedent[:0], c.items, r.Consequent)
		if c.held = len(r.Antecedent) > 0; !c.held || len(r.Consequent) == 0 {
			continue
		}
		r.AntecedentCount = c.counts.count(r.Antecedent, r.Count)
		if c.held = r.Confidence() >= c.options.MinConfidence; c.held {
			r.ConsequentCount = c.counts.count(r.Consequent, r.Count)
			return true
		}
	}
	return false
}

// wanted applies the options that say nothing about the rules that come next.
func (c *RuleCursor) wanted() bool {
	if c.rule.Lift() < c.options.MinLift {
		return false
	}
	if !c.options.NotRedundant {
		return true
	}
	// Most redundant rules have a single item to spare, so the parts are tried largest first.
	for drop := 1; drop < len(c.rule.Antecedent); drop++ {
		if c.general = c.general[:0]; c.beatenByPart(c.rule.Antecedent, drop) {
			return false
		}
	}
	return true
}

// beatenByPart reports whether general, with all but drop items of rest, gives the
// consequent with the rule's confidence or more. It also does once the search has failed.
func (c *RuleCursor) beatenByPart(rest []Item, drop int) bool {
	r, kept := &c.rule, len(c.general)
	if drop == 0 {
		c.general = append(c.general, rest...)
		c.both = append(append(c.both[:0], c.general...), r.Consequent...)
		slices.Sort(c.both)
		with, all := c.counts.count(c.both, r.Count), c.counts.count(c.general, r.AntecedentCount)
		return !c.sets.step(1+c.counts.effort()) || int64(with)*int64(r.AntecedentCount) >= int64(r.Count)*int64(all)
	}
	for i := range len(rest) - drop + 1 {
		if c.general = append(c.general[:kept], rest[:i]...); c.beatenByPart(rest[i+1:], drop-1) {
			return true
		}
	}
	return false
}

// nextItemset moves to the next itemset, with only ConsequentHas as its consequent.
func (c *RuleCursor) nextItemset() bool {
	if !c.sets.advance() {
		return false
	}
	c.items, c.picks, c.rule.Count = c.sets.AppendItems(c.items[:0]), c.picks[:0], c.sets.count
	c.counts.remember(c.items, c.rule.Count)
	c.both = appendWithout(c.both[:0], c.items, c.options.AntecedentHas)
	c.free = appendWithout(c.free[:0], c.both, c.options.ConsequentHas)
	if top := c.options.Top; top > 0 && top < len(c.free)/4 && c.options.MaxConsequent == 1 {
		// Of twins, the last as consequent leave the earliest antecedents.
		seen := newTwins(c.counts.matrix)
		slices.Reverse(c.free)
		c.free = slices.DeleteFunc(c.free, func(item Item) bool { return seen.add(item).size >= top })
		slices.Reverse(c.free)
	}
	return true
}

// nextConsequent walks the subsets of the free items depth-first. Confidence only
// falls as the consequent grows, so one that gave no rule is not extended.
func (c *RuleCursor) nextConsequent() bool {
	if c.rule.Count < int(c.sets.problem.floor(len(c.items))) {
		return false
	}
	n, next := len(c.picks), 0
	if n > 0 {
		next = c.picks[n-1] + 1
	}
	if c.held && len(c.rule.Consequent) < c.options.MaxConsequent && next < len(c.free) {
		c.picks = append(c.picks, next)
		return true
	}
	for ; n > 0; n-- {
		if c.picks[n-1]++; c.picks[n-1] < len(c.free) {
			break
		}
	}
	c.picks = c.picks[:n]
	return n > 0
}

// rank reads the whole search into best.
func (c *RuleCursor) rank() {
	c.ranking = false
	top := newRanking(c.sets.problem, compareRules, func(r rankedRule) int { return r.size })
	for c.nextConfident() {
		r := rankedRule{c.rule, len(c.items), c.options.RankBy.score(&c.rule)}
		if !top.admits(r) {
			c.held = len(r.Consequent) < c.options.MaxConsequent && top.admits(c.bound())
			continue
		}
		if !c.wanted() {
			continue
		}
		r.Antecedent, r.Consequent = slices.Clone(r.Antecedent), slices.Clone(r.Consequent)
		if err := top.add(r); err != nil {
			c.sets.fail(err)
		} else if worst, full := top.worst(); full {
			c.raise(worst)
		}
	}
	if c.sets.err == nil {
		c.best = top.sorted()
	}
}

// raise tells the engine the least count at which a rule could still beat worst.
func (c *RuleCursor) raise(worst rankedRule) {
	p := c.sets.problem
	for count := int(p.floor(0)); ; count++ {
		best := c.options.RankBy.best(Rule{Count: count, AntecedentCount: count, ConsequentCount: count, Rows: worst.Rows})
		switch {
		case best > worst.score || best == worst.score && count > worst.Count:
			p.raise(count, math.MaxInt32)
			return
		case count >= worst.Count:
			p.raise(count, worst.size)
			return
		}
	}
}

// bound ranks no lower than any rule that extends the current consequent. Such a
// rule has no higher confidence, and its antecedent starts with the items before the last pick.
func (c *RuleCursor) bound() rankedRule {
	r, settled := c.rule, 0
	if n := len(c.picks); n > 0 {
		settled, _ = slices.BinarySearch(r.Antecedent, c.free[c.picks[n-1]])
	}
	r.Antecedent, r.Consequent, r.ConsequentCount = r.Antecedent[:settled], nil, r.Count
	return rankedRule{r, len(c.items), c.options.RankBy.best(r)}
}

func ascending(items []Item) []Item { return slices.Compact(slices.Sorted(slices.Values(items))) }

func holds(ascending []Item, item Item) bool {
	_, found := slices.BinarySearch(ascending, item)
	return found
}

// appendWithout appends the items that are not in part. Both ascend, and items holds all of part.
func appendWithout(dst, items, part []Item) []Item {
	for _, item := range part {
		at, _ := slices.BinarySearch(items, item)
		dst, items = append(dst, items[:at]...), items[at+1:]
	}
	return append(dst, items...)
}
