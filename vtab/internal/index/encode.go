package index

import (
	"slices"

	"github.com/freqlite/freqlite/vtab/host"
)

// layout is the order of a segment's positions.
type layout struct {
	ranks          []uint32 // by position; nil for id order
	scheme         string
	added, removed int
}

// encodedSegment is a segment ready to be stored. Its header lacks the refs.
type encodedSegment struct {
	segmentRef
	header    header
	ids       []byte
	positions []byte
	blocks    [][][]byte // by column
}

// encodeSegment turns rows, which must be in id order, into blobs.
func (ix *Index) encodeSegment(rows *rowSet, l layout) *encodedSegment {
	e := &encodedSegment{
		segmentRef: segmentRef{first: rows.ids[0], rows: rows.len()},
		header:     header{scheme: l.scheme, added: l.added, removed: l.removed},
		ids:        encodeIDs(rows.ids, rows.weights),
	}
	for _, weight := range rows.weights {
		e.contentRows += int64(weight)
	}
	if slices.IsSorted(l.ranks) {
		l.ranks = nil
	} else {
		e.positions = encodePositions(l.ranks)
	}
	e.header.size, e.header.mapSize = len(e.ids)+len(e.positions), len(e.positions)
	for i, column := range ix.source.Columns {
		h, blocks := rows.columns[i].encode(column, rows.len(), l.ranks, ix.def.word)
		e.header.columns, e.blocks = append(e.header.columns, h), append(e.blocks, blocks)
		for _, b := range blocks {
			e.header.size += len(b)
		}
	}
	return e
}

// columnPlan says which of a column's values share a bitmap.
type columnPlan struct {
	values  []host.Value // those in use, ascending
	starts  []int        // in values, of each entry, and one more
	entryOf []uint32     // by code
	within  []uint16     // by code: the value's place in its entry
}

func (p *columnPlan) entries() int { return len(p.starts) - 1 }

// plan gives each value an entry or, for a binned column, cuts the values into
// bins of about equal depth. NULL, and a value that fills a bin, stand alone.
func (c *rowColumn) plan(column Column) *columnPlan {
	counts := make([]int, len(c.values))
	for _, code := range c.codes {
		counts[code]++
	}
	var order []uint32
	for code, n := range counts {
		if n > 0 {
			order = append(order, uint32(code))
		}
	}
	slices.SortFunc(order, func(a, b uint32) int { return column.Collation.Order(c.values[a], c.values[b]) })

	p := &columnPlan{entryOf: make([]uint32, len(c.values)), within: make([]uint16, len(c.values))}
	rowsLeft, binsLeft := len(c.codes), column.Bins // counting the open bin
	room := 0                                       // in the open bin
	for i, code := range order {
		// A value joins the open bin if more than half of its rows fit.
		if column.Kind != Binned || counts[code] >= 2*room && (binsLeft > 0 || i == 0) {
			p.starts, room = append(p.starts, i), counts[code]
			if column.Kind == Binned && !isNull(c.values[code]) {
				room = rowsLeft / binsLeft
				binsLeft--
			}
		}
		room, rowsLeft = room-counts[code], rowsLeft-counts[code]
		p.values = append(p.values, c.values[code])
		p.entryOf[code], p.within[code] = uint32(len(p.starts)-1), uint16(i-p.starts[len(p.starts)-1])
	}
	p.starts = append(p.starts, len(order))
	return p
}

func (c *rowColumn) encode(column Column, rows int, ranks []uint32, word int) (h columnHeader, blocks [][]byte) {
	p := c.plan(column)
	byEntry := c.invert(rows, ranks, p.entryOf, p.entries())
	compress := newEncoder(word)
	var w writer
	var codes []uint16
	for i := range p.entries() {
		values, positions := p.values[p.starts[i]:p.starts[i+1]], byEntry.of(i)
		if w.buf == nil {
			w.buf = []byte{byte(word)}
			h.blocks = append(h.blocks, blockRef{first: values[0]})
		}
		if codes = codes[:0]; len(values) > 1 {
			for _, position := range positions {
				codes = append(codes, p.within[c.codes[through(ranks, int(position))]])
			}
		}
		bits := compress(positions)
		if w.entry(values, bits, codes); len(w.buf) >= blockTarget || i == p.entries()-1 {
			blocks, w = append(blocks, w.buf), writer{}
		}
		if column.counts(values[0]) {
			h.bitmaps, h.values, h.ones = h.bitmaps+1, h.values+len(values), h.ones+len(positions)
			h.runs, h.bitmapBytes = h.runs+bits.Runs(), h.bitmapBytes+bits.Size()
		}
	}
	return h, blocks
}
