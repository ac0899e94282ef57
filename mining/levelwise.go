package mining

import (
	"slices"
	"sort"
	"unsafe"

	"github.com/freqlite/freqlite/mining/internal/horizontal"
	"github.com/freqlite/freqlite/mining/internal/ordered"
)

// Apriori finds the itemsets of each size from those one item smaller. It keeps
// their bitmaps, so that a count is the intersection of just two. The bitmaps
// that do not fit in memory are made again from those of the single items.

// level is the frequent itemsets of one size, in lexicographic order. Each is
// written as descending places in the problem's tail: with the rarest item first,
// few itemsets share a prefix, and there are few to join.
type level[B any] struct {
	size    int
	items   []uint32 // size for each itemset
	counts  []uint32
	bitmaps []B    // of the first itemsets, as many as fit
	beaten  []bool // a superset shows that it is not closed, or not maximal
	bytes   int64
}

func (l *level[B]) itemset(i int) []uint32 { return l.items[i*l.size : (i+1)*l.size] }

func (l *level[B]) find(items []uint32) (int, bool) {
	return sort.Find(len(l.counts), func(i int) int { return slices.Compare(items, l.itemset(i)) })
}

type apriori[B any] struct {
	*problem
	output
	ops           bitmapOps[B]
	path, perfect []Item
	stemSize      int
	singles       []B
	reserve       int64 // the memory that bitmaps must leave for itemsets

	candidate, subset []uint32
	subsets           []int
}

func mineLevels[B any](p *problem, t *ordered.Task, ops bitmapOps[B]) error {
	a := &apriori[B]{problem: p, output: output{task: t}, ops: ops}
	a.path, a.perfect = p.stem()
	if a.stemSize = len(a.path); a.stemSize > p.MaxSize {
		return nil
	}
	defer a.flush()
	if p.Kind != Maximal || len(p.tail) == 0 {
		a.report(nil, uint32(p.matrix.Rows))
	}
	if a.stemSize == p.MaxSize {
		return nil
	}
	if p.Kind == All {
		for _, c := range p.tail {
			a.report([]uint32{c.column}, c.count)
		}
	}
	current := &level[B]{size: 1}
	a.settle()
	for _, c := range p.tail {
		if c.count < a.least(a.stemSize) || t.Stopped() {
			break
		}
		a.singles = append(a.singles, ops.from(p.column(c.column)))
		a.spare -= int64(ops.bytes(a.singles[c.column]))
		if err := a.keep(current, []uint32{c.column}, c.count); err != nil {
			return err
		}
	}
	current.bitmaps = a.singles
	for len(current.counts) > 0 && !t.Stopped() {
		size := a.stemSize + current.size
		if size > p.MaxSize || size == p.MaxSize && p.Kind == All {
			break
		}
		next, err := a.grow(current)
		if err != nil {
			return err
		}
		for i, beaten := range current.beaten {
			if p.Kind != All && !beaten && !t.Stopped() {
				a.report(current.itemset(i), current.counts[i])
			}
		}
		a.settle()
		a.spare += current.bytes
		current = next
	}
	return nil
}

func (a *apriori[B]) report(places []uint32, count uint32) {
	a.path = a.path[:a.stemSize]
	for _, place := range places {
		a.path = append(a.path, a.tail[place].item)
	}
	a.emit(count, a.path, a.perfect)
}

// settle sends the results so far. For Options.Top it waits until the reader has
// raised the bound, so that timing does not decide how much the next level keeps.
func (a *apriori[B]) settle() {
	a.flush()
	if a.Top > 0 {
		a.task.Drain()
	}
}

// keep adds an itemset to a level.
func (a *apriori[B]) keep(l *level[B], items []uint32, count uint32) error {
	bytes := int64(8 + 5*l.size) // with the slack of append
	if a.spare -= bytes; a.spare < 0 {
		return ErrMemory
	}
	l.bytes += bytes
	l.items, l.counts, l.beaten = append(l.items, items...), append(l.counts, count), append(l.beaten, false)
	return nil
}

// keepBitmap adds the bitmap of a level's last itemset, which is x AND y, if it fits.
func (a *apriori[B]) keepBitmap(l *level[B], x, y B) {
	if len(l.bitmaps) == len(l.counts)-1 && a.spare > a.reserve {
		both := a.ops.and(x, y)
		bytes := int64(unsafe.Sizeof(both)) + int64(a.ops.bytes(both))
		l.bitmaps, l.bytes, a.spare = append(l.bitmaps, both), l.bytes+bytes, a.spare-bytes
	}
}

// bitmap returns the rows of itemset i.
func (a *apriori[B]) bitmap(l *level[B], i int) B {
	if i < len(l.bitmaps) {
		return l.bitmaps[i]
	}
	items := l.itemset(i)
	rows := a.singles[items[0]]
	for _, item := range items[1:] {
		rows = a.ops.and(rows, a.singles[item])
	}
	return rows
}

// grow returns the level after l. It joins the itemsets that differ only in their
// last item.
func (a *apriori[B]) grow(l *level[B]) (*level[B], error) {
	next := &level[B]{size: l.size + 1}
	partners := a.siblings(l)
	if l.size == 1 && a.listBytes() < a.spare/2 {
		partners = a.frequentPairs()
		a.spare -= a.listBytes()
		defer func() { a.spare += a.listBytes() }()
	}
	a.reserve = a.spare / 3 * 2
	var list []uint32
	for i := range l.counts {
		if list = partners(list[:0], i); len(list) == 0 {
			continue
		}
		rows := a.bitmap(l, i)
		for _, j := range list {
			if a.checkpoint() && a.task.Stopped() {
				return next, nil
			}
			if err := a.join(next, l, i, int(j), rows); err != nil {
				return nil, err
			}
		}
		if a.Top > 0 {
			a.settle()
		}
	}
	return next, nil
}

// siblings returns a function that lists the earlier itemsets with the prefix of itemset i.
func (a *apriori[B]) siblings(l *level[B]) func(dst []uint32, i int) []uint32 {
	return func(dst []uint32, i int) []uint32 {
		prefix := l.itemset(i)[:l.size-1]
		for j := i - 1; j >= 0 && slices.Equal(l.itemset(j)[:l.size-1], prefix); j-- {
			dst = append(dst, uint32(j))
		}
		slices.Reverse(dst)
		return dst
	}
}

// frequentPairs is siblings for the first level. Most pairs of items are rare in
// sparse data, and counting in the rows rules them out without an intersection.
func (a *apriori[B]) frequentPairs() func(dst []uint32, i int) []uint32 {
	lists := a.lists(a.task.Stopped)
	counts := make([]uint32, len(a.tail))
	var scratch horizontal.Rows
	return func(dst []uint32, i int) []uint32 {
		base := lists.Base(uint32(i), false, &scratch)
		dst, entries := base.Frequent(dst, counts, uint32(i), a.least(a.stemSize+1))
		base.Forget(counts, uint32(i), entries)
		slices.Sort(dst)
		return dst
	}
}

// join adds the union of itemsets i and j of l to next, if it is frequent. rows is
// the bitmap of i.
func (a *apriori[B]) join(next, l *level[B], i, j int, rows B) error {
	a.work += 100 * l.size
	a.candidate = append(append(a.candidate[:0], l.itemset(i)...), l.itemset(j)[l.size-1])
	a.subsets = append(a.subsets[:0], i, j)
	for drop := range l.size - 1 {
		a.subset = append(append(a.subset[:0], a.candidate[:drop]...), a.candidate[drop+1:]...)
		at, ok := l.find(a.subset)
		if !ok {
			return nil
		}
		a.subsets = append(a.subsets, at)
	}
	other := a.singles[a.candidate[l.size]]
	if j < len(l.bitmaps) {
		other = l.bitmaps[j]
	}
	a.work += a.ops.bytes(other)
	size := a.stemSize + l.size
	count := uint32(a.ops.andCount(rows, other))
	if count < a.least(size) {
		return nil
	}
	for _, at := range a.subsets {
		l.beaten[at] = l.beaten[at] || a.Kind == Maximal || l.counts[at] == count
	}
	if a.Kind == All {
		a.report(a.candidate, count)
	}
	if size == a.MaxSize || size+1 == a.MaxSize && a.Kind == All {
		return nil
	}
	if err := a.keep(next, a.candidate, count); err != nil {
		return err
	}
	a.keepBitmap(next, rows, other)
	return nil
}
