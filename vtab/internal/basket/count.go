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
)

// tally counts the items of a column, by their canonical values.
type tally struct {
	rows map[host.Value]uint32
	// spelled has the lowest item that is not the canonical value itself, and the rows of all such.
	spelled map[host.Value]counted
}

// talliedBytes is the memory of an entry in tally.rows, beside its text.
const talliedBytes = 64

// countColumn adds a column's frequent items. If its distinct values do not fit in
// memory together, it counts them in several passes, split by their hashes.
func (b *Baskets) countColumn(v *query.View, column int, r *Request) (err error) {
	const maxPasses = 1 << 10
	if v.Columns[column].Kind == stored.Binned {
		if b.bins[column], err = makeBins(v, column, r.Memory); err != nil {
			return err
		}
	}
	t := tally{map[host.Value]uint32{}, map[host.Value]counted{}}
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
func (b *Baskets) countPass(v *query.View, column int, r *Request, t tally, pass, passes uint64) (fits bool, err error) {
	const valuesPerPoll = 1 << 12
	c, spare, seen := v.Columns[column], r.Memory/2, 0
	clear(t.rows)
	clear(t.spelled)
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
		before := len(t.rows)
		if t.rows[key] += uint32(rows); len(t.rows) > before {
			spare -= talliedBytes + int64(len(key.Text()))
		}
		if item != (Item{column, key, key}) {
			other, known := t.spelled[key]
			if !known {
				spare -= itemBytes
			} else if c.Collation.Order(other.low, item.low) < 0 {
				item = other.Item
			}
			t.spelled[key] = counted{item, other.rows + rows}
		}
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

// wouldFit reports whether there is room for a pass's frequent items. Hashes share items
// out evenly, so each of the other passes that are left is sure to add half as many.
func (b *Baskets) wouldFit(r *Request, t tally, passesLeft uint64) bool {
	var frequent int64
	for _, rows := range t.rows {
		if int(rows) >= r.MinCount {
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
func (b *Baskets) keep(v *query.View, column int, r *Request, t tally) {
	order := func(x, y Item) int { return compareItems(v, x, y) }
	for key, rows := range t.rows {
		if int(rows) < r.MinCount {
			continue
		}
		c := counted{Item{column, key, key}, int(rows)}
		if other, ok := t.spelled[key]; ok && (other.rows == c.rows || v.Columns[column].Collation.Order(other.low, key) < 0) {
			c.Item = other.Item
		}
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
