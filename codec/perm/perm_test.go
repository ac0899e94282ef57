package perm

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func identity(n int) []uint32 {
	p := make([]uint32, n)
	for i := range p {
		p[i] = uint32(i)
	}
	return p
}

func shuffled(n int) []uint32 {
	p := identity(n)
	rand.New(rand.NewPCG(1, uint64(n))).Shuffle(n, func(i, j int) { p[i], p[j] = p[j], p[i] })
	return p
}

// grouped is a random permutation whose groups of the given size ascend.
func grouped(n, size int) []uint32 {
	p := shuffled(n)
	for group := range slices.Chunk(p, size) {
		slices.Sort(group)
	}
	return p
}

// nearSorted reverses each stretch of eight values.
func nearSorted(n int) []uint32 {
	p := identity(n)
	for group := range slices.Chunk(p, 8) {
		slices.Reverse(group)
	}
	return p
}

// windowed shuffles words of 31 inside each stretch of 128 words.
func windowed(n int) []uint32 {
	p := identity(n)
	for window := range slices.Chunk(p, 128*31) {
		base := window[0]
		for i, v := range grouped(len(window), 31) {
			window[i] = base + v
		}
	}
	return p
}

var shapes = map[string]func(n int) []uint32{
	"identity":    identity,
	"shuffled":    shuffled,
	"near sorted": nearSorted,
	"windowed":    windowed,
	"words of 31": func(n int) []uint32 { return grouped(n, 31) },
	"words of 63": func(n int) []uint32 { return grouped(n, 63) },
	"halves":      func(n int) []uint32 { return grouped(n, n/2+1) },
	"reversed":    func(n int) []uint32 { p := identity(n); slices.Reverse(p); return p },
	"appended":    func(n int) []uint32 { return append(shuffled(n/2), identity(n)[n/2:]...) },
}

func TestRoundTrip(t *testing.T) {
	for name, shape := range shapes {
		for _, n := range []int{0, 1, 2, 3, 31, 32, 62, 1000, 65536} {
			want := shape(n)
			encodings := [][]byte{Append([]byte{9}, want)[1:]}
			if n >= 2 {
				encodings = append(encodings, encodeRuns(want), encodeSteps(want))
			}
			for i, blob := range encodings {
				got := make([]uint32, n)
				if err := Decode(got, blob); err != nil || !slices.Equal(got, want) {
					t.Errorf("%s, n=%d, encoding %d: wrong result, error %v", name, n, i, err)
				}
			}
		}
	}
}

func TestSizeIsNearTheEntropy(t *testing.T) {
	const n = 65536
	for name, limit := range map[string]float64{
		"identity":    0,
		"halves":      1.01,
		"words of 31": math.Log2(n/31.0) + 0.1,
		"words of 63": math.Log2(n/63.0) + 0.1,
		"shuffled":    math.Log2(n) + 0.7,
		"near sorted": 1,
		"windowed":    7.1,
		"reversed":    0.01,
	} {
		if got := float64(8*len(Append(nil, shapes[name](n)))) / n; got > limit {
			t.Errorf("%s: %.3f bits a value, want at most %.3f", name, got, limit)
		}
	}
}

func TestAppendedValuesAreFree(t *testing.T) {
	p := shuffled(100)
	if !slices.Equal(Append(nil, p), Append(nil, append(p, identity(500)[100:]...))) {
		t.Error("values appended in order changed the encoding")
	}
}

func TestFormatIsPinned(t *testing.T) {
	p := []uint32{1, 3, 4, 0, 2, 5}
	for _, blob := range []string{
		"\x01\x05\x02\xbb\x00\xd2\x90\x01",
		"\x02\x05\x08\x4a\x5e\xff\xff\xff\xff\xff\x03\xa9\xc3\x04",
	} {
		got := make([]uint32, len(p))
		if err := Decode(got, []byte(blob)); err != nil || !slices.Equal(got, p) {
			t.Errorf("Decode(%q) = %v, %v; want %v", blob, got, err, p)
		}
	}
}

// checkDecode fails unless blob is refused or decodes to a true permutation.
func checkDecode(t *testing.T, n int, blob []byte) error {
	t.Helper()
	got := make([]uint32, n)
	err := Decode(got, blob)
	if err != nil && !errors.Is(err, ErrCorrupt) {
		t.Fatalf("unexpected error %v", err)
	}
	if slices.Sort(got); err == nil && !slices.Equal(got, identity(n)) {
		t.Fatalf("%x decoded to something other than a permutation of %d values", blob, n)
	}
	return err
}

func TestDamage(t *testing.T) {
	const n = 200
	p := grouped(n, 31)
	for _, blob := range [][]byte{encodeRuns(p), encodeSteps(p)} {
		for cut := 1; cut < len(blob); cut++ {
			if checkDecode(t, n, blob[:cut]) == nil {
				t.Errorf("mode %d: accepted the first %d bytes", blob[0], cut)
			}
		}
		if checkDecode(t, n, append(slices.Clone(blob), 0)) == nil || checkDecode(t, n-1, blob) == nil {
			t.Errorf("mode %d: accepted a trailing byte or too few positions", blob[0])
		}
		for bit := range 8 * len(blob) {
			altered := slices.Clone(blob)
			altered[bit/8] ^= 1 << (bit % 8)
			_ = checkDecode(t, n, altered)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, n := range []int{2, 9, 70} {
		f.Add(uint16(n), encodeRuns(grouped(n, 31)))
		f.Add(uint16(n), encodeSteps(nearSorted(n)))
	}
	f.Fuzz(func(t *testing.T, n uint16, blob []byte) { _ = checkDecode(t, int(n%4096), blob) })
}

func BenchmarkDecode(b *testing.B) {
	const n = 65536
	p := grouped(n, 31)
	for name, blob := range map[string][]byte{"runs": encodeRuns(p), "steps": encodeSteps(p), "windowed": Append(nil, windowed(n))} {
		b.Run(name, func(b *testing.B) {
			dst := make([]uint32, n)
			for b.Loop() {
				if err := Decode(dst, blob); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N)/n, "ns/value")
		})
	}
}
