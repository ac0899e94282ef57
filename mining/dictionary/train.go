// Package dictionary trains the dictionaries of package codec/phrase on the
// frequent substrings of a column.
//
//	d, err := dictionary.Train(values, dictionary.Options{})
//	coded := d.Encode(nil, values[0])
//
// A [Sampler] does the same for values that arrive one at a time. The same
// values and options always give the same dictionary.
package dictionary

import (
	"math"

	"github.com/freqlite/freqlite/codec/phrase"
)

// A column is what training knows of the values to be coded.
type column struct {
	sample     [][]byte
	sampleSize int64
	size       int64 // of the whole column
}

// share returns how many bytes of the sample to mine for a sampling rate.
func (c column) share(rate float64) int {
	return int(min(math.Ceil(rate*float64(c.size)), float64(c.sampleSize), maxSample))
}

// Train makes a dictionary for a column from all of its values, or from a
// sample of them. Any sample will do, even an empty one, and the dictionary can
// code any value. Train reads at most 4 MiB of the text, and keeps none of it.
func Train(sample [][]byte, opts Options) (*phrase.Dictionary, error) {
	if err := opts.validate(); err != nil {
		return nil, err
	}
	if err := opts.interrupted(); err != nil {
		return nil, err
	}
	c := column{sample: sample, sampleSize: totalSize(sample)}
	c.size = max(c.sampleSize, opts.TotalBytes)
	train := trainAuto
	switch opts.Codec {
	case phrase.Frequent, phrase.Pruned:
		train = trainFrequent
	case phrase.Huffman:
		train = trainHuffman
	}
	entries, err := train(c, opts)
	if err != nil {
		return nil, err
	}
	return phrase.New(opts.codec(), entries)
}
