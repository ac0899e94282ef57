package dictionary

import (
	"fmt"
	"math"

	"github.com/freqlite/freqlite/codec/block"
	"github.com/freqlite/freqlite/codec/phrase"
)

// blockSize is how many bytes of text go in one block.
const blockSize = 4 << 20

// EncodeBlocks appends a whole column to dst as blocks of about 4 MiB of text,
// each with phrases mined from its own sample; [block.Decode] reads them.
// opts.Codec must be "frequent" or "pruned".
func EncodeBlocks(dst []byte, src block.Column, opts Options) ([]byte, error) {
	if err := opts.validate(); err != nil {
		return dst, err
	}
	cut, ok := map[string]block.Cut{phrase.Frequent: block.Greedy, phrase.Pruned: block.Pruned}[opts.Codec]
	if !ok {
		return dst, fmt.Errorf("the codec %q has no block form: want frequent or pruned", opts.codec())
	}
	out := dst
	for src.Len() > 0 {
		if err := opts.interrupted(); err != nil {
			return dst, err
		}
		var head block.Column
		head, src = src.Split(blockSize)
		phrases, err := minePatterns(drawValues(head, opts.rate(frequentRate)), opts)
		if err != nil {
			return dst, err
		}
		if out, err = block.Encode(out, head, phrases, cut); err != nil {
			return dst, err
		}
	}
	return out, nil
}

// drawValues picks a share of a block's values at random. Of a long value it
// picks that share of the pieces.
func drawValues(c block.Column, rate float64) *corpus {
	size := min(int(math.Ceil(rate*float64(c.Size()))), maxSample)
	var picked [][]byte
	order := newShuffle(c.Len())
	for n := 0; n < size; {
		v := c.Value(order.next())
		picked, n = append(picked, v), n+len(v)
	}
	return draw(picked, size)
}
