package factor

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math/bits"
	"slices"
)

// PrunedLevels is how many levels of a pruned trie may branch.
const PrunedLevels = 3

// A Pruned is a trie that branches on the first three bytes alone: below each
// node of the third level hangs one suffix. It cuts text several times as fast
// as a [Trie]. Its tables take 1.5 MB, so reuse it. The zero value has no phrases.
type Pruned struct {
	pairs   [1 << 16]uint32 // by two bytes: their row of triples<<16 | their id, or zero
	triples []uint16        // by row<<8 | third byte: the id, or zero; row 0 is empty
	tails   [1 << 16]tail   // by id
	inUse   []uint16        // the pairs that are not zero
}

// A tail holds the bytes that lead from a phrase to the next ids.
type tail struct {
	bytes  uint64 // up to seven, the first at the bottom
	stop   uint8  // 8 times how many
	length uint8  // of the phrase
}

const maxTail = 7

// Reset replaces the phrases. They must be fit for [NewTrie], and get the same
// ids. Each prefix of a phrase must be a phrase, and no phrase of three bytes or
// more may have two extensions by one byte.
func (p *Pruned) Reset(phrases [][]byte) error {
	if err := check(phrases); err != nil {
		return err
	}
	var previous []byte
	for _, s := range phrases {
		prefix := s[:len(s)-1]
		if len(prefix) > 1 && !bytes.HasPrefix(previous, prefix) || len(prefix) >= PrunedLevels && len(previous) != len(prefix) {
			return errors.New("the phrases are not those of a pruned trie")
		}
		previous = s
	}
	for _, pair := range p.inUse {
		p.pairs[pair] = 0
	}
	p.inUse, p.triples = p.inUse[:0], append(p.triples[:0], make([]uint16, 256)...)
	for c := range FirstID {
		p.tails[c] = tail{length: 1}
	}
	var below tail
	for i, s := range slices.Backward(phrases) {
		id, pair := FirstID+i, binary.LittleEndian.Uint16(s)
		below.length = uint8(len(s))
		p.tails[id] = below
		switch len(s) {
		case 2:
			p.pairs[pair] |= uint32(id)
			p.inUse = append(p.inUse, pair)
		case 3:
			if p.pairs[pair] == 0 {
				p.pairs[pair] = uint32(len(p.triples)) << 8
				p.triples = append(p.triples, make([]uint16, 256)...)
			}
			p.triples[p.pairs[pair]>>8|uint32(s[2])] = uint16(id)
			below = tail{}
		default:
			below = tail{bytes: below.bytes<<8 | uint64(s[len(s)-1]), stop: min(below.stop+8, 8*maxTail)}
		}
	}
	return nil
}

// Each match waits for the one before it, so Greedy cuts several parts of the
// text side by side.
const (
	lanes    = 4
	laneSize = 1 << 12
)

// Greedy appends the ids of the factors of src, taking the longest phrase at
// each step. It takes the text 4 KiB at a time, and no factor spans two parts.
func (p *Pruned) Greedy(dst []uint16, src []byte) []uint16 {
	if p.triples == nil {
		_ = p.Reset(nil) // cannot fail
	}
	var r race
	for len(src) > 0 {
		n := copy(r.text[:lanes*laneSize], src)
		src = src[n:]
		for lane := range r.at {
			r.at[lane], r.end[lane] = min(lane*laneSize, n), min((lane+1)*laneSize, n)
		}
		steps := p.run(&r)
		for lane, at := range r.at {
			dst = append(dst, r.ids[lane][:steps]...)
			dst = p.finish(dst, &r, at, r.end[lane])
		}
	}
	return dst
}

// A race is a stretch of text, and how far each lane has cut its part.
type race struct {
	text    [lanes*laneSize + 2*8]byte
	ids     [lanes][laneSize]uint16
	at, end [lanes]int
}

// run advances all the lanes in step until one is near its end, and returns
// the number of steps.
func (p *Pruned) run(r *race) (steps int) {
	const stride = PrunedLevels + maxTail
	triples := p.triples
	for ; ; steps++ {
		for lane := range lanes {
			if r.at[lane]+stride >= r.end[lane] {
				return steps
			}
		}
		for lane := range lanes {
			at := r.at[lane] & (lanes*laneSize - 1)
			id := p.branch(triples, binary.LittleEndian.Uint32(r.text[at:]))
			t := &p.tails[id]
			n := t.match(binary.LittleEndian.Uint64(r.text[at+PrunedLevels:]))
			id, at = id+uint16(n), at+int(t.length)+n
			if n == maxTail {
				id, at = p.follow(r, id, at, r.end[lane])
			}
			r.ids[lane][steps&(laneSize-1)], r.at[lane] = id, at
		}
	}
}

// branch returns the id of the longest phrase among the low three bytes of w.
// A phrase's id is higher than those of its prefixes.
func (p *Pruned) branch(triples []uint16, w uint32) uint16 {
	pair := p.pairs[uint16(w)]
	return uint16(max(w&0xFF, pair&0xFFFF, uint32(triples[pair>>16<<8|w>>16&0xFF])))
}

// match returns how many bytes of the tail begin w.
func (t *tail) match(w uint64) int {
	return bits.TrailingZeros64((w^t.bytes)|1<<(t.stop&63)) >> 3
}

// follow extends the phrase id, which ends at r.text[at], along its suffix as
// far as end. It returns the longest phrase and where that ends.
func (p *Pruned) follow(r *race, id uint16, at, end int) (uint16, int) {
	for {
		n := min(p.tails[id].match(binary.LittleEndian.Uint64(r.text[at:])), end-at)
		id, at = id+uint16(n), at+n
		if n < maxTail {
			return id, at
		}
	}
}

// finish cuts r.text[at:end] alone.
func (p *Pruned) finish(dst []uint16, r *race, at, end int) []uint16 {
	for at < end {
		w := binary.LittleEndian.Uint32(r.text[at:])
		id := uint16(w & 0xFF)
		switch {
		case end-at >= PrunedLevels:
			id = p.branch(p.triples, w)
		case end-at == 2:
			id = max(id, uint16(p.pairs[uint16(w)]))
		}
		id, at = p.follow(r, id, at+int(p.tails[id].length), end)
		dst = append(dst, id)
	}
	return dst
}
