package perm

import "math/bits"

// bitWriter packs bits, low bit first.
type bitWriter struct {
	out  []byte
	acc  uint64
	used int
}

// write appends the low n bits of v, for n up to 32.
func (w *bitWriter) write(v uint32, n int) {
	w.acc |= uint64(v) & (1<<n - 1) << w.used
	for w.used += n; w.used >= 8; w.used -= 8 {
		w.out = append(w.out, byte(w.acc))
		w.acc >>= 8
	}
}

// gamma appends the Elias gamma code of v, which is at least 1.
func (w *bitWriter) gamma(v uint32) {
	n := bits.Len32(v) - 1
	w.write(1<<n, n+1)
	w.write(v, n)
}

func gammaBits(v uint32) int { return 2*bits.Len32(v) - 1 }

// bytes returns what was written, padded with zeros to a whole byte.
func (w *bitWriter) bytes() []byte {
	if w.used == 0 {
		return w.out
	}
	return append(w.out, byte(w.acc))
}

// bitReader reads what a bitWriter wrote. Past the end it yields zeros, and
// finished reports false.
type bitReader struct {
	src  []byte
	acc  uint64
	have int // bits in acc; negative once the reader has run past the end
}

func (r *bitReader) fill() {
	for r.have <= 56 && len(r.src) > 0 {
		r.acc |= uint64(r.src[0]) << r.have
		r.src = r.src[1:]
		r.have += 8
	}
}

func (r *bitReader) read(n int) uint32 {
	if r.have < n {
		r.fill()
	}
	v := uint32(r.acc & (1<<n - 1))
	r.acc >>= n
	r.have -= n
	return v
}

// gamma reads an Elias gamma code, or returns 0 if there is none.
func (r *bitReader) gamma() uint32 {
	r.fill()
	n := bits.TrailingZeros64(r.acc)
	if n > 30 {
		return 0
	}
	r.read(n + 1)
	return 1<<n | r.read(n)
}

// finished reports whether exactly the padding is left.
func (r *bitReader) finished() bool {
	return len(r.src) == 0 && r.have >= 0 && r.have < 8 && r.acc == 0
}
