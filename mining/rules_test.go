package mining

import (
	"cmp"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestRulesMatchBruteForce(t *testing.T) {
	r := rand.New(rand.NewPCG(6, 6))
	for range 300 {
		items := 1 + r.IntN(8)
		rows := randomRows(r, r.IntN(1<<r.IntN(9)), items)
		m := randomMatrix(r, rows, items)
		o := RuleOptions{randomOptions(r, len(rows), items), float64(r.IntN(11)) / 10, r.IntN(5)}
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
		if got := cache.count(itemsOf(set)); got != want[set] {
			t.Fatalf("%v: got %d, want %d", itemsOf(set), got, want[set])
		}
	}
	if n := len(cache.newer) + len(cache.older); n > 4<<10/cachedCountBytes {
		t.Errorf("the cache holds %d counts", n)
	}
}

func TestMeasures(t *testing.T) {
	r := Rule{Count: 3, AntecedentCount: 4, ConsequentCount: 5, Rows: 10}
	got := []float64{r.Support(), r.Confidence(), r.Lift(), r.Leverage(), r.Conviction()}
	if want := []float64{0.3, 0.75, 1.5, 0.1, 2}; !slices.Equal(got, want) {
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
