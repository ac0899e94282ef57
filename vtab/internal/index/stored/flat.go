package stored

import (
	"slices"

	"github.com/freqlite/freqlite/codec/bitpack"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/coded"
)

// A flat block has a code for each position, and starts with its form.
const (
	flatFrame         = iota // integers, as their distance from a base
	flatFrameWithNull        // in which code 0 is NULL
	flatList                 // any values
)

// crowded reports whether a segment's values repeat too little for a bitmap each.
// Those would be slower to read than the table, and several times the size of the codes.
func crowded(values, rows int) bool { return values > max(1024, rows/8) }

// encodeFlat takes the codes that are in use.
func (c *rowColumn) encodeFlat(column Column, used, ranks []uint32) (h columnHeader, blocks [][]byte) {
	order := func(a, b uint32) int { return column.Collation.Order(c.Values[a], c.Values[b]) }
	least, greatest := c.Values[slices.MinFunc(used, order)], c.Values[slices.MaxFunc(used, order)]
	h = columnHeader{Values: len(used), Ones: len(c.Codes), Blocks: []BlockRef{{First: least}}, Greatest: greatest}

	var w writer
	recode, n := make([]uint32, len(c.Values)), len(used)
	if frame := c.frame(used); frame != nil {
		base, _ := frame.Base()
		for _, code := range used {
			if v := c.Values[code]; !IsNull(v) {
				recode[code] = uint32(v.Int() - base)
			}
		}
		n = frame.Len()
		w.count(flatFrame + frame.FirstValue())
		w.count(n)
		w.value(host.IntValue(base))
	} else {
		slices.SortFunc(used, order)
		w.count(flatList)
		w.count(n)
		for i, code := range used {
			recode[code] = uint32(i)
			w.value(c.Values[code])
		}
	}
	codes := make([]uint32, len(c.Codes))
	for position := range codes {
		codes[position] = recode[c.Codes[Through(ranks, position)]]
	}
	return h, [][]byte{append(w.buf, bitpack.Pack(codes, bitpack.Width(n)).Bytes()...)}
}

// frame returns the frame for the values, unless they are not integers, or a list takes less memory.
func (c *rowColumn) frame(used []uint32) *coded.Domain {
	var least, greatest int64
	null, integers := false, false
	for _, code := range used {
		switch v := c.Values[code]; {
		case IsNull(v):
			null = true
		case v.Type() != host.Integer:
			return nil
		case !integers:
			least, greatest, integers = v.Int(), v.Int(), true
		default:
			least, greatest = min(least, v.Int()), max(greatest, v.Int())
		}
	}
	const listedBytes = 9
	frame, rows := coded.FrameAround(least, greatest, null), len(c.Codes)
	if !integers || frame == nil ||
		bitpack.Size(rows, bitpack.Width(len(used)))+listedBytes*len(used) < bitpack.Size(rows, bitpack.Width(frame.Len())) {
		return nil
	}
	return frame
}

func decodeFlat(data string, rows int) (c *Coded, size int, err error) {
	r := reader{buf: data}
	c = &Coded{}
	form, n := r.count(flatList), r.count(coded.MaxFrame)
	if form == flatList {
		var values coded.Builder
		r.values(&values, min(n, rows))
		c.Domain = values.Domain()
	} else {
		base := r.value().Int()
		if c.Domain = coded.Frame(base, n, form == flatFrameWithNull); base+int64(n-1) < base+int64(c.FirstValue()) {
			r.fail()
		}
	}
	if c.Codes = r.codes(rows, n); n == 0 || c.Len() != n {
		r.fail()
	}
	return c, c.footprint(), r.end()
}
