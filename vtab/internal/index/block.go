package index

import (
	"slices"

	"github.com/freqlite/freqlite/codec/wah"
	"github.com/freqlite/freqlite/vtab/host"
)

// blockTarget is the size at which a block is closed: large enough to fill its
// pages, and small enough that one value of a wide column is quick to read.
const blockTarget = 32 << 10

// bitmap is a wah.Bitmap of either word size.
type bitmap interface {
	Count() int
	Size() int
	Runs() int
	AppendBytes(dst []byte) []byte
	AppendPositions(dst []uint32) []uint32
	OrInto(dense []uint64)
	CountIn(dense []uint64) int
}

// newEncoder returns a function that makes bitmaps of one word size.
func newEncoder(word int) func(positions []uint32) bitmap {
	if word == 64 {
		return encoderOf[uint64]()
	}
	return encoderOf[uint32]()
}

func encoderOf[W wah.Word]() func([]uint32) bitmap {
	var builder wah.Builder[W]
	return func(positions []uint32) bitmap {
		builder.Add(positions...)
		return builder.Bitmap()
	}
}

func decodeBitmap(data string, word, rows int) (bitmap, error) {
	if word == 64 {
		return wah.Decode[uint64](bytesOf(data), rows)
	}
	return wah.Decode[uint32](bytesOf(data), rows)
}

// block holds the bitmaps of a run of one column's values.
type block struct {
	ref
	values  []host.Value // ascending
	entries []entry
}

// entry is the bitmap of one value, or of a bin of several.
type entry struct {
	from, to int // in the block's values
	bits     bitmap
	codes    string // in a bin: for each set bit, which of the values it has, packed
}

func (e *entry) isBin() bool { return e.to-e.from > 1 }

// entry appends an entry; codes is ignored unless there are several values.
func (w *writer) entry(values []host.Value, bits bitmap, codes []uint16) {
	w.count(len(values))
	for _, v := range values {
		w.value(v)
	}
	w.count(bits.Size())
	w.buf = bits.AppendBytes(w.buf)
	if len(values) > 1 {
		w.packed(codes, widthFor(len(values)))
	}
}

func decodeBlock(data string, rows int) (b *block, size int, err error) {
	r := reader{buf: data}
	b = &block{}
	word := int(r.byte())
	if word != 32 && word != 64 {
		return nil, 0, errMalformed
	}
	for r.buf != "" {
		e := entry{from: len(b.values)}
		for n := r.count(rows); n > 0 && !r.bad; n-- {
			v := r.value()
			b.values, size = append(b.values, v), size+footprint(v)
		}
		if e.to = len(b.values); e.to == e.from {
			return nil, 0, errMalformed
		}
		if e.bits, err = decodeBitmap(r.string(), word, rows); err != nil {
			return nil, 0, err
		}
		e.codes = string(bytesOf(r.take(packedSize(e.bits.Count(), widthFor(e.to-e.from)))))
		b.entries, size = append(b.entries, e), size+128
	}
	return b, size + len(data), r.end()
}

// bin is an entry with several values, unpacked.
type bin struct {
	positions []uint32
	codes     []uint16
}

func (e *entry) unpack() (b bin, size int, err error) {
	b.positions = e.bits.AppendPositions(make([]uint32, 0, e.bits.Count()))
	b.codes = unpack(e.codes, len(b.positions), widthFor(e.to-e.from))
	if slices.ContainsFunc(b.codes, func(code uint16) bool { return int(code) >= e.to-e.from }) {
		return b, 0, errMalformed
	}
	return b, 6 * len(b.positions), nil
}
