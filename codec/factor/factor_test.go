package factor

import (
	"bytes"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func sorted(phrases ...string) [][]byte {
	var out [][]byte
	for _, p := range slices.Sorted(slices.Values(phrases)) {
		out = append(out, []byte(p))
	}
	return out
}

func mustTrie(t *testing.T, phrases [][]byte) *Trie {
	t.Helper()
	trie, err := NewTrie(phrases)
	if err != nil {
		t.Fatal(err)
	}
	return trie
}

func texts(phrases [][]byte, ids []uint16) (out []string) {
	for _, id := range ids {
		if id < FirstID {
			out = append(out, string([]byte{byte(id)}))
		} else {
			out = append(out, string(phrases[id-FirstID]))
		}
	}
	return out
}

func TestThesisExamples(t *testing.T) {
	greedy, minimum := (*Trie).Greedy, (*Trie).Minimum
	for _, c := range []struct {
		name, phrases, text string
		cut                 func(*Trie, []uint16, []byte) []uint16
		want                string
	}{
		{"3.2", "ac ab abc", "abacababcab", greedy, "ab ac ab abc ab"},
		{"3.2 is a minimum", "ac ab abc", "abacababcab", minimum, "ab ac ab abc ab"},
		{"4.2", "ab bac", "abacd", minimum, "a bac d"},
		{"4.3", "ab bac", "abacd", greedy, "ab a c d"},
		{"4.6", "ab bac ba ac", "abacd", greedy, "ab ac d"},
		{"4.6 has two minima", "ab bac ba ac", "abacd", minimum, "a bac d"},
	} {
		phrases := sorted(strings.Fields(c.phrases)...)
		got := strings.Join(texts(phrases, c.cut(mustTrie(t, phrases), nil, []byte(c.text))), " ")
		if got != c.want {
			t.Errorf("example %s: got %q, want %q", c.name, got, c.want)
		}
	}
}

func randomText(r *rand.Rand, n, letters int) []byte {
	text := make([]byte, n)
	for i := range text {
		text[i] = byte(254 + r.IntN(letters)) // wraps around, to take in 0xFF and 0
	}
	return text
}

// randomPhrases returns substrings of text, and the id of each phrase and byte.
func randomPhrases(r *rand.Rand, text []byte, count, longest int) ([][]byte, map[string]int) {
	ids := map[string]int{}
	for range count {
		n := 2 + r.IntN(longest-1)
		ids[string(text[r.IntN(len(text)-n):][:n])] = 0
	}
	phrases := sorted(slices.Collect(maps.Keys(ids))...)
	for i, p := range phrases {
		ids[string(p)] = FirstID + i
	}
	for b := range FirstID {
		ids[string([]byte{byte(b)})] = b
	}
	return phrases, ids
}

// leastCost is the shortest path by brute force, over the longest few phrases
// that end at each byte.
func leastCost(text []byte, ids map[string]int, costs []uint8, few int) int {
	best := make([]int, len(text)+1)
	for end := 1; end <= len(text); end++ {
		best[end] = 1 << 30
		for start, tried := max(end-MaxLength, 0), 0; start < end && tried < few; start++ {
			if id, ok := ids[string(text[start:end])]; ok && costs[id] > 0 {
				best[end] = min(best[end], best[start]+int(costs[id]))
				tried++
			}
		}
	}
	return best[len(text)]
}

func slowGreedy(text []byte, ids map[string]int) (out []uint16) {
	for len(text) > 0 {
		for n := min(len(text), MaxLength); ; n-- {
			if id, ok := ids[string(text[:n])]; ok {
				out, text = append(out, uint16(id)), text[n:]
				break
			}
		}
	}
	return out
}

func TestCutsMatchBruteForce(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for round := range 45 {
		text := randomText(r, 600, []int{1, 2, 3, 20, 256}[round%5])
		phrases, ids := randomPhrases(r, text, r.IntN(900), []int{4, 12, MaxLength}[round%3])
		trie := mustTrie(t, phrases)
		text[r.IntN(len(text))]++

		if got := trie.Greedy(nil, text); !slices.Equal(got, slowGreedy(text, ids)) {
			t.Fatalf("round %d: Greedy does not take the longest phrases", round)
		}
		ones := bytes.Repeat([]byte{1}, len(ids))
		costs := make([]uint8, len(ids))
		for id := range costs {
			if costs[id] = uint8(1 + r.IntN(255)); id >= FirstID && r.IntN(4) == 0 {
				costs[id] = 0
			}
		}
		check := func(name string, got []uint16, costs []uint8, few int) {
			total := 0
			for _, id := range got[1:] {
				total += int(costs[id])
			}
			if got[0] != 7 || strings.Join(texts(phrases, got[1:]), "") != string(text) {
				t.Fatalf("round %d: %s does not append the factors of the text", round, name)
			}
			if want := leastCost(text, ids, costs, few); total != want {
				t.Fatalf("round %d: %s costs %d, want %d", round, name, total, want)
			}
		}
		check("Minimum", trie.Minimum([]uint16{7}, text), ones, MaxLength)
		a, b := make([]uint16, len(text)), make([]uint16, len(text))
		trie.Price(costs).forward(a, text)
		if trie.Price(costs).forwardGo(b, text, 0); !slices.Equal(a, b) {
			t.Fatalf("round %d: forward and forwardGo differ", round)
		}
		check("Cheapest", trie.Price(costs).Cheapest([]uint16{7}, text), costs, 4)
	}
}

func TestPartsSplitsAPhrase(t *testing.T) {
	phrases := sorted("ab", "abcd", "cd")
	prices := mustTrie(t, phrases).Price(bytes.Repeat([]byte{1}, FirstID+len(phrases)))
	for text, want := range map[string]string{"": "", "a": "a", "ab": "a b", "abcd": "ab cd", "xabcd": "x abcd"} {
		if got := strings.Join(texts(phrases, prices.Parts(nil, []byte(text))), " "); got != want {
			t.Errorf("%q gives %q, want %q", text, got, want)
		}
	}
}

// Lemma 4.5 of the thesis.
func TestGreedyIsMinimalWhenAllSubstringsArePhrases(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for range 50 {
		source, all := randomText(r, 40, 3), map[string]bool{}
		for start := range source {
			for end := start + 2; end <= min(start+7, len(source)); end++ {
				all[string(source[start:end])] = true
			}
		}
		trie, text := mustTrie(t, sorted(slices.Collect(maps.Keys(all))...)), randomText(r, 300, 3)
		if greedy, fewest := len(trie.Greedy(nil, text)), len(trie.Minimum(nil, text)); greedy != fewest {
			t.Fatalf("Greedy has %d factors, Minimum %d", greedy, fewest)
		}
	}
}

func TestLargestTrie(t *testing.T) {
	var phrases [][]byte
	var text []byte
	for i := range MaxPhrases {
		phrases = append(phrases, []byte{byte(i >> 8), byte(i), byte(i * 7)})
		text = append(text, phrases[i]...)
	}
	for i, id := range mustTrie(t, phrases).Greedy(nil, text) {
		if int(id) != FirstID+i {
			t.Fatalf("factor %d has the id %d", i, id)
		}
	}
	if _, err := NewTrie(append(phrases, []byte{255, 255})); err == nil {
		t.Error("one phrase too many was accepted")
	}
}

func TestBadPhrases(t *testing.T) {
	for _, phrases := range [][][]byte{
		sorted(""), sorted("a"), sorted("ab", "ab"), {[]byte("ba"), []byte("ab")}, sorted(strings.Repeat("a", MaxLength+1)),
	} {
		if _, err := NewTrie(phrases); err == nil {
			t.Errorf("NewTrie accepted %q", phrases)
		}
	}
	var p Pruned
	for _, phrases := range []string{"ab ab", "abc", "ab abcd", "ab abc abcd abce", "ab abc abcd abcde abcdf"} {
		if p.Reset(sorted(strings.Fields(phrases)...)) == nil {
			t.Errorf("Pruned accepted %q", phrases)
		}
	}
}

// prunedPhrases returns a pruned trie over places in text.
func prunedPhrases(r *rand.Rand, text []byte, longest int) [][]byte {
	all := map[string]bool{}
	for range r.IntN(300) {
		s := text[r.IntN(len(text)-longest):][:2+r.IntN(longest-1)]
		if len(s) < PrunedLevels || !all[string(s[:PrunedLevels])] {
			for n := 2; n <= len(s); n++ {
				all[string(s[:n])] = true
			}
		}
	}
	return sorted(slices.Collect(maps.Keys(all))...)
}

func TestPrunedMatchesTrie(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	var p Pruned
	if got := p.Greedy(nil, []byte("ab")); !slices.Equal(got, []uint16{'a', 'b'}) {
		t.Fatalf("the zero value gives %v", got)
	}
	for round := range 70 {
		source := randomText(r, 700, []int{1, 2, 8, 256}[round%4])
		phrases := prunedPhrases(r, source, []int{3, 11, 18, 40, MaxLength}[round%5])
		if err := p.Reset(phrases); err != nil {
			t.Fatal(err)
		}
		var text []byte
		size := []int{r.IntN(5), 1024, 4096 + r.IntN(9), lanes*laneSize + r.IntN(3) - 1, r.IntN(150000), r.IntN(3000), 9000}[round%7]
		for len(text) < size {
			text = append(text, source[r.IntN(300):][:r.IntN(400)]...)
		}
		text = text[:size]

		trie := mustTrie(t, phrases)
		var want []uint16
		for stretch := range slices.Chunk(text, lanes*laneSize) {
			for part := range slices.Chunk(stretch, max((len(stretch)+lanes-1)/lanes, 1024)) {
				want = trie.Greedy(want, part)
			}
		}
		if !slices.Equal(p.Greedy(nil, text), want) {
			t.Fatalf("round %d: Pruned and Trie differ", round)
		}

		for lane := range lanes {
			p.race.at[lane], p.race.end[lane] = lane*laneSize, lane*laneSize+MaxLength-1+round*round
		}
		start := p.race
		steps := p.run()
		after := p.race
		p.race = start
		if p.runGo() != steps || p.race != after {
			t.Fatalf("round %d: run and runGo differ", round)
		}
	}
}
