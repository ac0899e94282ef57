// Package phrase compresses short strings, one at a time, against a dictionary
// that they share.
//
// A [Dictionary] is a set of phrases, each with a prefix code. Encoding cuts a
// value into phrases and writes their codes; decoding looks each code up and
// copies its phrase. Every byte has a code, so any value can be encoded,
// whatever the dictionary was trained on. The codecs differ in which phrases
// they choose, how long the codes are, and how a value is cut:
//
//	auto, huffman     Huffman codes; the cut that takes the fewest bits
//	frequent, pruned  codes of one width; the longest phrase at each step
//
// Package mining/dictionary trains dictionaries.
package phrase

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/freqlite/freqlite/codec/factor"
)

// The names of the codecs.
const (
	Auto     = "auto"
	Frequent = "frequent"
	Pruned   = "pruned"
	Huffman  = "huffman"
)

// codecs lists the codecs by their number in the stored format.
var codecs = []string{Auto, Frequent, Pruned, Huffman}

var (
	// ErrCorrupt means that a dictionary or a coded value is damaged.
	ErrCorrupt = errors.New("compressed text is damaged")
	// ErrTooLarge means that a value decodes to more bytes than the limit.
	ErrTooLarge = errors.New("decoded text is over the size limit")
)

// marker is the byte that no code begins with.
const marker = 0xFF

// A Dictionary encodes and decodes values. It is immutable and safe for
// concurrent use.
type Dictionary struct {
	contents
	stored []byte

	code     code
	shortest [1 << shortestBits]uint8 // see code.fillShortest
	ranked   []extent                 // the phrases, in the order of their codes

	once    sync.Once
	encoder encoder
}

// shortestBits is how many bits of a code the decoder looks up at once.
const shortestBits = 12

// contents is what a stored dictionary says. Ids are those of a factor.Trie.
type contents struct {
	codec   string
	text    []byte   // the phrases, end to end
	extents []extent // by id
	lengths []uint8  // by id: the length of the code
	rare    uint8    // the length of the codes of the bytes that are not listed
}

// An extent is a phrase's place in the text, as offset<<8 | length.
type extent uint32

func (c *contents) phrase(e extent) []byte { return c.text[e>>8:][:e&0xFF] }

// newContents returns contents that hold the single bytes, and have room for
// so many more phrases and bytes.
func newContents(codec string, phrases, size int) contents {
	c := contents{
		codec:   codec,
		text:    make([]byte, factor.FirstID, factor.FirstID+size+stride),
		extents: make([]extent, factor.FirstID, factor.FirstID+phrases),
		lengths: make([]uint8, factor.FirstID, factor.FirstID+phrases),
	}
	for b := range factor.FirstID {
		c.text[b], c.extents[b] = byte(b), extent(b<<8|1)
	}
	return c
}

// An Entry is a phrase, and how often it is expected to be used.
type Entry struct {
	Text  []byte
	Count uint32
}

// New makes a dictionary for a codec from distinct phrases of 1 to
// [factor.MaxLength] bytes, of which at most [factor.MaxPhrases] are longer than
// a byte. Bytes that are not among them get long codes.
func New(codec string, entries []Entry) (*Dictionary, error) {
	if !slices.Contains(codecs, codec) {
		return nil, fmt.Errorf("unknown codec %q: want one of %s", codec, strings.Join(codecs, ", "))
	}
	entries = slices.Clone(entries)
	slices.SortFunc(entries, func(a, b Entry) int { return bytes.Compare(a.Text, b.Text) })
	size := 0
	for i, e := range entries {
		if len(e.Text) == 0 || len(e.Text) > factor.MaxLength {
			return nil, fmt.Errorf("a phrase of %d bytes: want 1 to %d", len(e.Text), factor.MaxLength)
		}
		if i > 0 && bytes.Equal(e.Text, entries[i-1].Text) {
			return nil, fmt.Errorf("the phrase %q is listed twice", e.Text)
		}
		if len(e.Text) > 1 {
			size += len(e.Text)
		}
	}
	c := newContents(codec, len(entries), size)
	weights := make([]uint64, factor.FirstID, factor.FirstID+len(entries))
	for _, e := range entries {
		weight := uint64(max(e.Count, 1))
		if len(e.Text) == 1 {
			weights[e.Text[0]] = weight
			continue
		}
		c.extents = append(c.extents, extent(len(c.text)<<8|len(e.Text)))
		c.text = append(c.text, e.Text...)
		weights = append(weights, weight)
	}
	if n := len(weights) - factor.FirstID; n > factor.MaxPhrases {
		return nil, fmt.Errorf("%d phrases: the limit is %d", n, factor.MaxPhrases)
	}
	if c.greedy() {
		c.lengths, c.rare = equalLengths(weights)
	} else {
		c.lengths, c.rare = entropyLengths(weights)
	}
	for b := range factor.FirstID {
		if weights[b] == 0 {
			c.lengths[b] = c.rare
		}
	}
	return assemble(c, c.marshal())
}

// greedy reports whether the codec has codes of one width, and cuts greedily.
func (c *contents) greedy() bool { return c.codec == Frequent || c.codec == Pruned }

// equalLengths gives the symbols that have a weight the narrowest width that
// leaves room for the marker and for one more code, which the rare bytes share.
func equalLengths(weights []uint64) (lengths []uint8, rare uint8) {
	count := 1
	for _, w := range weights {
		if w > 0 {
			count++
		}
	}
	width := uint8(1)
	for count<<8 > marker<<width {
		width++
	}
	return bytes.Repeat([]byte{width}, len(weights)), width + 8
}

// entropyLengths returns Huffman code lengths that leave room for the marker
// and for one more code, which the rare bytes share.
func entropyLengths(weights []uint64) (lengths []uint8, rare uint8) {
	var total uint64
	for _, w := range weights {
		total += w
	}
	for ; total >= 1<<40; total /= 2 {
		for i, w := range weights {
			weights[i] = (w + 1) / 2
		}
	}
	n := len(weights)
	weights = append(weights, total/200+1, total>>14+1)
	for {
		lengths = huffmanLengths(weights, maxCodeLength)
		switch {
		case lengths[n] > 8:
			weights[n] += weights[n]/2 + 1
		case lengths[n+1]+8 > maxCodeLength:
			weights[n+1] *= 2
		default:
			return lengths[:n], lengths[n+1] + 8
		}
	}
}

// assemble checks the code lengths and builds the decoder's tables.
func assemble(c contents, stored []byte) (*Dictionary, error) {
	d := &Dictionary{contents: c, stored: stored}
	var ok bool
	d.code, ok = newCode(c.lengths)
	if !ok || slices.Contains(c.lengths, 0) || d.code.end[maxCodeLength] > marker<<(maxCodeLength-8) {
		return nil, fmt.Errorf("%w: the dictionary's codes overlap", ErrCorrupt)
	}
	d.code.fillShortest(d.shortest[:])
	d.ranked = make([]extent, len(c.extents))
	for id, word := range d.code.words(c.lengths) {
		d.ranked[d.code.rank(word)] = c.extents[id]
	}
	d.text = append(d.text, make([]byte, stride)...)
	return d, nil
}

// Bytes returns the dictionary in the form that [Load] reads. The caller must
// not change it.
func (d *Dictionary) Bytes() []byte { return slices.Clip(d.stored) }

// Codec returns the name of the dictionary's codec.
func (d *Dictionary) Codec() string { return d.codec }

// MemorySize returns roughly how many bytes the dictionary takes in memory,
// with the tables that the first call of Encode builds. It never changes.
func (d *Dictionary) MemorySize() int {
	const perPhrase, perNode = 32, 16
	nodes := 2 * factor.FirstID
	var previous []byte
	for _, e := range d.extents[factor.FirstID:] {
		p := d.phrase(e)
		nodes += len(p) - sharedPrefix(previous, p)
		previous = p
	}
	return len(d.shortest) + len(d.stored) + len(d.text) + perPhrase*len(d.extents) + perNode*(nodes+nodes/8)
}

func sharedPrefix(a, b []byte) int {
	n := 0
	for n < len(a) && n < len(b) && a[n] == b[n] {
		n++
	}
	return n
}
