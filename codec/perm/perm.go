// Package perm stores a permutation of 0..n-1 in close to its entropy.
//
// A reordered bitmap index must remember which row stands at each bit position.
// Written out, that costs log2(n) bits a row and can outweigh the bitmaps. But a
// good order is a few ascending runs laid end to end, and such a permutation is
// fixed by the length of each run and the run that each value belongs to.
//
// # Format
//
// The length n is not stored; the caller supplies it. The encoding is a sequence
// of pieces. Each permutes the next m positions among themselves, and counts its
// values from its own start. Positions after the last piece hold their own number,
// so the identity is zero bytes and rows appended in order cost nothing. A piece is:
//
//	byte     mode: 1 for runs, 2 for steps
//	uvarint  m
//	uvarint  the length of the bit section in bytes
//	bytes    the bit section, low bit first
//	uvarint  the rANS state
//	uint32s  the rANS stream, little-endian, as many as the decoder takes
//
// The rANS stream holds m symbols, whose exact counts are in the bit section and
// serve as the frequencies.
//
// In runs mode, symbol v is the ascending run that holds the value v, and the
// counts are the lengths of the runs. The bit section is gamma(stride), then for
// each run either a 1 and gamma(length/stride), or a 0 and gamma(length). Gamma is
// the Elias gamma code.
//
// In steps mode, which suits an order that stays near the original, symbol p
// is the class of the step perm[p]-perm[p-1]-1, zigzag coded, with perm[-1] = -1.
// The class is twice the bit length of the code's upper bits plus its sign bit. The
// bit section is gamma(count+1) for each of 50 classes, then each step's upper bits
// without their leading one.
package perm

import (
	"encoding/binary"
	"errors"
	"math"
	"slices"
)

// MaxLen is the length of the longest permutation that can be stored.
const MaxLen = 1 << 24

// ErrCorrupt reports bytes that are not a permutation of the expected length.
var ErrCorrupt = errors.New("perm: damaged permutation")

const (
	modeRuns  = 1
	modeSteps = 2

	// minPiece is the shortest piece that is worth a header of its own.
	minPiece = 1024
)

// Append appends the encoding of src to dst. src must hold each of
// 0..len(src)-1 once, and have at most MaxLen elements.
func Append(dst []byte, src []uint32) []byte {
	for len(src) > 0 && int(src[len(src)-1]) == len(src)-1 {
		src = src[:len(src)-1]
	}
	whole := appendPiece(nil, src, 0)
	var pieces []byte
	start, highest := 0, 0
	for p, v := range src {
		highest = max(highest, int(v))
		if end := p + 1; highest == p && end-start >= minPiece && end < len(src) {
			pieces = appendPiece(pieces, src[start:end], start)
			start = end
		}
	}
	if start > 0 {
		if pieces = appendPiece(pieces, src[start:], start); len(pieces) < len(whole) {
			return append(dst, pieces...)
		}
	}
	return append(dst, whole...)
}

// appendPiece codes a permutation of the values from base up, in the better mode.
func appendPiece(dst []byte, src []uint32, base int) []byte {
	if len(src) == 0 {
		return dst
	}
	piece := make([]uint32, len(src))
	for p, v := range src {
		piece[p] = v - uint32(base)
	}
	best := encodeRuns(piece)
	if steps := encodeSteps(piece); len(steps) < len(best) {
		best = steps
	}
	return append(dst, best...)
}

// Decode fills dst with the permutation of 0..len(dst)-1 that src encodes.
// Whatever src holds, the result is a true permutation or ErrCorrupt.
func Decode(dst []uint32, src []byte) error {
	d := decoder{src: src}
	base := 0
	for len(d.src) > 0 {
		piece := d.piece(dst[base:])
		if piece == nil {
			return ErrCorrupt
		}
		if base > 0 {
			for p := range piece {
				piece[p] += uint32(base)
			}
		}
		base += len(piece)
	}
	for p := base; p < len(dst); p++ {
		dst[p] = uint32(p)
	}
	return nil
}

// decoder reads pieces from the front of src.
type decoder struct {
	src     []byte
	section bitReader
	scratch []uint32
}

// piece decodes one piece into a prefix of dst and returns it, or nil if the piece is damaged.
func (d *decoder) piece(dst []uint32) []uint32 {
	mode := d.src[0]
	d.src = d.src[1:]
	m, size := d.uvarint(), d.uvarint()
	if m == 0 || m > uint64(min(len(dst), MaxLen)) || size > uint64(len(d.src)) {
		return nil
	}
	dst = dst[:m]
	d.section, d.src = bitReader{src: d.src[:size]}, d.src[size:]
	d.scratch = slices.Grow(d.scratch[:0], len(dst))[:len(dst)]
	if ok := mode == modeRuns && d.runs(dst) || mode == modeSteps && d.steps(dst); !ok || !d.section.finished() {
		return nil
	}
	return dst
}

// uvarint reads a number. If there is none it returns one that no field may hold.
func (d *decoder) uvarint() uint64 {
	v, k := binary.Uvarint(d.src)
	if k <= 0 {
		return math.MaxUint64
	}
	d.src = d.src[k:]
	return v
}

// frame lays out a piece.
func frame(mode byte, section *bitWriter, symbols, counts []uint32) []byte {
	bytes := section.bytes()
	out := binary.AppendUvarint([]byte{mode}, uint64(len(symbols)))
	out = binary.AppendUvarint(out, uint64(len(bytes)))
	return appendSymbols(append(out, bytes...), symbols, counts)
}
