package phrase

import "slices"

// stride is how many bytes the decoder copies at once. A short phrase is
// copied with whatever follows it, which the next phrase overwrites.
const stride = 16

// Decode appends to dst the value that Encode turned into src. It may write
// anywhere in dst's spare capacity, which must not overlap src. It returns dst
// and [ErrTooLarge] if the value is longer than limit, or [ErrCorrupt] if src
// is no coded value. A value has no checksum, so damage can go unnoticed.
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
	return d.DecodeTagged(dst, src, 0, limit)
}

// DecodeTagged is Decode for the result of EncodeTagged. It skips the tag.
func (d *Dictionary) DecodeTagged(dst, src []byte, bits, limit int) ([]byte, error) {
	out, n := dst[:cap(dst)], len(dst)
	pos := uint(bits & 7)
	for {
		w := window(src, pos)
		for last := pos + 57 - maxCodeLength; pos <= last; {
			length := d.shortest[w>>(64-shortestBits)]
			for uint32(w>>(64-maxCodeLength)) >= d.code.end[length&31] {
				length++
			}
			if length > maxCodeLength {
				// No code: this is the end if only a part of a byte is left, all ones.
				switch {
				case w>>56 != marker || pos+8 <= 8*uint(len(src)) || len(src) == 0 && pos > 0:
					return dst, ErrCorrupt
				case n-len(dst) > limit:
					return dst, ErrTooLarge
				}
				return out[:n], nil
			}
			e := d.ranked[uint32(w>>(-length&63))+d.code.shift[length&31]]
			w <<= length & 63
			pos += uint(length)
			from, size := int(e>>8), int(e&0xFF)
			if size <= stride && n+stride <= len(out) {
				*(*[stride]byte)(out[n : n+stride]) = [stride]byte(d.text[from : from+stride])
			} else {
				if size > limit-(n-len(dst)) {
					return dst, ErrTooLarge
				}
				if n+size > len(out) {
					out = slices.Grow(out[:n], size+4*stride)
					out = out[:cap(out)]
				}
				copy(out[n:], d.text[from:from+size])
			}
			n += size
		}
	}
}
