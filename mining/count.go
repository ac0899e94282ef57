package mining

import (
	"cmp"
	"errors"
	"math"
	"math/bits"
	"slices"

	"github.com/freqlite/freqlite/mining/internal/bittable"
)

// CountItemsets returns the number of results that Itemsets would give, without listing them.
func CountItemsets(m *Matrix, o Options) (int64, error) {
	top := uint64(o.Top)
	o, err := o.normalized(m)
	if err != nil {
		return 0, err
	}
	o.Top = 0
	p := newProblem(m, o)
	p.thinTwins(p.matrix)
	p.counting = o.Kind == All && top == 0
	c := startItemsets(p)
	defer c.Close()
	var total uint64
	for total < cmp.Or(top, math.MaxInt64) && c.nextRecord() {
		total = p.addResults(total, len(c.items), len(c.perfect))
	}
	if total = addCapped(total, p.counted.Load()); top > 0 {
		total = min(total, top)
	} else if total == math.MaxInt64 {
		return 0, errors.New("the number of itemsets does not fit in 64 bits")
	}
	return int64(total), c.err
}

// addCapped adds numbers of results, which stop at math.MaxInt64.
func addCapped(a, b uint64) uint64 { return min(a+b, math.MaxInt64) }

// addResults adds the results of an itemset of some size, with that many perfect extensions.
func (p *problem) addResults(total uint64, size, perfect int) uint64 {
	if size >= p.MinSize && size+perfect <= p.MaxSize {
		return addCapped(total, 1<<min(perfect, 63))
	}
	return addCapped(total, subsets(perfect, p.MinSize-size, p.MaxSize-size))
}

// subsets returns how many subsets of n items have from least to most of them up to math.MaxInt64.
func subsets(n, least, most int) (sum uint64) {
	for size := max(least, 0); size <= min(most, n) && sum < math.MaxInt64; size++ {
		ways := uint64(1)
		for i := range uint64(min(size, n-size)) {
			high, low := bits.Mul64(ways, uint64(n)-i)
			if high > i {
				return math.MaxInt64
			}
			ways, _ = bits.Div64(high, low, i+1)
		}
		sum = addCapped(sum, min(ways, math.MaxInt64))
	}
	return sum
}

// emit hands a result to the reader, or only counts it.
func (w *worker) emit(count uint32, items, perfect []Item) {
	if w.counting {
		w.total = w.addResults(w.total, len(items), len(perfect))
	} else {
		w.output.emit(count, items, perfect)
	}
}

// finish hands over what the worker still holds.
func (w *worker) finish() {
	w.flush()
	w.mu.Lock()
	defer w.mu.Unlock()
	w.counted.Store(addCapped(w.counted.Load(), w.total))
	w.total = 0
}

// A subtree of at most smallTail items is over too soon to be shared or interrupted, and
// one on a table of at most smallTable words has little to gain from a projection.
const (
	smallTail  = 12
	smallTable = 24
	tinyTail   = 4
)

// smallLevel is the tail and the rows of one node of a small subtree.
type smallLevel struct {
	columns, counts [smallTail]uint32
	set             []uint64
}

// countSmall counts the itemsets below a node of bit vectors, if they are few, and reports whether it did.
func (w *worker) countSmall(f *frame) bool {
	if !w.counting || len(f.tail) > smallTail || len(f.tail) > tinyTail && f.data.table.Words > smallTable {
		return false
	}
	top := &w.small[0]
	for i, c := range f.tail {
		top.columns[i], top.counts[i] = c.column, c.count
	}
	w.countBelow(&f.data.table, w.small[:], f.set, len(f.tail), len(w.path)+1, len(w.perfect))
	return true
}

// countBelow counts the children, of some size, of the node whose tail is the first n of levels[0].
func (w *worker) countBelow(table *bittable.Table, levels []smallLevel, set []uint64, n, size, perfect int) {
	node, child, least := &levels[0], &levels[1], uint32(w.MinCount)
	child.set = slices.Grow(child.set[:0], table.Words)[:table.Words]
	w.total = w.addResults(w.total, size, perfect)
	for i := 1; i < n; i++ {
		kept, joined := 0, perfect
		if size < w.MaxSize {
			rows := table.Rows(child.set, set, node.columns[i])
			table.CountEach(child.counts[:i], node.columns[:i], rows)
			for j, count := range child.counts[:i] {
				if count == node.counts[i] {
					joined++
				} else if count >= least {
					child.columns[kept], child.counts[kept] = node.columns[j], count
					kept++
				}
			}
			if kept > 1 {
				w.countBelow(table, levels[1:], rows, kept, size+1, joined)
			} else if kept == 1 {
				w.total = w.addResults(w.total, size+1, joined)
			}
		}
		w.total = w.addResults(w.total, size, joined)
	}
	w.charge(table, n*(n-1)/2)
}
