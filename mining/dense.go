package mining

import (
	"slices"

	"github.com/freqlite/freqlite/codec/bitvec"
	"github.com/freqlite/freqlite/mining/internal/bittable"
)

// This file visits the nodes whose parent keeps its rows as bit vectors. A node
// is one vector, and each extension costs one intersection with a column. Where
// a large subtree is expected, the table is first projected onto the node's rows.

// visitBits makes child the node for f.tail[i], and reports whether to explore it.
func (w *worker) visitBits(child, f *frame, i int) bool {
	table, count, later := &f.data.table, f.tail[i].count, f.tail[i+1:]
	child.ownSet = slices.Grow(child.ownSet[:0], table.Words)[:table.Words]
	child.data, child.set, child.bytes = f.data, table.Rows(child.ownSet, f.set, f.tail[i].column), f.bytes
	if w.Kind != All && (w.covered(child, count, f.excluded) || w.covered(child, count, later)) {
		return false
	}
	least := w.least(len(w.path))
	child.tail = w.appendFrequent(child.tail[:0], child, f.tail[:i], least)
	w.absorb(child, count)
	first := 0
	if w.Kind == Maximal && len(child.tail) > 0 {
		first, count = w.lookAhead(child)
	}
	if !w.report(child, count, func() bool { return w.anyFrequent(child, later) || w.anyFrequent(child, f.excluded) }) {
		return false
	}

	// Counting the excluded items pays if several nodes are then spared the rare ones.
	const worthCounting = 4
	child.excluded = child.excluded[:0]
	switch {
	case w.Kind == All:
	case len(child.tail) >= worthCounting || w.Kind == Maximal:
		child.excluded = w.appendFrequent(child.excluded, child, f.excluded, least)
		child.excluded = w.appendFrequent(child.excluded, child, later, least)
	default:
		child.excluded = append(append(child.excluded, f.excluded...), later...)
	}
	if w.needsRows(child) {
		w.shorten(child, count, f.effort)
	}
	w.enter(child, first)
	return true
}

// charge counts n intersections in a table as work done.
func (w *worker) charge(table *bittable.Table, n int) {
	w.intersections += n
	w.work += n * (4 + table.Words/4)
}

// appendFrequent appends the candidates that at least least of f's rows hold.
func (w *worker) appendFrequent(dst []candidate, f *frame, from []candidate, least uint32) []candidate {
	table := &f.data.table
	w.charge(table, len(from))
	w.tested = slices.Grow(w.tested[:0], len(from))[:len(from)]
	counts := w.tested
	for i, c := range from {
		counts[i] = c.column
	}
	table.CountEach(counts, counts, f.set)
	for i, c := range from {
		if c.count = counts[i]; c.count >= least {
			dst = append(dst, c)
		}
	}
	return dst
}

func (w *worker) anyFrequent(f *frame, from []candidate) bool {
	table := &f.data.table
	n := slices.IndexFunc(from, func(c candidate) bool { return int(table.Count(f.set, c.column)) >= w.MinCount })
	if n < 0 {
		w.charge(table, len(from))
	} else {
		w.charge(table, n+1)
	}
	return n >= 0
}

// covered reports whether all count rows of f hold one of the candidates. Nothing
// in f's subtree is then closed.
func (w *worker) covered(f *frame, count uint32, from []candidate) bool {
	table, set := &f.data.table, f.set
	first := max(slices.IndexFunc(set, func(word uint64) bool { return word != 0 }), 0)
	w.work += len(from)
	for _, c := range from {
		if c.count >= count && table.Covers(set, first, c.column) {
			return true
		}
	}
	return false
}

// lookAhead finds how many leading items of f's tail are frequent together, and
// returns the first child that can then lead to a maximal itemset. If the whole
// tail is, f becomes that itemset, and lookAhead returns its count as well.
func (w *worker) lookAhead(f *frame) (first int, count uint32) {
	table := &f.data.table
	w.lookahead = append(w.lookahead[:0], f.set...)
	for i, c := range f.tail {
		count = c.count
		if i > 0 {
			w.charge(table, 2)
			if count = table.Count(w.lookahead, c.column); int(count) < w.MinCount {
				return i - 1, 0
			}
		}
		bitvec.And(w.lookahead, w.lookahead, table.Columns[c.column])
	}
	for _, c := range f.tail {
		w.path = append(w.path, c.item)
	}
	f.tail, f.set = f.tail[:0], w.lookahead
	return 0, count
}

// shorten projects f's table onto f's rows and items, if the intersections that
// this shortens are likely to repay it. A subtree is seldom smaller than that of
// the previous sibling, which took effort intersections.
func (w *worker) shorten(f *frame, count uint32, effort int) {
	const (
		minWords      = 8
		wordsPerNano  = 3
		mergeableCols = 64
	)
	table, items := &f.data.table, len(f.tail)
	columns := items + len(f.excluded)
	expected := max(items*columns/2, min(effort, columns<<min(items, 24)))
	if table.Words < minWords || expected < 8*columns {
		return
	}
	// Most rows of dense data hold the whole tail, and are left out of the new table.
	rows, lacking := bitvec.Count(f.set), 0
	for _, c := range f.tail {
		lacking += int(count - c.count)
	}
	differences := lacking < int(count)
	if differences {
		rows = min(rows, lacking)
	}
	after := bitvec.Words(rows)
	if columns <= mergeableCols {
		after = min(after*2/3, 1<<min(items, 24)/16) + minWords/2
	}
	cost := bittable.Cost(table.Words, rows, columns)
	bytes := int64(8*columns) * int64(bitvec.Words(rows)+32)
	if int64(expected)*int64(table.Words-after)/wordsPerNano < int64(cost) ||
		f.bytes+bytes+int64(rows)*bittable.ScratchPerRow > w.allowance {
		return
	}

	w.columns = renumber(w.columns[:0], f)
	// For closedness it only matters whether all the rows hold an excluded item.
	p := bittable.Projection{Rows: f.set, Columns: w.columns, Key: items, Needed: items, Differences: differences}
	if w.Kind == Maximal {
		p.Key = columns
	}
	w.projector.Project(&f.newData().table, table, p)
	f.bytes += bytes
	w.work += cost
}
