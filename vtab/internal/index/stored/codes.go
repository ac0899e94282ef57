package stored

import (
	"slices"
	"sync"

	"github.com/freqlite/freqlite/codec/bitpack"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/coded"
)

// This file reads a segment's columns by position, whatever their stored form.

// IDColumn stands for the ids where a column's number is taken.
const IDColumn = -1

// Coded is a column that is not a set, with a code for each position.
type Coded struct {
	*coded.Domain
	Codes bitpack.Array
}

// Value returns the value at a position.
func (c *Coded) Value(position int) host.Value { return c.At(int(c.Codes.At(position))) }

// IsSparse reports whether there are too many codes to go through, or to have an array by.
func (c *Coded) IsSparse() bool { return c.Len() > max(c.Codes.Len(), 1024) }

// Listed returns values, and each position's index among them. A value may have no position.
func (c *Coded) Listed() (values []host.Value, codes []uint32) {
	codes = c.Codes.AppendAll(nil)
	if !c.IsSparse() {
		return c.Values(), codes
	}
	var distinct coded.Interner
	for i, code := range codes {
		codes[i] = distinct.Add(c.At(int(code)))
	}
	return distinct.Values, codes
}

func (c *Coded) footprint() int { return c.Footprint() + c.Codes.Footprint() }

var identity = sync.OnceValue(func() bitpack.Array {
	positions := make([]uint32, MaxSegmentRows)
	for i := range positions {
		positions[i] = uint32(i)
	}
	return bitpack.Pack(positions, bitpack.Width(MaxSegmentRows))
})

// Identity returns the codes of a segment in which each position is its own code.
func Identity(rows int) bitpack.Array { return identity().Prefix(rows) }

// HasBitmaps reports whether a column's bitmaps are there, and worth reading.
// Format 1 has them even for values that hardly repeat.
func (s *Segment) HasBitmaps(column int) bool {
	return column != IDColumn && !s.Columns[column].IsFlat() && (s.Shape[column].Kind != Values || !crowded(s.Columns[column].Values, s.Rows))
}

// Column returns a column that is not a set, or the ids.
func (s *Segment) Column(column int) (*Coded, error) {
	if column == IDColumn {
		return cached(s, s.Top.Hash, formIDColumn, 0, s.idColumn)
	}
	if c := &s.Columns[column]; c.IsFlat() {
		return load(s, c.Blocks[0].Ref, formFlat, 0, func(data string) (*Coded, int, error) { return decodeFlat(data, s.Rows) })
	}
	return cached(s, s.Top.Hash, formColumn, column, func() (*Coded, int, error) { return s.fromBitmaps(column) })
}

func (s *Segment) fromBitmaps(column int) (c *Coded, size int, err error) {
	var values coded.Builder
	values.Grow(min(s.Columns[column].Values, s.Rows))
	codes, covered := make([]uint32, s.Rows), 0
	var positions, within []uint32
	for _, at := range s.Columns[column].Blocks {
		// The blocks are not kept, unless a filter has asked for them.
		b, err := s.peekBlock(at.Ref)
		if err != nil {
			return nil, 0, err
		}
		for _, e := range b.Entries {
			first := uint32(values.Len() + e.From)
			positions = e.Bits.AppendPositions(positions[:0])
			if covered += len(positions); !e.isBin() {
				for _, p := range positions {
					codes[p] = first
				}
				continue
			}
			within = e.codes.AppendAll(within[:0])
			for i, p := range positions {
				codes[p] = first + within[i]
			}
		}
		for code := range b.Values.Len() {
			values.Add(b.Values.At(code))
		}
	}
	if covered != s.Rows || values.Len() > s.Rows {
		return nil, 0, s.blobs.DamagedBlob(s.Top.ID, errMalformed)
	}
	c = &Coded{values.Domain(), bitpack.Pack(codes, bitpack.Width(values.Len()))}
	return c, c.footprint(), nil
}

// EachStoredValue visits the values of a column's bitmaps, and adds nothing to the cache.
func (s *Segment) EachStoredValue(column int, visit func(host.Value)) error {
	for _, at := range s.Columns[column].Blocks {
		b, err := s.peekBlock(at.Ref)
		if err != nil {
			return err
		}
		for code := range b.Values.Len() {
			visit(b.Values.At(code))
		}
	}
	return nil
}

func (s *Segment) peekBlock(at Ref) (*Block, error) {
	onlyCached := *s
	onlyCached.CachedOnly = true
	b, err := onlyCached.Block(at)
	if err != nil {
		b, _, err = read(s, at, func(data string) (*Block, int, error) { return decodeBlock(data, s.Rows) })
	}
	return b, err
}

func (s *Segment) idColumn() (c *Coded, size int, err error) {
	ids, err := s.IDList()
	if err != nil {
		return nil, 0, err
	}
	ranks, err := s.Ranks()
	if err != nil {
		return nil, 0, err
	}
	c = &Coded{Codes: Identity(s.Rows)}
	if ids.runs != nil {
		c.Domain = coded.FrameAround(ids.At(0).Int(), ids.At(s.Rows-1).Int(), false)
	}
	if c.Domain != nil && c.Len() == s.Rows && ranks == nil {
		return c, 0, nil
	}
	codes := Identity(s.Rows).AppendAll(nil)
	if c.Domain != nil {
		for i, run := range ids.runs[:len(ids.runs)-1] {
			for rank := run.rank; rank < ids.runs[i+1].rank; rank++ {
				codes[rank] = min(uint32(run.first-ids.runs[0].first)+uint32(rank-run.rank), uint32(c.Len()-1))
			}
		}
	} else {
		var values coded.Builder
		for rank := range s.Rows {
			values.Add(ids.At(rank))
		}
		c.Domain = values.Domain()
	}
	if ranks != nil {
		byRank := slices.Clone(codes)
		for position, rank := range ranks {
			codes[position] = byRank[rank]
		}
	}
	c.Codes = bitpack.Pack(codes, bitpack.Width(c.Len()))
	return c, c.footprint(), nil
}

// Domain returns the values of a column that has bitmaps, with the codes that Column gives them.
func (s *Segment) Domain(column int) (*coded.Domain, error) {
	if blocks := s.Columns[column].Blocks; len(blocks) == 1 {
		b, err := s.Block(blocks[0].Ref)
		if err != nil {
			return nil, err
		}
		return b.Values, nil
	}
	return cached(s, s.Top.Hash, formDomain, column, func() (*coded.Domain, int, error) {
		var values coded.Builder
		err := s.EachEntry(column, func(b *Block, i int) error {
			for code := b.Entries[i].From; code < b.Entries[i].To; code++ {
				values.Add(b.Values.At(code))
			}
			return nil
		})
		return values.Domain(), values.Domain().Footprint(), err
	})
}

// Counts returns the positions, live or dead, under each code of a column that is not sparse.
func (s *Segment) Counts(column int, c *Coded) ([]uint32, error) {
	return cached(s, s.Top.Hash, formCounts, column+1, func() ([]uint32, int, error) {
		counts := make([]uint32, c.Len())
		for _, code := range c.Codes.AppendAll(nil) {
			counts[code]++
		}
		return counts, 4 * len(counts), nil
	})
}

// Items is a set column by position. Its values include the marks: see Column.IsItem.
type Items struct {
	*coded.Domain
	Starts []uint32 // in Codes, by position, and one more
	Codes  []uint32
}

// Items returns a set column.
func (s *Segment) Items(column int) (*Items, error) {
	return cached(s, s.Top.Hash, formItems, column, func() (*Items, int, error) {
		items, err := s.invert(column, nil)
		if err != nil {
			return nil, 0, err
		}
		return items, items.Footprint() + 4*(len(items.Starts)+len(items.Codes)), nil
	})
}

// invert reads a set's bitmaps as rows of positions, one for each item, and turns those on their side.
func (s *Segment) invert(column int, ranks []uint32) (*Items, error) {
	byItem := rowColumn{Set: true}
	var values coded.Builder
	err := s.EachValue(column, func(v host.Value, positions []uint32) error {
		values.Add(v)
		byItem.Codes = append(byItem.Codes, positions...)
		byItem.Ends = append(byItem.Ends, uint32(len(byItem.Codes)))
		return nil
	})
	byRow := byItem.Invert(values.Len(), nil, ranks, s.Rows)
	return &Items{values.Domain(), byRow.starts, byRow.positions}, err
}
