package stored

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
		return wah.Decode[uint64](BytesOf(data), rows)
	}
	return wah.Decode[uint32](BytesOf(data), rows)
}

// Block holds the bitmaps of a run of one column's values.
type Block struct {
	Ref
	Values  []host.Value // ascending
	Entries []entry
}

// entry is the bitmap of one value, or of a bin of several.
type entry struct {
	From, To int // in the block's values
	Bits     bitmap
	codes    string // in a bin: for each set bit, which of the values it has, packed
}

func (e *entry) isBin() bool { return e.To-e.From > 1 }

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

func decodeBlock(data string, rows int) (b *Block, size int, err error) {
	r := reader{buf: data}
	b = &Block{}
	word := int(r.byte())
	if word != 32 && word != 64 {
		return nil, 0, errMalformed
	}
	for r.buf != "" {
		e := entry{From: len(b.Values)}
		for n := r.count(rows); n > 0 && !r.bad; n-- {
			v := r.value()
			b.Values, size = append(b.Values, v), size+footprint(v)
		}
		if e.To = len(b.Values); e.To == e.From {
			return nil, 0, errMalformed
		}
		if e.Bits, err = decodeBitmap(r.string(), word, rows); err != nil {
			return nil, 0, err
		}
		e.codes = string(BytesOf(r.take(packedSize(e.Bits.Count(), widthFor(e.To-e.From)))))
		b.Entries, size = append(b.Entries, e), size+128
	}
	return b, size + len(data), r.end()
}

// bin is an entry with several values, unpacked.
type bin struct {
	Positions []uint32
	Codes     []uint16
}

func (e *entry) unpack() (b bin, size int, err error) {
	b.Positions = e.Bits.AppendPositions(make([]uint32, 0, e.Bits.Count()))
	b.Codes = unpack(e.codes, len(b.Positions), widthFor(e.To-e.From))
	if slices.ContainsFunc(b.Codes, func(code uint16) bool { return int(code) >= e.To-e.From }) {
		return b, 0, errMalformed
	}
	return b, 6 * len(b.Positions), nil
}
