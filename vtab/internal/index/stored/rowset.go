package stored

import (
	"slices"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/coded"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

// RowSet is index rows in memory, with each column's values replaced by codes.
// It is the form between the content table and the bitmaps, and the overlay's.
type RowSet struct {
	IDs     []host.Value
	Weights []uint32 // the content rows behind each id
	Columns []rowColumn
	idBytes int
}

type rowColumn struct {
	coded.Interner // its Values are by code
	Codes          []uint32
	Ends           []uint32 // for a set: where each row's codes end
	Set            bool

	// translated holds code+1 for the codes of the column last copied from.
	translated   []uint32
	origin       *rowColumn
	translations map[*rowColumn][]uint32 // for the others
}

// NewRowSet returns one without rows.
func NewRowSet(columns []Column) *RowSet {
	s := &RowSet{Columns: make([]rowColumn, len(columns))}
	for i, c := range columns {
		s.Columns[i].Set = c.IsSet()
	}
	return s
}

// Emptied returns a set without rows or values, in the memory of s.
func (s *RowSet) Emptied() *RowSet {
	empty := &RowSet{IDs: s.IDs[:0], Weights: s.Weights[:0]}
	for _, c := range s.Columns {
		empty.Columns = append(empty.Columns, rowColumn{Set: c.Set, Codes: c.Codes[:0], Ends: c.Ends[:0]})
	}
	return empty
}

// Len returns the number of rows.
func (s *RowSet) Len() int { return len(s.IDs) }

// Footprint estimates the memory in use.
func (s *RowSet) Footprint() int {
	n := s.idBytes
	for i := range s.Columns {
		c := &s.Columns[i]
		n += 4*(len(c.Codes)+len(c.Ends)) + c.Footprint()
	}
	return n
}

// Reserve makes room for n more rows.
func (s *RowSet) Reserve(n int) {
	s.IDs, s.Weights = slices.Grow(s.IDs, n), slices.Grow(s.Weights, n)
	for i := range s.Columns {
		s.Columns[i].Codes = slices.Grow(s.Columns[i].Codes, n)
	}
}

// EndRow closes the row whose codes were just added.
func (s *RowSet) EndRow(id host.Value, weight uint32) {
	s.IDs, s.Weights = append(s.IDs, id), append(s.Weights, weight)
	s.idBytes += footprint(id) + 4
	for i := range s.Columns {
		if c := &s.Columns[i]; c.Set {
			c.Ends = append(c.Ends, uint32(len(c.Codes)))
		}
	}
}

// CopyRow appends a row of another set.
func (s *RowSet) CopyRow(from *RowSet, row int) {
	for i := range s.Columns {
		c, origin := &s.Columns[i], &from.Columns[i]
		for _, code := range origin.Row(row) {
			c.Codes = append(c.Codes, c.translate(origin, code))
		}
	}
	s.EndRow(from.IDs[row], from.Weights[row])
}

// Truncate keeps the first n rows, and all the values seen.
func (s *RowSet) Truncate(n int) {
	for _, id := range s.IDs[n:] {
		s.idBytes -= footprint(id) + 4
	}
	s.IDs, s.Weights = s.IDs[:n], s.Weights[:n]
	for i := range s.Columns {
		c := &s.Columns[i]
		c.Codes = c.Codes[:c.Start(n)]
		if c.Set {
			c.Ends = c.Ends[:n]
		}
	}
}

func (c *rowColumn) Start(row int) int {
	if !c.Set || row == 0 {
		return row
	}
	return int(c.Ends[row-1])
}

func (c *rowColumn) Row(row int) []uint32 { return c.Codes[c.Start(row):c.Start(row+1)] }

func (c *rowColumn) Add(v host.Value) { c.Codes = append(c.Codes, c.Interner.Add(v)) }

// translate returns this column's code for a code of origin.
func (c *rowColumn) translate(origin *rowColumn, code uint32) uint32 {
	if origin != c.origin {
		if c.translations == nil {
			c.translations = map[*rowColumn][]uint32{}
		}
		c.translations[c.origin] = c.translated
		c.origin, c.translated = origin, c.translations[origin]
	}
	if int(code) >= len(c.translated) {
		c.translated = append(c.translated, make([]uint32, len(origin.Values)-len(c.translated))...)
	}
	if c.translated[code] == 0 {
		c.translated[code] = c.Interner.Add(origin.Values[code]) + 1
	}
	return c.translated[code] - 1
}

// Dedupe leaves one of each group of equal items among the codes from start on.
// It keeps the lowest in exact order, whatever order the items came in.
func (c *rowColumn) Dedupe(column Column, start int) {
	row := c.Codes[start:]
	slices.Sort(row)
	row = slices.Compact(row)
	if column.Collation != sqlvalue.Binary || c.HasReal() && slices.ContainsFunc(row, c.isReal) {
		slices.SortFunc(row, func(a, b uint32) int { return column.Collation.Order(c.Values[a], c.Values[b]) })
		row = slices.CompactFunc(row, func(a, b uint32) bool { return column.Collation.Compare(c.Values[a], c.Values[b]) == 0 })
	}
	c.Codes = c.Codes[:start+len(row)]
}

func (c *rowColumn) isReal(code uint32) bool { return c.Values[code].Type() == host.Real }

// postings is a column turned on its side: for each key, ascending positions.
type postings struct {
	starts    []uint32 // by key, and one more
	positions []uint32
}

func (p postings) Of(key int) []uint32 { return p.positions[p.starts[key]:p.starts[key+1]] }

// Invert lists the positions under each of n keys. keys maps a code to its key,
// and ranks a position to its row; either may be nil for the identity.
func (c *rowColumn) Invert(rows int, ranks, keys []uint32, n int) postings {
	keyOf := func(code uint32) uint32 {
		if keys == nil {
			return code
		}
		return keys[code]
	}
	next := make([]uint32, n+2)
	for _, code := range c.Codes {
		next[keyOf(code)+2]++
	}
	for i := 2; i < len(next); i++ {
		next[i] += next[i-1]
	}
	positions := make([]uint32, len(c.Codes))
	for position := range rows {
		row := position
		if ranks != nil {
			row = int(ranks[position])
		}
		for _, code := range c.Row(row) {
			at := &next[keyOf(code)+1]
			positions[*at] = uint32(position)
			*at++
		}
	}
	return postings{next[:n+1], positions}
}

func (p postings) Each(values []host.Value, visit func(host.Value, []uint32) error) error {
	for code, v := range values {
		if positions := p.Of(code); len(positions) > 0 {
			if err := visit(v, positions); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *rowColumn) SortedValues(dst []host.Value, row int) []host.Value {
	for _, code := range c.Row(row) {
		dst = append(dst, c.Values[code])
	}
	slices.SortFunc(dst, sqlvalue.Binary.Order)
	return dst
}
