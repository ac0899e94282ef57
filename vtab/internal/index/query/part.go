package query

import (
	"sort"

	"github.com/freqlite/freqlite/codec/bitvec"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/index/view"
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

// segmentPart and overlayPart are the two kinds of Part.
type segmentPart struct {
	*stored.Segment
	ix *view.Index
}

type overlayPart struct{ *view.Overlay }

func (s segmentPart) Len() int { return s.Rows }

func (s segmentPart) dead() []uint64 { return s.Gone }

func (s segmentPart) match(dst []uint64, leaf *Condition) error {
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
func (s segmentPart) matchEach(dst []uint64, blocks []stored.BlockRef, test func(host.Value) bool) error {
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
func (s segmentPart) matchRange(dst []uint64, b *stored.Block, from, to int) error {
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

func (s segmentPart) tally(column int, selected []uint64, add func(host.Value, int)) error {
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
func (s segmentPart) tallyCodes(column int, selected []uint64, add func(host.Value, int)) error {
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

func (o overlayPart) Len() int { return o.Rows.Len() }

func (o overlayPart) dead() []uint64 { return o.Superseded }

func (o overlayPart) EachValue(column int, visit func(host.Value, []uint32) error) error {
	c := &o.Rows.Columns[column]
	return c.Invert(o.Len(), nil, nil, len(c.Values)).Each(c.Values, visit)
}

func (o overlayPart) match(dst []uint64, leaf *Condition) error {
	c, collation := &o.Rows.Columns[leaf.column], o.Source.Columns[leaf.column].Collation
	holds := make([]uint8, len(c.Values))
	for code, v := range c.Values {
		if leaf.holds(collation, v) {
			holds[code] = 1
		}
	}
	if !c.Set {
		for row, code := range c.Codes {
			dst[row>>6] |= uint64(holds[code]) << (row & 63)
		}
		return nil
	}
	for row := range c.Ends {
		for _, code := range c.Row(row) {
			dst[row>>6] |= uint64(holds[code]) << (row & 63)
		}
	}
	return nil
}

func (o overlayPart) tally(column int, selected []uint64, add func(host.Value, int)) error {
	c := &o.Rows.Columns[column]
	counts := make([]int, len(c.Values))
	for _, row := range bitvec.AppendOnes(nil, selected) {
		for _, code := range c.Row(int(row)) {
			counts[code]++
		}
	}
	for code, n := range counts {
		add(c.Values[code], n)
	}
	return nil
}
