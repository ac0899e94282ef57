package wah

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/bits"
	"slices"
	"unsafe"
)

// ErrCorrupt is wrapped by every error of [Decode].
var ErrCorrupt = errors.New("wah: corrupt bitmap")

// AppendBytes appends the encoding to dst, as little-endian words.
func (b Bitmap[W]) AppendBytes(dst []byte) []byte {
	n := len(dst)
	dst = slices.Grow(dst, b.Size())[:n+b.Size()]
	storeWords(dst[n:], b.words)
	return dst
}

// Decode reads what [Bitmap.AppendBytes] wrote. It accepts only the canonical
// encoding of a bitmap whose positions are all below length. The result does
// not refer to data, and takes about as much memory.
func Decode[W Word](data []byte, length int) (Bitmap[W], error) {
	if len(data)%wordBytes[W]() != 0 {
		return Bitmap[W]{}, fmt.Errorf("%w: %d bytes are not whole %d-byte words", ErrCorrupt, len(data), wordBytes[W]())
	}
	if len(data) == 0 {
		return Bitmap[W]{}, nil
	}
	words := make([]W, len(data)/wordBytes[W]())
	loadWords(words, data)
	marks := sizeMarks(nil, len(words))
	t := survey(marks, words)
	last := firstGroup(words[len(words)-1])
	if t.irregular || last == 0 {
		return Bitmap[W]{}, fmt.Errorf("%w: the words are not in canonical form", ErrCorrupt)
	}
	limit := clampLength(length)
	if t.groups > limit || (t.groups-1)*uint64(groupBits[W]())+uint64(bits.Len64(uint64(last))) > limit {
		return Bitmap[W]{}, fmt.Errorf("%w: a bit is set beyond the length of %d", ErrCorrupt, length)
	}
	return Bitmap[W]{words: words, marks: marks, groups: int(t.groups), count: int(t.ones)}, nil
}

// clampLength limits a length in bits to what uint32 positions can reach.
func clampLength(length int) uint64 { return min(uint64(max(length, 0)), 1<<32) }

// mirror turns a word from its stored form to its form in memory, or back.
func mirror[W Word](w W) W {
	var group W
	if wordBytes[W]() == 4 {
		group = W(bits.Reverse32(uint32(w)) >> 1)
	} else {
		group = W(bits.Reverse64(uint64(w)) >> 1)
	}
	return group ^ (group^w)&fillMask(w)
}

func loadWords[W Word](dst []W, src []byte) {
	for i := mirrorFast[W](asBytes(dst), src); i < len(dst); i++ {
		if wordBytes[W]() == 4 {
			dst[i] = mirror(W(binary.LittleEndian.Uint32(src[4*i:])))
		} else {
			dst[i] = mirror(W(binary.LittleEndian.Uint64(src[8*i:])))
		}
	}
}

func storeWords[W Word](dst []byte, src []W) {
	for i := mirrorFast[W](dst, asBytes(src)); i < len(src); i++ {
		if wordBytes[W]() == 4 {
			binary.LittleEndian.PutUint32(dst[4*i:], uint32(mirror(src[i])))
		} else {
			binary.LittleEndian.PutUint64(dst[8*i:], uint64(mirror(src[i])))
		}
	}
}

func asBytes[W Word](words []W) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(words))), len(words)*wordBytes[W]())
}
