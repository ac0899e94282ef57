package mining

import (
	"math"
	"slices"

	"github.com/freqlite/freqlite/codec/bitvec"
	"github.com/freqlite/freqlite/mining/internal/horizontal"
)

// This file visits the nodes whose parent keeps its rows in a horizontal store.
// One pass over an item's rows counts all its extensions; a second copies the
// frequent ones into the child's database.

// rowScratch is a worker's memory for horizontal stores.
type rowScratch struct {
	base   horizontal.Rows
	counts []uint32 // by the parent's column; zeros between nodes
	codes  []uint32 // by the parent's column: the child's plus 1; zeros between nodes
	found  []uint32
	row    []uint32
	weight []uint32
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
		w.counts, w.codes = make([]uint32, len(w.problem.tail)), make([]uint32, len(w.problem.tail))
	}
	count, limit := f.tail[i].count, uint32(i)
	if w.Kind != All {
		limit = uint32(len(f.tail) + len(f.excluded))
	}
	base := f.data.store.Base(uint32(i), w.Kind != All, &w.base)
	var entries int
	w.found, entries = base.Frequent(w.found[:0], w.counts, limit, w.least(len(w.path)))
	w.work += 2*entries + 8*len(base.Starts)

	child.tail, child.excluded = child.tail[:0], child.excluded[:0]
	covered := false
	for _, column := range w.found {
		c := candidate{column: column, count: w.counts[column]}
		if int(column) < i {
			c.item = f.tail[column].item
			child.tail = append(child.tail, c)
		} else if int(column) > i {
			child.excluded = append(child.excluded, c)
			covered = covered || c.count == count
		}
	}
	base.Forget(w.counts, limit, entries)
	if covered {
		return false
	}
	w.absorb(child, count)
	if !w.report(child, count, func() bool { return len(child.excluded) > 0 }) {
		return false
	}
	child.data, child.set, child.bytes = f.data, nil, f.bytes
	if w.needsRows(child) && !w.project(child, base, limit) {
		w.err, w.halted = ErrMemory, true
		return false
	}
	w.enter(child, w.surelyTogether(child.tail, count))
	return true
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

// project copies the child's items from base into a database of its own. It
// reports whether that fits in memory.
func (w *worker) project(child *frame, base horizontal.Rows, limit uint32) bool {
	rows, columns, tailEntries, entries := len(base.Starts), len(child.tail)+len(child.excluded), 0, 0
	sortCandidates(child.excluded)
	w.found = w.found[:0]
	for _, list := range [][]candidate{child.tail, child.excluded} {
		tailEntries = entries
		for i, c := range list {
			list[i].column = uint32(len(w.found))
			w.found = append(w.found, c.column)
			w.codes[c.column] = uint32(len(w.found))
			entries += min(int(c.count), rows)
		}
	}
	w.work += 4 * entries

	room := w.allowance - child.bytes
	asBits, asLists := int64(8*columns)*int64(bitvec.Words(rows)), listBytes(rows, 2*entries)
	d, fits := child.newData(), true
	switch {
	case w.Engine == DepthFirst && asBits <= room && (asLists > room || prefersBits(rows, len(child.tail), tailEntries)):
		w.fillTable(d, child, base, limit)
		child.bytes += asBits
	case asLists <= room:
		w.fillLists(d, child, base, limit, entries)
		child.bytes += asLists
		if w.Engine != DepthFirst {
			child.bytes += int64(d.store.Bytes())
		}
	default:
		fits = false
	}
	for _, column := range w.found {
		w.codes[column] = 0
	}
	return fits
}

// recode returns the child's columns in a row, each plus 1. The row counts as
// empty if it has no tail item, for no descendant then holds it.
func (w *worker) recode(items []uint32, limit uint32, tail int) []uint32 {
	row := w.row[:translate(w.row, items, w.codes, limit)]
	// A row's tail items come before its excluded ones.
	if len(row) == 0 || int(row[0]) > tail {
		return nil
	}
	return row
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

func (w *worker) fillTable(d *database, child *frame, base horizontal.Rows, limit uint32) {
	w.row = slices.Grow(w.row[:0], len(w.found)+1)[:len(w.found)+1]
	d.table.Reset(len(w.found), bitvec.Words(len(base.Starts)))
	columns, rows := d.table.Columns, uint(0)
	for _, start := range base.Starts {
		row := w.recode(base.Data[start+1:], limit, len(child.tail))
		for _, code := range row {
			columns[code-1][rows/64] |= 1 << (rows % 64)
		}
		if len(row) > 0 {
			rows++
		}
	}
	d.table.Trim(bitvec.Words(int(rows)))
}

func (w *worker) fillLists(d *database, child *frame, base horizontal.Rows, limit uint32, entries int) {
	w.row = slices.Grow(w.row[:0], len(w.found)+1)[:len(w.found)+1]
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
