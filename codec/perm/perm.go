// Package perm stores a permutation of 0..n-1 in close to its entropy.
//
// A reordered bitmap index must remember which row stands at each bit position.
// Written out, that costs log2(n) bits a row and can outweigh the bitmaps. But a
// good order is a few ascending runs laid end to end, and such a permutation is
// fixed by the length of each run and the run that each value belongs to.
//
// # Format
//
// The length n is not stored; the caller supplies it. Trailing positions that
// hold their own number are left out, so the identity is zero bytes and rows
// appended in order cost nothing. Anything else is:
//
//	byte     mode: 1 for runs, 2 for steps
//	uvarint  m, the number of positions coded
//	uvarint  the length of the bit section in bytes
//	bytes    the bit section, low bit first
//	uvarint  the rANS state
//	uint32s  the rANS stream, little-endian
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
)

// MaxLen is the length of the longest permutation that can be stored.
const MaxLen = 1 << 24

// ErrCorrupt reports bytes that are not a permutation of the expected length.
var ErrCorrupt = errors.New("perm: damaged permutation")

const (
	modeRuns  = 1
	modeSteps = 2
)

// Append appends the encoding of src to dst. src must hold each of
// 0..len(src)-1 once, and have at most MaxLen elements.
func Append(dst []byte, src []uint32) []byte {
	for len(src) > 0 && int(src[len(src)-1]) == len(src)-1 {
		src = src[:len(src)-1]
	}
	if len(src) == 0 {
		return dst
	}
	best := encodeRuns(src)
	if steps := encodeSteps(src); len(steps) < len(best) {
		best = steps
	}
	return append(dst, best...)
}

// Decode fills dst with the permutation of 0..len(dst)-1 that src encodes.
// Whatever src holds, the result is a true permutation or ErrCorrupt.
func Decode(dst []uint32, src []byte) error {
	m := 0
	if len(src) > 0 {
		var err error
		if m, err = decodePrefix(dst, src); err != nil {
			return err
		}
	}
	for p := m; p < len(dst); p++ {
		dst[p] = uint32(p)
	}
	return nil
}

// decodePrefix decodes the coded positions and returns how many there are.
func decodePrefix(dst []uint32, src []byte) (int, error) {
	mode, src := src[0], src[1:]
	m, k := binary.Uvarint(src)
	if k <= 0 || m < 2 || m > uint64(min(len(dst), MaxLen)) {
		return 0, ErrCorrupt
	}
	src = src[k:]
	size, k := binary.Uvarint(src)
	if k <= 0 || size > uint64(len(src)-k) {
		return 0, ErrCorrupt
	}
	section, stream := &bitReader{src: src[k : k+int(size)]}, src[k+int(size):]

	var ok bool
	switch mode {
	case modeRuns:
		ok = decodeRuns(dst[:m], section, stream)
	case modeSteps:
		ok = decodeSteps(dst[:m], section, stream)
	}
	if !ok || !section.finished() {
		return 0, ErrCorrupt
	}
	return int(m), nil
}

// frame lays out a whole encoding.
func frame(mode byte, section *bitWriter, symbols, counts []uint32) []byte {
	bytes := section.bytes()
	out := binary.AppendUvarint([]byte{mode}, uint64(len(symbols)))
	out = binary.AppendUvarint(out, uint64(len(bytes)))
	return appendSymbols(append(out, bytes...), symbols, counts)
}
