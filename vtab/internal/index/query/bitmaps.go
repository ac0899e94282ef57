package query

import (
	"sort"

	"github.com/freqlite/freqlite/codec/bitvec"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/coded"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
)

// This file answers from a column's bitmaps, where that is quicker than from its codes.

// A run is some neighbouring values of a block.
type run struct {
	block    *stored.Block
	from, to int
}

// fewBitmaps reports whether so many values are quicker to find by their bitmaps.
func (p Part) fewBitmaps(column, values int) bool {
	const most, mostInBins = 48, 8
	c := &p.Shape[column]
	return c.IsSet() || values <= mostInBins || values <= most && c.Kind != stored.Binned
}

// keepByBitmaps serves a leaf, unless it would take too many bitmaps.
func (p Part) keepByBitmaps(mask []uint64, c *Condition) (done bool, err error) {
	column, collation := &p.Columns[c.column], p.Shape[c.column].Collation
	if c.test != nil || !p.fewBitmaps(c.column, len(c.spans)) {
		if !p.fewBitmaps(c.column, column.Values) {
			return false, nil
		}
		d, err := p.Domain(c.column)
		if err != nil {
			return false, err
		}
		return true, p.keepEntries(mask, c.column, p.codesWhere(c, d, collation, d.Len()))
	}
	var few [4]run
	runs, values, blocks := few[:0], 0, column.Blocks
	for _, sp := range c.spans {
		// Start at the last block that begins below the span.
		i := sort.Search(len(blocks), func(i int) bool { return sp.from.below(collation, blocks[i].First) })
		for i = max(i-1, 0); i < len(blocks) && !sp.to.below(collation, blocks[i].First); i++ {
			b, err := p.Block(blocks[i].Ref)
			if err != nil {
				return false, err
			}
			from := b.Values.Search(func(v host.Value) bool { return sp.from.below(collation, v) })
			to := b.Values.Search(func(v host.Value) bool { return sp.to.below(collation, v) })
			if from < to {
				runs, values = append(runs, run{b, from, to}), values+to-from
			}
		}
	}
	if p.Shape[c.column].Kind != stored.Binned && !p.fewBitmaps(c.column, values) {
		return false, nil
	}
	return true, p.keepRuns(mask, runs)
}

// keepEntries keeps the rows that hold some codes.
func (p Part) keepEntries(mask []uint64, column int, codes codeSet) error {
	var runs []run
	first := 0 // the code of a block's first value
	for _, at := range p.Columns[column].Blocks {
		if first >= codes.to {
			break
		}
		b, err := p.Block(at.Ref)
		if err != nil {
			return err
		}
		for from, end := max(codes.from-first, 0), min(b.Values.Len(), codes.to-first); from < end; from++ {
			to := from
			for to < end && codes.has(uint32(first+to)) {
				to++
			}
			if from < to {
				runs, from = append(runs, run{b, from, to}), to
			}
		}
		first += b.Values.Len()
	}
	return p.keepRuns(mask, runs)
}

func (p Part) keepRuns(mask []uint64, runs []run) error {
	var only, union []uint64 // one uncompressed bitmap needs no copy
	unite := func() []uint64 {
		if union == nil && only != nil {
			union = p.Words.Copy(only)
		} else if union == nil {
			union = p.Words.Zeros(len(mask))
		}
		return union
	}
	for _, r := range runs {
		entries := r.block.Entries
		for i := sort.Search(len(entries), func(i int) bool { return entries[i].To > r.from }); i < len(entries) && entries[i].From < r.to; i++ {
			e := &entries[i]
			if r.from > e.From || e.To > r.to {
				if err := p.splitBin(unite(), r, i); err != nil {
					return err
				}
				continue
			}
			switch dense, err := p.Dense(r.block, i); {
			case err != nil:
				return err
			case dense == nil:
				e.Bits.OrInto(unite())
			case only == nil && union == nil:
				only = dense
			default:
				dst := unite()
				bitvec.Or(dst, dst, dense)
			}
		}
	}
	if union != nil || only == nil {
		only = unite()
	}
	bitvec.And(mask, mask, only)
	return nil
}

// splitBin sets in dst the rows of a bin whose exact values lie in a run.
func (p Part) splitBin(dst []uint64, r run, i int) error {
	bin, err := p.Bin(r.block, i)
	if err != nil {
		return err
	}
	defer p.Release(p.Mark())
	words := bitvec.Words(len(bin.Positions))
	inside, first := p.Words.Zeros(words), r.block.Entries[i].From
	bitvec.SetRange(inside, 0, len(bin.Positions))
	bin.Codes.KeepRange(inside, uint32(max(r.from-first, 0)), uint32(r.to-first-1))
	for _, j := range bitvec.AppendOnes(p.Uint32s.Take(len(bin.Positions))[:0], inside) {
		position := bin.Positions[j]
		dst[position>>6] |= 1 << (position & 63)
	}
	return nil
}

// Tally counts some rows under each code of a column, or each item and mark of a
// set. The counts are nil if the column is sparse, and must not be changed.
func (p Part) Tally(column int, rows *Selection) (d *coded.Domain, counts []uint32, err error) {
	// An AND takes as long as the codes of so many rows.
	const mostBitmaps, rowsPerBitmap = 32, 400
	all := rows.Len == p.Rows
	if p.HasBitmaps(column) && p.Shape[column].Kind != stored.Binned {
		if n := p.Columns[column].Bitmaps; all && n <= 8*mostBitmaps || p.Shape[column].IsSet() || n <= min(mostBitmaps, rows.Len/rowsPerBitmap) {
			return p.tallyBitmaps(column, rows)
		}
	}
	c, err := p.Column(column)
	switch {
	case err != nil || c.IsSparse():
		return nil, nil, err
	case all:
		counts, err = p.Counts(column, c)
		return c.Domain, counts, err
	}
	counts = p.Uint32s.Zeros(c.Len())
	for _, code := range p.read(c.Codes, rows) {
		counts[code]++
	}
	return c.Domain, counts, nil
}

func (p Part) tallyBitmaps(column int, rows *Selection) (d *coded.Domain, counts []uint32, err error) {
	if d, err = p.Domain(column); err != nil {
		return nil, nil, err
	}
	counts = p.Uint32s.Zeros(d.Len())
	code := 0
	err = p.EachEntry(column, func(b *stored.Block, i int) (err error) {
		e := &b.Entries[i]
		var n int
		var dense []uint64
		if rows.Len == p.Rows {
			n = e.Bits.Count()
		} else if dense, err = p.Dense(b, i); dense != nil {
			n = bitvec.AndCount(dense, rows.Mask)
		} else {
			n = e.Bits.CountIn(rows.Mask)
		}
		counts[code], code = uint32(n), code+e.To-e.From
		return err
	})
	return d, counts, err
}

// Tally counts the rows that meet a condition under each stored value of a column.
// A value may come once for each Part.
func (v *View) Tally(column int, c *Condition, add func(value host.Value, rows int)) error {
	return v.Select(c, func(p Part, selected []uint64) error {
		rows := p.Selection(selected)
		d, counts, err := p.Tally(column, rows)
		if err == nil && counts == nil {
			var values Vector
			if values, err = p.Values(v.ColumnExpr(column), rows); err == nil {
				values = p.intern(values, v.Columns[column].Collation)
				d, counts = values.Domain, p.Uint32s.Zeros(values.Len())
				for _, code := range values.Codes {
					counts[code]++
				}
			}
		}
		for code, n := range counts {
			if n > 0 && err == nil {
				add(d.At(code), int(n))
			}
		}
		return err
	})
}
