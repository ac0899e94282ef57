package block

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cespare/xxhash/v2"

	"github.com/freqlite/freqlite/codec/phrase"
)

func columnOf(values ...string) (c Column) {
	for _, v := range values {
		c.Append([]byte(v))
	}
	return c
}

func valuesOf(c Column) (values []string) {
	for i := range c.Len() {
		values = append(values, string(c.Value(i)))
	}
	return values
}

func mustEncode(t testing.TB, c Column, candidates [][]byte, cut Cut) []byte {
	t.Helper()
	data, err := Encode(nil, c, candidates, cut)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// Example 4.5 of the thesis: of the candidates only ab, a, c and d are kept, so
// a code takes two bits. These bytes also pin version 1 of the format.
func TestOnlyUsedPhrasesAreKept(t *testing.T) {
	data := mustEncode(t, columnOf("abacd"), bytes.Fields([]byte("ab bac")), Greedy)
	want := "01" + "3b00000000000000" + "01000000" + // version, size, values
		"010061" + "010063" + "010064" + "02006162" + "0000" + // a, c, d, ab
		"09000000" + "01000000" + "05000000" + "00" + // one length: 5, plus no bits
		"04000000" + "00000000" + "02" + "93" // four codes of two bits: 3, 0, 1, 2
	if got := hex.EncodeToString(data[:len(data)-hashSize]); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	// Example 4.2: the minimum is a, bac, d.
	if data := mustEncode(t, columnOf("abacd"), bytes.Fields([]byte("ab bac")), Minimum); !bytes.Contains(data, []byte("\x01\x00a\x01\x00d\x03\x00bac\x00\x00")) {
		t.Errorf("the minimum factorisation gives %q", data)
	}
}

// randomColumn returns values, and candidates that suit every cut: pairs of
// bytes, and the prefixes of a run.
func randomColumn(r *rand.Rand, count, letters int) (values []string, candidates [][]byte) {
	for n := 2; n <= 255; n++ {
		candidates = append(candidates, make([]byte, n))
	}
	for i := range min(letters*letters, 40000) {
		candidates = append(candidates, []byte{byte(1 + i/letters), byte(1 + i%letters)})
	}
	for range count {
		value := make([]byte, r.IntN(300)>>r.IntN(6))
		for i := r.IntN(len(value) + 1); i < len(value) && letters > 0; i++ {
			value[i] = byte(1 + r.IntN(letters))
		}
		values = append(values, string(value))
	}
	return values, candidates
}

func TestRoundTrip(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for _, count := range []int{0, 1, 3, 70, 3000} {
		for _, letters := range []int{0, 1, 5, 100, 255} {
			values, candidates := randomColumn(r, count, letters)
			column := columnOf(values...)
			for _, cut := range []Cut{Greedy, Minimum, Pruned} {
				head, rest := column.Split(column.Size() * 4 / 5)
				data, err := Encode(mustEncode(t, head, candidates, cut), rest, candidates, cut)
				if err != nil {
					t.Fatal(err)
				}
				got := columnOf("kept")
				if err := Decode(&got, data, column.Size()+count-1); !errors.Is(err, phrase.ErrTooLarge) {
					t.Fatalf("one under the limit gives %v", err)
				}
				err = Decode(&got, data, column.Size()+count)
				if err != nil || !slices.Equal(valuesOf(got), append([]string{"kept"}, values...)) {
					t.Fatalf("%d values of %d letters, cut %d: they differ, %v", count, letters, cut, err)
				}
			}
		}
	}
}

func TestColumnsOfNoWidth(t *testing.T) {
	for _, value := range []string{"", "x", strings.Repeat("x", 2000)} {
		values := slices.Repeat([]string{value}, 100)
		data := mustEncode(t, columnOf(values...), nil, Pruned)
		var got Column
		if err := Decode(&got, data, math.MaxInt); err != nil || !slices.Equal(valuesOf(got), values) || len(data) > 48 {
			t.Errorf("100 values of %d bytes take %d bytes, and give %v", len(value), len(data), err)
		}
	}
}

func TestEncodeRefuses(t *testing.T) {
	for cut, candidates := range map[Cut]string{Greedy: "ba ab", Pruned: "abc", 9: ""} {
		if _, err := Encode(nil, columnOf("abc"), bytes.Fields([]byte(candidates)), cut); err == nil {
			t.Errorf("cut %d accepted %q", cut, candidates)
		}
	}
}

func sampleBlock(t testing.TB) []byte {
	values, candidates := randomColumn(rand.New(rand.NewPCG(2, 2)), 40, 2)
	return mustEncode(t, columnOf(values...), candidates[:30], Greedy)
}

func TestDecodeNoticesDamage(t *testing.T) {
	data := sampleBlock(t)
	for i := 1; i < len(data); i++ {
		changed := bytes.Clone(data)
		changed[i] ^= 1 << (i % 8)
		for _, damaged := range [][]byte{data[:i], changed, slices.Concat(data, data[:i])} {
			var got Column
			if err := Decode(&got, damaged, math.MaxInt); !errors.Is(err, phrase.ErrCorrupt) || got.Len() != 0 {
				t.Fatalf("damage at byte %d gives %d values and %v", i, got.Len(), err)
			}
		}
		checkDecode(t, changed[headerSize-4:len(data)-hashSize])
	}
}

// checkDecode gives body a good header and checksum, and decodes it.
func checkDecode(t testing.TB, body []byte) {
	const limit = 1 << 16
	data := binary.LittleEndian.AppendUint64([]byte{formatVersion}, uint64(len(body)+headerSize-4+hashSize))
	data = append(data, body...)
	data = binary.LittleEndian.AppendUint64(data, xxhash.Sum64(data))
	var got, again Column
	if Decode(&got, data, limit) != nil {
		return
	}
	if err := Decode(&again, mustEncode(t, got, nil, Greedy), limit); err != nil || !slices.Equal(valuesOf(got), valuesOf(again)) {
		t.Fatalf("what was decoded does not survive a round trip: %v", err)
	}
}

func FuzzDecode(f *testing.F) {
	for _, data := range [][]byte{sampleBlock(f), mustEncode(f, columnOf("", "abacd"), nil, Greedy)} {
		f.Add(data[headerSize-4 : len(data)-hashSize])
	}
	f.Fuzz(func(t *testing.T, body []byte) { checkDecode(t, body) })
}

func TestExpandGroupsMatchesItsTwin(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	d := new(decoder)
	for round := range 600 {
		codes := frame{count: r.UintN(40), width: uint(round % 15), bits: make([]byte, 80)}
		for i := range codes.bits {
			codes.bits[i] = byte(r.Uint32())
		}
		var dictionary []byte
		for range min(1<<codes.width, 2000) - round%2 {
			n := []int{1, 2, stride, stride + 1, 2 * stride, 255}[r.IntN(6)]
			dictionary = append(append(dictionary, byte(n), 0), bytes.Repeat([]byte{byte(r.Uint32())}, n)...)
		}
		if _, ok := d.readDictionary(append(dictionary, 0, 0)); !ok {
			t.Fatal("the dictionary cannot be read")
		}
		size := groupRoom - 1 + r.IntN(2000)>>r.IntN(11)
		a, b := make([]byte, size+1), make([]byte, size)
		done, n := d.expandGroups(a[:size], &codes)
		if doneGo, nGo := d.expandGroupsGo(b, &codes); done != doneGo || n != nGo || !bytes.Equal(a[:n], b[:n]) || a[size] != 0 {
			t.Fatalf("round %d: %d codes into %d bytes, and its twin %d into %d", round, done, n, doneGo, nGo)
		}
	}
}
