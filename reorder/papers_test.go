package reorder

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"
)

func wantOrder(t *testing.T, scheme string, m *Matrix, want ...int32) {
	t.Helper()
	if got := orderOf(t, scheme, m, 32); !slices.Equal(got, want) {
		t.Errorf("%s gave %v, want %v", scheme, got, want)
	}
}

// Malik and Kender's Table 3 and Figure 4. They count a column's first bit as a change.
func TestMalikTable3(t *testing.T) {
	m := fromBits(t, "101", "110", "001", "100")
	for _, c := range []struct {
		scheme  string
		order   []int32
		changes int32
	}{
		{"none", []int32{0, 1, 2, 3}, 10},
		{"gray columns=given", []int32{2, 1, 0, 3}, 9},
		{"lex columns=given", []int32{2, 3, 0, 1}, 8},
		{"hdo", []int32{2, 0, 3, 1}, 6},
	} {
		wantOrder(t, c.scheme, m, c.order...)
		changes := int32(m.columns)
		for p := 1; p < len(c.order); p++ {
			changes += distance(m.row(c.order[p-1]), m.row(c.order[p]))
		}
		if changes != c.changes {
			t.Errorf("%s has %d bit changes, want %d", c.scheme, changes, c.changes)
		}
	}
}

// Their Example 7: after 1101 and 1001, the candidate 1100 beats 1010.
func TestMalikTieBreak(t *testing.T) {
	m := fromBits(t, "1101", "1001", "1010", "1100")
	last, before := newWalker(m), newProbe(m)
	last.moveTo(&meter{}, m.row(1))
	before.moveTo(m.row(0))
	if last.distance(2) != 2 || last.distance(3) != 2 || nearest(&meter{}, m, []int32{2, 3}, last, before) != 1 {
		t.Error("the tie did not go to 1100")
	}
}

func TestHDOAlwaysTakesTheNearest(t *testing.T) {
	for name, m := range shapes(t) {
		order := orderOf(t, "hdo", m, 32)
		for p := 2; p < len(order); p++ {
			key := func(r int32) int32 {
				return distance(m.row(r), m.row(order[p-1]))<<16 | distance(m.row(r), m.row(order[p-2]))
			}
			if slices.ContainsFunc(order[p:], func(r int32) bool { return key(r) < key(order[p]) }) {
				t.Fatalf("%s: a better row was left at position %d", name, p)
			}
		}
	}
}

// This follows the prose of their section 3.4, and caches no distance.
func TestAHDOAgainstTheProse(t *testing.T) {
	const k = 7
	for _, m := range []*Matrix{categorical(t, 200, 2, 3, 5, 12), documents(t, 90)} {
		want := sequence(m.rows())
		first := shortest(m, want)
		want[0], want[first] = want[first], want[0]
		for i := range k {
			at := i * (len(want) / k)
			pivot := m.row(want[at])
			slices.SortStableFunc(want[at+1:], func(a, b int32) int {
				return cmp.Compare(distance(pivot, m.row(a)), distance(pivot, m.row(b)))
			})
		}
		d := func(i, j int) int32 {
			if j == len(want) {
				return 0
			}
			return distance(m.row(want[i]), m.row(want[j]))
		}
		for range k - 1 {
			for j := 1; j+1 < len(want); j++ {
				if d1, d2 := d(j-1, j)-d(j-1, j+1), d(j+1, j+2)-d(j, j+2); d1 >= 0 && d2 >= 0 && d1+d2 > 0 {
					want[j], want[j+1] = want[j+1], want[j]
				}
			}
		}
		wantOrder(t, "ahdo k=7", m, want...)
	}
}

// Pinar and colleagues' Figure 4.
func TestPinarGraySort(t *testing.T) {
	wantOrder(t, "gray columns=given", fromBits(t, "0010", "1100", "0101", "0001", "1011", "1110"), 3, 0, 2, 1, 5, 4)
}

// With every row present, Gray neighbours differ in one bit (their Theorem 2), and lex counts.
func TestFullTable(t *testing.T) {
	values := rand.New(rand.NewPCG(3, 4)).Perm(256)
	m := generate(t, 256, 8, func(r, c int) bool { return values[r]>>(7-c)&1 == 1 })
	gray, lex := orderOf(t, "gray", m, 32), orderOf(t, "lex", m, 32)
	for p := range 256 {
		if values[gray[p]] != p^p>>1 || values[lex[p]] != p {
			t.Fatalf("position %d: gray has %08b and lex has %08b", p, values[gray[p]], values[lex[p]])
		}
	}
}

// Their Figure 1: 12 blocks become 7.
func TestPinarFigure1(t *testing.T) {
	m := fromBits(t, "101001", "010101", "100110", "101001", "101010", "010110")
	for scheme, want := range map[string]int{"none": 12, "tsp": 7, "hdo": 7} {
		if got := runs(m, orderOf(t, scheme, m, 32)); got != want {
			t.Errorf("%s leaves %d blocks, want %d", scheme, got, want)
		}
	}
}

// Johnson and colleagues' consecutive-ones property: shuffled intervals go back to a run each.
func TestTourRestoresConsecutiveOnes(t *testing.T) {
	place := rand.New(rand.NewPCG(5, 6)).Perm(120)
	m := generate(t, 120, 110, func(r, c int) bool { return c <= place[r] && place[r] <= c+10 })
	if got := runs(m, orderOf(t, "tsp", m, 32)); got != 110 {
		t.Errorf("%d runs, want 110", got)
	}
}

func TestLocalSearchOnlyImproves(t *testing.T) {
	for _, m := range []*Matrix{categorical(t, 700, 4, 5, 6, 7, 8), documents(t, 300)} {
		for _, ladder := range [][]string{
			{"none", "tsp tour=nn", "tsp tour=2opt", "tsp tour=3opt"},
			{"none", "tsp sample=3 tour=nn", "tsp sample=3"},
			{"tsp partition=40 start=id", "tsp partition=40 start=cluster"},
			{"gray", "2switch window=1", "2switch"},
		} {
			for i := 1; i < len(ladder); i++ {
				worse, better := runs(m, orderOf(t, ladder[i-1], m, 32)), runs(m, orderOf(t, ladder[i], m, 32))
				if better >= worse {
					t.Errorf("%s has %d runs, and %s has %d", ladder[i], better, ladder[i-1], worse)
				}
			}
		}
	}
}

func TestEachTourMoveShortensTheTour(t *testing.T) {
	for n := 4; n < 60; n++ {
		m := categorical(t, n, 3, 4, 4, 5, 6)
		trip := &tour{meter: &meter{}, neighbours: exactNeighbours(&meter{}, m, 8), queued: make([]bool, n)}
		trip.distance = func(a, b int32) int32 { return distance(m.row(a), m.row(b)) }
		trip.follow(sequence(n))
		length := func() (sum int32) {
			for _, c := range trip.cities {
				sum += trip.distance(c, trip.next(c))
			}
			return sum
		}
		for i := range 4 * n {
			trip.backward = i%3 == 0
			if before := length(); trip.moveFrom(int32(i%n), true) && length() >= before {
				t.Fatalf("%d cities: a move took the length from %d to %d", n, before, length())
			}
		}
	}
}
