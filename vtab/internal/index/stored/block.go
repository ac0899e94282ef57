package stored

import (
	"math"

	"github.com/freqlite/freqlite/codec/bitpack"
	"github.com/freqlite/freqlite/codec/bitvec"
	"github.com/freqlite/freqlite/codec/wah"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/coded"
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
	Values  *coded.Domain
	Entries []entry
}

// entry is the bitmap of one value, or of a bin of several.
type entry struct {
	From, To int // in the block's values
	Bits     bitmap
	codes    *bitpack.Array // in a bin: for each set bit, which of the values it has
}

func (e *entry) isBin() bool { return e.To-e.From > 1 }

// entry appends an entry; codes is ignored unless there are several values.
func (w *writer) entry(values []host.Value, bits bitmap, codes []uint32) {
	w.count(len(values))
	for _, v := range values {
		w.value(v)
	}
	w.count(bits.Size())
	w.buf = bits.AppendBytes(w.buf)
	if len(values) > 1 {
		w.buf = append(w.buf, bitpack.Pack(codes, bitpack.Width(len(values))).Bytes()...)
	}
}

func decodeBlock(data string, rows int) (b *Block, size int, err error) {
	r := reader{buf: data}
	b = &Block{}
	word := int(r.byte())
	if word != 32 && word != 64 {
		return nil, 0, errMalformed
	}
	var values coded.Builder
	for r.buf != "" {
		e := entry{From: values.Len()}
		r.values(&values, r.count(rows))
		if e.To = values.Len(); e.To == e.From {
			return nil, 0, errMalformed
		}
		if e.Bits, err = decodeBitmap(r.string(), word, rows); err != nil {
			return nil, 0, err
		}
		if e.isBin() {
			codes := r.codes(e.Bits.Count(), e.To-e.From)
			e.codes, size = &codes, size+64+codes.Footprint()
		}
		b.Entries, size = append(b.Entries, e), size+128+e.Bits.Size()
	}
	b.Values = values.Domain()
	return b, size + b.Values.Footprint(), r.end()
}

func (r *reader) values(into *coded.Builder, n int) {
	for into.Grow(min(n, len(r.buf))); n > 0 && !r.bad; n-- {
		into.Add(r.peekValue())
	}
}

// codes reads n packed codes, each below limit.
func (r *reader) codes(n, limit int) bitpack.Array {
	width := bitpack.Width(limit)
	data := r.take(bitpack.Size(n, width))
	if r.bad {
		return bitpack.Array{}
	}
	codes, beyond := bitpack.Load(BytesOf(data), n, width), make([]uint64, bitvec.Words(n))
	bitvec.SetRange(beyond, 0, n)
	if codes.KeepRange(beyond, uint32(limit), math.MaxUint32); !IsEmpty(beyond) {
		r.fail()
	}
	return codes
}

// Bin is an entry with several values, unpacked.
type Bin struct {
	Positions []uint32
	Codes     bitpack.Array
}
