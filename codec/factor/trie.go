// Package factor cuts a string into the phrases of a dictionary.
//
// A [Trie] indexes the phrases. Each byte is a phrase too, whose id is its
// value, so every string can be cut. There are three ways to do it:
// [Trie.Greedy] takes the longest phrase again and again, [Trie.Minimum] finds
// the fewest factors, and [Prices.Cheapest] finds the fewest bits.
package factor

import (
	"bytes"
	"errors"
	"fmt"
	"math/bits"
	"slices"
)

const (
	// MaxLength is the length of the longest phrase.
	MaxLength = 255
	// MaxPhrases is the most phrases a Trie holds, besides the single bytes.
	MaxPhrases = 64000
	// FirstID is the id of the first phrase that is longer than a byte.
	FirstID = 256
)

// A Trie is an Aho-Corasick automaton over a set of phrases, laid out as a
// double array. It is immutable and safe for concurrent use.
type Trie struct {
	nodes  []node
	length []uint8  // by id
	suffix []uint16 // by id: its longest proper suffix that is a phrase; a byte's is itself
}

// A node stands for a prefix of some phrase. Node c, for c < 256, is the byte
// c. The child of node n for the byte c is node n.base^c, if its parent is n.
type node struct {
	parent uint32
	base   uint32
	fail   uint32 // the longest proper suffix that is a node
	ending uint16 // the longest suffix that is a phrase
	whole  bool   // that suffix is the node itself
}

const noParent = ^uint32(0)

// NewTrie indexes phrases, which must be in ascending order, distinct, and
// from 2 to MaxLength bytes long. The id of phrases[i] is FirstID+i.
func NewTrie(phrases [][]byte) (*Trie, error) {
	if err := check(phrases); err != nil {
		return nil, err
	}
	t := &Trie{
		length: make([]uint8, FirstID+len(phrases)),
		suffix: make([]uint16, FirstID+len(phrases)),
	}
	count := FirstID
	var previous []byte
	for i, p := range phrases {
		shared := 0
		for shared < len(previous) && previous[shared] == p[shared] {
			shared++
		}
		count += len(p) - max(shared, 1)
		t.length[FirstID+i] = uint8(len(p))
		previous = p
	}
	t.build(phrases, count)
	return t, nil
}

func check(phrases [][]byte) error {
	if len(phrases) > MaxPhrases {
		return fmt.Errorf("%d phrases: the limit is %d", len(phrases), MaxPhrases)
	}
	for i, p := range phrases {
		if len(p) < 2 || len(p) > MaxLength {
			return fmt.Errorf("a phrase of %d bytes: want 2 to %d", len(p), MaxLength)
		}
		if i > 0 && bytes.Compare(phrases[i-1], p) >= 0 {
			return errors.New("phrases must be distinct and in ascending order")
		}
	}
	return nil
}

// A span is a node, and the phrases that are longer than it and begin with it.
type span struct {
	node   uint32
	lo, hi uint16
}

// build adds the nodes level by level, so that a node's suffixes are in place
// before it is. There are count of them.
func (t *Trie) build(phrases [][]byte, count int) {
	space := allocator{nodes: make([]node, FirstID, count+count/8+1024), free: make([][4]uint64, 1), oldest: 1}
	var level, next []span
	lo := 0
	for c := range FirstID {
		space.nodes[c] = node{parent: noParent, ending: uint16(c), whole: true}
		t.length[c], t.suffix[c] = 1, uint16(c)
		hi := lo
		for hi < len(phrases) && phrases[hi][0] == byte(c) {
			hi++
		}
		if hi > lo {
			level = append(level, span{uint32(c), uint16(lo), uint16(hi)})
		}
		lo = hi
	}
	var labels [256]byte
	var starts [257]uint16
	for depth := 1; len(level) > 0; depth++ {
		for _, s := range level {
			n := 0
			for i := s.lo; i < s.hi; i++ {
				if c := phrases[i][depth]; n == 0 || c != labels[n-1] {
					labels[n], starts[n] = c, i
					n++
				}
			}
			starts[n] = s.hi
			base := space.place(labels[:n])
			nodes := space.nodes
			nodes[s.node].base = base
			for k, c := range labels[:n] {
				fail := uint32(c)
				if depth > 1 {
					fail = step(nodes, nodes[s.node].fail, c)
				}
				child := node{parent: s.node, fail: fail, ending: nodes[fail].ending}
				below := span{base ^ uint32(c), starts[k], starts[k+1]}
				if id := FirstID + below.lo; int(t.length[id]) == depth+1 {
					t.suffix[id] = child.ending
					child.ending, child.whole = id, true
					below.lo++
				}
				nodes[below.node] = child
				if below.lo < below.hi {
					next = append(next, below)
				}
			}
		}
		level, next = next, level[:0]
	}
	t.nodes = space.nodes
}

// step returns the node that the automaton reaches from node n on the byte c.
func step(nodes []node, n uint32, c byte) uint32 {
	for {
		from := &nodes[n]
		if child := from.base ^ uint32(c); nodes[child].parent == n {
			return child
		}
		if n < FirstID {
			return uint32(c)
		}
		n = from.fail
	}
}

// An allocator hands out nodes from blocks of 256. Siblings share a block.
type allocator struct {
	nodes  []node
	free   [][4]uint64 // a bit for each node of each block
	oldest int         // no block before this one has room
}

// place reserves the nodes base^c for all the labels c, and returns base.
func (a *allocator) place(labels []byte) uint32 {
	// An only child fits any hole. Siblings try the newest blocks alone.
	for a.oldest < len(a.free) && a.free[a.oldest] == [4]uint64{} {
		a.oldest++
	}
	block := a.oldest
	if len(labels) > 1 {
		block = max(block, len(a.free)-2)
	}
	for ; ; block++ {
		if block == len(a.free) {
			const all = ^uint64(0)
			a.free = append(a.free, [4]uint64{all, all, all, all})
			for range 256 {
				a.nodes = append(a.nodes, node{parent: noParent})
			}
		}
		free := &a.free[block]
		if base, ok := fit(free, labels); ok {
			for _, c := range labels {
				free[(base^c)>>6] &^= 1 << ((base ^ c) & 63)
			}
			return uint32(block)<<8 | uint32(base)
		}
	}
}

// fit looks in one block for a base that leads every label to a free node.
func fit(free *[4]uint64, labels []byte) (base byte, ok bool) {
	for w, word := range free {
	holes:
		for ; word != 0; word &= word - 1 {
			base = byte(w<<6+bits.TrailingZeros64(word)) ^ labels[0]
			for _, c := range labels[1:] {
				if free[(base^c)>>6]>>((base^c)&63)&1 == 0 {
					continue holes
				}
			}
			return base, true
		}
	}
	return 0, false
}

// endings appends, for each byte of src, the id of the longest phrase that
// ends there.
func (t *Trie) endings(dst []uint16, src []byte) []uint16 {
	if len(src) == 0 {
		return dst
	}
	dst = slices.Grow(dst, len(src))
	out := dst[len(dst):][:len(src)]
	nodes := t.nodes
	n := uint32(src[0])
	out[0] = uint16(n)
	for i := 1; i < len(src); i++ {
		n = step(nodes, n, src[i])
		out[i] = nodes[n].ending
	}
	return dst[:len(dst)+len(src)]
}
