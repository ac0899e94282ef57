package wah

// totals is what one pass over a bitmap's words finds.
type totals struct {
	groups    uint64
	ones      uint64
	irregular bool // some word breaks the canonical form, or is too long a fill
}

// maxFill exceeds the number of groups in 2^32 bits.
const maxFill = 1<<28 - 1

// survey fills in marks and totals the words, which may be damaged.
func survey[W Word](marks []uint32, words []W) totals {
	t, done := surveyFast(marks, words)
	return surveyFrom(marks, words, done, t)
}

// surveyFrom goes on from words[start], given the totals before it.
func surveyFrom[W Word](marks []uint32, words []W, start int, t totals) totals {
	var before W
	if start > 0 {
		before = words[start-1]
	}
	for i := start; i < len(words); i++ {
		w := words[i]
		if isFill(w) {
			n := uint64(w & lengthMask[W]())
			if n == 0 || n > maxFill || (w^before)&oneFill[W]() == 0 {
				t.irregular = true
			}
			t.groups += n
			if isOneFill(w) {
				t.ones += n * uint64(groupBits[W]())
			}
		} else {
			if w == 0 || w == fullGroup[W]() {
				t.irregular = true
			}
			t.groups++
			t.ones += uint64(ones(w))
		}
		if i%blockWords == blockWords-1 {
			marks[i/blockWords] = uint32(t.groups)
		}
		before = w
	}
	return t
}
