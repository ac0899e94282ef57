package wah

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/freqlite/freqlite/codec/bitvec"
)

func encodeWords[W Word](words ...W) []byte {
	data, _ := binary.Append(nil, binary.LittleEndian, words)
	return data
}

func TestStoredForm64(t *testing.T) {
	var b Builder[uint64]
	b.Add(0, 62)
	for p := uint32(3 * 63); p <= 5*63; p++ {
		b.Add(p)
	}
	want := encodeWords[uint64](0x4000000000000001, 0x8000000000000002, 0xC000000000000002, 0x4000000000000000)
	if got := b.Bitmap().AppendBytes([]byte("x")); !bytes.Equal(got[1:], want) || got[0] != 'x' {
		t.Errorf("got %x, want %x", got, want)
	}
}

func TestDecodeRejects(t *testing.T) {
	bothWidths(t, testDecodeRejects[uint32], testDecodeRejects[uint64])
}

func testDecodeRejects[W Word](t *testing.T) {
	zeros, full := zeroFill[W](), oneFill[W]()
	// Each fault is tried at every place in and after two blocks.
	for name, fault := range map[string][]W{
		"literal of zeros":    {0},
		"literal of ones":     {fullGroup[W]()},
		"empty fill of zeros": {zeros},
		"empty fill of ones":  {full},
		"two fills of zeros":  {zeros | 1, zeros | 2},
		"two fills of ones":   {full | 1, full | 2},
		"longest fill":        {full | lengthMask[W]()},
		"fills that overflow": slices.Repeat([]W{zeros | 1<<28, full | 1<<28}, 8),
		"fill past the end":   {full | 1<<20},
	} {
		const literals = 2*blockWords + 3
		for at := range literals {
			words := slices.Insert(slices.Repeat([]W{5}, literals), at, fault...)
			if _, err := Decode[W](encodeWords(words...), 1<<20); !errors.Is(err, ErrCorrupt) {
				t.Fatalf("%s at word %d: got %v", name, at, err)
			}
		}
	}
	for name, data := range map[string][]byte{
		"trailing zeros": encodeWords(5, zeros|1),
		"part of a word": encodeWords[W](5, 5)[1:],
	} {
		if _, err := Decode[W](data, 1<<20); !errors.Is(err, ErrCorrupt) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestDecodeLength(t *testing.T) {
	bothWidths(t, testDecodeLength[uint32], testDecodeLength[uint64])
}

func testDecodeLength[W Word](t *testing.T) {
	var run []uint32
	for last := range 200 {
		run = append(run, uint32(last))
		for _, positions := range [][]uint32{run, run[last:]} {
			data := FromPositions[W](positions).AppendBytes(nil)
			if _, err := Decode[W](data, last+1); err != nil {
				t.Errorf("last bit %d: %v", last, err)
			}
			for _, length := range []int{last, -1} {
				if _, err := Decode[W](data, length); !errors.Is(err, ErrCorrupt) {
					t.Errorf("last bit %d, length %d: got %v", last, length, err)
				}
			}
		}
	}
}

func FuzzDecode(f *testing.F) {
	rng := rand.New(rand.NewPCG(8, 8))
	for _, s := range shapes {
		v := s.vector(rng, 2000, 2000)
		f.Add(FromDense[uint32](v).AppendBytes(nil), uint16(2000))
		f.Add(FromDense[uint64](v).AppendBytes(nil), uint16(2000))
	}
	f.Fuzz(func(t *testing.T, data []byte, length uint16) {
		fuzzDecode[uint32](t, data, int(length))
		fuzzDecode[uint64](t, data, int(length))
	})
}

// Whatever Decode accepts must be the one encoding of a set within the length.
func fuzzDecode[W Word](t *testing.T, data []byte, length int) {
	t.Helper()
	b, err := Decode[W](data, length)
	if err != nil {
		return
	}
	v := make([]uint64, bitvec.Words(length))
	b.OrInto(v)
	check(t, "decoded", b, v)
	if !bytes.Equal(FromDense[W](v).AppendBytes(nil), data) {
		t.Fatal("accepted an encoding that is not canonical")
	}
	var rest Bitmap[W]
	Not(&rest, b, length)
	if b.CountIn(v) != b.Count() || b.Count()+rest.Count() != length || AndCount(b, rest) != 0 {
		t.Fatal("the counts disagree")
	}
}
