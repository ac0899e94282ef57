package mining

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/freqlite/freqlite/mining/internal/horizontal"
)

// table1 is the running example of Malik and Kender.
var table1 = [][]Item{{1, 2}, {1, 3, 4, 5}, {2, 3, 4}, {2, 3, 4, 5}, {2, 3, 4}, {1, 2, 3, 5}, {2, 3}, {3, 4}, {5}, {3}}

func eachCounter(t *testing.T, m *Matrix, use func(name string, c Counter)) {
	t.Helper()
	for name, engine := range engines {
		c, err := NewCounter(m, engine)
		if (err != nil) != (engine == DepthFirst) {
			t.Fatalf("%s: %v", name, err)
		}
		if err == nil {
			use(name, c)
		}
	}
}

func TestCountersMatchBruteForce(t *testing.T) {
	r := rand.New(rand.NewPCG(8, 8))
	for range 60 {
		items := 1 + r.IntN(8)
		rows := randomRows(r, r.IntN(1<<r.IntN(10)), items)
		want := newOracle(rows, items)
		eachCounter(t, randomMatrix(r, rows, items), func(name string, c Counter) {
			for set := range want {
				query := slices.Repeat(itemsOf(set), 1+set%2)
				if got := c.Count(query); got != want[set] {
					t.Fatalf("%s: %v counts %d, want %d", name, query, got, want[set])
				}
			}
			if got := c.Count([]Item{0, 99}); got != 0 {
				t.Fatalf("%s: an unknown item counts %d", name, got)
			}
		})
	}
}

func TestPaperExamples(t *testing.T) {
	m := FromRows(table1)
	p := newProblem(m, Options{MinCount: 2})
	var order []Item
	for _, c := range p.tail {
		order = append(order, c.item)
	}
	if want := []Item{3, 2, 4, 5, 1}; !slices.Equal(order, want) {
		t.Errorf("the FList is %v, want %v", order, want)
	}

	// Table 1 has 12 distinct prefixes in that order, and 9 distinct rows.
	rows := p.lists(func() bool { return false }).Rows
	tree, trie := horizontal.NewFPTree(rows, len(order)), horizontal.NewPatricia(rows, len(order))
	if tree.Nodes() != 12 || trie.Pointers() != 12 || trie.Nodes() != 2*9-1 {
		t.Errorf("the FP-tree has %d nodes; the trie %d, with %d pointers", tree.Nodes(), trie.Nodes(), trie.Pointers())
	}

	// Examples 3 and 5, and the end of section 2.2.
	eachCounter(t, m, func(name string, c Counter) {
		if pair, triple := c.Count([]Item{2, 5}), c.Count([]Item{1, 3, 4}); pair != 2 || triple != 1 {
			t.Errorf("%s: {2, 5} counts %d and {1, 3, 4} counts %d, want 2 and 1", name, pair, triple)
		}
	})
	for _, engine := range engines {
		checkItemsets(t, m, Options{MinCount: 2, Kind: Maximal, Engine: engine}, []itemset{
			{[]Item{2, 3, 4}, 3}, {[]Item{1, 2}, 2}, {[]Item{1, 3, 5}, 2}, {[]Item{2, 3, 5}, 2}, {[]Item{3, 4, 5}, 2},
		})
	}
}
