package mining

import (
	"cmp"
	"math"
	"slices"
	"sync/atomic"

	"github.com/freqlite/freqlite/codec/bitvec"
	"github.com/freqlite/freqlite/mining/internal/horizontal"
)

// problem is a search after the preparation that every engine shares.
type problem struct {
	Options
	matrix  *Matrix     // the rows that hold all of Containing
	perfect []Item      // the other items that all those rows hold
	tail    []candidate // the remaining frequent items; a column is its place here
	entries int         // the sum of the tail's counts
	spare   int64       // what is left of Memory

	followers map[Item][]Item // the twins that join an item in the results, unseen by the engine

	counting bool          // the depth-first workers only add up their results
	counted  atomic.Uint64 // by those that have finished

	// bound is the worst result that Top still keeps: its count in the upper
	// half, and its size in the lower. The reader raises it.
	bound atomic.Uint64
}

// candidate is an item that may extend an itemset.
type candidate struct {
	item   Item
	column uint32 // in the structure that holds the itemset's rows
	count  uint32 // of the extended itemset
}

func (a candidate) key() uint64 { return uint64(^a.count)<<32 | uint64(a.item) }

// sortCandidates puts the most frequent first.
func sortCandidates(list []candidate) {
	const short = 32
	if len(list) > short {
		slices.SortFunc(list, func(a, b candidate) int { return cmp.Compare(a.key(), b.key()) })
		return
	}
	for i := 1; i < len(list); i++ {
		c, j := list[i], i
		for ; j > 0 && list[j-1].key() > c.key(); j-- {
			list[j] = list[j-1]
		}
		list[j] = c
	}
}

func newProblem(m *Matrix, o Options) *problem {
	p := &problem{Options: o, matrix: m, spare: o.Memory - m.bytes()}
	p.Containing = ascending(o.Containing)
	if len(p.Containing) > 0 {
		set := slices.Clone(m.Columns[p.Containing[0]].vector(m.Rows))
		for _, item := range p.Containing[1:] {
			bitvec.And(set, set, m.Columns[item].vector(m.Rows))
		}
		p.matrix = m.restrict(set, o.MinCount)
		p.spare -= p.matrix.bytes()
	}
	for i, c := range p.matrix.Columns {
		switch count := c.count(); {
		case holds(p.Containing, Item(i)) || count < o.MinCount:
		case count == p.matrix.Rows:
			p.perfect = append(p.perfect, Item(i))
		default:
			p.tail = append(p.tail, candidate{item: Item(i), count: uint32(count)})
		}
	}
	sortCandidates(p.tail)
	p.numberTail()
	return p
}

func (p *problem) numberTail() {
	p.entries = 0
	for i, c := range p.tail {
		p.tail[i].column = uint32(i)
		p.entries += int(c.count)
	}
}

// floor returns the least count that a result of this size can have.
func (p *problem) floor(size int) uint32 {
	bound := p.bound.Load()
	count := uint32(bound >> 32)
	if size > int(uint32(bound)) {
		count++
	}
	return max(count, uint32(p.MinCount))
}

// least returns the count below which an extension of an itemset of this size
// has no bearing on the results.
func (p *problem) least(size int) uint32 {
	switch p.Kind {
	case Maximal:
		return uint32(p.MinCount)
	case Closed:
		return p.floor(size)
	default:
		return p.floor(size + 1)
	}
}

// raise says that a result must be at least as good as this count and size.
// It never lowers the bound.
func (p *problem) raise(count, size int) {
	if old := p.bound.Load(); count > int(old>>32) || count == int(old>>32) && size < int(uint32(old)) {
		p.bound.Store(uint64(count)<<32 | uint64(size))
	}
}

// stem returns the items that every result holds, and those that it may add at
// no loss of count.
func (p *problem) stem() (path, perfect []Item) {
	if p.Kind == All {
		return slices.Clone(p.Containing), slices.Clone(p.perfect)
	}
	return slices.Concat(p.Containing, p.perfect), nil
}

// column returns the rows of an item in the tail.
func (p *problem) column(i uint32) Column { return p.matrix.Columns[p.tail[i].item] }

// listBytes returns the size of what lists builds.
func (p *problem) listBytes() int64 { return listBytes(p.matrix.Rows, p.entries) }

// listBytes returns the size of a horizontal.Lists, or more than any budget if
// its 32-bit offsets would overflow.
func listBytes(rows, entries int) int64 {
	if int64(entries)+2*int64(rows) >= math.MaxUint32 {
		return math.MaxInt64
	}
	return 4*int64(entries) + 12*int64(rows)
}

// lists returns the tail's items row by row. It cuts the work short once stopped
// says so, and the result is then of no use.
func (p *problem) lists(stopped func() bool) *horizontal.Lists {
	var lists horizontal.Lists
	lists.Build(p.matrix.Rows, len(p.tail), nil, func(dst []uint32, i uint32) []uint32 {
		if stopped() {
			return dst
		}
		return p.column(i).appendRows(dst)
	}, &horizontal.Rows{})
	return &lists
}
