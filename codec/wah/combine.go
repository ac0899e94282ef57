package wah

import "github.com/freqlite/freqlite/codec/bitvec"

// Or sets dst to the union of the operands. It reuses dst's memory unless dst
// is an operand.
func Or[W Word](dst *Bitmap[W], operands ...Bitmap[W]) {
	if len(operands) == 2 {
		combine(dst, operands[0], operands[1], opOr)
		return
	}
	out := writerInto(dst, operands...)
	unite(&out, operands)
	*dst = out.finish()
}

// Xor sets dst to the positions that are in just one of a and b. It reuses
// dst's memory unless dst is an operand.
func Xor[W Word](dst *Bitmap[W], a, b Bitmap[W]) { combine(dst, a, b, opXor) }

// AndNot sets dst to the positions of a that are not in b. It reuses dst's
// memory unless dst is an operand.
func AndNot[W Word](dst *Bitmap[W], a, b Bitmap[W]) { combine(dst, a, b, opAndNot) }

// Not sets dst to the positions below length that are not in a. It reuses dst's
// memory unless dst is a.
func Not[W Word](dst *Bitmap[W], a Bitmap[W], length int) {
	bits, size := clampLength(length), uint64(groupBits[W]())
	words := []W{oneFill[W]() | W(bits/size), 1<<(bits%size) - 1}
	if bits%size == 0 {
		words = words[:1]
	}
	if bits < size {
		words = words[1:]
	}
	combine(dst, Bitmap[W]{words: words, groups: int((bits + size - 1) / size)}, a, opAndNot)
}

// OrCount returns the size of a OR b without building it.
func OrCount[W Word](a, b Bitmap[W]) int { return a.count + b.count - AndCount(a, b) }

// XorCount returns the size of a XOR b without building it.
func XorCount[W Word](a, b Bitmap[W]) int { return a.count + b.count - 2*AndCount(a, b) }

// AndNotCount returns the size of a AND NOT b without building it.
func AndNotCount[W Word](a, b Bitmap[W]) int { return a.count - AndCount(a, b) }

type operator int

const (
	opOr operator = iota
	opXor
	opAndNot
)

func (op operator) onVectors(dst, a, b []uint64) {
	switch op {
	case opOr:
		bitvec.Or(dst, a, b)
	case opXor:
		bitvec.Xor(dst, a, b)
	case opAndNot:
		bitvec.AndNot(dst, a, b)
	}
}

func combine[W Word](dst *Bitmap[W], a, b Bitmap[W], op operator) {
	out := writerInto(dst, a, b)
	x, y := cursorOn(&a), cursorOn(&b)
	limit := a.groups
	if op != opAndNot {
		limit = max(limit, b.groups)
	}

	var scratch windows[W]
	for g := 0; g < limit; {
		bits, end, crowded := step(&x, &y, g, op)
		if crowded && end-g < longRun {
			result, operand := scratch.open(limit - g)
			x.expand(result.groups, g)
			y.expand(operand.groups, g)
			op.onVectors(result.vector, result.vector, operand.vector)
			out.groups(result.groups)
			g += len(result.groups)
		} else {
			out.run(bits, end-g)
			g = end
		}
	}
	scratch.release()
	*dst = out.finish()
}

// step applies op at group g. The result is bits in every group up to end; a
// fill that decides the result alone carries end past the other operand's words.
func step[W Word](x, y *cursor[W], g int, op operator) (bits W, end int, crowded bool) {
	a, aEnd := x.seek(g)
	if op == opAndNot && a == 0 {
		return 0, aEnd, x.busy(g)
	}
	b, bEnd := y.seek(g)
	full := fullGroup[W]()
	end = min(aEnd, bEnd)
	if op != opXor && b == full {
		end = bEnd
	}
	switch op {
	case opAndNot:
		return a &^ b, end, x.busy(g) || a == full && y.busy(g)
	case opXor:
		bits = a ^ b
	case opOr:
		if bits = a | b; a == full {
			end = max(end, aEnd)
		}
	}
	return bits, end, x.busy(g) || y.busy(g)
}

// unite writes the union of any number of operands, reading each word once.
func unite[W Word](out *writer[W], operands []Bitmap[W]) {
	var few [fewOperands]cursor[W]
	cursors, limit := cursorsFor(few[:], len(operands)), 0
	for i := range operands {
		cursors[i] = cursorOn(&operands[i])
		limit = max(limit, operands[i].groups)
	}

	var scratch windows[W]
	for g := 0; g < limit; {
		if bits, end := uniformUnion(cursors, g, limit); end > g {
			out.run(bits, end-g)
			g = end
			continue
		}
		result, _ := scratch.open(limit - g)
		clear(result.groups)
		used := 0
		for i := range cursors {
			used = max(used, cursors[i].orInto(result.groups, g))
		}
		out.groups(result.groups[:used])
		out.fill(zeroFill[W](), len(result.groups)-used)
		g += len(result.groups)
	}
	scratch.release()
}

// uniformUnion moves the cursors to group g. If the union is a fill there, it
// returns the fill's bits and its end; otherwise end is g.
func uniformUnion[W Word](cursors []cursor[W], g, limit int) (bits W, end int) {
	end = limit
	for i := range cursors {
		switch group, groupEnd := cursors[i].seek(g); {
		case group == 0:
			end = min(end, groupEnd)
		case groupEnd-g >= longRun:
			return group, groupEnd
		default:
			end = g
		}
	}
	return 0, end
}

// orInto adds the groups from g on, where the cursor is, to dst. It returns the
// index after the last group that is not zero.
func (c *cursor[W]) orInto(dst []W, g int) (used int) {
	words, i, at := c.words, c.i, c.at-g
	for ; i < len(words) && at < len(dst); i++ {
		w := words[i]
		end := at + span(w)
		if isOneFill(w) {
			used = min(end, len(dst))
			setAll(dst[max(at, 0):used], fullGroup[W]())
		} else if at >= 0 {
			dst[at] |= w &^ fillMask(w)
			used = max(used, end&^int(fillMask(w)))
		}
		if end > len(dst) {
			break
		}
		at = end
	}
	c.i, c.at = i, at+g
	return used
}
