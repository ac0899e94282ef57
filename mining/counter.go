package mining

import (
	"errors"
	"slices"

	"github.com/freqlite/freqlite/mining/internal/horizontal"
)

// Counter counts the rows that hold given items. It is for one goroutine at a time.
type Counter interface {
	// Count returns the number of rows that hold all the items.
	Count(items []Item) int
	// Bytes returns the size of the structure that holds the matrix.
	Bytes() int
}

// NewCounter stores a matrix in the structure of an engine other than DepthFirst.
func NewCounter(m *Matrix, engine Engine) (Counter, error) {
	o, err := Options{MinCount: 1, Engine: engine}.normalized(m)
	if err != nil {
		return nil, err
	}
	switch engine {
	case WAH32:
		return newBitmapCounter(m, &wahOps[uint32]{}), nil
	case WAH64:
		return newBitmapCounter(m, &wahOps[uint64]{}), nil
	case BitVectors:
		return newBitmapCounter(m, &vectorOps{rows: m.Rows}), nil
	case FPTree, Patricia:
		return newTreeCounter(newProblem(m, o))
	default:
		return nil, errors.New("the depth-first engine has no structure for single counts")
	}
}

type bitmapCounter[B any] struct {
	ops             bitmapOps[B]
	rows            int
	bitmaps, chosen []B
}

func newBitmapCounter[B any](m *Matrix, ops bitmapOps[B]) Counter {
	c := &bitmapCounter[B]{ops: ops, rows: m.Rows}
	for _, column := range m.Columns {
		c.bitmaps = append(c.bitmaps, ops.from(column))
	}
	return c
}

func (c *bitmapCounter[B]) Count(items []Item) int {
	if len(items) == 0 {
		return c.rows
	}
	c.chosen = c.chosen[:0]
	for _, item := range items {
		if int(item) >= len(c.bitmaps) {
			return 0
		}
		c.chosen = append(c.chosen, c.bitmaps[item])
	}
	return c.ops.support(c.chosen)
}

func (c *bitmapCounter[B]) Bytes() (total int) {
	for _, b := range c.bitmaps {
		total += c.ops.bytes(b)
	}
	return total
}

type treeCounter struct {
	tree
	rows   int
	places []uint32 // each item's number in the tree, or absent
	chosen []uint32
}

type tree interface {
	Support(items []uint32) int
	Bytes() int
}

const absent = horizontal.End

func newTreeCounter(p *problem) (Counter, error) {
	for i, item := range p.perfect {
		p.tail = slices.Insert(p.tail, i, candidate{item: item})
		p.entries += p.matrix.Rows
	}
	if p.listBytes() > p.spare {
		return nil, ErrMemory
	}
	c := &treeCounter{rows: p.matrix.Rows, places: slices.Repeat([]uint32{absent}, len(p.matrix.Columns))}
	for place, candidate := range p.tail {
		c.places[candidate.item] = uint32(place)
	}
	rows := p.lists(func() bool { return false }).Rows
	if p.Engine == FPTree {
		c.tree = horizontal.NewFPTree(rows, len(p.tail))
	} else {
		c.tree = horizontal.NewPatricia(rows, len(p.tail))
	}
	return c, nil
}

func (c *treeCounter) Count(items []Item) int {
	if len(items) == 0 {
		return c.rows
	}
	c.chosen = c.chosen[:0]
	for _, item := range items {
		if int(item) >= len(c.places) || c.places[item] == absent {
			return 0
		}
		c.chosen = append(c.chosen, c.places[item])
	}
	slices.Sort(c.chosen)
	return c.Support(slices.Compact(c.chosen))
}
