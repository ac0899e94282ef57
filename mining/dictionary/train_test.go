package dictionary

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/freqlite/freqlite/codec/block"
	"github.com/freqlite/freqlite/codec/phrase"
)

func urls(n int) [][]byte {
	r := rand.New(rand.NewPCG(1, 2))
	words := strings.Fields("about blog cart docs events forum gallery help images jobs")
	values := make([][]byte, n)
	for i := range values {
		values[i] = fmt.Appendf(nil, "https://%s.example.com/%s/%d", words[r.IntN(10)], words[r.IntN(10)], r.IntN(1000))
	}
	return values
}

func mustTrain(t *testing.T, sample [][]byte, opts Options) *phrase.Dictionary {
	t.Helper()
	d, err := Train(sample, opts)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

// ratio checks that the values come back through a reloaded dictionary, and
// returns their size over the size of their coded forms and the dictionary.
func ratio(t *testing.T, d *phrase.Dictionary, values [][]byte) float64 {
	t.Helper()
	loaded, err := phrase.Load(d.Bytes())
	if err != nil {
		t.Fatal(err)
	}
	stored := len(d.Bytes())
	var coded, got []byte
	for _, v := range values {
		coded = d.Encode(coded[:0], v)
		stored += len(coded)
		if got, err = loaded.Decode(got[:0], coded, len(v)); err != nil || !bytes.Equal(got, v) {
			t.Fatalf("%.80q comes back as %.80q, %v", v, got, err)
		}
	}
	return float64(totalSize(values)) / float64(stored)
}

func TestEveryCodecOnEveryShape(t *testing.T) {
	noise := make([]byte, 20000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	for _, c := range []struct {
		name   string
		values [][]byte
		least  float64
	}{
		{"no values", nil, 0},
		{"empty values", make([][]byte, 50), 0},
		{"one byte", [][]byte{{0}}, 0},
		{"three values", urls(3), 0.3},
		{"urls", urls(6000), 3},
		{"one value many times", slices.Repeat([][]byte{[]byte("the same thing each time")}, 3000), 10},
		{"a run", [][]byte{bytes.Repeat([]byte{0xFF}, 30000)}, 100},
		{"noise", slices.Collect(slices.Chunk(noise, 50)), 0.9},
	} {
		for _, codec := range codecs {
			d := mustTrain(t, c.values, Options{Codec: codec})
			if got := ratio(t, d, c.values); got < c.least || d.Codec() != codec {
				t.Errorf("%s on %s: the ratio is %.2f, want %v", codec, c.name, got, c.least)
			}
			ratio(t, d, [][]byte{nil, noise[:600], []byte("bytes the sample never had\x00\xfe")})
		}
	}
}

func TestSameInputSameBytes(t *testing.T) {
	values := urls(3000)
	for _, codec := range codecs {
		want := mustTrain(t, values, Options{Codec: codec}).Bytes()
		var s Sampler
		for _, v := range values {
			s.Add(v)
		}
		threads := runtime.GOMAXPROCS(1)
		d, err := s.Train(Options{Codec: codec})
		runtime.GOMAXPROCS(threads)
		if err != nil || !bytes.Equal(d.Bytes(), want) {
			t.Errorf("%s: a Sampler on one thread gives another dictionary, %v", codec, err)
		}
	}
}

func TestLargerColumnsEarnMorePhrases(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	column := make([][]byte, 10000)
	for i := range column {
		column[i] = fmt.Appendf(nil, "%04x %04x", mix(r.Uint64N(400))>>48, mix(r.Uint64N(400))>>48)
	}
	values := column[:500]
	small := mustTrain(t, values, Options{})
	for _, total := range []int64{1 << 22, math.MaxInt64} {
		large := mustTrain(t, values, Options{TotalBytes: total})
		if len(large.Bytes()) <= len(small.Bytes()) || ratio(t, large, column) <= ratio(t, small, column) {
			t.Errorf("for a column of %d bytes the ratio is %.2f, beside %.2f", total, ratio(t, large, column), ratio(t, small, column))
		}
	}
}

// No two hexadecimal digits stand out as neighbours, but whole ids recur.
func TestAutoLearnsRecurringIDs(t *testing.T) {
	values := make([][]byte, 8000)
	for i := range values {
		id := mix(uint64(i)) % 400
		values[i] = fmt.Appendf(nil, "%016x%016x", mix(id+1), mix(id+1000))
	}
	if got := ratio(t, mustTrain(t, values, Options{}), values); got < 8 {
		t.Errorf("the ratio is %.2f, want 8", got)
	}
}

func TestAutoStaysWithinThePhraseLimit(t *testing.T) {
	if testing.Short() {
		t.Skip("trains on 2 MB")
	}
	values := make([][]byte, 250000)
	for i := range values {
		values[i] = fmt.Appendf(nil, "%08x", mix(mix(uint64(i))%90000+1)>>32)
	}
	d := mustTrain(t, values, Options{TotalBytes: 1 << 30})
	ratio(t, d, values[:1000])
	if len(d.Bytes()) < 50000 {
		t.Errorf("a dictionary of %d bytes is nowhere near the limit", len(d.Bytes()))
	}
}

func TestOptionsTakeEffect(t *testing.T) {
	values := urls(4000)
	for _, codec := range codecs {
		usual := ratio(t, mustTrain(t, values, Options{Codec: codec, Rate: 0.5}), values)
		for _, opts := range []Options{{Codec: codec, Rate: 0.5, Support: 1e6}, {Codec: codec, Rate: 1e-9}} {
			if got := ratio(t, mustTrain(t, values, opts), values); got > usual*0.7 {
				t.Errorf("%v gives the ratio %.2f, beside %.2f", opts, got, usual)
			}
		}
	}
}

func TestInterrupt(t *testing.T) {
	stop, values := errors.New("stop"), append(urls(3000), make([]byte, 10000))
	for _, codec := range codecs {
		for _, allowed := range []int{0, 1} {
			_, err := Train(values, Options{Codec: codec, Rate: 1, Interrupted: func() error {
				if allowed--; allowed < 0 {
					return stop
				}
				return nil
			}})
			if !errors.Is(err, stop) {
				t.Errorf("%s gives %v", codec, err)
			}
		}
	}
}

func TestSamplerIsBoundedAndEven(t *testing.T) {
	const count = 1_500_000
	var s Sampler
	var value []byte
	for i := range count {
		value = strconv.AppendInt(value[:0], int64(i*10/count), 10)
		s.Add(value)
	}
	for digit := range byte(10) {
		if n := bytes.Count(s.text, []byte{'0' + digit}); len(s.pieces) > maxSampledPieces || n < len(s.text)/11 || n < 15000 {
			t.Errorf("tenth %d has %d of %d pieces", digit, n, len(s.pieces))
		}
	}
	s = Sampler{}
	s.Add(slices.Concat(bytes.Repeat([]byte("a"), 2*maxSample), bytes.Repeat([]byte("b"), 2*maxSample)))
	if n := bytes.Count(s.text, []byte("b")); len(s.text) > maxSample || n < maxSample/3 || n > len(s.text)*3/5 {
		t.Errorf("the second half of a long value has %d of %d bytes", n, len(s.text))
	}
}

func TestShuffleYieldsEachNumberOnce(t *testing.T) {
	for n := range 300 {
		s, seen := newShuffle(n), make([]bool, n)
		for range n {
			seen[s.next()] = true
		}
		if slices.Contains(seen, false) {
			t.Fatalf("a shuffle of %d misses a number", n)
		}
	}
}

func TestParseOptions(t *testing.T) {
	for text, want := range map[string]string{
		"":                              "auto",
		" HUFFMAN ":                     "huffman",
		"frequent support=5":            "frequent support=5",
		"support = 3%, pruned, rate=.5": "pruned rate=0.5 support=0.03",
		"rate=100%":                     "auto rate=1",
		"huffman support=0.01%":         "huffman support=0.0001",
	} {
		for _, text := range []string{text, want} {
			if o, err := ParseOptions(text); err != nil || o.String() != want {
				t.Errorf("%q gives %q, %v", text, o, err)
			}
		}
	}
	for text, want := range map[string]string{
		"zstd":                "auto, frequent, pruned, huffman",
		"auto level=3":        "rate or support",
		"auto pruned":         `unexpected "pruned"`,
		"support":             "support needs a value",
		"rate=":               "rate needs a value",
		"rate=1 rate=1":       "twice",
		"rate=0":              "above zero",
		"rate=nan":            "above zero",
		"rate=2":              "at most 1",
		"support=-1":          "above zero",
		"support=2.5":         "whole count",
		"support=inf":         "whole count",
		"pruned support=200%": "below 100%",
	} {
		if _, err := ParseOptions(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %q", text, err, want)
		}
	}
	for _, opts := range []Options{{Codec: "x"}, {Rate: math.NaN()}, {Support: -1}, {TotalBytes: -1}} {
		if _, err := Train(nil, opts); err == nil {
			t.Errorf("Train accepted %+v", opts)
		}
	}
}

func TestEncodeBlocks(t *testing.T) {
	for _, values := range [][][]byte{nil, {nil, nil}, urls(3), append(urls(9000), make([]byte, blockSize+1), nil, []byte("end"))} {
		var column block.Column
		for _, v := range values {
			column.Append(v)
		}
		for _, codec := range []string{phrase.Frequent, phrase.Pruned} {
			data, err := EncodeBlocks(nil, column, Options{Codec: codec})
			if err != nil || len(data) > 300+column.Size()/10 {
				t.Fatalf("%s: %d bytes become %d, %v", codec, column.Size(), len(data), err)
			}
			var got block.Column
			if err := block.Decode(&got, data, math.MaxInt); err != nil || got.Len() != len(values) {
				t.Fatalf("%s: %d of %d values, %v", codec, got.Len(), len(values), err)
			}
			for i, v := range values {
				if !bytes.Equal(got.Value(i), v) {
					t.Fatalf("%s: value %d differs", codec, i)
				}
			}
		}
	}
	if _, err := EncodeBlocks(nil, block.Column{}, Options{}); err == nil {
		t.Error("auto was accepted for blocks")
	}
}

func readText(t *testing.T, name string) []byte {
	t.Helper()
	dir := os.Getenv("FREQLITE_DATA")
	if dir == "" || testing.Short() {
		t.Skip("needs FREQLITE_DATA, and does not run under -short")
	}
	data, err := os.ReadFile(filepath.Join(dir, "text", name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestPublicColumns(t *testing.T) {
	// What the OnPair codec reaches.
	for name, least := range map[string]float64{"dbtext-city.txt": 1.90, "dbtext-chinese.txt": 2.37, "dbtext-urls2.txt": 2.49} {
		values := bytes.Split(readText(t, name), []byte("\n"))
		if got := ratio(t, mustTrain(t, values, Options{}), values); got < least {
			t.Errorf("%s: the ratio is %.2f, want %v", name, got, least)
		}
	}
}

func TestHuffmanReachesThePaper(t *testing.T) {
	for name, least := range map[string]float64{"alice29.txt": 2.17, "alphabet.txt": 416} {
		file := readText(t, name)
		var s Sampler
		s.Add(file)
		d, err := s.Train(Options{Codec: phrase.Huffman})
		if err != nil {
			t.Fatal(err)
		}
		if got := ratio(t, d, [][]byte{file}); got < least {
			t.Errorf("%s: the ratio is %.2f, want %v", name, got, least)
		}
	}
}

func FuzzTrain(f *testing.F) {
	f.Add([]byte("If you fail to plan,\nyou plan to fail."), uint8(0), uint8(2), uint16(1))
	f.Add(bytes.Repeat([]byte("abcab\n\xff"), 90), uint8(3), uint8(1), uint16(900))
	f.Fuzz(func(t *testing.T, text []byte, codec, support uint8, scale uint16) {
		values := bytes.Split(text[:min(len(text), 3000)], []byte("\n"))
		opts := Options{Codec: codecs[codec%4], Rate: 1, Support: float64(support % 8), TotalBytes: int64(len(text)) * int64(scale)}
		ratio(t, mustTrain(t, values, opts), values)
	})
}
