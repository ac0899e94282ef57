package dictionary

import (
	"math"
	"math/bits"

	"github.com/freqlite/freqlite/codec/phrase"
)

const (
	// maxSample is the most bytes that training reads.
	maxSample = 4 << 20
	// pieceSize is the unit in which long values are sampled.
	pieceSize = 2 << 10
)

// A Sampler keeps an even sample of the values it is given: all of them while
// they fit, and never more than 4 MiB of text in 262,144 pieces. The same values
// in the same order give the same sample. The zero value is ready to use.
type Sampler struct {
	text   []byte
	pieces []sampledPiece
	seen   uint64 // pieces
	total  int64  // bytes
	floor  uint32 // pieces that drew a lower number are not kept
}

const maxSampledPieces = 1 << 18

type sampledPiece struct {
	size, draw uint32
	continues  bool // the piece before it in the sample is the one before it in its value
}

// Add offers a value to the sample. The Sampler copies what it keeps.
func (s *Sampler) Add(value []byte) {
	s.total += int64(len(value))
	for kept := false; len(value) > 0; {
		piece := value[:min(len(value), pieceSize)]
		value = value[len(piece):]
		s.seen++
		draw := uint32(mix(s.seen))
		for draw >= s.floor && (len(s.text)+len(piece) > maxSample || len(s.pieces) == maxSampledPieces) {
			s.thin()
			kept = false
		}
		if draw >= s.floor {
			s.text = append(doubled(s.text, len(piece)), piece...)
			s.pieces = append(doubled(s.pieces, 1), sampledPiece{uint32(len(piece)), draw, kept})
		}
		kept = draw >= s.floor
	}
}

// doubled returns s with room for n more. It copies less often than append does.
func doubled[T any](s []T, n int) []T {
	if len(s)+n <= cap(s) {
		return s
	}
	return append(make([]T, 0, 1<<bits.Len(uint(len(s)+n-1))), s...)
}

// thin drops about a quarter of the sample.
func (s *Sampler) thin() {
	s.floor += (math.MaxUint32-s.floor)/4 + 1
	rest, pieces := s.text, s.pieces
	s.text, s.pieces = s.text[:0], s.pieces[:0]
	kept := false
	for _, p := range pieces {
		p.continues = p.continues && kept
		if kept = p.draw >= s.floor; kept {
			s.text = append(s.text, rest[:p.size]...)
			s.pieces = append(s.pieces, p)
		}
		rest = rest[p.size:]
	}
}

// Train trains a dictionary on the sample. Unless opts.TotalBytes is larger,
// the column is taken to be the values that were added.
func (s *Sampler) Train(opts Options) (*phrase.Dictionary, error) {
	if err := opts.validate(); err != nil {
		return nil, err
	}
	sample := make([][]byte, 0, len(s.pieces))
	start, end := 0, 0
	for _, p := range s.pieces {
		if !p.continues {
			sample, start = append(sample, nil), end
		}
		end += int(p.size)
		sample[len(sample)-1] = s.text[start:end]
	}
	opts.TotalBytes = max(opts.TotalBytes, s.total)
	return Train(sample, opts)
}

// mix is the output function of SplitMix64: a random-looking number for each n.
func mix(n uint64) uint64 {
	n *= 0x9E3779B97F4A7C15
	n = (n ^ n>>30) * 0xBF58476D1CE4E5B9
	n = (n ^ n>>27) * 0x94D049BB133111EB
	return n ^ n>>31
}

// A corpus is a run of values, end to end.
type corpus struct {
	text []byte
	ends []int32 // where each value ends
}

func (c *corpus) add(value []byte) {
	c.text = append(c.text, value...)
	c.ends = append(c.ends, int32(len(c.text)))
}

// start returns where value i starts, or for len(c.ends) where the last ends.
func (c *corpus) start(i int) int {
	if i == 0 {
		return 0
	}
	return int(c.ends[i-1])
}

func (c *corpus) value(i int) []byte { return c.text[c.start(i):c.ends[i]] }

func totalSize(values [][]byte) (size int64) {
	for _, v := range values {
		size += int64(len(v))
	}
	return size
}

// draw picks values at random, without repeats, until it has size bytes or all
// of them, so that each prefix of the result is a fair sample too. Long values
// count as several, and empty ones as none.
func draw(values [][]byte, size int) *corpus {
	var tails [][]byte // the pieces of long values, after the first
	for _, v := range values {
		for len(v) > pieceSize {
			v = v[pieceSize:]
			tails = append(tails, v)
		}
	}
	c := &corpus{text: make([]byte, 0, size+pieceSize)}
	order := newShuffle(len(values) + len(tails))
	for n := len(values) + len(tails); n > 0 && len(c.text) < size; n-- {
		var v []byte
		if i := order.next(); i < len(values) {
			v = values[i]
		} else {
			v = tails[i-len(values)]
		}
		if len(v) > 0 {
			c.add(v[:min(len(v), pieceSize)])
		}
	}
	return c
}

// A shuffle yields each number below n once, in a fixed scrambled order.
type shuffle struct {
	n, count, mask uint64
	shift          uint
}

func newShuffle(n int) shuffle {
	s := shuffle{n: uint64(n), mask: 3, shift: 1}
	for width := uint(2); s.mask < s.n-1 && n > 0; width++ {
		s.mask, s.shift = s.mask<<1|1, (width+1)/2
	}
	return s
}

func (s *shuffle) next() int {
	for {
		// Each step permutes the numbers up to the mask.
		s.count++
		x := s.count * 0x9E3779B97F4A7C15 & s.mask
		x = (x ^ x>>s.shift) * 0xBF58476D1CE4E5B9 & s.mask
		if x ^= x >> s.shift; x < s.n {
			return int(x)
		}
	}
}
