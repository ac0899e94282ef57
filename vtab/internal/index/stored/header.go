package stored

import (
	"math"
	"slices"

	"github.com/freqlite/freqlite/vtab/host"
)

// Header lists the blobs of one segment.
type Header struct {
	IDs       Ref
	Positions Ref    // the position map; none while positions equal ranks
	Scheme    string // of the last reorder; "" if there was none
	Added     int    // rows added or changed since then
	Removed   int    // rows deleted since then
	Size      int    // bytes in the blobs listed here
	MapSize   int    // of which in the position map
	Columns   []columnHeader
}

// columnHeader has values but no bitmaps if the column is flat: one block, without bitmaps.
type columnHeader struct {
	Bitmaps, Values   int
	Runs, BitmapBytes int
	Ones              int
	Blocks            []BlockRef
	Greatest          host.Value // only if it is flat
}

// IsFlat reports whether the segment keeps the column's values by position.
func (c *columnHeader) IsFlat() bool { return c.Bitmaps == 0 && c.Values > 0 }

// BlockRef points to one of a column's blocks.
type BlockRef struct {
	Ref
	First host.Value // the block's lowest value
}

// Encode returns the header's bytes.
func (h *Header) Encode() []byte {
	var w writer
	w.ref(h.IDs)
	w.ref(h.Positions)
	w.scheme(h.Scheme)
	for _, n := range []int{h.Added, h.Removed, h.Size, h.MapSize} {
		w.count(n)
	}
	for _, c := range h.Columns {
		for _, n := range []int{c.Bitmaps, c.Values, c.Runs, c.BitmapBytes, c.Ones, len(c.Blocks)} {
			w.count(n)
		}
		for _, b := range c.Blocks {
			w.ref(b.Ref)
			w.value(b.First)
		}
		if c.IsFlat() {
			w.value(c.Greatest)
		}
	}
	return w.buf
}

func decodeHeader(data string, columns int) (h *Header, size int, err error) {
	r := reader{buf: data}
	number := func() int { return r.count(math.MaxInt32) }
	h = &Header{IDs: r.ref(), Positions: r.ref(), Scheme: r.scheme(), Added: number(), Removed: number(), Size: number(), MapSize: number()}
	size = len(data)
	for range columns {
		c := columnHeader{Bitmaps: number(), Values: number(), Runs: number(), BitmapBytes: number(), Ones: number()}
		for n := r.length(); n > 0 && !r.bad; n-- {
			c.Blocks = append(c.Blocks, BlockRef{r.ref(), r.value()})
			size += 16 + footprint(c.Blocks[len(c.Blocks)-1].First)
		}
		if c.IsFlat() {
			if c.Greatest = r.value(); len(c.Blocks) != 1 {
				r.fail()
			}
		}
		h.Columns, size = append(h.Columns, c), size+64+footprint(c.Greatest)
	}
	return h, size, r.end()
}

// Refs lists every blob below the header.
func (h *Header) Refs() []Ref {
	list := []Ref{h.IDs}
	if h.Positions.ID != 0 {
		list = append(list, h.Positions)
	}
	for _, c := range h.Columns {
		for _, b := range c.Blocks {
			list = append(list, b.Ref)
		}
	}
	return list
}

// footprint is the memory that a value takes.
func footprint(v host.Value) int { return 32 + len(v.Text()) }

// BitmapBytes returns the size of all the segment's WAH words.
func (h *Header) BitmapBytes() (n int) {
	for _, c := range h.Columns {
		n += c.BitmapBytes
	}
	return n
}

// The first schemes in a header take one byte, so that to record one does not
// make the header longer. Any other is spelled out.
var shortSchemes = []string{"", AutoScheme, noScheme}

// The schemes that have a number.
const (
	AutoScheme = "auto"
	noScheme   = "none"
)

func (w *writer) scheme(name string) {
	if i := slices.Index(shortSchemes, name); i >= 0 {
		w.count(i)
		return
	}
	w.count(len(shortSchemes))
	w.string(name)
}

func (r *reader) scheme() string {
	if i := r.count(len(shortSchemes)); i < len(shortSchemes) {
		return shortSchemes[i]
	}
	return r.string()
}

// StoredSize is the bytes of all of a segment's blobs, its header among them.
func (h *Header) StoredSize() int { return h.Size + len(h.Encode()) }
