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

// A packer writes a frame.
type packer struct {
	out     []byte // has room for the whole frame and a word
	at      uint   // the next byte to write
	pending uint64
	n       uint // bits in pending, fewer than 8
	width   uint
}

// newPacker starts, at the end of dst, a frame of count integers from least to most.
func newPacker(dst []byte, count, least, most int) packer {
	f := frame{count: uint(count), width: uint(bits.Len(uint(most - least)))}
	dst = slices.Grow(dst, int(f.size())+8)
	dst = binary.LittleEndian.AppendUint32(dst, uint32(count))
	dst = binary.LittleEndian.AppendUint32(dst, uint32(least))
	dst = append(dst, byte(f.width))
	return packer{out: dst[:cap(dst)], at: uint(len(dst)), width: f.width}
}

// put writes n bits, at most 56.
func (p *packer) put(v uint64, n uint) {
	p.pending |= v << (p.n & 63)
	p.n += n
	binary.LittleEndian.PutUint64(p.out[p.at:], p.pending)
	p.at += p.n / 8
	p.pending >>= p.n & 56
	p.n %= 8
}

func (p *packer) finish() []byte { return p.out[:p.at+(p.n+7)/8] }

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
	return binary.LittleEndian.Uint64(f.bits[pos/8:]) >> (pos % 8)
}
