package stored

import (
	"slices"

	"github.com/freqlite/freqlite/vtab/host"
)

// Layout is the order of a segment's positions.
type Layout struct {
	Ranks          []uint32 // by position; nil for id order
	Scheme         string
	Added, Removed int
}

// EncodedSegment is a segment ready to be stored. Its header lacks the refs.
type EncodedSegment struct {
	SegmentRef
	Header    Header
	IDs       []byte
	Positions []byte
	Blocks    [][][]byte // by column
}

// EncodeSegment turns rows, which must be in id order, into blobs.
func EncodeSegment(columns []Column, word int, rows *RowSet, l Layout) *EncodedSegment {
	e := &EncodedSegment{
		SegmentRef: SegmentRef{First: rows.IDs[0], Rows: rows.Len()},
		Header:     Header{Scheme: l.Scheme, Added: l.Added, Removed: l.Removed},
		IDs:        encodeIDs(rows.IDs, rows.Weights),
	}
	for _, weight := range rows.Weights {
		e.ContentRows += int64(weight)
	}
	if slices.IsSorted(l.Ranks) {
		l.Ranks = nil
	} else {
		e.Positions = encodePositions(l.Ranks)
	}
	e.Header.Size, e.Header.MapSize = len(e.IDs)+len(e.Positions), len(e.Positions)
	for i, column := range columns {
		h, blocks := rows.Columns[i].encode(column, rows.Len(), l.Ranks, word)
		e.Header.Columns, e.Blocks = append(e.Header.Columns, h), append(e.Blocks, blocks)
		for _, b := range blocks {
			e.Header.Size += len(b)
		}
	}
	return e
}

// columnPlan says which of a column's values share a bitmap.
type columnPlan struct {
	Values  []host.Value // those in use, ascending
	Starts  []int        // in values, of each entry, and one more
	EntryOf []uint32     // by code
	within  []uint32     // by code: the value's place in its entry
	flat    []uint32     // the codes in use, if the column is to be flat
}

func (p *columnPlan) Entries() int { return len(p.Starts) - 1 }

// Plan gives each value an entry or, for a binned column, cuts the values into
// bins of about equal depth. NULL, and a value that fills a bin, stand alone.
// A column that is to be flat gets no entries.
func (c *rowColumn) Plan(column Column) *columnPlan {
	counts := make([]int, len(c.Values))
	for _, code := range c.Codes {
		counts[code]++
	}
	var order []uint32
	for code, n := range counts {
		if n > 0 {
			order = append(order, uint32(code))
		}
	}
	if column.Kind == Included || column.Kind == Values && crowded(len(order), len(c.Codes)) {
		return &columnPlan{Starts: []int{0}, flat: order}
	}
	slices.SortFunc(order, func(a, b uint32) int { return column.Collation.Order(c.Values[a], c.Values[b]) })

	p := &columnPlan{EntryOf: make([]uint32, len(c.Values)), within: make([]uint32, len(c.Values))}
	rowsLeft, binsLeft := len(c.Codes), column.Bins // counting the open bin
	room := 0                                       // in the open bin
	for i, code := range order {
		// A value joins the open bin if more than half of its rows fit.
		if column.Kind != Binned || counts[code] >= 2*room && (binsLeft > 0 || i == 0) {
			p.Starts, room = append(p.Starts, i), counts[code]
			if column.Kind == Binned && !IsNull(c.Values[code]) {
				room = rowsLeft / binsLeft
				binsLeft--
			}
		}
		room, rowsLeft = room-counts[code], rowsLeft-counts[code]
		p.Values = append(p.Values, c.Values[code])
		p.EntryOf[code], p.within[code] = uint32(len(p.Starts)-1), uint32(i-p.Starts[len(p.Starts)-1])
	}
	p.Starts = append(p.Starts, len(order))
	return p
}

func (c *rowColumn) encode(column Column, rows int, ranks []uint32, word int) (h columnHeader, blocks [][]byte) {
	p := c.Plan(column)
	if p.flat != nil {
		return c.encodeFlat(column, p.flat, ranks)
	}
	byEntry := c.Invert(rows, ranks, p.EntryOf, p.Entries())
	compress := newEncoder(word)
	var w writer
	var codes []uint32
	for i := range p.Entries() {
		values, positions := p.Values[p.Starts[i]:p.Starts[i+1]], byEntry.Of(i)
		if w.buf == nil {
			w.buf = []byte{byte(word)}
			h.Blocks = append(h.Blocks, BlockRef{First: values[0]})
		}
		if codes = codes[:0]; len(values) > 1 {
			for _, position := range positions {
				codes = append(codes, p.within[c.Codes[Through(ranks, int(position))]])
			}
		}
		bits := compress(positions)
		if w.entry(values, bits, codes); len(w.buf) >= blockTarget || i == p.Entries()-1 {
			blocks, w = append(blocks, w.buf), writer{}
		}
		if column.Counts(values[0]) {
			h.Bitmaps, h.Values, h.Ones = h.Bitmaps+1, h.Values+len(values), h.Ones+len(positions)
			h.Runs, h.BitmapBytes = h.Runs+bits.Runs(), h.BitmapBytes+bits.Size()
		}
	}
	return h, blocks
}

// StoredSize is at least what the segment takes once put stores it from nextBlob on.
func (e *EncodedSegment) StoredSize(nextBlob int64) int {
	h := &e.Header
	last := Ref{ID: nextBlob + int64(len(h.Refs()))}
	if h.IDs = last; e.Positions != nil {
		h.Positions = last
	}
	for _, c := range h.Columns {
		for j := range c.Blocks {
			c.Blocks[j].Ref = last
		}
	}
	return h.StoredSize()
}

// Store hands each of the segment's blobs to put, the header last.
func (e *EncodedSegment) Store(put func(data []byte) (Ref, error)) (_ SegmentRef, err error) {
	blob := func(data []byte) (at Ref) {
		if err == nil && data != nil {
			at, err = put(data)
		}
		return at
	}
	h, at := e.Header, e.SegmentRef // copies, since others may be reading e
	h.IDs, h.Positions, h.Columns = blob(e.IDs), blob(e.Positions), slices.Clone(h.Columns)
	for i, blocks := range e.Blocks {
		c := &h.Columns[i]
		c.Blocks = slices.Clone(c.Blocks)
		for j, data := range blocks {
			c.Blocks[j].Ref = blob(data)
		}
	}
	at.Top = blob(h.Encode())
	return at, err
}
