// Package block stores a whole column of strings in the block format of Wang's
// thesis. A block holds a dictionary of the phrases it uses, the lengths of its
// values, and a code for each factor of their text; lengths and codes are packed
// by frame of reference.
//
// Blocks are quick to write and to scan. To read one value without the rest,
// use package codec/phrase. Package mining/dictionary finds the phrases, and its
// EncodeBlocks is the usual way to make blocks.
package block

import (
	"encoding/binary"
	"fmt"
	"sync"

	"github.com/cespare/xxhash/v2"

	"github.com/freqlite/freqlite/codec/factor"
)

const (
	formatVersion = 1
	headerSize    = 1 + 8 + 4 // the version, the block's size, the number of values
	hashSize      = 8

	maxValues = 1 << 22
	maxText   = 1 << 30
)

// A Cut is a way to cut text into phrases. All give blocks of one format.
type Cut int

const (
	// Greedy takes the longest phrase at each step.
	Greedy Cut = iota
	// Minimum cuts each value into the fewest phrases.
	Minimum
	// Pruned is a fast Greedy for the phrases of a [factor.Pruned]. It lets a
	// phrase run from one value into the next.
	Pruned
)

// An encoder is the working memory of Encode.
type encoder struct {
	pruned factor.Pruned
	ids    []uint16
	codes  [1 << 16]uint16 // by id
}

var encoders = sync.Pool{New: func() any { return new(encoder) }}

// Encode appends src to dst as one block, of at most 4,194,304 values and 1 GiB.
// The candidate phrases must be fit for [factor.NewTrie]. The block's dictionary
// holds those of them, and those single bytes, that the cut uses. Encode may
// write anywhere in dst's spare capacity.
func Encode(dst []byte, src Column, candidates [][]byte, cut Cut) ([]byte, error) {
	if src.Len() > maxValues || src.Size() > maxText {
		return dst, fmt.Errorf("a block of %d values and %d bytes: the limits are %d and %d", src.Len(), src.Size(), maxValues, maxText)
	}
	e := encoders.Get().(*encoder)
	defer encoders.Put(e)
	if err := e.factorise(&src, candidates, cut); err != nil {
		return dst, err
	}
	out := binary.LittleEndian.AppendUint64(append(dst, formatVersion), 0)
	out = binary.LittleEndian.AppendUint32(out, uint32(src.Len()))
	out, phrases := e.appendDictionary(out, candidates)
	mark := len(out)
	out = appendLengths(append(out, 0, 0, 0, 0), &src)
	binary.LittleEndian.PutUint32(out[mark:], uint32(len(out)-mark-4))
	out = e.appendCodes(out, phrases)
	block := out[len(dst):]
	binary.LittleEndian.PutUint64(block[1:], uint64(len(block)+hashSize))
	return binary.LittleEndian.AppendUint64(out, xxhash.Sum64(block)), nil
}

// factorise sets e.ids to the factors of src.
func (e *encoder) factorise(src *Column, candidates [][]byte, cut Cut) error {
	e.ids = e.ids[:0]
	switch cut {
	case Pruned:
		if err := e.pruned.Reset(candidates); err != nil {
			return err
		}
		e.ids = e.pruned.Greedy(e.ids, src.text[src.start:])
	case Greedy, Minimum:
		trie, err := factor.NewTrie(candidates)
		if err != nil {
			return err
		}
		parse := trie.Greedy
		if cut == Minimum {
			parse = trie.Minimum
		}
		for i := range src.Len() {
			e.ids = parse(e.ids, src.Value(i))
		}
	default:
		return fmt.Errorf("unknown cut %d: want Greedy, Minimum or Pruned", cut)
	}
	return nil
}

// appendDictionary gives each phrase in use a code, and returns how many there are.
func (e *encoder) appendDictionary(dst []byte, candidates [][]byte) (_ []byte, phrases int) {
	codes := e.codes[:factor.FirstID+len(candidates)]
	clear(codes)
	ids, used := e.ids, &e.codes
	for ; len(ids) >= 8; ids = ids[8:] {
		used[ids[0]], used[ids[1]], used[ids[2]], used[ids[3]] = 1, 1, 1, 1
		used[ids[4]], used[ids[5]], used[ids[6]], used[ids[7]] = 1, 1, 1, 1
	}
	for _, id := range ids {
		used[id] = 1
	}
	for id := range codes {
		if used[id] == 0 {
			continue
		}
		codes[id] = uint16(phrases)
		phrases++
		if id < factor.FirstID {
			dst = append(dst, 1, 0, byte(id))
		} else {
			p := candidates[id-factor.FirstID]
			dst = append(append(dst, byte(len(p)), 0), p...)
		}
	}
	return append(dst, 0, 0), phrases
}

func appendLengths(dst []byte, src *Column) []byte {
	least, most, start := src.Size(), 0, src.start
	for _, end := range src.ends {
		least, most, start = min(least, end-start), max(most, end-start), end
	}
	dst, room, width := startFrame(dst, src.Len(), least, most)
	var p packer
	start = src.start
	for _, end := range src.ends {
		p, start = p.put(room, uint64(end-start-least), width), end
	}
	return dst
}

func (e *encoder) appendCodes(dst []byte, phrases int) []byte {
	dst, room, width := startFrame(dst, len(e.ids), 0, max(phrases-1, 0))
	var p packer
	ids, codes := e.ids, &e.codes
	for one := uint64(1) << width; len(ids) >= 4 && 4*width <= 56; ids = ids[4:] {
		four := ((uint64(codes[ids[3]])*one+uint64(codes[ids[2]]))*one+uint64(codes[ids[1]]))*one + uint64(codes[ids[0]])
		p = p.put(room, four, 4*width)
	}
	for _, id := range ids {
		p = p.put(room, uint64(codes[id]), width)
	}
	return dst
}
