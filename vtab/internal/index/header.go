package index

import (
	"math"

	"github.com/freqlite/freqlite/vtab/host"
)

// header lists the blobs of one segment.
type header struct {
	ids       ref
	positions ref    // the position map; none while positions equal ranks
	scheme    string // of the last reorder; "" if there was none
	added     int    // rows added or changed since then
	removed   int    // rows deleted since then
	size      int    // bytes in the blobs listed here
	mapSize   int    // of which in the position map
	columns   []columnHeader
}

type columnHeader struct {
	bitmaps, values   int
	runs, bitmapBytes int
	ones              int
	blocks            []blockRef
}

type blockRef struct {
	ref
	first host.Value // the block's lowest value
}

func (h *header) encode() []byte {
	var w writer
	w.ref(h.ids)
	w.ref(h.positions)
	w.scheme(h.scheme)
	for _, n := range []int{h.added, h.removed, h.size, h.mapSize} {
		w.count(n)
	}
	for _, c := range h.columns {
		for _, n := range []int{c.bitmaps, c.values, c.runs, c.bitmapBytes, c.ones, len(c.blocks)} {
			w.count(n)
		}
		for _, b := range c.blocks {
			w.ref(b.ref)
			w.value(b.first)
		}
	}
	return w.buf
}

func decodeHeader(data string, columns int) (h *header, size int, err error) {
	r := reader{buf: data}
	number := func() int { return r.count(math.MaxInt32) }
	h = &header{ids: r.ref(), positions: r.ref(), scheme: r.scheme(), added: number(), removed: number(), size: number(), mapSize: number()}
	size = len(data)
	for range columns {
		c := columnHeader{bitmaps: number(), values: number(), runs: number(), bitmapBytes: number(), ones: number()}
		for n := r.length(); n > 0 && !r.bad; n-- {
			c.blocks = append(c.blocks, blockRef{r.ref(), r.value()})
			size += 16 + footprint(c.blocks[len(c.blocks)-1].first)
		}
		h.columns = append(h.columns, c)
	}
	return h, size, r.end()
}

// refs lists every blob below the header.
func (h *header) refs() []ref {
	list := []ref{h.ids}
	if h.positions.id != 0 {
		list = append(list, h.positions)
	}
	for _, c := range h.columns {
		for _, b := range c.blocks {
			list = append(list, b.ref)
		}
	}
	return list
}

// footprint is the memory that a value takes.
func footprint(v host.Value) int { return 32 + len(v.Text()) }
