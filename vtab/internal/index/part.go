package index

import (
	"sort"

	"github.com/freqlite/freqlite/codec/bitvec"
	"github.com/freqlite/freqlite/vtab/host"
)

// Part is a share of a View's rows: a stored segment, or the overlay, which may
// be larger than any segment. Some of its positions may hold rows that are no
// more; a selection from View.Select never has those.
type Part interface {
	// Len returns the number of positions.
	Len() int
	// EachValue visits each exact value of a column once, with its ascending
	// positions, which are valid during the call. See also Column.IsItem.
	EachValue(column int, visit func(v host.Value, positions []uint32) error) error

	// dead returns the positions that hold no row, or nil.
	dead() []uint64
	// match sets in dst the positions where a leaf holds.
	match(dst []uint64, leaf *Condition) error
	// tally counts the selected positions under each value of a column.
	tally(column int, selected []uint64, add func(v host.Value, n int)) error
}

func has(vector []uint64, i int) bool { return vector != nil && vector[i>>6]>>(i&63)&1 != 0 }
func set(vector []uint64, i int)      { vector[i>>6] |= 1 << (i & 63) }
func unset(vector []uint64, i int)    { vector[i>>6] &^= 1 << (i & 63) }

func (s *segment) Len() int       { return s.rows }
func (s *segment) dead() []uint64 { return s.gone }

func (s *segment) EachValue(column int, visit func(host.Value, []uint32) error) error {
	var positions []uint32
	return s.eachEntry(column, func(b *block, i int) error {
		e := &b.entries[i]
		if !e.isBin() {
			positions = e.bits.AppendPositions(positions[:0])
			return visit(b.values[e.from], positions)
		}
		unpacked, err := s.bin(b, i)
		if err != nil {
			return err
		}
		var c rowColumn
		for _, code := range unpacked.codes {
			c.codes = append(c.codes, uint32(code))
		}
		byValue := c.invert(len(c.codes), nil, nil, e.to-e.from)
		for j, at := range byValue.positions {
			byValue.positions[j] = unpacked.positions[at]
		}
		return byValue.each(b.values[e.from:e.to], visit)
	})
}

func (p postings) each(values []host.Value, visit func(host.Value, []uint32) error) error {
	for code, v := range values {
		if positions := p.of(code); len(positions) > 0 {
			if err := visit(v, positions); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *segment) match(dst []uint64, leaf *Condition) error {
	blocks := s.columns[leaf.column].blocks
	if leaf.test != nil {
		return s.matchEach(dst, blocks, leaf.test)
	}
	collation := s.source.Columns[leaf.column].Collation
	for _, sp := range leaf.spans {
		// Start at the last block that begins below the span.
		i := sort.Search(len(blocks), func(i int) bool { return sp.from.below(collation, blocks[i].first) })
		for i = max(i-1, 0); i < len(blocks) && !sp.to.below(collation, blocks[i].first); i++ {
			b, err := s.block(blocks[i].ref)
			if err != nil {
				return err
			}
			from := sort.Search(len(b.values), func(j int) bool { return sp.from.below(collation, b.values[j]) })
			to := sort.Search(len(b.values), func(j int) bool { return sp.to.below(collation, b.values[j]) })
			if err := s.matchRange(dst, b, from, to); err != nil {
				return err
			}
		}
	}
	return nil
}

// matchEach puts every value to a test that follows no order.
func (s *segment) matchEach(dst []uint64, blocks []blockRef, test func(host.Value) bool) error {
	for _, at := range blocks {
		b, err := s.block(at.ref)
		if err != nil {
			return err
		}
		for from := 0; from < len(b.values); {
			to := from
			for to < len(b.values) && test(b.values[to]) {
				to++
			}
			if err := s.matchRange(dst, b, from, to); err != nil {
				return err
			}
			from = to + 1
		}
	}
	return nil
}

// matchRange sets the positions of a block's values from index from up to to.
func (s *segment) matchRange(dst []uint64, b *block, from, to int) error {
	i := sort.Search(len(b.entries), func(i int) bool { return b.entries[i].to > from })
	for ; from < to && i < len(b.entries) && b.entries[i].from < to; i++ {
		e := &b.entries[i]
		if from <= e.from && e.to <= to {
			if dense := s.dense(b, i); dense != nil {
				bitvec.Or(dst, dst, dense)
			} else {
				e.bits.OrInto(dst)
			}
			continue
		}
		// The range ends inside this bin, so look at each row's exact value.
		unpacked, err := s.bin(b, i)
		if err != nil {
			return err
		}
		low, width := int64(from-e.from), int64(to-from)
		for j, p := range unpacked.positions {
			offset := int64(unpacked.codes[j]) - low
			inside := uint64(^offset&(offset-width)) >> 63 // without a branch, which would be a coin toss
			dst[p>>6] |= inside << (p & 63)
		}
	}
	return nil
}

func (s *segment) tally(column int, selected []uint64, add func(host.Value, int)) error {
	all := bitvec.Count(selected) == s.rows
	if c := s.source.Columns[column]; !c.IsSet() && (c.Kind == Binned || !all) {
		return s.tallyCodes(column, selected, add)
	}
	return s.eachEntry(column, func(b *block, i int) error {
		e := &b.entries[i]
		if all {
			add(b.values[e.from], e.bits.Count())
		} else if dense := s.dense(b, i); dense != nil {
			add(b.values[e.from], bitvec.AndCount(dense, selected))
		} else {
			add(b.values[e.from], e.bits.CountIn(selected))
		}
		return nil
	})
}

// tallyCodes looks up each selected row's code, which beats an AND for each value.
func (s *segment) tallyCodes(column int, selected []uint64, add func(host.Value, int)) error {
	c, err := s.column(column)
	if err != nil {
		return err
	}
	counts := make([]uint32, len(c.values))
	// Listing the positions first avoids a mispredicted branch for each word.
	s.ix.ones = bitvec.AppendOnes(s.ix.ones[:0], selected)
	for _, position := range s.ix.ones {
		counts[c.codes[position]]++
	}
	for code, n := range counts {
		add(c.values[code], int(n))
	}
	return nil
}

func (o *overlay) Len() int       { return o.rows.len() }
func (o *overlay) dead() []uint64 { return o.superseded }

func (o *overlay) EachValue(column int, visit func(host.Value, []uint32) error) error {
	c := &o.rows.columns[column]
	return c.invert(o.Len(), nil, nil, len(c.values)).each(c.values, visit)
}

func (o *overlay) match(dst []uint64, leaf *Condition) error {
	c, collation := &o.rows.columns[leaf.column], o.source.Columns[leaf.column].Collation
	holds := make([]uint8, len(c.values))
	for code, v := range c.values {
		if leaf.holds(collation, v) {
			holds[code] = 1
		}
	}
	if !c.set {
		for row, code := range c.codes {
			dst[row>>6] |= uint64(holds[code]) << (row & 63)
		}
		return nil
	}
	for row := range c.ends {
		for _, code := range c.row(row) {
			dst[row>>6] |= uint64(holds[code]) << (row & 63)
		}
	}
	return nil
}

func (o *overlay) tally(column int, selected []uint64, add func(host.Value, int)) error {
	c := &o.rows.columns[column]
	counts := make([]int, len(c.values))
	for _, row := range bitvec.AppendOnes(nil, selected) {
		for _, code := range c.row(int(row)) {
			counts[code]++
		}
	}
	for code, n := range counts {
		add(c.values[code], n)
	}
	return nil
}
