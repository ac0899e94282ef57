package wah

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"
)

func storedWords(b Bitmap[uint32]) (words []uint32) {
	for chunk := range slices.Chunk(b.AppendBytes(nil), 4) {
		words = append(words, binary.LittleEndian.Uint32(chunk))
	}
	return words
}

func fromText(bits string) Bitmap[uint32] {
	var b Builder[uint32]
	for i, c := range bits {
		if c == '1' {
			b.Add(uint32(i))
		}
	}
	return b.Bitmap()
}

// Table 2 of Pinar, Tao and Ferhatosmanoglu, "Compressing Bitmap Indices by
// Data Reorganization".
func TestPinarExample(t *testing.T) {
	b := fromText("1" + strings.Repeat("0", 20) + "111" + strings.Repeat("0", 79) + strings.Repeat("1", 21))
	if got, want := storedWords(b), []uint32{0x40000380, 0x80000002, 0x001FFFFF}; !slices.Equal(got, want) {
		t.Errorf("got %08X, want %08X", got, want)
	}
}

// Malik and Kender's examples, in "Optimizing Frequency Queries for Data Mining
// Applications", use 4-bit words. widen stretches each 3-bit group to 31 bits by
// repeating its last bit, which keeps literals literal and fills fills.
func widen(bits string) Bitmap[uint32] {
	var wide strings.Builder
	for group := range slices.Chunk([]byte(bits+"00"), 3) {
		wide.WriteString(string(group) + strings.Repeat(string(group[2:]), 28))
	}
	return fromText(wide.String())
}

// narrow prints the words of a widened bitmap as 4-bit words.
func narrow(b Bitmap[uint32]) string {
	var words []string
	for _, w := range storedWords(b) {
		nibble := w >> 28
		if isFill(w) {
			nibble |= w & 3
		}
		words = append(words, fmt.Sprintf("%04b", nibble))
	}
	return strings.Join(words, " ")
}

// The paper also prints the zeros after the last set bit, which are not stored.
func TestMalikExamples(t *testing.T) {
	items := map[int]Bitmap[uint32]{}
	for i, row := range []struct{ vector, words string }{ // Table 2
		{"1100010000", "0110 0001"},
		{"1011111000", "0101 1101 0100"},
		{"0111111101", "0011 1101 0110 0100"},
		{"0111100100", "0011 0110 0010"},
		{"0101010010", "0010 0101 0001"},
	} {
		items[i+1] = widen(row.vector)
		if got := narrow(items[i+1]); got != row.words {
			t.Errorf("item %d: got %s, want %s", i+1, got, row.words)
		}
	}

	var result Bitmap[uint32]
	And(&result, items[2], items[5]) // Example 5
	if got := narrow(result); got != "1001 0101" {
		t.Errorf("{2, 5}: got %s", got)
	}
	And(&result, items[1], items[3], items[4])
	if got := narrow(result); got != "0010" {
		t.Errorf("{1, 3, 4}: got %s", got)
	}

	And(&result, fromText("1011111000"), fromText("0101010010")) // Example 3
	if got := result.AppendPositions(nil); result.Count() != 2 || !slices.Equal(got, []uint32{3, 5}) {
		t.Errorf("{2, 5} is in transactions %v, counting from 0", got)
	}
}
