package perm

import "math/bits"

// stepClasses is the number of classes: bit lengths 0 to 24, for each sign.
const stepClasses = 50

// splitStep returns the class of a step, and its magnitude.
func splitStep(step int) (class, magnitude uint32) {
	var sign uint32
	if step < 0 {
		sign, step = 1, ^step
	}
	return uint32(bits.Len(uint(step)))<<1 | sign, uint32(step)
}

// rawBits is how many bits of the magnitude a class leaves unsaid.
func rawBits(class uint32) int { return max(int(class>>1)-1, 0) }

// encodeSteps codes src as the steps from each value to the next.
func encodeSteps(src []uint32) []byte {
	classes, magnitudes := make([]uint32, len(src)), make([]uint32, len(src))
	counts := make([]uint32, stepClasses)
	next := 0
	for p, v := range src {
		classes[p], magnitudes[p] = splitStep(int(v) - next)
		counts[classes[p]]++
		next = int(v) + 1
	}
	var section bitWriter
	for _, count := range counts {
		section.gamma(count + 1)
	}
	for p, class := range classes {
		section.write(magnitudes[p], rawBits(class))
	}
	return frame(modeSteps, &section, classes, counts)
}

func (d *decoder) steps(dst []uint32) bool {
	section := &d.section
	counts := make([]uint32, stepClasses)
	var total uint64
	for class := range counts {
		count := section.gamma()
		if count == 0 {
			return false
		}
		counts[class] = count - 1
		total += uint64(count - 1)
	}
	if total != uint64(len(dst)) || !d.symbols(dst, d.scratch, spansOf(counts)) {
		return false
	}

	seen := d.scratch
	clear(seen)
	next := 0
	for p, class := range dst {
		step := 0
		if class > 1 {
			n := rawBits(class)
			step = 1<<n | int(section.read(n))
		}
		v := next + (step ^ -int(class&1))
		if v < 0 || v >= len(seen) || seen[v] != 0 {
			return false
		}
		seen[v] = 1
		dst[p] = uint32(v)
		next = v + 1
	}
	return true
}
