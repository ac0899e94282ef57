package basket

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/freqlite/freqlite/codec/bitvec"
	"github.com/freqlite/freqlite/mining"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/index/query"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
)

// Request says which part of an index to load.
type Request struct {
	Filter *query.Condition
	Rows   int64 // that meet the filter
	// An item is loaded if MinCount of those rows hold it and, unless Most is 0,
	// it may be among the Most most frequent, where earlier items win ties.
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
	bins  [][]Item // by column
	names []byte   // each followed by a comma
	ends  []int    // of the names, after a 0
}

type counted struct {
	Item
	rows int
}

// itemBytes is the memory that an item takes while it is counted or loaded,
// beside its text.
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

// countColumn adds a column's frequent items. If its distinct values do not fit in
// memory together, it counts them in several passes, split by their hashes.
func (b *Baskets) countColumn(v *query.View, column int, r *Request) (err error) {
	const maxPasses = 1 << 10
	if v.Columns[column].Kind == stored.Binned {
		if b.bins[column], err = makeBins(v, column, r.Memory); err != nil {
			return err
		}
	}
	t := tally{places: map[host.Value]int{}}
	for pass, passes := uint64(0), uint64(1); pass < passes; pass++ {
		before := len(b.items)
		fits, err := b.countPass(v, column, r, &t, pass, passes)
		switch {
		case err != nil:
			return err
		case fits:
			b.keep(v, t.items, r)
		case passes == maxPasses:
			return mining.ErrMemory
		default:
			// The passes so far stay done: the next hashes are merely split finer.
			pass, passes = 2*pass-1, 2*passes
			continue
		}
		// Hashes share the items out evenly, so each pass to come is sure to add half as many.
		toCome := 0
		if r.Most == 0 {
			toCome = (len(b.items) - before) / 2 * int(passes-pass-1)
		}
		if int64(len(b.items)+toCome)*itemBytes > r.Memory {
			return mining.ErrMemory
		}
	}
	return nil
}

// tally is the items of one pass, in memory that the next pass uses again.
type tally struct {
	items  []counted
	places map[host.Value]int
}

// countPass counts the items whose hashes fall in one of several equal ranges. It
// takes a quarter of the memory, and leaves the rest to the items that are kept.
func (b *Baskets) countPass(v *query.View, column int, r *Request, t *tally, pass, passes uint64) (fits bool, err error) {
	const valuesPerPoll = 1 << 12
	c, spare, seen := v.Columns[column], r.Memory/4, 0
	t.items = t.items[:0]
	clear(t.places)
	var stopped error
	err = v.Tally(column, r.Filter, func(value host.Value, rows int) {
		if rows == 0 || spare < 0 || stopped != nil {
			return
		}
		if seen++; seen%valuesPerPoll == 0 {
			stopped = r.Interrupted()
		}
		item, ok := b.itemOf(c, column, value)
		key := c.Collation.Canonical(item.low)
		if !ok || passes > 1 && passOf(key, passes) != pass {
			return
		}
		i, known := t.places[key]
		if !known {
			i, t.places[key] = len(t.items), len(t.items)
			t.items, spare = append(t.items, counted{Item: item}), spare-itemBytes-int64(len(key.Text()))
		} else if item != t.items[i].Item && c.Collation.Order(item.low, t.items[i].low) < 0 {
			t.items[i].Item = item
		}
		t.items[i].rows += rows
	})
	return spare >= 0, cmp.Or(err, stopped, r.Interrupted())
}

func passOf(key host.Value, passes uint64) uint64 {
	const golden = 0x9E3779B97F4A7C15
	number := math.Float64bits(key.Real()) + uint64(key.Int())
	pass, _ := bits.Mul64((xxhash.Sum64String(key.Text())^number^number>>32)*golden, passes)
	return pass
}

// itemOf returns the item of a stored value, if it has one.
func (b *Baskets) itemOf(c stored.Column, column int, value host.Value) (Item, bool) {
	if bins := b.bins[column]; len(bins) > 0 && isNumber(value) {
		return bins[findBin(bins, value)], true
	}
	return Item{column, value, value}, value.Type() != host.Null && (!c.IsSet() || c.IsItem(value))
}

// keep adds those of items that the request wants.
func (b *Baskets) keep(v *query.View, items []counted, r *Request) {
	order := func(x, y Item) int { return compareItems(v, x, y) }
	better := func(x, y counted) int { return cmp.Or(y.rows-x.rows, order(x.Item, y.Item)) }
	for _, c := range items {
		if _, excluded := slices.BinarySearchFunc(r.Excluding, c.Item, order); excluded || c.rows < r.MinCount {
			continue
		}
		if b.items = append(b.items, c); r.Most > 0 && len(b.items)/2 > r.Most {
			slices.SortFunc(b.items, better)
			b.items = b.items[:r.Most]
			r.MinCount = b.items[r.Most-1].rows
		}
	}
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
	targets := make([]map[host.Value]*mining.Column, len(v.Columns))
	for i, c := range b.items {
		if targets[c.column] == nil {
			targets[c.column] = map[host.Value]*mining.Column{}
		}
		targets[c.column][v.Columns[c.column].Collation.Canonical(c.low)] = &b.Matrix.Columns[i]
	}
	var rows numbering
	err := v.Select(r.Filter, func(part query.Part, selected []uint64) error {
		rows.next(selected, part.Len())
		for column, c := range v.Columns {
			if targets[column] == nil {
				continue
			}
			err := part.EachValue(column, func(value host.Value, positions []uint32) error {
				if item, ok := b.itemOf(c, column, value); ok {
					if target := targets[column][c.Collation.Canonical(item.low)]; target != nil {
						add(target, rows.of(positions))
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
