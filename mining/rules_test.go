package mining

import (
	"cmp"
	"errors"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
)

func randomRuleOptions(r *rand.Rand, rows, items int) RuleOptions {
	o := RuleOptions{
		Options: randomOptions(r, rows, items), MinConfidence: float64(r.IntN(11)*r.IntN(2)) / 10, MaxConsequent: r.IntN(5),
		MinLift: []float64{0, 0, 1, 1.2}[r.IntN(4)], NotRedundant: r.IntN(3) == 0, RankBy: Measure(r.IntN(len(measures))),
	}
	for _, side := range []*[]Item{&o.AntecedentHas, &o.ConsequentHas} {
		for r.IntN(5) == 0 {
			*side = append(*side, Item(r.IntN(items)))
		}
	}
	return o
}

func hugeRow(n int) []Item {
	row := make([]Item, n)
	for i := range row {
		row[i] = Item(i)
	}
	return row
}

// The calls to Interrupted stand for the work, which must not grow with the square of the row.
func TestTopRulesBesideAHugeRow(t *testing.T) {
	m := FromRows([][]Item{{0, 1}, {0, 1, 2}, {0, 2}, {3}, hugeRow(20000)})
	for by := range FisherP + 1 {
		if by == Coverage || by == Imbalance {
			continue // a rule's count does not bound these
		}
		polls := 0
		got := collectRules(t, m, RuleOptions{MinConfidence: 0.5, RankBy: by, Options: Options{MinCount: 1, Top: 20, Interrupted: func() error {
			if polls++; polls > 5000 {
				return errors.New("too much work")
			}
			return nil
		}}})
		if len(got) != 20 {
			t.Errorf("measure %d: %d rules", by, len(got))
		}
	}
}

func TestClosedItemsetsBesideAHugeRow(t *testing.T) {
	m := FromRows([][]Item{{0, 1}, hugeRow(300_000)})
	if got := collectRules(t, m, RuleOptions{Options: Options{MinCount: 1, Kind: Closed, Top: 3}}); len(got) != 3 || got[2].Consequent[0] != 299_999 {
		t.Errorf("got %d rules", len(got))
	}
}

func TestFisherPIsTheExactTail(t *testing.T) {
	r := rand.New(rand.NewPCG(8, 8))
	choose := func(n, k int) *big.Int { return new(big.Int).Binomial(int64(n), int64(k)) }
	for range 500 {
		n := 1 + r.IntN(1<<r.IntN(9))
		a, b := 1+r.IntN(n), 1+r.IntN(n)
		least := max(a+b-n, 1)
		rule := Rule{Count: least + r.IntN(min(a, b)-least+1), AntecedentCount: a, ConsequentCount: b, Rows: n}
		ways := new(big.Int)
		for k := rule.Count; k <= min(a, b); k++ {
			ways.Add(ways, new(big.Int).Mul(choose(b, k), choose(n-b, a-k)))
		}
		want, _ := new(big.Rat).SetFrac(ways, choose(n, a)).Float64()
		if got := rule.FisherP(); !(math.Abs(got-want) <= 1e-10*want) {
			t.Fatalf("%+v: got %v, want %v", rule, got, want)
		}
	}
}

func TestRulesMatchBruteForce(t *testing.T) {
	r := rand.New(rand.NewPCG(6, 6))
	for range 1200 {
		items := 1 + r.IntN(8)
		rows := randomRows(r, r.IntN(1<<r.IntN(9)), items)
		o := randomRuleOptions(r, len(rows), items)
		if r.IntN(4) == 0 { // twins, and few enough results that some are dropped
			rows, items, o.Top = append(rows[:min(len(rows), 3)], hugeRow(9), hugeRow(9)[r.IntN(3):]), 9, 1+r.IntN(3)
			o.MinCount = 1 + r.IntN(2)
			checkItemsets(t, FromRows(rows), o.Options, newOracle(rows, items).itemsets(o.Options))
		}
		m := randomMatrix(r, rows, items)
		want := first(newOracle(rows, items).rules(o), o.Top)
		for _, o.Engine = range engines {
			got := collectRules(t, m, o)
			if o.Top == 0 {
				slices.SortFunc(got, compareRules)
			}
			exact := func(a, b rankedRule) int {
				return cmp.Or(compareRules(a, b), a.ConsequentCount-b.ConsequentCount, a.Rows-b.Rows)
			}
			if d := difference(got, want, exact); d != "" {
				t.Fatalf("%d rows, %+v: %s", m.Rows, o, d)
			}
		}
	}
}

func TestCountCacheSurvivesEviction(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 7))
	const items = 10
	rows := randomRows(r, 500, items)
	cache, want := newCountCache(randomMatrix(r, rows, items), 4<<10), newOracle(rows, items)
	for range 5000 {
		set := 1 + r.IntN(len(want)-1)
		if got := cache.count(itemsOf(set), want[len(want)-1]); got != want[set] {
			t.Fatalf("%v: got %d, want %d", itemsOf(set), got, want[set])
		}
	}
	if n := len(cache.newer) + len(cache.older); n > 4<<10/cachedCountBytes {
		t.Errorf("the cache holds %d counts", n)
	}
}

func TestMeasures(t *testing.T) {
	r := Rule{Count: 3, AntecedentCount: 4, ConsequentCount: 5, Rows: 10}
	got := []float64{r.Support(), r.Confidence(), r.Lift(), r.Leverage(), r.Conviction(),
		r.Coverage(), r.Jaccard(), r.Cosine(), r.Kulczynski(), r.Imbalance(), r.OddsRatio()}
	if want := []float64{0.3, 0.75, 1.5, 0.1, 2, 0.4, 0.5, math.Sqrt(0.45), 0.675, 1.0 / 6, 6}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if r.Count = 4; !math.IsInf(r.Conviction(), 1) {
		t.Errorf("a rule that never fails has conviction %v", r.Conviction())
	}
	if r.ConsequentCount = 10; !math.IsNaN(r.Conviction()) {
		t.Errorf("a consequent in every row has conviction %v", r.Conviction())
	}
}

func TestRulesStreamAndStop(t *testing.T) {
	expectNoLeak(t)
	stop := errors.New("stop")
	for _, kind := range []Kind{All, Closed} {
		read := 0
		c, err := Rules(oneBasket(), RuleOptions{MaxConsequent: 40, Options: Options{MinCount: 1, Kind: kind, Interrupted: func() error {
			if read > 5000 {
				return stop
			}
			return nil
		}}})
		if err != nil {
			t.Fatal(err)
		}
		for c.Next() {
			read++
		}
		if !errors.Is(c.Err(), stop) {
			t.Errorf("got %v after %d rules", c.Err(), read)
		}
	}
	if got := collectRules(t, oneBasket(), RuleOptions{Options: Options{MinCount: 1, Top: 5}}); len(got) != 5 {
		t.Errorf("the top 5 are %v", got)
	}
}

// One basket has a rule for each of its subsets, and all of them tie.
func TestTopRulesSkipTies(t *testing.T) {
	got := collectRules(t, oneBasket(), RuleOptions{MaxConsequent: 40, Options: Options{MinCount: 1, Kind: Closed, Top: 3}})
	want := [][]Item{{0}, {0, 1}, {0, 1, 2}}
	if !slices.EqualFunc(got, want, func(r rankedRule, antecedent []Item) bool { return slices.Equal(r.Antecedent, antecedent) }) {
		t.Errorf("the top 3 are %v", got)
	}
}

func TestBadRuleOptions(t *testing.T) {
	for _, o := range []RuleOptions{{MinConfidence: -0.1}, {MinConfidence: 1.1}, {MinConfidence: math.NaN()}, {MaxConsequent: -1}} {
		o.MinCount = 1
		if _, err := Rules(oneBasket(), o); err == nil {
			t.Errorf("%+v is accepted", o)
		}
	}
}
