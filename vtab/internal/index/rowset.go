package index

import (
	"slices"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

// rowSet is index rows in memory, with each column's values replaced by codes.
// It is the form between the content table and the bitmaps, and the overlay's.
type rowSet struct {
	ids     []host.Value
	weights []uint32 // the content rows behind each id
	columns []rowColumn
	idBytes int
}

type rowColumn struct {
	values []host.Value // by code
	codes  []uint32
	ends   []uint32 // for a set: where each row's codes end
	set    bool

	valueBytes int
	small      []uint32 // code+1 for the integers near zero, which spares a hash
	strings    map[string]uint32
	others     map[host.Value]uint32

	// translated holds code+1 for the codes of the column last copied from.
	translated []uint32
	origin     *rowColumn
}

// smallRange is the bound on the integers that have a place in rowColumn.small.
const smallRange = 1 << 12

func newRowSet(columns []Column) *rowSet {
	s := &rowSet{columns: make([]rowColumn, len(columns))}
	for i, c := range columns {
		s.columns[i].set = c.IsSet()
	}
	return s
}

// emptied returns a set without rows or values, in the memory of s.
func (s *rowSet) emptied() *rowSet {
	empty := &rowSet{ids: s.ids[:0], weights: s.weights[:0]}
	for _, c := range s.columns {
		empty.columns = append(empty.columns, rowColumn{set: c.set, codes: c.codes[:0], ends: c.ends[:0]})
	}
	return empty
}

func (s *rowSet) len() int { return len(s.ids) }

// footprint estimates the memory in use.
func (s *rowSet) footprint() int {
	n := s.idBytes
	for i := range s.columns {
		c := &s.columns[i]
		n += 4*(len(c.codes)+len(c.ends)) + c.valueBytes
	}
	return n
}

// reserve makes room for n more rows.
func (s *rowSet) reserve(n int) {
	s.ids, s.weights = slices.Grow(s.ids, n), slices.Grow(s.weights, n)
	for i := range s.columns {
		s.columns[i].codes = slices.Grow(s.columns[i].codes, n)
	}
}

// endRow closes the row whose codes were just added.
func (s *rowSet) endRow(id host.Value, weight uint32) {
	s.ids, s.weights = append(s.ids, id), append(s.weights, weight)
	s.idBytes += footprint(id) + 4
	for i := range s.columns {
		if c := &s.columns[i]; c.set {
			c.ends = append(c.ends, uint32(len(c.codes)))
		}
	}
}

// copyRow appends a row of another set.
func (s *rowSet) copyRow(from *rowSet, row int) {
	for i := range s.columns {
		c, origin := &s.columns[i], &from.columns[i]
		for _, code := range origin.row(row) {
			c.codes = append(c.codes, c.translate(origin, code))
		}
	}
	s.endRow(from.ids[row], from.weights[row])
}

// truncate keeps the first n rows, and all the values seen.
func (s *rowSet) truncate(n int) {
	for _, id := range s.ids[n:] {
		s.idBytes -= footprint(id) + 4
	}
	s.ids, s.weights = s.ids[:n], s.weights[:n]
	for i := range s.columns {
		c := &s.columns[i]
		c.codes = c.codes[:c.start(n)]
		if c.set {
			c.ends = c.ends[:n]
		}
	}
}

func (c *rowColumn) start(row int) int {
	if !c.set || row == 0 {
		return row
	}
	return int(c.ends[row-1])
}

func (c *rowColumn) row(row int) []uint32 { return c.codes[c.start(row):c.start(row+1)] }

func (c *rowColumn) add(v host.Value) { c.codes = append(c.codes, c.intern(v)) }

// translate returns this column's code for a code of origin. Rows come mostly
// from one origin at a time; the larger is remembered.
func (c *rowColumn) translate(origin *rowColumn, code uint32) uint32 {
	if origin != c.origin {
		if c.origin != nil && len(origin.codes) < len(c.origin.codes) {
			return c.intern(origin.values[code])
		}
		c.origin, c.translated = origin, nil
	}
	if int(code) >= len(c.translated) {
		c.translated = append(c.translated, make([]uint32, len(origin.values)-len(c.translated))...)
	}
	if c.translated[code] == 0 {
		c.translated[code] = c.intern(origin.values[code]) + 1
	}
	return c.translated[code] - 1
}

// intern returns the code of a value, which is new if the value is. It keeps
// none of the value's bytes.
func (c *rowColumn) intern(v host.Value) uint32 {
	if slot := uint64(v.Int()<<1 ^ v.Int()>>63); v.Type() == host.Integer && slot < smallRange {
		if int(slot) >= len(c.small) {
			c.small = append(c.small, make([]uint32, int(slot)+1-len(c.small))...)
		}
		if c.small[slot] == 0 {
			c.small[slot] = c.newCode(v) + 1
		}
		return c.small[slot] - 1
	}
	if v.Type() == host.Text {
		return internIn(c, &c.strings, v, host.Value.Text)
	}
	if v.Type() == host.Real && v.Real() == 0 {
		v = host.RealValue(0) // no trigger can tell -0.0 from it
	}
	return internIn(c, &c.others, v, func(v host.Value) host.Value { return v })
}

func internIn[K comparable](c *rowColumn, codes *map[K]uint32, v host.Value, key func(host.Value) K) uint32 {
	code, known := (*codes)[key(v)]
	if !known {
		if *codes == nil {
			*codes = map[K]uint32{}
		}
		v = v.Clone()
		code = c.newCode(v)
		(*codes)[key(v)] = code
	}
	return code
}

func (c *rowColumn) newCode(v host.Value) uint32 {
	c.values = append(c.values, v)
	c.valueBytes += footprint(v) + 48
	return uint32(len(c.values) - 1)
}

// dedupe leaves one of each group of equal items among the codes from start on.
// It keeps the lowest in exact order, whatever order the items came in.
func (c *rowColumn) dedupe(column Column, start int) {
	row := c.codes[start:]
	slices.Sort(row)
	row = slices.Compact(row)
	if column.Collation != sqlvalue.Binary || len(c.others) > 0 && slices.ContainsFunc(row, c.isReal) {
		slices.SortFunc(row, func(a, b uint32) int { return column.Collation.Order(c.values[a], c.values[b]) })
		row = slices.CompactFunc(row, func(a, b uint32) bool { return column.Collation.Compare(c.values[a], c.values[b]) == 0 })
	}
	c.codes = c.codes[:start+len(row)]
}

func (c *rowColumn) isReal(code uint32) bool { return c.values[code].Type() == host.Real }

// postings is a column turned on its side: for each key, ascending positions.
type postings struct {
	starts    []uint32 // by key, and one more
	positions []uint32
}

func (p postings) of(key int) []uint32 { return p.positions[p.starts[key]:p.starts[key+1]] }

// invert lists the positions under each of n keys. keys maps a code to its key,
// and ranks a position to its row; either may be nil for the identity.
func (c *rowColumn) invert(rows int, ranks, keys []uint32, n int) postings {
	keyOf := func(code uint32) uint32 {
		if keys == nil {
			return code
		}
		return keys[code]
	}
	next := make([]uint32, n+2)
	for _, code := range c.codes {
		next[keyOf(code)+2]++
	}
	for i := 2; i < len(next); i++ {
		next[i] += next[i-1]
	}
	positions := make([]uint32, len(c.codes))
	for position := range rows {
		row := position
		if ranks != nil {
			row = int(ranks[position])
		}
		for _, code := range c.row(row) {
			at := &next[keyOf(code)+1]
			positions[*at] = uint32(position)
			*at++
		}
	}
	return postings{next[:n+1], positions}
}
