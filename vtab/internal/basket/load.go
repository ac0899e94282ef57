package basket

import (
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/freqlite/freqlite/codec/bitvec"
	"github.com/freqlite/freqlite/mining"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/index/query"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

// Request says which part of an index to load.
type Request struct {
	Filter *query.Condition
	Rows   int64 // that meet the filter
	// An item is loaded if MinCount of those rows hold it and, unless Most is 0,
	// it is among the Most most frequent, where earlier items win ties.
	MinCount, Most int
	Columns        []int // that give items; nil for all
	Excluding      []Item
	Named          bool // AppendJSON will be called
	Memory         int64
	Interrupted    func() error
}

// Baskets is the frequent items of an index. It outlives the View, though Number
// needs that. Items are numbered in the order of their columns, then values.
type Baskets struct {
	Matrix mining.Matrix

	items []counted
	last  counted  // the worst that Request.Most has kept, once it has dropped any
	bins  [][]Item // by column
	names []byte   // each followed by a comma
	ends  []int    // of the names, after a 0
}

type counted struct {
	Item
	rows int
}

// itemBytes is the memory that an item takes once it is loaded, beside its text.
const itemBytes = 192

// Load copies the frequent items out of an index.
func Load(v *query.View, r Request) (*Baskets, error) {
	if r.Rows > math.MaxInt32 {
		return nil, fmt.Errorf("%d rows to mine, and the limit is %d: add a filter", r.Rows, math.MaxInt32)
	}
	b := &Baskets{Matrix: mining.Matrix{Rows: int(r.Rows)}, bins: make([][]Item, len(v.Columns))}
	r.Excluding = slices.SortedFunc(slices.Values(r.Excluding), func(x, y Item) int { return compareItems(v, x, y) })
	for column := range v.Columns {
		if r.Columns != nil && !slices.Contains(r.Columns, column) {
			continue
		}
		if err := b.countColumn(v, column, &r); err != nil {
			return nil, err
		}
	}
	b.keepMost(v, &r)
	slices.SortFunc(b.items, func(x, y counted) int { return compareItems(v, x.Item, y.Item) })
	if err := b.allocate(r.Memory); err != nil {
		return nil, err
	}
	if err := b.fill(v, r); err != nil {
		return nil, err
	}
	if r.Named {
		return b, b.name(v)
	}
	return b, nil
}

func compareItems(v *query.View, a, b Item) int {
	if a.column != b.column {
		return a.column - b.column
	}
	return v.Columns[a.column].Collation.Compare(a.low, b.low)
}

// allocate gives each item a list of rows or a bit vector, whichever is smaller.
func (b *Baskets) allocate(memory int64) error {
	vector := bitvec.Words(b.Matrix.Rows)
	isDense := func(c counted) bool { return c.rows > 2*vector || c.low != c.high && c.rows > vector }
	var words, entries int64
	for _, c := range b.items {
		if isDense(c) {
			words += int64(vector)
		} else {
			entries += int64(c.rows)
		}
	}
	if 8*words+4*entries > memory {
		return mining.ErrMemory
	}
	vectors, lists := make([]uint64, words), make([]uint32, entries)
	b.Matrix.Columns = make([]mining.Column, len(b.items))
	for i, c := range b.items {
		if isDense(c) {
			b.Matrix.Columns[i].Bits, vectors = vectors[:vector:vector], vectors[vector:]
		} else {
			b.Matrix.Columns[i].Rows, lists = lists[:0:c.rows], lists[c.rows:]
		}
	}
	return nil
}

// fill numbers the selected rows part by part, and notes which hold each item.
func (b *Baskets) fill(v *query.View, r Request) error {
	firsts := make([]int, len(v.Columns)+1) // of each column's items
	for column := range firsts {
		firsts[column], _ = slices.BinarySearchFunc(b.items, column, func(c counted, column int) int { return c.column - column })
	}
	var rows numbering
	err := v.Select(r.Filter, func(part query.Part, selected []uint64) error {
		rows.next(selected, part.Len())
		for column, c := range v.Columns {
			items, at := b.items[firsts[column]:firsts[column+1]], 0
			if len(items) == 0 {
				continue
			}
			err := part.EachValue(column, func(value host.Value, positions []uint32) error {
				if item, ok := b.itemOf(c, column, value); ok {
					if at, ok = seek(items, at, c.Collation, item.low); ok {
						add(&b.Matrix.Columns[firsts[column]+at], rows.of(positions))
					}
				}
				return nil
			})
			if err != nil {
				return err
			}
		}
		return r.Interrupted()
	})
	// An item of several values has its rows in a run for each.
	for _, c := range b.Matrix.Columns {
		if !slices.IsSorted(c.Rows) {
			slices.Sort(c.Rows)
		}
	}
	return err
}

// seek finds a value among one column's items. It first tries just after the previous
// value's place, since values mostly come in order.
func seek(items []counted, previous int, collation sqlvalue.Collation, value host.Value) (at int, found bool) {
	const near = 4
	if previous == 0 || collation.Compare(items[previous-1].low, value) < 0 {
		for at = previous; at < previous+near; at++ {
			if at == len(items) {
				return at, false
			}
			if order := collation.Compare(items[at].low, value); order >= 0 {
				return at, order == 0
			}
		}
	}
	return slices.BinarySearchFunc(items, value, func(c counted, value host.Value) int { return collation.Compare(c.low, value) })
}

func add(c *mining.Column, rows []uint32) {
	if c.Bits == nil {
		c.Rows = append(c.Rows, rows...)
		return
	}
	for _, row := range rows {
		c.Bits[row/64] |= 1 << (row % 64)
	}
}

// numbering maps the selected positions of one part after another to matrix rows.
type numbering struct {
	first, end uint32
	all        bool
	selected   []uint64
	before     []uint32 // the row of the first selected position in each word
	rows       []uint32
}

func (n *numbering) next(selected []uint64, positions int) {
	n.first, n.selected, n.before = n.end, selected, n.before[:0]
	for _, word := range selected {
		n.before = append(n.before, n.end)
		n.end += uint32(bits.OnesCount64(word))
	}
	n.all = int(n.end-n.first) == positions
}

// of returns the rows of the positions that are selected, until the next call.
func (n *numbering) of(positions []uint32) []uint32 {
	n.rows = slices.Grow(n.rows[:0], len(positions))[:len(positions)]
	rows, kept := n.rows, 0
	if n.all {
		for i, p := range positions {
			rows[i] = n.first + p
		}
		return rows
	}
	for _, p := range positions {
		word := n.selected[p/64]
		rows[kept] = n.before[p/64] + uint32(bits.OnesCount64(word&(1<<(p%64)-1)))
		kept += int(word >> (p % 64) & 1)
	}
	return rows[:kept]
}

func (b *Baskets) name(v *query.View) (err error) {
	n := namer{v, map[int]bool{}}
	b.ends = make([]int, 1, len(b.items)+1)
	for _, c := range b.items {
		if b.names, err = n.appendJSON(b.names, c.Item); err != nil {
			return err
		}
		b.names = append(b.names, ',')
		b.ends = append(b.ends, len(b.names))
	}
	return nil
}

// AppendJSON appends one or more items as a JSON array of their names.
func (b *Baskets) AppendJSON(dst []byte, items []mining.Item) []byte {
	dst = append(dst, '[')
	for _, item := range items {
		dst = append(dst, b.names[b.ends[item]:b.ends[item+1]]...)
	}
	dst[len(dst)-1] = ']'
	return dst
}

// Number returns the number of an item, and whether it was loaded. It fails for
// numbers of a binned column that are not one of the bins.
func (b *Baskets) Number(v *query.View, item Item) (mining.Item, bool, error) {
	c := v.Columns[item.column]
	if bins := b.bins[item.column]; len(bins) > 0 && isNumber(item.low) {
		bin := bins[findBin(bins, item.low)]
		if c.Collation.Compare(bin.low, item.low) != 0 || c.Collation.Compare(bin.high, item.high) != 0 {
			asked, _ := namer{View: v}.qualified(item)
			nearest, _ := namer{View: v}.qualified(bin)
			return 0, false, fmt.Errorf("%s is not a bin; the nearest is %s", asked, nearest)
		}
	}
	i, found := slices.BinarySearchFunc(b.items, item, func(c counted, item Item) int { return compareItems(v, c.Item, item) })
	return mining.Item(i), found, nil
}
