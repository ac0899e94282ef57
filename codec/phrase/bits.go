package phrase

import (
	"encoding/binary"
	"math/bits"
)

// A bitWriter appends bits to buf, filling each byte from the top.
type bitWriter struct {
	buf     []byte
	pending uint64 // its low n bits are not in buf yet
	n       uint
}

// write appends the n low bits of v, which has no others; n is at most 32.
func (w *bitWriter) write(v uint32, n uint) {
	w.pending = w.pending<<(n&63) | uint64(v)
	w.n += n
	if w.n >= 32 {
		w.n -= 32
		w.buf = binary.BigEndian.AppendUint32(w.buf, uint32(w.pending>>(w.n&63)))
	}
}

// word appends a code, given as code<<8 | length.
func (w *bitWriter) word(word uint32) { w.write(word>>8, uint(word&0xFF)) }

// gamma appends the Elias gamma code of v+1.
func (w *bitWriter) gamma(v int) {
	n := uint(bits.Len(uint(v + 1)))
	w.write(0, n-1)
	w.write(uint32(v+1), n)
}

// finish fills the last byte with ones and returns the buffer.
func (w *bitWriter) finish() []byte {
	rest := ^(^w.pending << (32 - w.n))
	size := len(w.buf) + int(w.n+7)/8
	return binary.BigEndian.AppendUint32(w.buf, uint32(rest))[:size]
}

// window returns at least 57 bits of src from the bit pos on, at the top of a
// word. Past the end of src all bits are ones.
func window(src []byte, pos uint) uint64 {
	if at := pos / 8; at+8 <= uint(len(src)) {
		return binary.BigEndian.Uint64(src[at:]) << (pos % 8)
	}
	return lastWindow(src, pos)
}

// lastWindow is window for the last seven bytes of src, and beyond.
func lastWindow(src []byte, pos uint) uint64 {
	n := uint(len(src))
	var tail uint64 // the last bytes of src, at the bottom
	switch {
	case pos >= 8*n:
		return ^uint64(0)
	case n >= 8:
		tail = binary.BigEndian.Uint64(src[n-8:])
	case n >= 4:
		tail = uint64(binary.BigEndian.Uint32(src))<<(8*(n-4)&63) | uint64(binary.BigEndian.Uint32(src[n-4:]))
	default:
		tail = uint64(src[0])<<(8*(n-1)&63) | uint64(src[n/2])<<(8*(n-1-n/2)&63) | uint64(src[n-1])
	}
	return ^(^tail << ((64 - (8*n - pos)) & 63))
}

// A bitReader reads what a bitWriter wrote. After a mistake it is bad, and
// goes on returning small numbers.
type bitReader struct {
	src []byte
	pos uint
	bad bool
}

// read returns the next n bits; n is at most 30.
func (r *bitReader) read(n uint) int {
	v := window(r.src, r.pos) >> (64 - n)
	r.pos += n
	return int(v)
}

// gamma reads what bitWriter.gamma wrote, which must not be over limit.
func (r *bitReader) gamma(limit int) int {
	zeros := uint(bits.LeadingZeros64(window(r.src, r.pos)))
	if zeros < 30 {
		r.pos += zeros
		if v := r.read(zeros+1) - 1; v <= limit {
			return v
		}
	}
	r.bad = true
	return 0
}

// failed reports whether r is bad or has read past the end.
func (r *bitReader) failed() bool { return r.bad || r.pos > 8*uint(len(r.src)) }
