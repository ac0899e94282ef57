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
	// The id for up to three bytes is the first byte plus a step from each of
	// two tables, zero if the phrase does not go on: a sum needs no branch.
	pairs   [1 << 16]uint32 // by two bytes: their row of triples<<16 | step
	triples []uint16        // by row<<8 | third byte: step; row 0 is empty
	tails   [1 << 16]tail   // by id
	race    race
	inUse   []uint16 // the pairs that are not zero
}

// A tail holds the bytes that lead from a phrase to the ids after it.
type tail struct {
	bytes uint64 // up to seven, the first at the bottom; at the top, the phrase's length
	stop  uint64 // the lowest bit past those bytes
}

func (t *tail) length() int { return int(t.bytes >> 56) }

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
		p.tails[c] = tail{1 << 56, 1}
	}
	var pairID int
	for i, s := range phrases {
		id, pair := FirstID+i, binary.LittleEndian.Uint16(s)
		switch len(s) {
		case 2:
			p.pairs[pair], pairID = uint32(id-int(s[0])), id
			p.inUse = append(p.inUse, pair)
		case PrunedLevels:
			if p.pairs[pair]>>16 == 0 {
				p.pairs[pair] |= uint32(len(p.triples)) << 8
				p.triples = append(p.triples, make([]uint16, 256)...)
			}
			p.triples[p.pairs[pair]>>16<<8|uint32(s[2])] = uint16(id - pairID)
		}
	}
	below := tail{stop: 1}
	for i, s := range slices.Backward(phrases) {
		p.tails[FirstID+i] = tail{below.bytes&(1<<56-1) | uint64(len(s))<<56, below.stop}
		if len(s) > PrunedLevels {
			below = tail{below.bytes<<8 | uint64(s[len(s)-1]), min(below.stop, 1<<(8*maxTail-8)) << 8}
		} else {
			below = tail{stop: 1}
		}
	}
	return nil
}

// Each match waits for the one before it, so Greedy cuts several parts of the
// text side by side.
const (
	lanes    = 4
	laneSize = 1 << 14
	textMask = lanes*laneSize - 1 // spares a bounds check
	laneRoom = laneSize + 32      // so that the lanes do not share cache sets
)

// Greedy appends the ids of the factors of src, taking the longest phrase at
// each step. It takes the text in parts of up to 16 KiB, and no factor spans two;
// text of up to 1 KiB is one part.
func (p *Pruned) Greedy(dst []uint16, src []byte) []uint16 {
	if p.triples == nil {
		_ = p.Reset(nil) // cannot fail
	}
	r := &p.race
	for len(src) > 0 {
		n := copy(r.text[:lanes*laneSize], src)
		src = src[n:]
		part := max((n+lanes-1)/lanes, 1<<10)
		for lane := range r.at {
			r.at[lane], r.end[lane] = min(lane*part, n), min((lane+1)*part, n)
		}
		steps := p.run()
		for lane, at := range r.at {
			dst = append(dst, r.ids[lane][:steps]...)
			dst = p.finish(dst, at, r.end[lane])
		}
	}
	return dst
}

// A race is a stretch of text, and how far each lane has cut its part.
type race struct {
	text    [textMask + 1 + 8]byte
	ids     [lanes][laneRoom]uint16
	at, end [lanes]int
}

// runGo advances all the lanes in step until one is within a phrase of its end,
// and returns the number of steps.
func (p *Pruned) runGo() (steps int) {
	r, triples := &p.race, p.triples
	for ; ; steps++ {
		for lane := range lanes {
			if r.at[lane]+MaxLength > r.end[lane] {
				return steps
			}
		}
		for lane := range lanes {
			at := r.at[lane]
			id := p.branch(triples, at)
			n := p.match(id, at+PrunedLevels)
			id, at = id+uint16(n), at+p.tails[id].length()+n
			if n == maxTail {
				id, at = p.follow(id, at, r.end[lane])
			}
			r.ids[lane][steps&(laneSize-1)], r.at[lane] = id, at
		}
	}
}

// word returns eight bytes of the race's text, the first at the bottom.
func (p *Pruned) word(at int) uint64 {
	at &= textMask
	return binary.LittleEndian.Uint64(p.race.text[at : at+8])
}

// branch returns the id of the longest phrase among three bytes of the text.
func (p *Pruned) branch(triples []uint16, at int) uint16 {
	w := uint32(p.word(at))
	pair := p.pairs[uint16(w)]
	return uint16(w&0xFF+pair) + triples[pair>>16<<8|w>>16&0xFF]
}

// match returns how many bytes of a phrase's tail are next in the text.
func (p *Pruned) match(id uint16, at int) int {
	t := &p.tails[id]
	return bits.TrailingZeros64((p.word(at)^t.bytes)|t.stop) >> 3
}

// follow extends the phrase id, which ends before the byte at, along its suffix
// as far as end. It returns the longest phrase and where that ends.
func (p *Pruned) follow(id uint16, at, end int) (uint16, int) {
	for {
		n := min(p.match(id, at), end-at)
		id, at = id+uint16(n), at+n
		if n < maxTail {
			return id, at
		}
	}
}

// finish cuts the text from at to end, alone.
func (p *Pruned) finish(dst []uint16, at, end int) []uint16 {
	for at < end {
		id := uint16(p.race.text[at])
		switch {
		case end-at >= PrunedLevels:
			id = p.branch(p.triples, at)
		case end-at == 2:
			id += uint16(p.pairs[uint16(p.word(at))])
		}
		id, at = p.follow(id, at+p.tails[id].length(), end)
		dst = append(dst, id)
	}
	return dst
}
