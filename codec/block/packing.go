package block

import (
	"encoding/binary"
	"math/bits"
	"slices"
)

// A frame is a sequence of integers in frame-of-reference form: how many there
// are, the least, a width, and each one's excess over the least in that many
// bits, filling bytes from the bottom.
type frame struct {
	count, least, width uint
	bits                []byte // and whatever follows them: eight bytes at least
}

const frameHeaderSize = 4 + 4 + 1

// size returns how many bytes the frame takes.
func (f *frame) size() uint64 { return frameHeaderSize + (uint64(f.count)*uint64(f.width)+7)/8 }

// A packer writes a frame. Its methods return the new state, which lets the
// compiler keep it in registers.
type packer struct {
	pending uint64 // the bits of the last, partial byte
	pos     uint64 // in bits
}

// startFrame appends to dst a frame of count integers from least to most, and
// returns their width and the room for them, which has a word to spare.
func startFrame(dst []byte, count, least, most int) (out, room []byte, width uint) {
	f := frame{count: uint(count), width: uint(bits.Len(uint(most - least)))}
	size := len(dst) + int(f.size())
	dst = slices.Grow(dst, int(f.size())+8)
	dst = binary.LittleEndian.AppendUint32(dst, uint32(count))
	dst = binary.LittleEndian.AppendUint32(dst, uint32(least))
	dst = append(dst, byte(f.width))
	return dst[:size], dst[len(dst) : size+8], f.width
}

// put writes the n bits of v, at most 56.
func (p packer) put(room []byte, v uint64, n uint) packer {
	at, used := p.pos/8, p.pos%8
	w := p.pending | v<<used
	binary.LittleEndian.PutUint64(room[at:at+8], w)
	return packer{w >> ((used + uint64(n)) & 56), p.pos + uint64(n)}
}

// readFrame reads the frame at the start of src, which at least eight more bytes
// must follow.
func readFrame(src []byte) (f frame, ok bool) {
	if len(src) < frameHeaderSize {
		return f, false
	}
	f = frame{
		count: uint(binary.LittleEndian.Uint32(src)),
		least: uint(binary.LittleEndian.Uint32(src[4:])),
		width: uint(src[8]),
		bits:  src[frameHeaderSize:],
	}
	return f, f.width <= 31 && f.least <= maxText && f.size()+8 <= uint64(len(src))
}

// from returns at least 57 bits, of which the lowest are the excess of integer i.
func (f *frame) from(i uint) uint64 {
	pos := uint64(i) * uint64(f.width)
	return binary.LittleEndian.Uint64(f.bits[pos/8:pos/8+8]) >> (pos % 8)
}

// accumulate sets sums[i] to start plus the integers up to i, and returns their total.
func (f *frame) accumulate(sums []int, start int) uint64 {
	sum, least, width := uint64(start), uint64(f.least), f.width&63
	mask := uint64(1)<<width - 1
	i := 0
	for ; i+4 <= len(sums) && 4*width <= 57; i += 4 {
		w, four := f.from(uint(i)), sums[i:i+4]
		a := sum + least + w&mask
		w >>= width
		b := a + least + w&mask
		w >>= width
		c := b + least + w&mask
		sum = c + least + w>>width&mask
		four[0], four[1], four[2], four[3] = int(a), int(b), int(c), int(sum)
	}
	for ; i < len(sums); i++ {
		sum += least + f.from(uint(i))&mask
		sums[i] = int(sum)
	}
	return sum - uint64(start)
}
