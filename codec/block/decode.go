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

// stride is how many bytes the decoder copies at once. A phrase is copied with
// some bytes to spare, which the next phrase overwrites.
const stride = 16

// A decoder is the working memory of Decode.
type decoder struct {
	text    []byte          // the phrases end to end, and stride bytes more
	extents [1 << 16]uint32 // by code: offset<<8 | length; zero if there is no phrase
	phrases int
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
		if err := d.decode(&out, block, limit-used); err != nil {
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

	start := len(dst.text)
	dst.ends = slices.Grow(dst.ends, int(lengths.count))
	ends := dst.ends[len(dst.ends):][:lengths.count]
	dst.ends = dst.ends[:len(dst.ends)+len(ends)]
	size := lengths.accumulate(ends, start)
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
	clear(d.extents[:d.phrases])
	d.text = d.text[:0]
	for d.phrases = 0; len(src) >= 2 && d.phrases < len(d.extents); d.phrases++ {
		n := int(binary.LittleEndian.Uint16(src))
		if src = src[2:]; n == 0 {
			d.text = append(d.text, make([]byte, stride)...)
			return src, true
		}
		if n > min(len(src), factor.MaxLength) {
			break
		}
		d.extents[d.phrases] = uint32(len(d.text)<<8 | n)
		d.text, src = append(d.text, src[:n]...), src[n:]
	}
	return nil, false
}

// expand writes the phrases of the codes to out, and reports whether they fill
// it exactly.
func (d *decoder) expand(out []byte, codes *frame) bool {
	done, n := uint(0), 0
	if groupSize*codes.width <= 57 {
		done, n = d.expandGroups(out, codes)
	}
	for i := done; i < codes.count; i++ {
		e := d.extents[uint16(codes.from(i)&(1<<codes.width-1))]
		if e == 0 || int(e&0xFF) > len(out)-n {
			return false
		}
		n += copy(out[n:], d.text[e>>8:][:e&0xFF])
	}
	return n == len(out)
}

const (
	groupSize = 4
	// groupRoom is the most that the codes of a group write.
	groupRoom = groupSize * (factor.MaxLength + 1)
)

// expandGroupsGo expands the codes a group at a time, for as long as out has
// room for any group and the codes have phrases. It returns how many codes it
// expanded, and into how many bytes.
func (d *decoder) expandGroupsGo(out []byte, codes *frame) (done uint, n int) {
	text, width := d.text, codes.width&63
	for done+groupSize <= codes.count && n+groupRoom <= len(out) {
		w := codes.from(done)
		for range groupSize {
			e := d.extents[uint16(w&(1<<width-1))]
			from, size := int(e>>8), int(e&0xFF)
			if uint(size-1) < stride {
				*(*[stride]byte)(out[n : n+stride]) = [stride]byte(text[from : from+stride])
			} else if copy(out[n:], text[from:from+size]) == 0 {
				return done, n
			}
			done, n, w = done+1, n+size, w>>width
		}
	}
	return done, n
}
