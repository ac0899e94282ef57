package dictionary

import (
	"slices"

	"github.com/freqlite/freqlite/codec/factor"
)

// positions lists every place in a corpus, ordered so that the places where a
// pattern occurs are next to each other. This is PrefixSpan's pseudo-projection:
// a pattern grows by splitting its places on the byte that follows.
type positions struct {
	text    []byte
	room    []uint8 // by place: the bytes left in its value, up to factor.MaxLength
	places  []int32
	scratch []int32
	count   [256]int32 // zero between calls
	seen    []byte
}

// A group is the places of one pattern, places[lo:hi], in ascending order.
type group struct{ lo, hi int32 }

func (g group) support() int { return int(g.hi - g.lo) }

// newPositions returns the positions of c, and the group of the empty pattern.
func newPositions(c *corpus) (*positions, group) {
	n := len(c.text)
	p := &positions{text: c.text, room: make([]uint8, n), places: make([]int32, n), scratch: make([]int32, n)}
	at := int32(0)
	for _, end := range c.ends {
		for ; at < end; at++ {
			p.places[at], p.room[at] = at, uint8(min(end-at, factor.MaxLength))
		}
	}
	return p, group{0, int32(n)}
}

// pattern returns the pattern of length bytes whose places are g.
func (p *positions) pattern(g group, length int) []byte {
	return p.text[p.places[g.lo]:][:length:length]
}

// split appends the groups of the patterns that extend g's, of length bytes, by
// one byte and occur at least support times, in ascending order. It uses up g.
func (p *positions) split(dst []group, g group, length, support int) []group {
	if length > 0 && p.agree(g, length) {
		return append(dst, g)
	}
	live, seen := p.scratch[:0], p.seen[:0]
	for _, at := range p.places[g.lo:g.hi] {
		if int(p.room[at]) > length {
			c := p.text[int(at)+length]
			if p.count[c] == 0 {
				seen = append(seen, c)
			}
			p.count[c]++
			live = append(live, at)
		}
	}
	slices.Sort(seen)
	next := g.lo
	for _, c := range seen {
		n := p.count[c]
		if int(n) >= support {
			dst = append(dst, group{next, next + n})
		}
		p.count[c], next = next, next+n
	}
	for _, at := range live {
		c := p.text[int(at)+length]
		p.places[p.count[c]] = at
		p.count[c]++
	}
	for _, c := range seen {
		p.count[c] = 0
	}
	p.seen = seen
	return dst
}

// agree reports whether one byte follows g's pattern at all of its places, as is
// usual inside a long pattern.
func (p *positions) agree(g group, length int) bool {
	places, room, text := p.places[g.lo:g.hi], p.room, p.text[length:]
	for _, at := range places {
		if int(room[at]) <= length || text[at] != text[places[0]] {
			return false
		}
	}
	return true
}
