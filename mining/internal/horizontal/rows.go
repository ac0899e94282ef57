// Package horizontal stores a 0/1 matrix row by row: as plain lists, as an
// FP-tree, or as a compressed Patricia trie. Items are numbered from 0, most
// frequent first, so that rows share long prefixes.
package horizontal

import (
	"cmp"
	"math"
	"slices"
)

// End follows the last item of a row. It sorts after every item.
const End = math.MaxUint32

// Rows is a list of weighted rows. A row begins at Data[Starts[i]] with its
// weight, goes on with its items in ascending order, and stops with End.
type Rows struct {
	Data, Starts []uint32
}

// Store is a matrix that can list the rows of an item.
type Store interface {
	// Base returns the rows that hold item. Unless whole is set, it may cut
	// them anywhere after that item, and merge those that then agree. The
	// result may use scratch's memory.
	Base(item uint32, whole bool, scratch *Rows) Rows
	// Bytes returns the size of the structure.
	Bytes() int
}

// Occurrences appends to dst the numbers of the rows that hold an item.
type Occurrences func(dst []uint32, item uint32) []uint32

// Lists is the Store that keeps each row as it is.
type Lists struct {
	Rows
	occurrences Occurrences
}

// Build fills l from the columns of a matrix, reusing l's memory. Weights is nil
// if every row weighs 1. l calls occurrences for as long as it is in use.
func (l *Lists) Build(rows, items int, weights []uint32, occurrences Occurrences, scratch *Rows) {
	l.occurrences = occurrences
	l.Starts = slices.Grow(l.Starts[:0], rows)[:rows]
	starts := l.Starts
	clear(starts)
	for item := range uint32(items) {
		scratch.Starts = occurrences(scratch.Starts[:0], item)
		for _, r := range scratch.Starts {
			starts[r]++
		}
	}
	size := uint32(0)
	for r, length := range starts {
		size += length + 2
		starts[r] = size - 1
	}
	l.Data = slices.Grow(l.Data[:0], int(size))[:size]
	data := l.Data
	for _, at := range starts {
		data[at] = End
	}
	// Filling each row from its end leaves starts at the front.
	for item := uint32(items); item > 0; item-- {
		scratch.Starts = occurrences(scratch.Starts[:0], item-1)
		for _, r := range scratch.Starts {
			starts[r]--
			data[starts[r]] = item - 1
		}
	}
	for r := range starts {
		starts[r]--
		data[starts[r]] = 1
		if weights != nil {
			data[starts[r]] = weights[r]
		}
	}
}

// Base implements Store.
func (l *Lists) Base(item uint32, _ bool, scratch *Rows) Rows {
	scratch.Starts = l.occurrences(scratch.Starts[:0], item)
	for i, r := range scratch.Starts {
		scratch.Starts[i] = l.Starts[r]
	}
	return Rows{Data: l.Data, Starts: scratch.Starts}
}

// Bytes implements Store. It leaves out the columns, which are the caller's.
func (l *Lists) Bytes() int { return 4 * (len(l.Data) + len(l.Starts)) }

// Subset is the Store of some of the rows of a Lists, whose Data it shares. It has
// no index, so Base reads every row.
type Subset struct{ Rows }

// Base implements Store.
func (s *Subset) Base(item uint32, _ bool, scratch *Rows) Rows {
	scratch.Starts = scratch.Starts[:0]
	for _, start := range s.Starts {
		at := start + 1
		for s.Data[at] < item {
			at++
		}
		if s.Data[at] == item {
			scratch.Starts = append(scratch.Starts, start)
		}
	}
	return Rows{Data: s.Data, Starts: scratch.Starts}
}

// Bytes implements Store. It leaves out Data.
func (s *Subset) Bytes() int { return 4 * len(s.Starts) }

// Frequent adds up the weights of the items below limit. It appends to found the
// items that reach least, with their totals left in counts, which must start as
// zeros. It also returns the number of entries that it read.
func (r Rows) Frequent(found, counts []uint32, limit, least uint32) (_ []uint32, entries int) {
	// Reading a group's weights first lets their cache misses overlap.
	var weights [32]uint32
	for group := range slices.Chunk(r.Starts, len(weights)) {
		for i, start := range group {
			weights[i] = r.Data[start]
		}
		for i, start := range group {
			items := r.Data[start+1:]
			for {
				n, reached := add(counts, items, weights[i], limit, least)
				entries += n
				if !reached {
					break
				}
				found, items = append(found, items[n-1]), items[n:]
			}
		}
	}
	return found, entries
}

// add counts items up to the first that is not below limit, or through the first
// that reaches least. It returns how many it counted. As a function of its own,
// its loop stays in registers.
//
//go:noinline
func add(counts, items []uint32, weight, limit, least uint32) (n int, reached bool) {
	for i, item := range items {
		if item >= limit {
			return i, false
		}
		total := counts[item] + weight
		counts[item] = total
		if total-least < weight {
			return i + 1, true
		}
	}
	return len(items), false
}

// Forget zeroes what Frequent wrote in counts, given the entries that it read.
func (r Rows) Forget(counts []uint32, limit uint32, entries int) {
	if span := min(int(limit), len(counts)); span < 32*entries {
		clear(counts[:span])
		return
	}
	for _, start := range r.Starts {
		for _, item := range r.Data[start+1:] {
			if item >= limit {
				break
			}
			counts[item] = 0
		}
	}
}

// sorted returns the starts in the lexicographic order of the rows.
func (r Rows) sorted() []uint32 {
	starts := slices.Clone(r.Starts)
	slices.SortFunc(starts, func(a, b uint32) int {
		n := r.shared(a+1, b+1) + 1
		return cmp.Compare(r.Data[a+n], r.Data[b+n])
	})
	return starts
}

// shared returns the number of items on which two rows agree, from Data[a] and Data[b] on.
func (r Rows) shared(a, b uint32) (n uint32) {
	for r.Data[a+n] == r.Data[b+n] && r.Data[a+n] != End {
		n++
	}
	return n
}

func (r *Rows) reset() { r.Data, r.Starts = r.Data[:0], r.Starts[:0] }

// open starts a row whose items will be appended to Data from last to first.
func (r *Rows) open(weight uint32) {
	r.Starts = append(r.Starts, uint32(len(r.Data)))
	r.Data = append(r.Data, weight)
}

// seal finishes the row that open started.
func (r *Rows) seal() {
	slices.Reverse(r.Data[r.Starts[len(r.Starts)-1]+1:])
	r.Data = append(r.Data, End)
}
