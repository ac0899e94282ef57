package factor

import "slices"

// Greedy appends the ids of the factors of src, taking the longest phrase at
// each step.
func (t *Trie) Greedy(dst []uint16, src []byte) []uint16 {
	nodes := t.nodes
	for len(src) > 0 {
		n := uint32(src[0])
		id := uint16(n)
		for _, c := range src[1:] {
			child := nodes[n].base ^ uint32(c)
			if nodes[child].parent != n {
				break
			}
			n = child
			if nodes[n].whole {
				id = nodes[n].ending
			}
		}
		dst = append(dst, id)
		src = src[t.length[id]:]
	}
	return dst
}

// Minimum appends the ids of a factorisation of src that has the fewest
// factors. Where there is a choice, later factors are the longer ones.
func (t *Trie) Minimum(dst []uint16, src []byte) []uint16 {
	start := len(dst)
	dst = t.endings(dst, src)
	last := dst[start:]
	var fewest [MaxLength + 1]int // for the latest prefixes, by length modulo 256
	for i, id := range last {
		end := uint8(i + 1)
		best := fewest[end-t.length[id]]
		for id >= FirstID {
			id = t.suffix[id]
			if n := fewest[end-t.length[id]]; n < best {
				best, last[i] = n, id
			}
		}
		fewest[end] = best + 1
	}
	return append(dst[:start], t.retrace(last)...)
}

// retrace turns the last factor of each prefix of a string into the factors of
// the whole string, which it leaves at the end of last.
func (t *Trie) retrace(last []uint16) []uint16 {
	first := len(last)
	for end := len(last); end > 0; {
		id := last[end-1]
		end -= int(t.length[id])
		first--
		last[first] = id
	}
	return last[first:]
}

// Prices gives each phrase of a Trie a cost. It is immutable and safe for
// concurrent use.
type Prices struct {
	trie *Trie
	// For each id, the four longest suffixes that have a price, as
	// cost<<24 | (256-length)<<16 | id; the shortest is repeated to fill up.
	edges [][4]uint32
}

// Price sets the cost of each byte and phrase, by id; costs must have one for
// each. A phrase of two bytes or more whose cost is zero is left out.
func (t *Trie) Price(costs []uint8) *Prices {
	edges := make([][4]uint32, len(t.length))
	for i := range edges {
		e := &edges[i]
		for k, id := 0, uint16(i); k < len(e); id = t.suffix[id] {
			if costs[id] != 0 || id < FirstID {
				e[k] = uint32(costs[id])<<24 | uint32(-t.length[id])<<16 | uint32(id)
				k++
			}
		}
	}
	return &Prices{t, edges}
}

// Cheapest appends the ids on the shortest path through src. The path's edges
// are the four longest phrases that end at each byte. Where there is a choice,
// later factors are the longer ones.
func (p *Prices) Cheapest(dst []uint16, src []byte) []uint16 {
	dst = slices.Grow(dst, len(src))
	last := dst[len(dst):][:len(src)]
	p.forward(last, src)
	return append(dst, p.trie.retrace(last)...)
}

// Parts is Cheapest, except that it does not take a phrase that is the whole of
// src, unless that is one byte. It tells what a phrase saves.
func (p *Prices) Parts(dst []uint16, src []byte) []uint16 {
	dst = slices.Grow(dst, len(src))
	last := dst[len(dst):][:len(src)]
	p.forwardGo(last, src, len(src))
	return append(dst, p.trie.retrace(last)...)
}

// forwardGo sets last[i] to the last factor on the shortest path through
// src[:i+1]. No path begins with a phrase of barred bytes.
func (p *Prices) forwardGo(last []uint16, src []byte, barred int) {
	var total [MaxLength + 1]uint64 // cost<<24 of the latest prefixes, by length modulo 256
	nodes, edges := p.trie.nodes, p.edges
	var n uint32
	for i, c := range src {
		if i == 0 {
			n = uint32(c)
		} else {
			n = step(nodes, n, c)
		}
		id := nodes[n].ending
		if i+1 == barred && int(p.trie.length[id]) == barred {
			id = p.trie.suffix[id]
		}
		e, end := &edges[id], uint8(i+1)
		best := min(
			min(total[end+uint8(e[0]>>16)]+uint64(e[0]), total[end+uint8(e[1]>>16)]+uint64(e[1])),
			min(total[end+uint8(e[2]>>16)]+uint64(e[2]), total[end+uint8(e[3]>>16)]+uint64(e[3])),
		)
		total[end], last[i] = best&^(1<<24-1), uint16(best)
	}
}
