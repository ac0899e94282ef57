package mining

import (
	"math"
	"slices"

	"github.com/freqlite/freqlite/codec/bitvec"
	"github.com/freqlite/freqlite/mining/internal/horizontal"
)

// This file visits the nodes whose parent keeps its rows in a horizontal store.
// One pass over an item's rows counts all its extensions; a second copies the
// frequent ones into the child's database. There a candidate's column is its place
// in the tail, and the excluded items follow. A child may instead borrow its
// parent's rows, and then keeps their columns.

// rowScratch is a worker's memory for horizontal stores.
type rowScratch struct {
	base   horizontal.Rows
	counts []uint32 // by the parent's column; zeros between nodes
	codes  []uint32 // by the parent's column: the child's plus 1; zeros between nodes
	found  []uint32
	row    []uint32
	weight []uint32
	block  []uint64
}

// treeBytesPerEntry bounds the size of either tree, for each entry of its rows.
const treeBytesPerEntry = 20

// prefersBits estimates whether intersecting all pairs of a tail's bit vectors is
// cheaper than counting the pairs in its rows.
func prefersBits(rows, items, entries int) bool {
	n, m, e := float64(rows), float64(items), float64(entries)
	return m*m/2*(0.3*n/64+3) < 2*e*e/n+16*e
}

// loadRoot builds the root's database, and shares out the memory that is left.
func (w *worker) loadRoot(root *frame) error {
	const setsPerWorker = 32
	d := root.newData()
	rows, words := w.matrix.Rows, bitvec.Words(w.matrix.Rows)
	if !w.needsRows(root) {
		w.seat(0)
		return nil
	}
	asBits, asLists := int64(0), w.listBytes()
	for _, c := range root.tail {
		if w.column(c.column).Bits == nil {
			asBits += int64(8 * words)
		}
	}
	if w.Engine == DepthFirst && asBits <= w.spare && (asLists > w.spare/2 || prefersBits(rows, len(root.tail), w.entries)) {
		d.table.Words = words
		for _, c := range root.tail {
			d.table.Columns = append(d.table.Columns, w.column(c.column).vector(rows))
		}
		w.spare -= asBits
		w.seat(int64(setsPerWorker * 8 * words))
		return nil
	}
	if asLists >= w.spare {
		return ErrMemory
	}
	lists := w.lists(w.task.Stopped)
	if !w.task.Stopped() {
		d.store = w.newStore(lists, len(root.tail))
		if w.spare -= int64(d.store.Bytes()); w.spare < 0 {
			return ErrMemory
		}
	}
	// The largest child has about the most frequent item's share of the entries.
	need := 2 * asLists * int64(root.tail[0].count) / int64(rows)
	if w.Engine != DepthFirst {
		need *= treeBytesPerEntry / 4
	}
	w.seat(need)
	return nil
}

func (w *worker) newStore(lists *horizontal.Lists, items int) horizontal.Store {
	switch w.Engine {
	case FPTree:
		return horizontal.NewFPTree(lists.Rows, items)
	case Patricia:
		return horizontal.NewPatricia(lists.Rows, items)
	default:
		return lists
	}
}

// visitRows makes child the node for f.tail[i], and reports whether to explore it.
func (w *worker) visitRows(child, f *frame, i int) bool {
	if w.counts == nil {
		w.counts, w.codes = make([]uint32, len(w.tail)), make([]uint32, len(w.tail))
	}
	count, limit, borrowed := f.tail[i].count, uint32(i), f.data.lender != nil
	if borrowed {
		limit = horizontal.End
	} else if w.Kind != All {
		limit = uint32(len(f.tail) + len(f.excluded))
	}
	base, least := f.data.store.Base(f.tail[i].column, w.Kind != All, &w.base), w.least(len(w.path))
	var entries int
	w.found, entries = base.Frequent(w.found[:0], w.counts, limit, least)
	w.work += 2*entries + 8*len(base.Starts)

	child.tail, child.excluded = child.tail[:0], child.excluded[:0]
	if borrowed {
		child.tail = w.appendCounted(child.tail, f.tail[:i], least)
		if w.Kind != All {
			child.excluded = w.appendCounted(w.appendCounted(child.excluded, f.tail[i+1:], least), f.excluded, least)
		}
	} else {
		w.splitFound(child, f, i)
	}
	base.Forget(w.counts, limit, entries)
	if slices.ContainsFunc(child.excluded, func(c candidate) bool { return c.count == count }) {
		return false
	}
	w.absorb(child, count)
	if !w.report(child, count, func() bool { return len(child.excluded) > 0 }) {
		return false
	}
	child.data, child.set, child.bytes = f.data, nil, f.bytes
	if w.needsRows(child) && !w.project(child, f.data, base, limit) {
		w.err, w.halted = ErrMemory, true
		return false
	}
	w.enter(child, w.surelyTogether(child.tail, count))
	return true
}

// splitFound sorts the frequent columns of f into the child's tail and excluded items.
func (w *worker) splitFound(child, f *frame, i int) {
	for _, column := range w.found {
		c := candidate{column: column, count: w.counts[column]}
		if int(column) < i {
			c.item = f.tail[column].item
			child.tail = append(child.tail, c)
		} else if int(column) > i {
			child.excluded = append(child.excluded, c)
		}
	}
}

// appendCounted appends the candidates whose count in w.counts is at least least.
func (w *worker) appendCounted(dst, from []candidate, least uint32) []candidate {
	w.work += len(from)
	for _, c := range from {
		if c.count = w.counts[c.column]; c.count >= least {
			dst = append(dst, c)
		}
	}
	return dst
}

// surelyTogether returns how many children a search for maximal itemsets can skip,
// judging by counts alone. If the first n items of the tail are frequent together,
// then the nth extends everything that the children before it lead to.
func (w *worker) surelyTogether(tail []candidate, count uint32) int {
	if w.Kind != Maximal {
		return 0
	}
	slack := int(count) - w.MinCount
	for i, c := range tail {
		if slack -= int(count - c.count); slack < 0 {
			return i - 1
		}
	}
	return len(tail) - 1
}

// project gives the child a database of its rows, which are base. It reports
// whether that fits in memory.
func (w *worker) project(child *frame, parent *database, base horizontal.Rows, limit uint32) bool {
	rows, columns := len(base.Starts), len(child.tail)+len(child.excluded)
	tailEntries := countEntries(child.tail, rows)
	entries := tailEntries + countEntries(child.excluded, rows)
	room := w.allowance - child.bytes
	asBits, asLists := int64(8*columns)*int64(bitvec.Words(rows)), listBytes(rows, 2*entries)
	d := child.newData()

	// Two candidates lead to three nodes, which do not repay a copy of many columns.
	if few := len(child.tail) <= 2 && columns > 64; w.Engine == DepthFirst && (few || min(asBits, asLists) > room) {
		d.subset.Data, d.subset.Starts = base.Data, append(d.subset.Starts[:0], base.Starts...)
		d.store, d.lender = &d.subset, parent
		child.bytes += int64(d.store.Bytes())
		return child.bytes <= w.allowance
	}
	if w.Engine != DepthFirst && asLists > room {
		return false
	}
	w.work += 4 * entries
	sortCandidates(child.excluded)
	w.found = renumber(w.found[:0], child)
	for i, column := range w.found {
		w.codes[column] = uint32(i + 1)
	}
	w.row = slices.Grow(w.row[:0], columns+1)[:columns+1]
	if w.Engine == DepthFirst && asBits <= room && (asLists > room || prefersBits(rows, len(child.tail), tailEntries)) {
		w.fillTable(d, base, limit)
		child.bytes += asBits
	} else {
		w.fillLists(d, child, base, limit, entries)
		if child.bytes += asLists; w.Engine != DepthFirst {
			child.bytes += int64(d.store.Bytes())
		}
	}
	for _, column := range w.found {
		w.codes[column] = 0
	}
	return true
}

// countEntries bounds how often the candidates occur in that many weighted rows.
func countEntries(list []candidate, rows int) (entries int) {
	for _, c := range list {
		entries += min(int(c.count), rows)
	}
	return entries
}

// recode returns the child's columns in a row, each plus 1. The row counts as
// empty if it has no tail item, for no descendant then holds it.
func (w *worker) recode(items []uint32, limit uint32, tail int) []uint32 {
	row := w.row[:translate(w.row, items, w.codes, limit)]
	for _, code := range row {
		if int(code) <= tail {
			return row
		}
	}
	return nil
}

// translate writes the nonzero codes of the items below limit to dst, which has
// room for one more, and returns their number. As a function of its own, its
// loop stays in registers.
//
//go:noinline
func translate(dst, items, codes []uint32, limit uint32) (n int) {
	for _, item := range items {
		if item >= limit {
			break
		}
		code := codes[item]
		dst[n] = code
		n += int((uint64(code) + math.MaxUint32) >> 32)
	}
	return n
}

// fillTable gathers 64 rows at a time, in a word for each code. The word of code 0 is thrown away.
func (w *worker) fillTable(d *database, base horizontal.Rows, limit uint32) {
	d.table.Reset(len(w.found), bitvec.Words(len(base.Starts)))
	w.block = slices.Grow(w.block[:0], len(w.found)+1)[:len(w.found)+1]
	words := 0
	for starts := base.Starts; len(starts) > 0; words++ {
		clear(w.block)
		starts = fillBlock(w.block, base.Data, starts, w.codes, limit)
		for i, column := range d.table.Columns {
			column[words] = w.block[i+1]
		}
	}
	d.table.Trim(words)
}

// fillBlock reads rows until 64 of them have a code, and returns the rest.
//
//go:noinline
func fillBlock(block []uint64, data, starts, codes []uint32, limit uint32) []uint32 {
	bit := uint64(1)
	for i, start := range starts {
		var seen uint32
		for _, item := range data[start+1:] {
			if item >= limit {
				break
			}
			code := codes[item]
			block[code] |= bit
			seen |= code
		}
		if bit <<= min(seen, 1); bit == 0 {
			return starts[i+1:]
		}
	}
	return nil
}

func (w *worker) fillLists(d *database, child *frame, base horizontal.Rows, limit uint32, entries int) {
	d.memory, d.occurrences = slices.Grow(d.memory[:0], entries), d.occurrences[:0]
	free := d.memory[:entries]
	for _, list := range [][]candidate{child.tail, child.excluded} {
		for _, c := range list {
			d.occurrences = append(d.occurrences, free[:0])
			free = free[min(int(c.count), len(base.Starts)):]
		}
	}
	w.weight = w.weight[:0]
	for _, start := range base.Starts {
		row := w.recode(base.Data[start+1:], limit, len(child.tail))
		for _, code := range row {
			d.occurrences[code-1] = append(d.occurrences[code-1], uint32(len(w.weight)))
		}
		if len(row) > 0 {
			w.weight = append(w.weight, base.Data[start])
		}
	}
	d.lists.Build(len(w.weight), len(d.occurrences), w.weight, d.appendOccurrences, &w.base)
	d.store = w.newStore(&d.lists, len(d.occurrences))
}

func (d *database) appendOccurrences(dst []uint32, column uint32) []uint32 {
	return append(dst, d.occurrences[column]...)
}
