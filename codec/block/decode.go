package block

import (
	"encoding/binary"
	"fmt"
	"slices"
	"sync"

	"github.com/cespare/xxhash/v2"

	"github.com/freqlite/freqlite/codec/factor"
	"github.com/freqlite/freqlite/codec/phrase"
)

// stride is how many bytes the decoder copies at once. A short phrase is copied
// with some bytes to spare, which the next phrase overwrites.
const stride = 16

// A decoder is the working memory of Decode. Its arrays are indexed by code.
type decoder struct {
	phrases [][]byte
	heads   [1 << 16][stride]byte
	lengths [1 << 16]uint8 // zero for a code that has no phrase
}

var decoders = sync.Pool{New: func() any { return new(decoder) }}

// Decode appends the values of the blocks in src to dst. Each value counts as
// its length plus one against limit. After an error, which wraps
// [phrase.ErrCorrupt] for damage and is [phrase.ErrTooLarge] past the limit, dst
// holds the values that it held before.
func Decode(dst *Column, src []byte, limit int) error {
	d := decoders.Get().(*decoder)
	defer decoders.Put(d)
	out := *dst
	for len(src) > 0 {
		block, err := firstBlock(src)
		if err != nil {
			return err
		}
		used := len(out.text) - len(dst.text) + len(out.ends) - len(dst.ends)
		err = d.decode(&out, block, limit-used)
		clear(d.phrases)
		if err != nil {
			return err
		}
		src = src[len(block):]
	}
	*dst = out
	return nil
}

func damaged(what string) error { return fmt.Errorf("%w: %s", phrase.ErrCorrupt, what) }

// firstBlock returns the block that src begins with, once its hash is checked.
func firstBlock(src []byte) ([]byte, error) {
	if len(src) < headerSize+hashSize {
		return nil, damaged("a block is cut short")
	}
	size := binary.LittleEndian.Uint64(src[1:])
	if size < headerSize+hashSize || size > uint64(len(src)) {
		return nil, damaged("a block is cut short")
	}
	if xxhash.Sum64(src[:size-hashSize]) != binary.LittleEndian.Uint64(src[size-hashSize:]) {
		return nil, damaged("a block's checksum is wrong")
	}
	if src[0] != formatVersion {
		return nil, fmt.Errorf("the block has format version %d, and this freqlite reads version %d", src[0], formatVersion)
	}
	return src[:size], nil
}

func (d *decoder) decode(dst *Column, block []byte, limit int) error {
	rest, ok := d.readDictionary(block[headerSize:])
	if !ok || len(rest) < 4 {
		return damaged("a block's dictionary cannot be read")
	}
	lengths, ok := readFrame(rest[4:])
	if !ok || lengths.size() != uint64(binary.LittleEndian.Uint32(rest)) ||
		lengths.count != uint(binary.LittleEndian.Uint32(block[headerSize-4:])) || lengths.count > maxValues {
		return damaged("a block's lengths cannot be read")
	}
	rest = rest[4+lengths.size():]
	codes, ok := readFrame(rest)
	if !ok || codes.size()+hashSize != uint64(len(rest)) || codes.least != 0 || codes.width > 16 {
		return damaged("a block's codes cannot be read")
	}
	if int(lengths.count) > limit {
		return phrase.ErrTooLarge
	}

	start, size := len(dst.text), uint64(0)
	dst.ends = slices.Grow(dst.ends, int(lengths.count))
	ends := dst.ends[len(dst.ends):][:lengths.count]
	for i := range ends {
		size += uint64(lengths.least) + lengths.from(uint(i))&(1<<(lengths.width&63)-1)
		ends[i] = start + int(size)
	}
	dst.ends = dst.ends[:len(dst.ends)+len(ends)]
	switch {
	case size > maxText || size < uint64(codes.count) || size > uint64(codes.count)*factor.MaxLength:
		return damaged("a block's lengths do not match its codes")
	case int(size) > limit-len(ends):
		return phrase.ErrTooLarge
	}
	dst.text = slices.Grow(dst.text, int(size))[:start+int(size)]
	if !d.expand(dst.text[start:], &codes) {
		return damaged("a block's codes do not match its lengths")
	}
	return nil
}

// readDictionary reads the phrases that src begins with, and returns the rest.
func (d *decoder) readDictionary(src []byte) (rest []byte, ok bool) {
	clear(d.lengths[:len(d.phrases)])
	d.phrases = d.phrases[:0]
	for len(src) >= 2 && len(d.phrases) < len(d.lengths) {
		n := int(binary.LittleEndian.Uint16(src))
		if src = src[2:]; n == 0 {
			return src, true
		}
		if n > min(len(src), factor.MaxLength) {
			break
		}
		code := len(d.phrases)
		d.phrases, d.lengths[code] = append(d.phrases, src[:n]), uint8(n)
		copy(d.heads[code][:], src[:n])
		src = src[n:]
	}
	return nil, false
}

// expand writes the phrases of the codes to out, and reports whether they fill it exactly.
func (d *decoder) expand(out []byte, codes *frame) bool {
	for i := uint(0); i < codes.count; i++ {
		if 4*codes.width <= 57 {
			if i, out = d.expandShort(out, codes, i); i == codes.count {
				break
			}
		}
		code := int(codes.from(i) & (1<<codes.width - 1))
		if code >= len(d.phrases) || len(d.phrases[code]) > len(out) {
			return false
		}
		out = out[copy(out, d.phrases[code]):]
	}
	return len(out) == 0
}

// expandShort expands the codes from i on, four at a time, until it meets a long
// phrase, a bad code or an end. It returns the next code and the rest of out.
func (d *decoder) expandShort(out []byte, codes *frame, i uint) (uint, []byte) {
	width := codes.width & 63
	mask := uint64(1)<<width - 1
	n := uint(0)
	for ; i+4 <= codes.count && n+8*stride <= uint(len(out)); i += 4 {
		w := codes.from(i)
		c0, c1, c2, c3 := uint16(w&mask), uint16(w>>width&mask), uint16(w>>width>>width&mask), uint16(w>>width>>width>>width&mask)
		n0, n1, n2, n3 := uint(d.lengths[c0]), uint(d.lengths[c1]), uint(d.lengths[c2]), uint(d.lengths[c3])
		if (n0-1)|(n1-1)|(n2-1)|(n3-1) >= stride {
			break
		}
		to := (*[8 * stride]byte)(out[n : n+8*stride])
		n1 += n0
		n2 += n1
		*(*[stride]byte)(to[:]) = d.heads[c0]
		*(*[stride]byte)(to[n0&63:]) = d.heads[c1]
		*(*[stride]byte)(to[n1&63:]) = d.heads[c2]
		*(*[stride]byte)(to[n2&63:]) = d.heads[c3]
		n += n2 + n3
	}
	return i, out[n:]
}
