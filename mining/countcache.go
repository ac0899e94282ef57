package mining

import (
	"encoding/binary"
	"slices"

	"github.com/freqlite/freqlite/codec/bitvec"
)

const (
	maxCacheBytes    = 64 << 20
	cachedCountBytes = 48 // what an entry takes beside its key
	maxCachedItems   = 64 // a longer itemset is counted sooner than looked up
)

// countCache gives the counts of the two sides of rules. A search for all
// itemsets finds the subsets of an itemset before it, so they are usually here;
// any other is counted in the matrix. When the newer of its two generations is
// full, the older is dropped.
type countCache struct {
	matrix       *Matrix
	single       []uint32 // each item's count
	newer, older map[string]uint32
	used, limit  int64

	read int // words of the matrix, since effort was called

	key  []byte
	rows []uint32
	set  []uint64
}

func newCountCache(m *Matrix, bytes int64) *countCache {
	c := &countCache{matrix: m, single: make([]uint32, len(m.Columns)), newer: map[string]uint32{}, limit: bytes / 2}
	for item, column := range m.Columns {
		c.single[item] = uint32(column.count())
	}
	return c
}

func (c *countCache) keyOf(items []Item) []byte {
	c.key = c.key[:0]
	for _, item := range items {
		c.key = binary.AppendUvarint(c.key, uint64(item))
	}
	return c.key
}

func (c *countCache) remember(items []Item, count int) {
	if len(items) > maxCachedItems {
		return
	}
	key := c.keyOf(items)
	if c.used += int64(cachedCountBytes + len(key)); c.used > c.limit {
		c.newer, c.older, c.used = map[string]uint32{}, c.newer, 0
	}
	c.newer[string(key)] = uint32(count)
}

// count returns the number of rows that hold the items, which ascend. The caller
// knows of least such rows.
func (c *countCache) count(items []Item, least int) int {
	if len(items) == 1 {
		return int(c.single[items[0]])
	}
	if len(items) > maxCachedItems {
		return c.intersect(items, least)
	}
	key := c.keyOf(items)
	if count, ok := c.newer[string(key)]; ok {
		return int(count)
	}
	if count, ok := c.older[string(key)]; ok {
		return int(count)
	}
	count := c.intersect(items, least)
	c.remember(items, count)
	return count
}

// effort returns the work since its last call, in the units of pollSteps.
func (c *countCache) effort() (steps int) {
	const wordsPerStep = 256
	steps, c.read = c.read/wordsPerStep, c.read%wordsPerStep
	return steps
}

// intersect counts in the matrix, starting from the rarest item, until least rows are left.
func (c *countCache) intersect(items []Item, least int) int {
	columns, rarest := c.matrix.Columns, items[0]
	for _, item := range items {
		if c.single[item] < c.single[rarest] {
			rarest = item
		}
		if int(c.single[item]) == least {
			return least
		}
	}
	if !slices.ContainsFunc(items, func(item Item) bool { return columns[item].Bits == nil }) {
		c.set = append(c.set[:0], columns[items[0]].Bits...)
		for _, item := range items[1:] {
			bitvec.And(c.set, c.set, columns[item].Bits)
		}
		c.read += len(items) * len(c.set)
		return bitvec.Count(c.set)
	}
	c.rows = columns[rarest].appendRows(c.rows[:0])
	for _, item := range items {
		if c.read += len(c.rows); item != rarest {
			c.rows = columns[item].keep(c.rows)
		}
		if len(c.rows) == least {
			break
		}
	}
	return len(c.rows)
}

// keep removes from the ascending rows those that the column lacks.
func (c Column) keep(rows []uint32) []uint32 {
	n := 0
	if c.Bits != nil {
		for _, r := range rows {
			rows[n] = r
			n += int(c.Bits[r/64] >> (r % 64) & 1)
		}
		return rows[:n]
	}
	rest := c.Rows
	for _, r := range rows {
		reach := 1
		for reach < len(rest) && rest[reach-1] < r {
			reach *= 2
		}
		at, ok := slices.BinarySearch(rest[:min(reach, len(rest))], r)
		if rest = rest[at:]; ok {
			rows[n] = r
			n++
		}
	}
	return rows[:n]
}
