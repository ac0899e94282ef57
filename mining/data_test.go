package mining

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/freqlite/freqlite/mining/internal/horizontal"
)

// publicSets lists counts from Christian Borgelt's programs; 0 is unknown.
var publicSets = []struct {
	file           string
	least, maxSize int
	counts         [3]int // by Kind
}{
	{"chess.dat", 2000, 0, [3]int{166580, 68967, 2419}},
	{"mushroom.dat", 1000, 0, [3]int{123277, 3427, 467}},
	{"retail.dat", 10, 0, [3]int{189400, 159396, 62996}},
	{"T10I4D100K.dat", 100, 0, [3]int{27532, 26806, 4054}},
	{"groceries.csv", 10, 0, [3]int{13492, 13464, 7794}},
	{"cluto-fbis.dat", 250, 5, [3]int{138724}},
	{"cluto-hitech.dat", 50, 5, [3]int{153934}},
	{"cluto-classic.dat", 10, 5, [3]int{399283}},
}

func readBaskets(t testing.TB, file string) *Matrix {
	t.Helper()
	dir := os.Getenv("FREQLITE_DATA")
	if dir == "" || testing.Short() {
		t.Skip("needs FREQLITE_DATA, and does not run with -short")
	}
	text, err := os.ReadFile(filepath.Join(dir, "baskets", file))
	if err != nil {
		t.Fatal(err)
	}
	separator, numbers := " ", map[string]Item{}
	if strings.HasSuffix(file, ".csv") {
		separator = ","
	}
	var rows [][]Item
	for line := range strings.Lines(string(text)) {
		var row []Item
		for name := range strings.SplitSeq(line, separator) {
			if name = strings.TrimSpace(name); name == "" {
				continue
			}
			if _, ok := numbers[name]; !ok {
				numbers[name] = Item(len(numbers))
			}
			row = append(row, numbers[name])
		}
		rows = append(rows, row)
	}
	return FromRows(rows)
}

func countItemsets(t testing.TB, m *Matrix, o Options) (n int) {
	t.Helper()
	c, err := Itemsets(m, o)
	if err != nil {
		t.Fatal(err)
	}
	for c.Next() {
		n++
	}
	if c.Err() != nil {
		t.Fatal(c.Err())
	}
	return n
}

// The other engines take turns on the small sets, so that each meets every kind.
func TestPublicCounts(t *testing.T) {
	others, turn := []Engine{WAH32, FPTree, WAH64, Patricia, BitVectors}, 0
	for _, set := range publicSets {
		m := readBaskets(t, set.file)
		for kind, want := range set.counts {
			if want == 0 {
				continue
			}
			chosen := []Engine{DepthFirst}
			if m.Rows < 10000 && set.maxSize == 0 {
				chosen = append(chosen, others[turn%len(others)], others[(turn+2)%len(others)])
				turn++
			}
			for _, engine := range chosen {
				o := Options{MinCount: set.least, MaxSize: set.maxSize, Kind: Kind(kind), Engine: engine}
				if got := countItemsets(t, m, o); got != want {
					t.Errorf("%s, %+v: %d itemsets, want %d", set.file, o, got, want)
				}
			}
		}
	}
}

// The counts are those of arules at supports 0.001 and 0.005.
func TestGroceriesRules(t *testing.T) {
	m := readBaskets(t, "groceries.csv")
	for least, want := range map[int]int{10: 5668, 50: 120} {
		if got := collectRules(t, m, RuleOptions{Options: Options{MinCount: least}, MinConfidence: 0.5}); len(got) != want {
			t.Errorf("count %d: %d rules, want %d", least, len(got), want)
		}
	}
}

// The figures are from Table 5 of Malik and Kender. The order of equally frequent
// items can change them by one.
func TestTrieSizes(t *testing.T) {
	for file, want := range map[string]int{"lucs-flare.dat": 1361, "lucs-pima.dat": 389, "lucs-anneal.dat": 1399, "lucs-adult.dat": 21877} {
		p := newProblem(readBaskets(t, file), Options{MinCount: 1})
		rows := p.lists(func() bool { return false }).Rows
		tree, trie := horizontal.NewFPTree(rows, len(p.tail)), horizontal.NewPatricia(rows, len(p.tail))
		if n := tree.Nodes(); n < want-1 || n > want || trie.Pointers() != n {
			t.Errorf("%s: %d FP-tree nodes and %d Patricia pointers, want %d", file, n, trie.Pointers(), want)
		}
	}
}

func BenchmarkItemsets(b *testing.B) {
	for _, set := range publicSets {
		for kind, name := range []string{"all", "closed", "maximal"} {
			b.Run(fmt.Sprint(set.file, "/", name), func(b *testing.B) {
				m := readBaskets(b, set.file)
				for b.Loop() {
					countItemsets(b, m, Options{MinCount: set.least, MaxSize: set.maxSize, Kind: Kind(kind)})
				}
			})
		}
	}
}
