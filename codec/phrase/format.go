package phrase

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/bits"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/freqlite/freqlite/codec/factor"
)

// A stored dictionary is a version byte, a codec byte, a stream of bits, and
// the xxhash of all that. The stream lists the phrases in ascending order, each
// as what it shares with the one before, the rest, and the length of its code.
// docs/format.md has the details.
const (
	formatVersion = 1
	headerSize    = 2
	hashSize      = 8
)

// The tables that the stream's symbols are coded with.
const (
	sharedTable = iota // how many bytes a phrase shares with the one before
	branchTable        // the first byte that differs, less the old one, less one
	lengthTable        // the length of a phrase's code
	copyTable          // the length of a copy
	textTable          // and the next seven, by the top bits of the byte before
	tableCount  = textTable + 8
)

// The symbols of the text tables are the bytes and these two.
const (
	endSymbol  = 256
	copySymbol = 257
)

// marshal returns the stored form of c.
func (c *contents) marshal() []byte {
	s := symbolStream{items: make([]streamItem, 0, 8*len(c.extents))}
	var listed, size int
	var copies copyFinder
	copies.init(len(c.text))
	var previous []byte
	list := func(id int) {
		p, at := c.phrase(c.extents[id]), int(c.extents[id]>>8)
		i := sharedPrefix(previous, p)
		s.add(sharedTable, i)
		if i < len(previous) {
			s.add(branchTable, int(p[i]-previous[i]-1))
			i++
		}
		for i < len(p) {
			table := textTableAfter(p[:i])
			if from, n := copies.find(c.text[:at+len(p)], at+i); n > 0 {
				s.add(table, copySymbol)
				s.add(copyTable, n)
				s.addBits(from, bits.Len(uint(at+i)))
				i += n
			} else {
				s.add(table, int(p[i]))
				i++
			}
		}
		s.add(textTableAfter(p), endSymbol)
		s.add(lengthTable, int(c.lengths[id]))
		previous = p
		listed++
	}
	id := factor.FirstID
	for b := range factor.FirstID {
		if c.lengths[b] != c.rare {
			list(b)
		}
		for ; id < len(c.extents) && c.text[c.extents[id]>>8] == byte(b); id++ {
			list(id)
			size += len(previous)
		}
	}

	w := bitWriter{buf: []byte{formatVersion, byte(slices.Index(codecs, c.codec))}}
	w.write(uint32(c.rare), 5)
	w.gamma(listed)
	w.gamma(size)
	s.writeTo(&w)
	data := w.finish()
	return binary.LittleEndian.AppendUint64(data, xxhash.Sum64(data))
}

func textTableAfter(p []byte) int {
	if len(p) == 0 {
		return textTable
	}
	return textTable + int(p[len(p)-1]>>5)
}

// A copyFinder remembers where each string of four bytes was last seen.
type copyFinder struct {
	seen  []int32
	shift int
	next  int // the first position that is not in seen
}

func (f *copyFinder) init(size int) {
	n := min(bits.Len(uint(size)), 16)
	f.seen, f.shift = make([]int32, 1<<n), 32-n
}

func (f *copyFinder) slot(text []byte) *int32 {
	return &f.seen[binary.LittleEndian.Uint32(text)*0x9E3779B1>>f.shift]
}

// find returns an earlier place where text has the n bytes that it has from at
// on. It returns n = 0 unless a copy is likely to be shorter than the bytes.
func (f *copyFinder) find(text []byte, at int) (from, n int) {
	const worthwhile = 6
	if len(text)-at < worthwhile {
		return 0, 0
	}
	for ; f.next < at; f.next++ {
		*f.slot(text[f.next:]) = int32(f.next)
	}
	from = int(*f.slot(text[at:]))
	if n = sharedPrefix(text[from:], text[at:]); n < worthwhile {
		return 0, 0
	}
	return from, n
}

// Load reads a dictionary that [Dictionary.Bytes] returned. It does not keep
// data. An error that is due to damage wraps [ErrCorrupt].
func Load(data []byte) (*Dictionary, error) {
	if len(data) < headerSize+hashSize {
		return nil, fmt.Errorf("%w: a dictionary of %d bytes is too short", ErrCorrupt, len(data))
	}
	body := data[:len(data)-hashSize]
	if xxhash.Sum64(body) != binary.LittleEndian.Uint64(data[len(body):]) {
		return nil, fmt.Errorf("%w: the dictionary's checksum is wrong", ErrCorrupt)
	}
	if body[0] != formatVersion {
		return nil, fmt.Errorf("the dictionary has format version %d, and this freqlite reads version %d", body[0], formatVersion)
	}
	if int(body[1]) >= len(codecs) {
		return nil, fmt.Errorf("%w: the dictionary has the unknown codec %d", ErrCorrupt, body[1])
	}
	c, ok := unmarshal(codecs[body[1]], body[headerSize:])
	if !ok {
		return nil, fmt.Errorf("%w: the dictionary's phrases cannot be read", ErrCorrupt)
	}
	return assemble(c, bytes.Clone(data))
}

// unmarshal reads the stream of a stored dictionary.
func unmarshal(codec string, stream []byte) (c contents, ok bool) {
	r := symbolReader{bitReader: bitReader{src: stream}}
	rare := uint8(r.read(5))
	// A phrase takes at least three bits.
	listed := r.gamma(min(factor.FirstID+factor.MaxPhrases, 3*len(stream)))
	size := r.gamma(min(listed, factor.MaxPhrases) * factor.MaxLength)
	if !r.readTables() {
		return c, false
	}
	c = newContents(codec, listed, size)
	c.rare = rare
	for b := range c.lengths {
		c.lengths[b] = rare
	}
	var previous []byte
	for range listed {
		start := len(c.text)
		if c.text, ok = r.appendPhrase(c.text, previous); !ok {
			return c, false
		}
		length := uint8(min(r.symbol(lengthTable), 255))
		if p := c.text[start:]; len(p) == 1 {
			c.lengths[p[0]] = length
			previous, c.text = c.phrase(c.extents[p[0]]), c.text[:start]
		} else {
			c.extents = append(c.extents, extent(start<<8|len(p)))
			c.lengths = append(c.lengths, length)
			previous = p
		}
		if r.failed() || len(c.text) > factor.FirstID+size {
			return c, false
		}
	}
	return c, len(c.text) == factor.FirstID+size &&
		len(c.extents) <= factor.FirstID+factor.MaxPhrases &&
		(r.pos+7)/8 == uint(len(stream))
}

// appendPhrase reads a phrase, which is sure to sort after previous, and
// appends it to text.
func (r *symbolReader) appendPhrase(text, previous []byte) (_ []byte, ok bool) {
	start := len(text)
	shared := r.symbol(sharedTable)
	if shared > len(previous) {
		return nil, false
	}
	text = append(text, previous[:shared]...)
	if shared < len(previous) {
		b := int(previous[shared]) + 1 + r.symbol(branchTable)
		if b > 0xFF {
			return nil, false
		}
		text = append(text, byte(b))
	}
	for len(text)-start <= factor.MaxLength {
		switch symbol := r.symbol(textTableAfter(text[start:])); symbol {
		case endSymbol:
			return text, len(text)-start > shared
		case copySymbol:
			n := r.symbol(copyTable)
			from := r.read(uint(bits.Len(uint(len(text)))))
			if n == 0 || from >= len(text) {
				return nil, false
			}
			for i := range n {
				text = append(text, text[from+i])
			}
		default:
			text = append(text, byte(symbol))
		}
	}
	return nil, false
}
