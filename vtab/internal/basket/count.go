package basket

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/freqlite/freqlite/mining"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/index/query"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

// tallied is a value, or the lowest of a bin, with its rows.
type tallied struct {
	value host.Value
	rows  int
}

// talliedBytes is the memory of a value beside its text, with room to merge it.
const talliedBytes = 64

// tally adds up the rows of a column's values. Each part of an index gives them in
// order, or nearly, so merging such runs is quicker than a hash table, and smaller.
type tally struct {
	collation sqlvalue.Collation
	values    []tallied
	runs      []int // where each starts
	scratch   []tallied
	bytes     int64
}

func (t *tally) add(v tallied) {
	order := 1
	if n := len(t.values); n > 0 {
		if order = t.collation.Compare(t.values[n-1].value, v.value); order == 0 {
			t.join(&t.values[n-1], v)
			return
		}
	}
	if order > 0 {
		t.merge(false)
		t.runs = append(t.runs, len(t.values))
	}
	if len(t.values) == cap(t.values) { // append would grow by a quarter, and copy far more
		t.values = slices.Grow(t.values, len(t.values)+1)
	}
	t.values, t.bytes = append(t.values, v), t.bytes+talliedBytes+int64(len(v.value.Text()))
}

// join adds an equal value. The lowest spelling names both.
func (t *tally) join(to *tallied, v tallied) {
	if to.rows += v.rows; v.value != to.value && t.collation.Order(v.value, to.value) < 0 {
		to.value = v.value
	}
}

// merge joins the last runs until each is much shorter than the one before, or until all are one.
func (t *tally) merge(all bool) {
	for n := len(t.runs); n > 1; n-- {
		from, middle := t.runs[n-2], t.runs[n-1]
		if !all && 4*(len(t.values)-middle) < middle-from {
			return
		}
		t.scratch = append(t.scratch[:0], t.values[from:middle]...)
		left, right, merged := t.scratch, t.values[middle:], t.values[:from]
		for len(left) > 0 && len(right) > 0 {
			order := t.collation.Compare(left[0].value, right[0].value)
			if order > 0 {
				merged, right = append(merged, right[0]), right[1:]
				continue
			}
			if order == 0 {
				t.join(&left[0], right[0])
				t.bytes, right = t.bytes-talliedBytes-int64(len(right[0].value.Text())), right[1:]
			}
			merged, left = append(merged, left[0]), left[1:]
		}
		t.values, t.runs = append(append(merged, left...), right...), t.runs[:n-1]
	}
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
	t := &tally{collation: v.Columns[column].Collation}
	for pass, passes := uint64(0), uint64(1); pass < passes; pass++ {
		fits, err := b.countPass(v, column, r, t, pass, passes)
		switch {
		case err != nil:
			return err
		case fits && b.wouldFit(r, t, passes-pass):
			b.keep(v, column, r, t)
		case fits || passes == maxPasses:
			return mining.ErrMemory
		default:
			// The passes so far stay done: the next hashes are merely split finer.
			pass, passes = 2*pass-1, 2*passes
		}
	}
	return nil
}

// countPass counts the items whose hashes fall in one of several equal ranges, in half the memory.
func (b *Baskets) countPass(v *query.View, column int, r *Request, t *tally, pass, passes uint64) (fits bool, err error) {
	const valuesPerPoll = 1 << 12
	c, seen := v.Columns[column], 0
	t.values, t.runs, t.bytes = t.values[:0], t.runs[:0], 0
	var stopped error
	err = v.Tally(column, r.Filter, func(value host.Value, rows int) {
		if rows == 0 || t.bytes > r.Memory/2 || stopped != nil {
			return
		}
		if seen++; seen%valuesPerPoll == 0 {
			stopped = r.Interrupted()
		}
		if item, ok := b.itemOf(c, column, value); ok && (passes == 1 || passOf(c.Collation.Canonical(item.low), passes) == pass) {
			t.add(tallied{item.low, rows})
		}
	})
	if fits = t.bytes <= r.Memory/2; fits {
		t.merge(true)
	}
	return fits, cmp.Or(err, stopped, r.Interrupted())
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

// wouldFit reports whether there is room for a pass's frequent items. Hashes share items
// out evenly, so each of the other passes that are left is sure to add half as many.
func (b *Baskets) wouldFit(r *Request, t *tally, passesLeft uint64) bool {
	var frequent int64
	for _, value := range t.values {
		if value.rows >= r.MinCount {
			frequent++
		}
	}
	items := int64(len(b.items)) + frequent + frequent/2*int64(passesLeft-1)
	if r.Most > 0 {
		items = min(items, 2*int64(r.Most))
	}
	return items*itemBytes <= r.Memory
}

// keep adds the items that the request wants.
func (b *Baskets) keep(v *query.View, column int, r *Request, t *tally) {
	order := func(x, y Item) int { return compareItems(v, x, y) }
	for _, value := range t.values {
		if value.rows < r.MinCount {
			continue
		}
		item, _ := b.itemOf(v.Columns[column], column, value.value)
		c := counted{item, value.rows}
		_, excluded := slices.BinarySearchFunc(r.Excluding, c.Item, order)
		if excluded || b.last.rows > 0 && compareCounted(v, c, b.last) > 0 {
			continue
		}
		if b.items = append(b.items, c); len(b.items)/2 > r.Most {
			b.keepMost(v, r)
		}
	}
}

// keepMost drops the items beyond r.Most.
func (b *Baskets) keepMost(v *query.View, r *Request) {
	if r.Most > 0 && len(b.items) > r.Most {
		slices.SortFunc(b.items, func(x, y counted) int { return compareCounted(v, x, y) })
		b.items, b.last = b.items[:r.Most], b.items[r.Most-1]
	}
}

func compareCounted(v *query.View, x, y counted) int {
	return cmp.Or(y.rows-x.rows, compareItems(v, x.Item, y.Item))
}
