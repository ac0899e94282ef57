package mining

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/freqlite/freqlite/codec/bitvec"
)

const (
	maxCacheBytes    = 64 << 20
	cachedCountBytes = 48 // what an entry takes beside its key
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

	key   []byte
	order []Item
	rows  []uint32
	set   []uint64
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
	key := c.keyOf(items)
	if c.used += int64(cachedCountBytes + len(key)); c.used > c.limit {
		c.newer, c.older, c.used = map[string]uint32{}, c.newer, 0
	}
	c.newer[string(key)] = uint32(count)
}

// count returns the number of rows that hold the items, which ascend.
func (c *countCache) count(items []Item) int {
	if len(items) == 1 {
		return int(c.single[items[0]])
	}
	key := c.keyOf(items)
	if count, ok := c.newer[string(key)]; ok {
		return int(count)
	}
	if count, ok := c.older[string(key)]; ok {
		return int(count)
	}
	count := c.intersect(items)
	c.remember(items, count)
	return count
}

// intersect counts in the matrix, starting from the shortest list of rows.
func (c *countCache) intersect(items []Item) int {
	columns := c.matrix.Columns
	length := func(item Item) int {
		if columns[item].Bits != nil {
			return c.matrix.Rows + 1
		}
		return len(columns[item].Rows)
	}
	c.order = append(c.order[:0], items...)
	slices.SortFunc(c.order, func(a, b Item) int { return cmp.Compare(length(a), length(b)) })
	first := columns[c.order[0]]
	if first.Bits != nil {
		c.set = append(c.set[:0], first.Bits...)
		for _, item := range c.order[1:] {
			bitvec.And(c.set, c.set, columns[item].Bits)
		}
		return bitvec.Count(c.set)
	}
	c.rows = append(c.rows[:0], first.Rows...)
	for _, item := range c.order[1:] {
		c.rows = columns[item].keep(c.rows)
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
