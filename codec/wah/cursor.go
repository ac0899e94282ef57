package wah

import "math"

// A cursor moves forward through a bitmap, by group number.
type cursor[W Word] struct {
	words  []W
	marks  []uint32
	groups int
	i      int // the current word
	at     int // its first group
}

func cursorOn[W Word](b *Bitmap[W]) cursor[W] {
	return cursor[W]{words: b.words, marks: b.marks, groups: b.groups}
}

// seek moves to the word that holds group g. It returns the group's bits, and
// the group at which that word ends.
func (c *cursor[W]) seek(g int) (bits W, end int) {
	if g >= c.groups {
		c.i, c.at = len(c.words), c.groups
		return 0, math.MaxInt32
	}
	if k := int(uint(c.i) / blockWords); k < len(c.marks) && int(c.marks[k]) <= g {
		c.jump(k, g)
	}
	words, i, at := c.words, c.i, c.at
	for {
		w := words[i]
		if end = at + span(w); end > g {
			c.i, c.at = i, at
			return firstGroup(w), end
		}
		i, at = i+1, end
	}
}

// jump moves to the block that holds group g, which lies after block k. It
// gallops, so its cost is the logarithm of the distance.
func (c *cursor[W]) jump(k, g int) {
	marks, step := c.marks, 1
	for k+step < len(marks) && int(marks[k+step]) <= g {
		k += step
		step *= 2
	}
	for step /= 2; step > 0; step /= 2 {
		if k+step < len(marks) && int(marks[k+step]) <= g {
			k += step
		}
	}
	c.i, c.at = (k+1)*blockWords, int(marks[k])
	if k+1 < len(marks) && marks[k+1]-marks[k] == blockWords { // a word for each group
		c.i, c.at = c.i+g-c.at, g
	}
}

// busyGroups is the most groups per word at which a window beats going word by
// word.
const busyGroups = 32

// busy reports whether the words ahead of group g, where the cursor is, lie
// close enough together to be worth a window.
func (c *cursor[W]) busy(g int) bool {
	words, end := len(c.words), c.groups
	if k := int(uint(c.i)/blockWords) + 1; k < len(c.marks) {
		words, end = (k+1)*blockWords, int(c.marks[k])
	}
	return g < end && (end-g)/busyGroups < words-c.i
}

// expand writes the groups from g on into dst, one to an element.
func (c *cursor[W]) expand(dst []W, g int) {
	clear(dst)
	c.seek(g)
	words, i, at := c.words, c.i, c.at-g
	for i < len(words) && at < len(dst) {
		if at >= 0 {
			done, next := scatter(dst, words[i:], at)
			if i, at = i+done, next; i == len(words) {
				break
			}
		}
		w := words[i]
		end := at + span(w)
		if bits := firstGroup(w); bits != 0 {
			setAll(dst[max(at, 0):min(end, len(dst))], bits)
		}
		if end > len(dst) {
			break
		}
		i, at = i+1, end
	}
	c.i, c.at = i, at+g
}

// shortFill is the longest fill of ones that is best taken a group at a time.
const shortFill = 24

// scatterGo stores groups in dst from index at on, and steps over fills of zeros.
// It stops before a long fill of ones, and before a word that reaches dst's end.
func scatterGo[W Word](dst, words []W, at int) (done, next int) {
	for i, w := range words {
		end := at + span(w)
		if end >= len(dst) {
			return i, at
		}
		dst[at] = w &^ fillMask(w)
		if isOneFill(w) {
			if end-at > shortFill {
				return i, at
			}
			setAll(dst[at:end], fullGroup[W]())
		}
		at = end
	}
	return len(words), at
}

func setAll[W Word](dst []W, bits W) {
	head := dst[:min(len(dst), 16)]
	for i := range head {
		head[i] = bits
	}
	for n := len(head); n < len(dst); n *= 2 {
		copy(dst[n:], dst[:n])
	}
}
