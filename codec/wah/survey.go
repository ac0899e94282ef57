package wah

// totals is what one pass over a bitmap's words finds.
type totals struct {
	groups    uint64
	ones      uint64
	irregular bool // some word breaks the canonical form, or is too long a fill
}

// maxFill exceeds the number of groups in 2^32 bits.
const maxFill = 1 << 28

// survey fills in marks and totals the words, which may be damaged.
func survey[W Word](marks []uint32, words []W) totals {
	var t totals
	var before W
	for i, w := range words {
		if i%markStride == 0 && i > 0 {
			marks[i/markStride-1] = uint32(t.groups)
		}
		if isFill(w) {
			n := uint64(w & lengthMask[W]())
			if n-1 >= maxFill || (w^before)&oneFill[W]() == 0 {
				t.irregular = true
			}
			t.groups += n
			if isOneFill(w) {
				t.ones += n * uint64(groupBits[W]())
			}
		} else {
			if w-1 >= fullGroup[W]()-1 {
				t.irregular = true
			}
			t.groups++
			t.ones += uint64(ones(w))
		}
		before = w
	}
	return t
}
