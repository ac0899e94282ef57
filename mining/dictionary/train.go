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

	"github.com/freqlite/freqlite/codec/factor"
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

// usedEntries lists the bytes and phrases whose count, by id, is not zero.
func usedEntries(phrases [][]byte, counts []uint32) []phrase.Entry {
	entries := make([]phrase.Entry, 0, len(counts))
	id := factor.FirstID
	for b := range factor.FirstID {
		if counts[b] > 0 {
			entries = append(entries, phrase.Entry{Text: singleBytes[b : b+1], Count: counts[b]})
		}
		for ; id < len(counts) && phrases[id-factor.FirstID][0] == byte(b); id++ {
			if counts[id] > 0 {
				entries = append(entries, phrase.Entry{Text: phrases[id-factor.FirstID], Count: counts[id]})
			}
		}
	}
	return entries
}

var singleBytes = func() (all [256]byte) {
	for i := range all {
		all[i] = byte(i)
	}
	return all
}()
