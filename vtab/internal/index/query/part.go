package query

import (
	"sort"

	"github.com/freqlite/freqlite/codec/bitvec"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/index/view"
)

// Part is a segment under a query. Some of its positions may hold rows that are
// no more; a selection from View.Select never has those.
type Part struct {
	*stored.Segment
	ix *view.Index
}

// Len returns the number of positions.
func (s Part) Len() int { return s.Rows }

// match sets in dst the positions where a leaf holds.
func (s Part) match(dst []uint64, leaf *Condition) error {
	blocks := s.Columns[leaf.column].Blocks
	if leaf.test != nil {
		return s.matchEach(dst, blocks, leaf.test)
	}
	collation := s.Shape[leaf.column].Collation
	for _, sp := range leaf.spans {
		// Start at the last block that begins below the span.
		i := sort.Search(len(blocks), func(i int) bool { return sp.from.below(collation, blocks[i].First) })
		for i = max(i-1, 0); i < len(blocks) && !sp.to.below(collation, blocks[i].First); i++ {
			b, err := s.Block(blocks[i].Ref)
			if err != nil {
				return err
			}
			from := sort.Search(len(b.Values), func(j int) bool { return sp.from.below(collation, b.Values[j]) })
			to := sort.Search(len(b.Values), func(j int) bool { return sp.to.below(collation, b.Values[j]) })
			if err := s.matchRange(dst, b, from, to); err != nil {
				return err
			}
		}
	}
	return nil
}

// matchEach puts every value to a test that follows no order.
func (s Part) matchEach(dst []uint64, blocks []stored.BlockRef, test func(host.Value) bool) error {
	for _, at := range blocks {
		b, err := s.Block(at.Ref)
		if err != nil {
			return err
		}
		for from := 0; from < len(b.Values); {
			to := from
			for to < len(b.Values) && test(b.Values[to]) {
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
func (s Part) matchRange(dst []uint64, b *stored.Block, from, to int) error {
	i := sort.Search(len(b.Entries), func(i int) bool { return b.Entries[i].To > from })
	for ; from < to && i < len(b.Entries) && b.Entries[i].From < to; i++ {
		e := &b.Entries[i]
		if from <= e.From && e.To <= to {
			if dense := s.Dense(b, i); dense != nil {
				bitvec.Or(dst, dst, dense)
			} else {
				e.Bits.OrInto(dst)
			}
			continue
		}
		// The range ends inside this bin, so look at each row's exact value.
		unpacked, err := s.Bin(b, i)
		if err != nil {
			return err
		}
		low, width := int64(from-e.From), int64(to-from)
		for j, p := range unpacked.Positions {
			offset := int64(unpacked.Codes[j]) - low
			inside := uint64(^offset&(offset-width)) >> 63 // without a branch, which would be a coin toss
			dst[p>>6] |= inside << (p & 63)
		}
	}
	return nil
}

func (s Part) tally(column int, selected []uint64, add func(host.Value, int)) error {
	all := bitvec.Count(selected) == s.Rows
	if c := s.Shape[column]; !c.IsSet() && (c.Kind == stored.Binned || !all) {
		return s.tallyCodes(column, selected, add)
	}
	return s.EachEntry(column, func(b *stored.Block, i int) error {
		e := &b.Entries[i]
		if all {
			add(b.Values[e.From], e.Bits.Count())
		} else if dense := s.Dense(b, i); dense != nil {
			add(b.Values[e.From], bitvec.AndCount(dense, selected))
		} else {
			add(b.Values[e.From], e.Bits.CountIn(selected))
		}
		return nil
	})
}

// tallyCodes looks up each selected row's code, which beats an AND for each value.
func (s Part) tallyCodes(column int, selected []uint64, add func(host.Value, int)) error {
	c, err := s.Column(column)
	if err != nil {
		return err
	}
	counts := make([]uint32, len(c.Values))
	// Listing the positions first avoids a mispredicted branch for each word.
	s.ix.Ones = bitvec.AppendOnes(s.ix.Ones[:0], selected)
	for _, position := range s.ix.Ones {
		counts[c.Codes[position]]++
	}
	for code, n := range counts {
		add(c.Values[code], int(n))
	}
	return nil
}
