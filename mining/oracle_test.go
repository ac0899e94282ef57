package mining

import (
	"cmp"
	"fmt"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"
)

var engines = map[string]Engine{
	"depthfirst": DepthFirst, "wah32": WAH32, "wah64": WAH64, "bitvectors": BitVectors, "fptree": FPTree, "patricia": Patricia,
}

// oracle holds the count of every subset of a few items, indexed by its bit mask.
type oracle []int

func newOracle(rows [][]Item, items int) oracle {
	counts := make(oracle, 1<<items)
	for _, row := range rows {
		counts[maskOf(row)]++
	}
	for item := range items {
		for set := range counts {
			if set>>item&1 == 0 {
				counts[set] += counts[set|1<<item]
			}
		}
	}
	return counts
}

func maskOf(items []Item) (set int) {
	for _, item := range items {
		set |= 1 << item
	}
	return set
}

func itemsOf(set int) (items []Item) {
	for ; set != 0; set &= set - 1 {
		items = append(items, Item(bits.TrailingZeros(uint(set))))
	}
	return items
}

// itemsets applies the definitions, without Top, and sorts the results.
func (counts oracle) itemsets(o Options) (all []itemset) {
	need := maskOf(o.Containing)
	for set, count := range counts {
		keep := set != 0 && bits.OnesCount(uint(set)) >= o.MinSize && count >= o.MinCount && set&need == need && (o.MaxSize == 0 || bits.OnesCount(uint(set)) <= o.MaxSize)
		for bit := 1; keep && bit < len(counts); bit *= 2 {
			if set&bit == 0 {
				keep = (o.Kind != Closed || counts[set|bit] < count) && (o.Kind != Maximal || counts[set|bit] < o.MinCount)
			}
		}
		if keep {
			all = append(all, itemset{itemsOf(set), count})
		}
	}
	slices.SortFunc(all, compareItemsets)
	return all
}

func (counts oracle) rules(o RuleOptions) (all []rankedRule) {
	for _, s := range counts.itemsets(o.Options) {
		set := maskOf(s.items)
		for right := (set - 1) & set; right != 0; right = (right - 1) & set {
			left := set &^ right
			r := Rule{itemsOf(left), itemsOf(right), s.count, counts[left], counts[right], counts[0]}
			keep := len(r.Consequent) <= cmp.Or(o.MaxConsequent, bits.OnesCount(uint(maskOf(o.ConsequentHas))), 1) &&
				maskOf(o.AntecedentHas)&^left == 0 && maskOf(o.ConsequentHas)&^right == 0 &&
				r.Confidence() >= o.MinConfidence && r.Lift() >= o.MinLift
			for part := (left - 1) & left; keep && o.NotRedundant && part != 0; part = (part - 1) & left {
				keep = counts[part|right]*counts[left] < s.count*counts[part]
			}
			if keep {
				all = append(all, rankedRule{r, len(s.items), o.RankBy.score(&r)})
			}
		}
	}
	slices.SortFunc(all, compareRules)
	return all
}

func first[T any](all []T, top int) []T {
	if top > 0 {
		return all[:min(top, len(all))]
	}
	return all
}

// randomRows makes rows with the features that engines exploit: items that every
// row or none holds, items that imply others, repeated rows, and empty ones.
func randomRows(r *rand.Rand, rows, items int) [][]Item {
	scale := []float64{0.15, 0.5, 1, 2}[r.IntN(4)]
	chance, implied := make([]float64, items), make([]Item, items)
	for i := range chance {
		chance[i], implied[i] = r.Float64()*scale, Item(i)
		if r.IntN(5) == 0 {
			implied[i] = Item(r.IntN(items))
		}
	}
	all := make([][]Item, rows)
	for i := range all {
		if i > 0 && r.IntN(4) == 0 {
			all[i] = all[r.IntN(i)]
			continue
		}
		for item, p := range chance {
			if r.Float64() < p {
				all[i] = append(all[i], Item(item), implied[item])
			}
		}
	}
	return all
}

// randomMatrix gives the rows in a mix of both forms of column.
func randomMatrix(r *rand.Rand, rows [][]Item, items int) *Matrix {
	m := FromRows(rows)
	m.Columns = append(m.Columns, make([]Column, items-len(m.Columns))...)
	for i, c := range m.Columns {
		if r.IntN(2) == 0 {
			m.Columns[i] = Column{Bits: c.vector(m.Rows)}
		}
	}
	return m
}

func randomOptions(r *rand.Rand, rows, items int) Options {
	o := Options{MinCount: 1 + r.IntN(1+rows>>r.IntN(7)), Kind: Kind(r.IntN(3)), Workers: 1 + r.IntN(4)}
	if r.IntN(3) == 0 {
		o.MaxSize = 1 + r.IntN(items)
	}
	if r.IntN(3) == 0 {
		o.Top = 1 + r.IntN(1+r.IntN(40))
	}
	if r.IntN(4) == 0 {
		o.MinSize = 1 + r.IntN(items)
	}
	for r.IntN(4) == 0 {
		o.Containing = append(o.Containing, Item(r.IntN(items)))
	}
	return o
}

func collect(t testing.TB, m *Matrix, o Options) (all []itemset) {
	t.Helper()
	c, err := Itemsets(m, o)
	if err != nil {
		t.Fatal(err)
	}
	defer c.Close()
	for c.Next() {
		all = append(all, itemset{c.AppendItems(nil), c.Count()})
		if items := all[len(all)-1].items; c.Size() != len(items) {
			t.Fatalf("Size is %d for %v", c.Size(), items)
		}
	}
	if c.Err() != nil {
		t.Fatalf("%+v: %v", o, c.Err())
	}
	return all
}

func collectRules(t testing.TB, m *Matrix, o RuleOptions) (all []rankedRule) {
	t.Helper()
	c, err := Rules(m, o)
	if err != nil {
		t.Fatal(err)
	}
	defer c.Close()
	for c.Next() {
		r := *c.Rule()
		r.Antecedent, r.Consequent = slices.Clone(r.Antecedent), slices.Clone(r.Consequent)
		all = append(all, rankedRule{r, len(r.Antecedent) + len(r.Consequent), o.RankBy.score(&r)})
	}
	if c.Err() != nil {
		t.Fatalf("%+v: %v", o, c.Err())
	}
	return all
}

// difference describes the first place where two lists differ, or is empty.
func difference[T any](got, want []T, compare func(a, b T) int) string {
	for i := range min(len(got), len(want)) {
		if compare(got[i], want[i]) != 0 {
			return fmt.Sprintf("result %d is %v, want %v", i, got[i], want[i])
		}
	}
	if len(got) != len(want) {
		return fmt.Sprintf("%d results, want %d", len(got), len(want))
	}
	return ""
}
