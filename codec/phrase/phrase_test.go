package phrase

import (
	"bytes"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/freqlite/freqlite/codec/factor"
)

// reloaded makes a dictionary, and returns it as Load reads it back.
func reloaded(t testing.TB, codec string, entries []Entry) *Dictionary {
	t.Helper()
	made, err := New(codec, entries)
	if err != nil {
		t.Fatal(err)
	}
	d, err := Load(made.Bytes())
	if err != nil {
		t.Fatal(err)
	}
	if d.Codec() != codec || !bytes.Equal(d.text, made.text) || !bytes.Equal(d.lengths, made.lengths) ||
		!slices.Equal(d.extents, made.extents) || !bytes.Equal(d.Bytes(), made.Bytes()) {
		t.Fatal("Load gives another dictionary than New")
	}
	return d
}

func urlEntries() []Entry {
	entries := []Entry{
		{[]byte("https://"), 900}, {[]byte("https://www."), 700}, {[]byte("example"), 300}, {[]byte(".com/"), 800},
		{[]byte(".org/"), 90}, {[]byte("www.example.org/index.html?page="), 20}, {[]byte("le.co"), 2},
		{[]byte("\x00\xff"), 1}, {bytes.Repeat([]byte("ab"), 127), 3},
	}
	for i, c := range []byte("etaoin/.0123") {
		entries = append(entries, Entry{[]byte{c}, uint32(400 / (i + 1))})
	}
	return entries
}

// randomEntries returns phrases with very uneven counts.
func randomEntries(r *rand.Rand, count, letters, longest int) []Entry {
	var entries []Entry
	seen := map[string]bool{}
	for range count {
		text := make([]byte, 1+r.IntN(longest))
		for i := range text {
			text[i] = byte(250 + r.IntN(letters))
		}
		if !seen[string(text)] {
			seen[string(text)] = true
			entries = append(entries, Entry{text, r.Uint32() >> r.IntN(33)})
		}
	}
	return entries
}

func checkRoundTrip(t testing.TB, d *Dictionary, value []byte) {
	t.Helper()
	coded := d.Encode([]byte{0xFF}, value)[1:]
	if raw := len(coded) > 0 && coded[0] == marker; len(coded) > len(value)+1 || raw != (len(coded) > len(value)) {
		t.Fatalf("%q is coded as %x", value, coded)
	}
	// The spare capacity decides where the fast loop hands over.
	for _, spare := range []int{0, len(value), len(value) + stride - 1, len(value) + stride} {
		buf := bytes.Repeat([]byte{'#'}, 1+spare+stride)
		got, err := d.Decode(buf[:1:1+spare], coded, len(value))
		if err != nil || got[0] != '#' || !bytes.Equal(got[1:], value) {
			t.Fatalf("%q comes back as %q, %v", value, got, err)
		}
		if bytes.Count(buf[1+spare:], []byte{'#'}) != stride {
			t.Fatalf("decoding %q wrote past dst", value)
		}
		if got, err := d.Decode(buf[:1:1+spare], coded, len(value)-1); !errors.Is(err, ErrTooLarge) || len(got) != 1 {
			t.Fatalf("%q under a lower limit: got %q, %v", value, got, err)
		}
	}
}

func TestRoundTrip(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for round := range 120 {
		count := []int{0, 1, 2, 30, 254, 3000}[round/4%6]
		entries := randomEntries(r, count, 1+r.IntN(256)>>r.IntN(8), []int{1, 3, 20, 40, factor.MaxLength}[round/24])
		d := reloaded(t, codecs[round%4], entries)
		for n := range 25 {
			var value []byte
			for range n {
				if len(entries) == 0 || r.IntN(9) == 0 {
					value = append(value, byte(r.Uint32()))
				} else {
					value = append(value, entries[r.IntN(len(entries))].Text...)
				}
			}
			checkRoundTrip(t, d, value)
		}
		for b := range 256 {
			if got, err := d.Decode(nil, d.appendCodes(nil, []byte{byte(b)}), 1); err != nil || len(got) != 1 || got[0] != byte(b) {
				t.Fatalf("round %d: the byte %d comes back as %v, %v", round, b, got, err)
			}
		}
	}
}

func TestLargestDictionary(t *testing.T) {
	var entries []Entry
	for i := range factor.MaxPhrases {
		entries = append(entries, Entry{[]byte{byte(i), byte(i >> 8), 0}, math.MaxUint32 >> (i % 32)})
	}
	for b := range 256 {
		entries = append(entries, Entry{[]byte{byte(b)}, 1})
	}
	for _, codec := range []string{Auto, Frequent} {
		checkRoundTrip(t, reloaded(t, codec, entries), []byte("ab\x00\xff\xf9\x00\x1f\x00\x00z"))
	}
	if _, err := New(Auto, append(entries, Entry{[]byte("more"), 1})); err == nil {
		t.Error("one phrase too many was accepted")
	}
}

func TestPhrasesSpanPieces(t *testing.T) {
	const repeats = 3 * pieceSize / 26
	alphabet := []byte("abcdefghijklmnopqrstuvwxyz")
	for _, codec := range codecs {
		d := reloaded(t, codec, []Entry{{alphabet, 1000}})
		value := bytes.Repeat(alphabet, repeats)
		checkRoundTrip(t, d, value)
		if got, want := len(d.Encode(nil, value)), (repeats*int(d.lengths[factor.FirstID])+7)/8; got != want {
			t.Errorf("%s: %d bytes, want %d", codec, got, want)
		}
	}
}

func TestShortestPathBeatsGreedy(t *testing.T) {
	entries := []Entry{{[]byte("ab"), 9}, {[]byte("bcdefgh"), 9}, {[]byte("a"), 9}}
	value := []byte(strings.Repeat("abcdefgh", 8))
	if n := len(reloaded(t, Auto, entries).Encode(nil, value)); n > 5 {
		t.Errorf("auto takes %d bytes for 16 phrases of 2 or 3 bits", n)
	}
	if n := len(reloaded(t, Frequent, entries).Encode(nil, value)); n < 6*8 {
		t.Errorf("frequent takes %d bytes, so it did not match greedily", n)
	}
}

func TestHuffmanLengths(t *testing.T) {
	if got := huffmanLengths([]uint64{45, 13, 0, 12, 16, 9, 5}, 10); !bytes.Equal(got, []byte{1, 3, 0, 3, 3, 4, 4}) {
		t.Errorf("got the lengths %v", got)
	}
	fibonacci := []uint64{1, 1}
	for i := range 50 {
		fibonacci = append(fibonacci, fibonacci[i]+fibonacci[i+1])
	}
	lengths := huffmanLengths(fibonacci, 10)
	if c, ok := newCode(lengths); !ok || slices.Max(lengths) > 10 || c.end[maxCodeLength] != 1<<maxCodeLength {
		t.Errorf("the lengths %v are not a complete code of up to 10 bits", lengths)
	}
}

func TestNewRefuses(t *testing.T) {
	for want, entries := range map[string][]Entry{
		"a phrase of 0 bytes":   {{}},
		"a phrase of 256 bytes": {{Text: make([]byte, 256)}},
		"listed twice":          {{Text: []byte("ab")}, {Text: []byte("ab")}},
	} {
		if _, err := New(Auto, entries); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := New("zip", nil); err == nil || !strings.Contains(err.Error(), "auto, frequent, pruned, huffman") {
		t.Errorf("an unknown codec gives %v", err)
	}
}

func TestDecodeRefusesWhatIsNoValue(t *testing.T) {
	d := reloaded(t, Frequent, urlEntries()) // codes of five bits, of which the last few are unused
	for _, src := range []string{"\xff", "\xf8", "\x07\xff\x00", "\x07\xff", "\x00\x00\x00\x00\x00\xff\x00\x00\x00"} {
		if got, err := d.Decode(nil, []byte(src), 1000); !errors.Is(err, ErrCorrupt) || got != nil {
			t.Errorf("%x gives %q, %v", src, got, err)
		}
	}
}

func TestConcurrentUse(t *testing.T) {
	d, value := reloaded(t, Auto, urlEntries()), []byte("https://www.example.com/a")
	var wg sync.WaitGroup
	for range 4 {
		wg.Go(func() {
			if got, err := d.Decode(nil, d.Encode(nil, value), d.MemorySize()); err != nil || !bytes.Equal(got, value) {
				t.Errorf("got %q, %v", got, err)
			}
		})
	}
	wg.Wait()
}

func FuzzRoundTrip(f *testing.F) {
	auto, frequent := reloaded(f, Auto, urlEntries()), reloaded(f, Frequent, urlEntries())
	for _, value := range []string{"", "\x00", "\xff\xff", "https://www.example.org/index.html?page=3", strings.Repeat("ab", 300)} {
		f.Add([]byte(value))
	}
	f.Fuzz(func(t *testing.T, value []byte) {
		checkRoundTrip(t, auto, value)
		checkRoundTrip(t, frequent, value)
	})
}

// slowDecode reads codes one bit at a time.
func slowDecode(d *Dictionary, src []byte) (value []byte, ok bool) {
	if len(src) > 1 && src[0] == marker {
		return src[1:], true
	}
	words := d.code.words(d.lengths)
	for pos := 0; ; {
		word, id := uint32(0), -1
		for n := 1; n <= maxCodeLength && id < 0; n++ {
			bit := byte(1)
			if at := pos + n - 1; at < 8*len(src) {
				bit = src[at/8] >> (7 - at%8) & 1
			}
			word = word<<1 | uint32(bit)
			id = slices.Index(words, word<<8|uint32(n))
		}
		if id < 0 {
			return value, word == 1<<maxCodeLength-1 && pos+8 > 8*len(src)
		}
		value, pos = append(value, d.phrase(d.extents[id])...), pos+int(d.lengths[id])
	}
}

func FuzzDecode(f *testing.F) {
	dictionaries := []*Dictionary{reloaded(f, Auto, urlEntries()), reloaded(f, Frequent, urlEntries())}
	r := rand.New(rand.NewPCG(2, 2))
	for n := range 60 {
		src := make([]byte, n/2)
		for i := range src {
			src[i] = byte(r.Uint32())
		}
		f.Add(src, uint16(r.IntN(400)))
	}
	f.Fuzz(func(t *testing.T, src []byte, room uint16) {
		src = src[:min(len(src), 200):min(len(src), 200)]
		for _, d := range dictionaries {
			want, ok := slowDecode(d, src)
			got, err := d.Decode(make([]byte, 0, room), src, math.MaxInt)
			if ok != (err == nil) || ok && !bytes.Equal(got, want) {
				t.Fatalf("got %q, %v; want %q, %v", got, err, want, ok)
			}
			if got, _ := d.Decode(nil, src, int(room)); len(got) > int(room) {
				t.Fatalf("%d bytes under a limit of %d", len(got), room)
			}
			if len(src) >= 8 {
				a, b := make([]byte, room), make([]byte, room)
				n, end, next := d.expand(a, src, uint(room%8))
				nGo, endGo, nextGo := d.expandGo(b, src, uint(room%8))
				if n != nGo || end != endGo || next != nextGo || !bytes.Equal(a, b) {
					t.Fatal("expand and expandGo differ")
				}
			}
		}
	})
}
