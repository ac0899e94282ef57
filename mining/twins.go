package mining

import (
	"math/bits"
	"slices"
)

// Twins are items that the same rows hold, such as the rare items of one huge row.
// A search that weighed each against each would take the square of their number.

// twins sorts items into classes of twins.
type twins struct {
	matrix          *Matrix
	classes         map[uint64]twinClass
	rows, firstRows []uint32
}

type twinClass struct {
	first Item
	size  int
}

func newTwins(m *Matrix) *twins { return &twins{matrix: m, classes: map[uint64]twinClass{}} }

// add returns the class of an item, as it was before.
func (t *twins) add(item Item) twinClass {
	const golden = 0x9E3779B97F4A7C15
	t.rows = t.matrix.Columns[item].appendRows(t.rows[:0])
	hash := uint64(len(t.rows))
	for _, row := range t.rows {
		hash = bits.RotateLeft64(hash*golden, 29) + uint64(row)
	}
	class, known := t.classes[hash]
	if !known {
		class.first = item
	} else if t.firstRows = t.matrix.Columns[class.first].appendRows(t.firstRows[:0]); !slices.Equal(t.rows, t.firstRows) {
		return twinClass{first: item}
	}
	t.classes[hash] = twinClass{class.first, class.size + 1}
	return class
}

// thinTwins takes out of the search the twins in m that it can do without.
//
// A closed itemset holds all of a class or none, so the first stands for the rest. Among
// all itemsets, Top needs only the first few: a result with a later one ranks below
// each that has an earlier one in its place, and gains nothing from two on one side.
func (p *problem) thinTwins(m *Matrix) {
	seen, kept := newTwins(m), 1
	if p.Kind == All {
		if p.Top == 0 || p.Top >= len(p.tail)+len(p.perfect) {
			return
		}
		kept = p.Top + max(p.MinSize, 3)
		p.perfect = slices.DeleteFunc(p.perfect, func(item Item) bool { return seen.add(item).size >= kept })
	}
	alike := map[uint32]int{} // by count
	for _, c := range p.tail {
		alike[c.count]++
	}
	p.followers = map[Item][]Item{}
	p.tail = slices.DeleteFunc(p.tail, func(c candidate) bool {
		if alike[c.count] <= kept {
			return false
		}
		class := seen.add(c.item)
		if p.Kind != All && class.size > 0 {
			p.followers[class.first] = append(p.followers[class.first], c.item)
		}
		return class.size >= kept
	})
	p.numberTail()
}
