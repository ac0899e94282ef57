package store

import (
	"math"
	"slices"

	"github.com/freqlite/freqlite/codec/phrase"
	"github.com/freqlite/freqlite/mining/dictionary"
	"github.com/freqlite/freqlite/vtab/host"
)

// Sizes is a column's row of fptext_stats.
type Sizes struct{ Rows, Raw, Stored int64 }

// Add counts one value.
func (s *Sizes) Add(stored, plain host.Value) {
	s.Rows++
	s.Raw += int64(len(plain.Text()))
	s.Stored += int64(len(stored.Text()))
}

// Survey is what one pass over a column learns, in bounded memory: its size, a
// sample to train on, and a smaller one to judge the result by.
type Survey struct {
	Sizes
	Text    int64 // the part of raw that is text
	uncoded int64 // what stored would be without a dictionary
	sampler dictionary.Sampler

	probes     []probe
	probeBytes int
	floor      uint64 // values that drew less are not probes
}

type probe struct {
	text   string // the start of the value
	length int
	draw   uint64
}

const (
	maxProbeLength = 4 << 10
	maxProbeBytes  = 96 << 10
)

func (s *Survey) add(stored, plain host.Value) {
	s.Add(stored, plain)
	text := plain.Text()
	if s.uncoded += int64(len(text)); plain.Type() == host.Blob {
		s.uncoded += 2
	}
	if plain.Type() != host.Text || text == "" {
		return
	}
	s.Text += int64(len(text))
	s.sampler.Add(plain.Bytes())
	if draw := scramble(uint64(s.Rows)); draw >= s.floor {
		// The copy lets go of the chunk that the text was decoded into.
		start := string([]byte(text[:min(len(text), maxProbeLength)]))
		s.probes, s.probeBytes = append(s.probes, probe{start, len(text), draw}), s.probeBytes+len(start)
	}
	for s.probeBytes > maxProbeBytes {
		s.floor += (math.MaxUint64 - s.floor) / 4
		s.probes = slices.DeleteFunc(s.probes, func(p probe) bool {
			if p.draw < s.floor {
				s.probeBytes -= len(p.text)
			}
			return p.draw < s.floor
		})
	}
}

// scramble gives a random-looking number for each n.
func scramble(n uint64) uint64 {
	n *= 0x9E3779B97F4A7C15
	n = (n ^ n>>32) * 0xD6E8FEB86659FD93
	return n ^ n>>32
}

// estimate returns the column's stored size with a dictionary, itself included.
func (s *Survey) estimate(dict *phrase.Dictionary) int64 {
	var raw, saved float64
	var code []byte
	for _, p := range s.probes {
		code = dict.Encode(code[:0], host.TextValue(p.text).Bytes())
		raw += float64(p.length)
		saved += float64(max(len(p.text)-len(code), 0)) * float64(p.length) / float64(len(p.text))
	}
	return s.uncoded - int64(math.Round(float64(s.Text)*saved/max(raw, 1))) + int64(len(dict.Bytes()))
}

// Train returns a dictionary for the column, and the size that it promises. It
// returns nil if no dictionary is better, unless the user insists on the codec.
// The dictionary has been through its stored form, as every later reader's will.
func (m *Conn) Train(s *Survey, codec dictionary.Options, insist bool) (*phrase.Dictionary, int64, error) {
	if s.Text == 0 {
		return nil, s.uncoded, nil
	}
	codec.Interrupted = m.Interrupted
	trained, err := s.sampler.Train(codec)
	if err != nil {
		return nil, 0, err
	}
	data := host.BlobValue(trained.Bytes())
	dict, err := CachedDictionary(&m.Cache, uint64(hashOf(data)), func() ([]byte, error) { return data.Bytes(), nil })
	if err != nil {
		return nil, 0, err
	}
	if size := s.estimate(dict); size < s.uncoded || insist {
		return dict, size, nil
	}
	return nil, s.uncoded, nil
}

// Survey reads a compressed column.
func (t *Table) Survey(c *Column) (*Survey, *phrase.Dictionary, error) {
	s := &Survey{}
	state, err := t.State(c)
	if err != nil {
		return nil, nil, err
	}
	s.Stored = DictionarySize(state.Dict)
	return s, state.Dict, t.EachValue(c, func(_ int64, stored, plain host.Value) error {
		s.add(stored, plain)
		return nil
	})
}

// SurveyPlain reads a column of a plain table.
func (m *Conn) SurveyPlain(table, column string) (*Survey, error) {
	s := &Survey{}
	return s, m.Each("SELECT "+column+" FROM "+table+" NOT INDEXED", func(row host.Stmt) error {
		v := row.Column(0)
		s.add(v, v)
		return nil
	})
}

// DictionarySize returns the stored bytes of a dictionary, which may be nil.
func DictionarySize(dict *phrase.Dictionary) int64 {
	if dict == nil {
		return 0
	}
	return int64(len(dict.Bytes()))
}
