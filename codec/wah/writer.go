package wah

// A writer appends groups and keeps the encoding canonical.
type writer[W Word] struct {
	words []W
	marks []uint32 // memory for finish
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

// group appends one group.
func (o *writer[W]) group(bits W) {
	switch bits {
	case 0:
		o.fill(zeroFill[W](), 1)
	case fullGroup[W]():
		o.fill(oneFill[W](), 1)
	default:
		o.words = append(o.words, bits)
	}
}

// finish returns the bitmap, which shares the writer's memory.
func (o *writer[W]) finish() Bitmap[W] {
	if last := len(o.words) - 1; last >= 0 && o.words[last]&oneFill[W]() == zeroFill[W]() {
		o.words = o.words[:last]
	}
	o.marks = sizeMarks(o.marks, len(o.words))
	s := survey(o.marks, o.words)
	return Bitmap[W]{words: o.words, marks: o.marks, count: int(s.ones)}
}

// sizeMarks returns room for the marks of so many words, in buf if it fits.
func sizeMarks(buf []uint32, words int) []uint32 {
	n := max(words-1, 0) / markStride
	if n > cap(buf) {
		return make([]uint32, n)
	}
	return buf[:n]
}
