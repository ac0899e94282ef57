package dictionary

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/freqlite/freqlite/codec/factor"
	"github.com/freqlite/freqlite/codec/phrase"
)

func corpusOf(values ...string) *corpus {
	c := new(corpus)
	for _, v := range values {
		c.add([]byte(v))
	}
	return c
}

func patternsOf(t *testing.T, c *corpus, opts Options) (patterns []string) {
	t.Helper()
	mined, err := minePatterns(c, opts)
	if err != nil {
		t.Fatal(err)
	}
	for _, p := range mined {
		patterns = append(patterns, string(p))
	}
	return patterns
}

// supportsOf returns what level-wise mining finds.
func supportsOf(t *testing.T, c *corpus, support int) (*levels, map[string]int) {
	t.Helper()
	l, err := mineLevels(c, support, Options{}.interrupted)
	if err != nil {
		t.Fatal(err)
	}
	supports := map[string]int{}
	for at, id := range l.longest {
		for ; id >= 0; id = l.patterns[id].prefix {
			supports[string(l.text[at:][:l.patterns[id].length])] = int(l.patterns[id].support)
		}
	}
	return l, supports
}

func claimsOf(t *testing.T, l *levels) (claims []string) {
	t.Helper()
	entries, err := l.claim(Options{}.interrupted)
	if err != nil {
		t.Fatal(err)
	}
	for _, e := range entries {
		claims = append(claims, fmt.Sprintf("%s:%d", e.Text, e.Count))
	}
	return claims
}

// Examples 3.1 and 4.1 of Wang's thesis.
func TestThesisPatterns(t *testing.T) {
	c := corpusOf("abc", "acd", "bcd", "abcab")
	for _, support := range []float64{2, 0.5} {
		if got := patternsOf(t, c, Options{Support: support}); !slices.Equal(got, []string{"ab", "abc", "bc", "cd"}) {
			t.Errorf("support %v gives %q", support, got)
		}
	}
	want := map[string]int{"a": 4, "b": 4, "c": 4, "d": 2, "ab": 3, "bc": 3, "cd": 2, "abc": 2}
	if _, got := supportsOf(t, c, 2); !maps.Equal(got, want) {
		t.Errorf("got the supports %v", got)
	}
}

// Example 4.7 of the thesis: below abc only the suffix df is left.
func TestThesisPruning(t *testing.T) {
	c := corpusOf("abcdf", "abcdf", "abcdf", "abcde", "abcde", "abca", "abca", "abd", "abd")
	got := slices.DeleteFunc(patternsOf(t, c, Options{Codec: phrase.Pruned, Support: 2}), func(p string) bool { return p[0] != 'a' })
	if !slices.Equal(got, []string{"ab", "abc", "abcd", "abcdf", "abd"}) {
		t.Errorf("got %q", got)
	}
}

// Section 3 and Table 1 of the paper by Oswald and others.
func TestPaperFrequencies(t *testing.T) {
	// The paper's adrapadrapa holds adrapa twice, overlapping, and so adrapa comes
	// before the adra that it discusses. With another ending the counts are its own.
	l, supports := supportsOf(t, corpusOf("adrapadrapa"), 2)
	if supports["a"] != 5 || supports["adra"] != 2 || supports["adrapa"] != 2 {
		t.Errorf("got the supports %v", supports)
	}
	if got := claimsOf(t, l); !slices.Equal(got, []string{"adrapa:1", "drapa:1"}) {
		t.Errorf("got the claims %q", got)
	}
	l, _ = supportsOf(t, corpusOf("adrapadraqa"), 2)
	if got := claimsOf(t, l); !slices.Equal(got, []string{"adra:2", "a:1", "p:1", "q:1"}) {
		t.Errorf("got the claims %q", got)
	}

	l, supports = supportsOf(t, corpusOf("If_you_fail_to_plan,_you_plan_to_fail."), 2)
	want := map[string]int{"_": 8, ",": 1, ".": 1, "I": 1, "a": 4, "f": 3, "l": 4, "o": 4}
	for _, p := range strings.Fields(`i n p t u y  _y yo ou u_ _f fa ai il _t to o_ _p pl la an
		_yo you ou_ _fa fai ail to_ _to _pl pla lan  _you you_ _fai fail _to_ _pla plan  _you_ _fail _plan`) {
		want[p] = 2
	}
	if !maps.Equal(supports, want) {
		t.Errorf("got the supports %v", supports)
	}
	if got := claimsOf(t, l); !slices.Equal(got, strings.Fields("_fail:2 _plan:2 _you:2 _to:2 ,:1 .:1 I:1 f:1")) {
		t.Errorf("got the claims %q", got)
	}
}

// slowClaims is the paper's find_fmod, as written.
func slowClaims(values []string, supports map[string]int) (claims []string) {
	text := strings.Join(values, "|")
	for _, p := range slices.SortedFunc(maps.Keys(supports), func(a, b string) int { return cmp.Or(len(b)-len(a), cmp.Compare(a, b)) }) {
		if n := strings.Count(text, p); n > 0 {
			claims, text = append(claims, fmt.Sprintf("%s:%d", p, n)), strings.ReplaceAll(text, p, "|")
		}
	}
	return claims
}

func TestMinersMatchBruteForce(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for round := range 150 {
		values, support, counts := make([]string, r.IntN(12)), 1+r.IntN(5), map[string]int{}
		for i := range values {
			for range 1 + r.IntN(30) {
				values[i] += string(rune('a' + r.IntN(1+round%4)))
			}
			for start := range values[i] {
				for end := start + 1; end <= len(values[i]); end++ {
					counts[values[i][start:end]]++
				}
			}
		}
		maps.DeleteFunc(counts, func(p string, n int) bool { return len(p) > 1 && n < support })
		c := corpusOf(values...)

		l, supports := supportsOf(t, c, support)
		if !maps.Equal(supports, counts) {
			t.Fatalf("%q: level-wise mining gives %v", values, supports)
		}
		if got, want := claimsOf(t, l), slowClaims(values, counts); !slices.Equal(got, want) {
			t.Fatalf("%q: got the claims %q, want %q", values, got, want)
		}

		want := slices.DeleteFunc(slices.Sorted(maps.Keys(counts)), func(p string) bool { return len(p) == 1 })
		if got := patternsOf(t, c, Options{Support: float64(support)}); !slices.Equal(got, want) {
			t.Fatalf("%q: PrefixSpan gives %q, want %q", values, got, want)
		}
		want = slices.DeleteFunc(want, func(p string) bool { return !followsBestExtensions(p, counts) })
		if got := patternsOf(t, c, Options{Codec: phrase.Pruned, Support: float64(support)}); !slices.Equal(got, want) {
			t.Fatalf("%q: pruning gives %q, want %q", values, got, want)
		}
	}
}

func followsBestExtensions(p string, counts map[string]int) bool {
	for n := factor.PrunedLevels; n < len(p); n++ {
		if p[n] != slices.MaxFunc([]byte("abcd"), func(a, b byte) int { return counts[p[:n]+string(a)] - counts[p[:n]+string(b)] }) {
			return false
		}
	}
	return true
}

func TestRunsStopAtTheLongestPhrase(t *testing.T) {
	c := corpusOf(strings.Repeat("x", 5000))
	_, supports := supportsOf(t, c, 2)
	if patterns := patternsOf(t, c, Options{}); len(patterns) != factor.MaxLength-1 || len(supports) != factor.MaxLength {
		t.Errorf("got %d and %d patterns", len(patterns), len(supports))
	}
}

func TestSupportRisesUntilThePatternsFit(t *testing.T) {
	if testing.Short() {
		t.Skip("mines millions of patterns")
	}
	noise := make([]byte, 20000) // 5 million substrings
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	value := slices.Concat(noise, bytes.Repeat([]byte("twice over;"), 2))
	for _, codec := range []string{phrase.Frequent, phrase.Huffman} {
		d, err := Train([][]byte{value}, Options{Codec: codec, Rate: 1, Support: 1})
		if err != nil {
			t.Fatal(err)
		}
		if n := len(d.Encode(nil, []byte("twice over;"))); n > 2 {
			t.Errorf("%s: a frequent pattern takes %d bytes", codec, n)
		}
	}
}

func TestLog2(t *testing.T) {
	for n := uint64(1); n <= math.MaxUint32; n += n/7 + 1 {
		if got := float64(log2(uint32(n))) / oneBit; math.Abs(got-math.Log2(float64(n))) > 1e-5 {
			t.Fatalf("log2(%d) = %v", n, got)
		}
	}
}
