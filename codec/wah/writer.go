package wah

import (
	"slices"
	"unsafe"
)

// A writer appends groups and keeps the encoding canonical.
type writer[W Word] struct {
	words []W
	marks []uint32 // memory for finish
}

// writerInto returns a writer that reuses dst's memory, unless one of the
// operands lives there.
func writerInto[W Word](dst *Bitmap[W], operands ...Bitmap[W]) writer[W] {
	for i := range operands {
		if unsafe.SliceData(operands[i].words) == unsafe.SliceData(dst.words) {
			return writer[W]{}
		}
	}
	return writer[W]{words: dst.words[:0], marks: dst.marks[:0]}
}

// fill appends n uniform groups; kind is zeroFill or oneFill. A length cannot
// overflow: 2^32 bits are fewer than 2^30 groups.
func (o *writer[W]) fill(kind W, n int) {
	if n == 0 {
		return
	}
	if last := len(o.words) - 1; last >= 0 && o.words[last]&oneFill[W]() == kind {
		o.words[last] += W(n)
		return
	}
	o.words = append(o.words, kind|W(n))
}

// run appends n equal groups. Only uniform groups may repeat.
func (o *writer[W]) run(bits W, n int) {
	switch bits {
	case 0:
		o.fill(zeroFill[W](), n)
	case fullGroup[W]():
		o.fill(oneFill[W](), n)
	default:
		o.words = append(o.words, bits)
	}
}

// group appends one group.
func (o *writer[W]) group(bits W) { o.run(bits, 1) }

// groups appends at least one group. Literals and short fills alternate at
// random, so the loop is written to compile without branches.
func (o *writer[W]) groups(groups []W) {
	o.group(groups[0])
	last := len(o.words) - 1
	words := slices.Grow(o.words, len(groups))[:last+len(groups)]
	word, before := words[last], groups[0]
	for _, bits := range groups[1:] {
		mixed := (bits + 1) & fullGroup[W]() >> 1 // zero for a uniform group
		longer := word + 1
		word = bits&oneFill[W]() | (zeroFill[W]() + 1)
		if mixed != 0 {
			word = bits
		}
		fresh := mixed | (bits ^ before)
		if fresh == 0 {
			word = longer
		}
		last += int(fillMask(-fresh) & 1)
		words[last], before = word, bits
	}
	o.words = words[:last+1]
}

// finish returns the bitmap, which shares the writer's memory.
func (o *writer[W]) finish() Bitmap[W] {
	if last := len(o.words) - 1; last >= 0 && o.words[last]&oneFill[W]() == zeroFill[W]() {
		o.words = o.words[:last]
	}
	o.marks = sizeMarks(o.marks, len(o.words))
	t := survey(o.marks, o.words)
	return Bitmap[W]{words: o.words, marks: o.marks, groups: int(t.groups), count: int(t.ones)}
}

// sizeMarks returns room for the marks of so many words, in buf if it fits.
func sizeMarks(buf []uint32, words int) []uint32 {
	n := words / blockWords
	return slices.Grow(buf[:0], n)[:n]
}
