package mining

import (
	"errors"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"
)

func checkItemsets(t *testing.T, m *Matrix, o Options, want []itemset) {
	t.Helper()
	got := collect(t, m, o)
	if o.Top == 0 {
		slices.SortFunc(got, compareItemsets)
	}
	if d := difference(got, first(want, o.Top), compareItemsets); d != "" {
		t.Fatalf("%d rows, %+v: %s", m.Rows, o, d)
	}
	if n, err := CountItemsets(m, o); n != int64(len(got)) || err != nil {
		t.Fatalf("%d rows, %+v: counted %d, %v; want %d", m.Rows, o, n, err, len(got))
	}
}

func TestItemsetsMatchBruteForce(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 600 {
		items := 1 + r.IntN(10)
		rows := randomRows(r, r.IntN(1<<r.IntN(9)), items)
		m, o := randomMatrix(r, rows, items), randomOptions(r, len(rows), items)
		want := newOracle(rows, items).itemsets(o)
		for _, o.Engine = range engines {
			checkItemsets(t, m, o, want)
		}
	}
}

// Many dense rows make the search project its tables, merge rows and share work.
func TestLongDenseMatrices(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for range 24 {
		const items = 15
		rows := randomRows(r, 2000+r.IntN(20000), items)
		m, o := randomMatrix(r, rows, items), randomOptions(r, len(rows)/8, items)
		checkItemsets(t, m, o, newOracle(rows, items).itemsets(o))
	}
}

// skewedRows makes baskets whose items follow a power law.
func skewedRows(r *rand.Rand, rows, items, length int) [][]Item {
	zipf := rand.NewZipf(r, 1.05, 4, uint64(items-1))
	all := make([][]Item, rows)
	for i := range all {
		for range r.IntN(2 * length) {
			all[i] = append(all[i], Item(zipf.Uint64()))
		}
	}
	return all
}

// Wide matrices are beyond brute force, and take the paths for sparse data.
// Apriori shares none of that code.
func TestWideMatricesMatchApriori(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	for _, shape := range []struct{ rows, items, length, least int }{{4000, 3000, 6, 3}, {3000, 150, 14, 45}, {20000, 2000, 3, 3}} {
		m := FromRows(skewedRows(r, shape.rows, shape.items, shape.length))
		for _, kind := range []Kind{All, Closed, Maximal} {
			o := Options{MinCount: shape.least, Kind: kind, Engine: WAH64, Workers: 3}
			want := collect(t, m, o)
			slices.SortFunc(want, compareItemsets)
			for _, o.Engine = range []Engine{DepthFirst, FPTree, Patricia} {
				checkItemsets(t, m, o, want)
			}
		}
	}
}

func TestOrderIgnoresWorkersAndMemory(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	m := FromRows(skewedRows(r, 5000, 300, 12))
	for _, kind := range []Kind{All, Closed, Maximal} {
		want := collect(t, m, Options{MinCount: 20, Kind: kind, Workers: 1})
		for _, o := range []Options{{Workers: 2}, {Workers: 16}, {Workers: 4, Memory: 1 << 20}} {
			o.MinCount, o.Kind = 20, kind
			if d := difference(collect(t, m, o), want, compareItemsets); d != "" {
				t.Errorf("%+v: %s", o, d)
			}
		}
	}
}

// oneBasket has 2^40 - 1 itemsets, and one that is closed.
func oneBasket() *Matrix { return FromRows([][]Item{itemsOf(1<<40 - 1)}) }

// allButOne has 2^40 - 2 itemsets, all closed: row i lacks just item i.
func allButOne() *Matrix {
	rows := make([][]Item, 40)
	for i := range rows {
		rows[i] = itemsOf((1<<40 - 1) &^ (1 << i))
	}
	return FromRows(rows)
}

// expectNoLeak fails the test if it ends with more goroutines than it began with.
func expectNoLeak(t *testing.T) {
	before := runtime.NumGoroutine()
	t.Cleanup(func() {
		// A goroutine is counted for a moment after its last statement.
		for range 1000 {
			if runtime.NumGoroutine() <= before {
				return
			}
			time.Sleep(time.Millisecond)
		}
		t.Errorf("%d goroutines are left, of %d", runtime.NumGoroutine(), before)
	})
}

func TestCloseStopsAnEndlessSearch(t *testing.T) {
	expectNoLeak(t)
	for name, engine := range engines {
		for _, m := range []*Matrix{oneBasket(), allButOne()} {
			for _, read := range []int{0, 10, 20000} {
				c, err := Itemsets(m, Options{MinCount: 1, Engine: engine, Workers: 4})
				if err != nil {
					t.Fatal(err)
				}
				for i := range read {
					if !c.Next() {
						t.Fatalf("%s: ended after %d itemsets: %v", name, i, c.Err())
					}
				}
				c.Close()
				if c.Next() || c.Err() != nil {
					t.Errorf("%s: a closed cursor goes on, or fails: %v", name, c.Err())
				}
			}
		}
	}
}

func TestInterrupt(t *testing.T) {
	expectNoLeak(t)
	stop := errors.New("stop")
	for name, engine := range engines {
		for _, o := range []Options{{}, {Kind: Maximal, MaxSize: 30}, {Top: 1 << 30}} {
			polls := 0
			o.MinCount, o.Engine = 20, engine
			o.Interrupted = func() error {
				if polls++; polls > 3 {
					return stop
				}
				return nil
			}
			c, err := Itemsets(allButOne(), o)
			if err != nil {
				t.Fatal(err)
			}
			for c.Next() {
				_ = c.Count()
			}
			if !errors.Is(c.Err(), stop) {
				t.Errorf("%s: got %v, want the error of Interrupted", name, c.Err())
			}
		}
	}
}

func TestHugeSearchesWithSmallAnswers(t *testing.T) {
	for name, engine := range engines {
		for _, kind := range []Kind{Closed, Maximal} {
			if got := collect(t, oneBasket(), Options{MinCount: 1, Kind: kind, Engine: engine}); len(got) != 1 || len(got[0].items) != 40 {
				t.Errorf("%s: one basket gives %v", name, got)
			}
		}
		for _, m := range []*Matrix{oneBasket(), allButOne()} {
			got := collect(t, m, Options{MinCount: 1, Top: 42, Engine: engine})
			if len(got) != 42 || !slices.Equal(got[41].items, []Item{0, 2}) {
				t.Errorf("%s: the top 42 are %v", name, got)
			}
		}
	}
	if got := collect(t, allButOne(), Options{MinCount: 1, Kind: Maximal}); len(got) != 40 {
		t.Errorf("got %d maximal itemsets, want the 40 rows", len(got))
	}
}

func TestCountingSkipsSubsets(t *testing.T) {
	wide := FromRows([][]Item{hugeRow(100)})
	for want, o := range map[int64]Options{100: {MaxSize: 1}, 101: {MinSize: 99}, 7: {Top: 7}, 17310309456440: {MinSize: 10, MaxSize: 10}, 0: {}} {
		o.MinCount = 1
		if got, err := CountItemsets(wide, o); got != want || (err != nil) != (want == 0) {
			t.Errorf("%+v: got %d, %v; want %d", o, got, err, want)
		}
	}
}

func TestMemoryBudget(t *testing.T) {
	expectNoLeak(t)
	sparse := FromRows(skewedRows(rand.New(rand.NewPCG(5, 5)), 20000, 2000, 10))
	for name, c := range map[string]struct {
		m *Matrix
		o Options
	}{
		"matrix": {sparse, Options{Memory: 100 << 10}},
		"rows":   {sparse, Options{Memory: sparse.bytes() * 3 / 2}},
		"level":  {allButOne(), Options{Memory: 1 << 20, Engine: WAH32}},
		"top":    {allButOne(), Options{Memory: 1 << 20, Top: 1 << 40}},
	} {
		c.o.MinCount = 1
		cursor, err := Itemsets(c.m, c.o)
		if err != nil {
			t.Fatal(err)
		}
		for cursor.Next() {
			_ = cursor.Count()
		}
		if !errors.Is(cursor.Err(), ErrMemory) {
			t.Errorf("%s: got %v, want ErrMemory", name, cursor.Err())
		}
	}
}

// With little more memory than the root takes, large nodes borrow their rows.
func TestTightBudgetGivesTheSameResults(t *testing.T) {
	rows := skewedRows(rand.New(rand.NewPCG(10, 10)), 8000, 1500, 6)
	for i := range rows {
		for item := range Item(5) {
			if i*7>>item&3 != 0 {
				rows[i] = append(rows[i], item)
			}
		}
	}
	m := FromRows(rows)
	for _, kind := range []Kind{All, Closed, Maximal} {
		o := Options{MinCount: 8, Kind: kind}
		want := collect(t, m, o)
		o.Memory = m.bytes() + newProblem(m, o).listBytes() + 200<<10
		if d := difference(collect(t, m, o), want, compareItemsets); d != "" {
			t.Errorf("%+v: %s", o, d)
		}
	}
}

func TestAprioriRemakesBitmapsThatDoNotFit(t *testing.T) {
	m := FromRows(skewedRows(rand.New(rand.NewPCG(9, 9)), 20000, 60, 5))
	want := collect(t, m, Options{MinCount: 40})
	slices.SortFunc(want, compareItemsets)
	for _, engine := range []Engine{WAH32, BitVectors} {
		checkItemsets(t, m, Options{MinCount: 40, Engine: engine, Memory: 1 << 20}, want)
	}
}

func TestBadInput(t *testing.T) {
	good := FromRows([][]Item{{0}})
	for want, c := range map[string]struct {
		m *Matrix
		o Options
	}{
		"MinCount":   {good, Options{}},
		"negative":   {good, Options{MinCount: 1, Top: -1}},
		"Kind":       {good, Options{MinCount: 1, Kind: 9}},
		"Engine":     {good, Options{MinCount: 1, Engine: 9}},
		"item 1":     {good, Options{MinCount: 1, Containing: []Item{1}}},
		"got -1":     {&Matrix{Rows: -1}, Options{MinCount: 1}},
		"of 2 rows":  {&Matrix{Rows: 2, Columns: []Column{{Rows: []uint32{1, 1}}}}, Options{MinCount: 1}},
		"of 3 rows":  {&Matrix{Rows: 3, Columns: []Column{{Rows: []uint32{3}}}}, Options{MinCount: 1}},
		"of 4 rows":  {&Matrix{Rows: 4, Columns: []Column{{Bits: []uint64{16}}}}, Options{MinCount: 1}},
		"of 65 rows": {&Matrix{Rows: 65, Columns: []Column{{Bits: []uint64{1}}}}, Options{MinCount: 1}},
	} {
		if _, err := Itemsets(c.m, c.o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error about %s", err, want)
		}
	}
}
