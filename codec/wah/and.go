package wah

import "github.com/freqlite/freqlite/codec/bitvec"

// fewOperands is how many cursors fit on the stack.
const fewOperands = 8

// And sets dst to the intersection of the operands, or empties it if there are
// none. It reuses dst's memory unless dst is an operand.
func And[W Word](dst *Bitmap[W], operands ...Bitmap[W]) {
	out := writerInto(dst, operands...)
	intersect(&out, operands)
	*dst = out.finish()
}

// AndCount returns the size of the operands' intersection without building it.
// It is zero if there are no operands.
func AndCount[W Word](operands ...Bitmap[W]) int { return intersect(nil, operands) }

// intersect writes the intersection to out, or counts it if out is nil.
//
// The operand with the fewest words leads. The others only seek to the groups
// that it has set, so its sparseness bounds the work.
func intersect[W Word](out *writer[W], operands []Bitmap[W]) (count int) {
	if len(operands) == 0 {
		return 0
	}
	var few [fewOperands]cursor[W]
	cursors := sparsestFirst(few[:], operands)
	limit := cursors[0].groups
	for i := range cursors {
		limit = min(limit, cursors[i].groups)
	}

	var scratch windows[W]
	written := 0
	for g := 0; g < limit; {
		bits, end, crowded := meet(cursors, g)
		var result, operand window[W]
		n := 0
		if crowded {
			result, operand = scratch.open(limit - g)
			end = g + len(result.groups)
			n = intersectWindow(result, operand, cursors, g, out != nil)
		} else if bits != 0 {
			n = ones(bits) * (end - g)
		}
		if count += n; n > 0 && out != nil {
			out.fill(zeroFill[W](), g-written)
			if written = end; crowded {
				out.groups(result.groups)
			} else {
				out.run(bits, end-g)
			}
		}
		g = end
	}
	scratch.release()
	return count
}

// sparsestFirst returns cursors on the operands, in buf if they fit.
func sparsestFirst[W Word](buf []cursor[W], operands []Bitmap[W]) []cursor[W] {
	cursors := cursorsFor(buf, len(operands))
	for i := range operands {
		j := i
		for ; j > 0 && len(cursors[j-1].words) > len(operands[i].words); j-- {
			cursors[j] = cursors[j-1]
		}
		cursors[j] = cursorOn(&operands[i])
	}
	return cursors
}

func cursorsFor[W Word](buf []cursor[W], n int) []cursor[W] {
	if n > len(buf) {
		return make([]cursor[W], n)
	}
	return buf[:n]
}

// meet looks at group g of the operands. Either they are all crowded there, or
// their intersection is bits in every group up to end.
func meet[W Word](cursors []cursor[W], g int) (bits W, end int, crowded bool) {
	bits, crowded = fullGroup[W](), true
	for i := range cursors {
		c := &cursors[i]
		group, groupEnd := c.seek(g)
		if long := groupEnd-g >= longRun; long {
			crowded = crowded && group != 0
		} else {
			crowded = crowded && c.busy(g)
		}
		if group == 0 && !crowded {
			return 0, groupEnd, false
		}
		if bits &= group; i == 0 || groupEnd < end {
			end = groupEnd
		}
	}
	return bits, end, crowded && end-g < longRun
}

// intersectWindow counts the intersection in the window that starts at group g.
// If keep is set and the count is not zero, result holds it afterwards.
func intersectWindow[W Word](result, operand window[W], cursors []cursor[W], g int, keep bool) int {
	cursors[0].expand(result.groups, g)
	if len(cursors) == 1 {
		return bitvec.Count(result.vector)
	}
	n := 0
	for i := 1; i < len(cursors); i++ {
		cursors[i].expand(operand.groups, g)
		if i == len(cursors)-1 && !keep {
			return bitvec.AndCount(result.vector, operand.vector)
		}
		if n = bitvec.AndWithCount(result.vector, result.vector, operand.vector); n == 0 {
			break
		}
	}
	return n
}
