package phrase

import (
	"encoding/binary"
	"math/bits"
	"slices"
)

// stride is how many bytes the decoder copies at once. A short phrase is
// copied with whatever follows it, which the next phrase overwrites.
const stride = 16

// maxExpansion bounds one call of expand, which the runtime cannot preempt.
const maxExpansion = 1 << 20

// Decode appends to dst the value that Encode turned into src. It may write
// anywhere in dst's spare capacity, which must not overlap src, and is
// quickest with 16 bytes to spare. It returns dst and [ErrTooLarge] if the
// value is longer than limit, or [ErrCorrupt] if src is no coded value. A value
// has no checksum, so damage can go unnoticed.
func (d *Dictionary) Decode(dst, src []byte, limit int) ([]byte, error) {
	if len(src) > 0 && src[0] == marker {
		switch {
		case len(src) == 1:
			return dst, ErrCorrupt
		case len(src)-1 > limit:
			return dst, ErrTooLarge
		}
		return append(dst, src[1:]...), nil
	}
	pos, size := uint(0), 8*uint(len(src))
	if len(src) < 8 {
		var padded [8]byte
		binary.BigEndian.PutUint64(padded[:], lastWindow(src, 0))
		src = padded[:]
	}
	for out := dst; ; {
		n, end, next := d.expand(out[len(out):][:min(cap(out)-len(out), maxExpansion)], src, pos)
		out, pos = out[:len(out)+n], end
		room := limit - (len(out) - len(dst))
		switch {
		case int(next&0xFF) > room:
			return dst, ErrTooLarge
		case next != 0:
			if cap(out)-len(out) < int(next&0xFF) {
				out = slices.Grow(out, int(next&0xFF)+2*len(src)+stride)
			}
			out = append(out, d.phrase(next)...)
		case pos >= size || pos+8 > size && src[pos/8]|^(0xFF>>(pos%8)) == 0xFF:
			return out, nil // nothing is left but the ones that fill the last byte
		default:
			return dst, ErrCorrupt
		}
	}
}

// expandGo decodes src, of eight bytes or more, from the bit pos on, and returns
// how many bytes it wrote to out and how far it read. It stops before bits that
// are no code, and next is zero, or after the code of a phrase that may not fit,
// and next is that phrase.
func (d *Dictionary) expandGo(out, src []byte, pos uint) (n int, end uint, next extent) {
	last := len(src) - 8
	for {
		// This is window, without a branch.
		over := int(pos/8) - last
		at := last + over&(over>>(bits.UintSize-1))
		w := ^(^binary.BigEndian.Uint64(src[at:at+8]) << (pos - 8*uint(at)))
		for range 57 / maxCodeLength {
			length := d.shortest[w>>(64-shortestBits)]
			for uint32(w>>(64-maxCodeLength)) >= d.code.end[length&31] {
				length++
			}
			if length > maxCodeLength {
				return n, pos, 0
			}
			e := d.ranked[uint32(w>>(-length&63))+d.code.shift[length&31]]
			w <<= length & 63
			pos += uint(length)
			from, stop := int(e>>8), n+int(e&0xFF)
			if stop+stride > len(out) {
				return n, pos, e
			}
			for {
				*(*[stride]byte)(out[n : n+stride]) = [stride]byte(d.text[from : from+stride])
				if n, from = n+stride, from+stride; n >= stop {
					break
				}
			}
			n = stop
		}
	}
}
