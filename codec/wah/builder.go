package wah

import "slices"

// FromPositions returns the bitmap of the given positions, which must not
// descend. Repeats are ignored.
func FromPositions[W Word](ascending []uint32) Bitmap[W] {
	var b Builder[W]
	b.Add(ascending...)
	return b.finish()
}

// FromDense returns the bitmap of a bitvec vector of at most 2^32 bits.
func FromDense[W Word](dense []uint64) Bitmap[W] {
	var out writer[W]
	for pos := 0; pos>>6 < len(dense); pos += groupBits[W]() {
		out.group(W(bitsAt(dense, pos)) & fullGroup[W]())
	}
	return out.finish()
}

// A Builder makes bitmaps from ascending positions. The zero value is ready to
// use, and one builder can make any number of bitmaps in turn.
type Builder[W Word] struct {
	out   writer[W]
	group uint32 // the group that is being filled
	bits  W      // its bits so far
	next  uint32 // the group after the last one written
}

// Add sets the given positions. It panics if one lies in an earlier group than
// a position that was added before it.
func (b *Builder[W]) Add(ascending ...uint32) {
	size := uint32(groupBits[W]())
	start, bits := b.group*size, b.bits
	for _, p := range ascending {
		if p < start {
			panic("wah: positions are not ascending")
		}
		if p-start >= size {
			b.flush(bits)
			b.group = p / size
			start, bits = b.group*size, 0
		}
		bits |= 1 << ((p - start) & size)
	}
	b.bits = bits
}

// Bitmap returns the positions added so far, in memory of their own, and
// empties the builder.
func (b *Builder[W]) Bitmap() Bitmap[W] {
	m := b.finish()
	b.Reset()
	m.words, m.marks = slices.Clone(m.words), slices.Clone(m.marks)
	return m
}

// Reset empties the builder and keeps its memory.
func (b *Builder[W]) Reset() {
	*b = Builder[W]{out: writer[W]{words: b.out.words[:0], marks: b.out.marks[:0]}}
}

func (b *Builder[W]) flush(bits W) {
	if bits != 0 {
		b.out.fill(zeroFill[W](), int(b.group-b.next))
		b.out.group(bits)
		b.next = b.group + 1
	}
}

func (b *Builder[W]) finish() Bitmap[W] {
	b.flush(b.bits)
	return b.out.finish()
}
