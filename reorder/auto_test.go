package reorder

import (
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/freqlite/freqlite/codec/perm"
	"github.com/freqlite/freqlite/codec/wah"
)

// stored encodes the columns and the permutation, and returns their sizes.
func stored(m *Matrix, order []int32, word int) (bitmaps, total int) {
	columns := m.pick(order).transpose()
	for c := range int32(columns.rows()) {
		if ones := unsigned(columns.row(c)); word == 32 {
			bitmaps += wah.FromPositions[uint32](ones).Size()
		} else {
			bitmaps += wah.FromPositions[uint64](ones).Size()
		}
	}
	return bitmaps, bitmaps + len(perm.Append(nil, unsigned(order)))
}

func TestSizerAgreesWithTheCodecs(t *testing.T) {
	for name, m := range shapes(t) {
		for _, word := range []int{32, 64} {
			s := newSizer(&meter{}, m, word)
			for _, scheme := range []string{"none", "gray", "auto"} {
				order := orderOf(t, scheme, m, word)
				if _, want := stored(m, order, word); s.bytes(order) != want {
					t.Errorf("%s, %s, %d bits: counted %d bytes, stored %d", name, scheme, word, s.bytes(order), want)
				}
			}
		}
	}
}

func TestAutoStoresTheLeast(t *testing.T) {
	matrices := shapes(t)
	matrices["several windows"] = categorical(t, 2*windowRows+100, 3, 10, 30, 40)
	matrices["repeats"] = categorical(t, 2*windowRows+100, 2, 3, 4)
	for name, m := range matrices {
		rivals := Names()
		if m.rows() > 2*windowRows {
			rivals = []string{"none", "gray", "lex"}
		}
		for _, word := range []int{32, 64} {
			_, auto := stored(m, orderOf(t, "auto", m, word), word)
			for _, scheme := range rivals {
				if _, rival := stored(m, orderOf(t, scheme, m, word), word); auto > rival {
					t.Errorf("%s, %d bits: auto stores %d bytes and %s stores %d", name, word, auto, scheme, rival)
				}
			}
		}
	}
}

func TestAutoIgnoresTheNumberOfCores(t *testing.T) {
	m := categorical(t, 2*windowRows+100, 3, 10, 30, 40)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	alone := orderOf(t, "auto", m, 32)
	runtime.GOMAXPROCS(4)
	if !slices.Equal(alone, orderOf(t, "auto", m, 32)) {
		t.Error("one core and four gave different orders")
	}
}

func TestAWorkersPanicReachesTheCaller(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	defer func() {
		if got := recover(); got != "worker" {
			t.Errorf("recovered %v", got)
		}
	}()
	caller, started := &meter{}, make(chan struct{})
	caller.each(2, func(w *meter, _ int) {
		if w != caller {
			close(started)
			panic("worker")
		}
		<-started
	})
}

func TestAutoLeavesAGoodOrderAlone(t *testing.T) {
	m := generate(t, 3100, 10, func(r, c int) bool { return r/310 == c })
	if !slices.IsSorted(orderOf(t, "auto", m, 32)) {
		t.Error("auto moved rows that were already grouped")
	}
}

// Two values at random carry one bit a row, and that is all that auto should store.
func TestAutoReachesTheEntropy(t *testing.T) {
	const rows = 20000
	rng, heads := newRandom(), false
	m := generate(t, rows, 2, func(_, c int) bool {
		if c == 0 {
			heads = rng.IntN(2) == 0
		}
		return heads == (c == 0)
	})
	if _, total := stored(m, orderOf(t, "auto", m, 32), 32); total > rows/8+64 {
		t.Errorf("%d bytes for %d bits", total, rows)
	}
}

func TestLog2(t *testing.T) {
	for _, n := range []int{1, 2, 3, 31, 1000, 65535, MaxRows} {
		if got, want := float64(log2(n))/bitUnit, math.Log2(float64(n)); got > want || got < want-0.005 {
			t.Errorf("log2(%d) = %v, want %v", n, got, want)
		}
	}
}

// Malik and Kender's Table 6 gives the best size of their schemes, in KiB.
func TestAutoBeatsThePublishedSizes(t *testing.T) {
	dir := os.Getenv("FREQLITE_DATA")
	if dir == "" || testing.Short() {
		t.Skip("needs the public data sets: set FREQLITE_DATA, and leave out -short")
	}
	for name, published := range map[string]float64{
		"lucs-flare": 2.60, "lucs-mushroom": 20.24, "lucs-pima": 0.96, "lucs-anneal": 3.33, "lucs-adult": 68.30,
		"cluto-fbis": 433.80, "cluto-tr23": 144.11, "cluto-hitech": 1155.45, "cluto-classic": 1280.65,
	} {
		text, err := os.ReadFile(filepath.Join(dir, "baskets", name+".dat"))
		if err != nil {
			t.Fatal(err)
		}
		var columns [][]uint32
		number, rows := map[string]int{}, 0
		for line := range strings.Lines(string(text)) {
			for item := range strings.FieldsSeq(line) {
				if _, known := number[item]; !known {
					number[item] = len(columns)
					columns = append(columns, nil)
				}
				columns[number[item]] = append(columns[number[item]], uint32(rows))
			}
			rows++
		}
		m, err := NewMatrix(rows, columns)
		if err != nil {
			t.Fatal(err)
		}
		bitmaps, total := stored(m, orderOf(t, "auto", m, 32), 32)
		if _, original := stored(m, sequence(rows), 32); float64(bitmaps)/1024 > 0.9*published || total >= original {
			t.Errorf("%s: %d bytes of bitmaps and %d in all, from %d", name, bitmaps, total, original)
		}
	}
}
