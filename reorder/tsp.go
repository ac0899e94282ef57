package reorder

import (
	"cmp"
	"math/rand/v2"
	"slices"
)

// tspOptions are the choices in Johnson and colleagues' method.
type tspOptions struct {
	tour       string // nn, 2opt or 3opt
	start      string // the order that partitions are cut from: cluster, gray or id
	partition  int    // the most distinct rows in one tour
	neighbours int    // the length of a neighbour list
	sample     int    // candidates drawn for each neighbour kept; 0 measures them all
}

// newRandom returns the generator behind every random choice. The seed is fixed.
func newRandom() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

// tspOrder treats the distinct rows as cities and the Hamming distance as the
// road between them. Each tour also visits a row of zeros, where it is cut open;
// that makes its length exactly twice the number of runs.
func tspOrder(w *meter, m *Matrix, o tspOptions) []int32 {
	groups := m.groupEqual(grayOrder(w, m))
	if len(groups) > o.partition {
		switch o.start {
		case "id":
			slices.SortFunc(groups, func(a, b []int32) int { return cmp.Compare(a[0], b[0]) })
		case "cluster":
			groups = arrange(groups, clusterOrder(w, m.pick(firsts(groups))))
		}
	}
	order := make([]int32, 0, m.rows())
	for _, part := range evenParts(groups, o.partition) {
		cities := m.pick(firsts(part))
		cities.start = slices.Insert(cities.start, 0, 0) // city 0 is the row of zeros
		for _, c := range solve(w, cities, o).path() {
			order = append(order, part[c-1]...)
		}
	}
	return order
}

// arrange returns the elements of s in the given order.
func arrange[T any](s []T, order []int32) []T {
	out := make([]T, len(order))
	for i, at := range order {
		out[i] = s[at]
	}
	return out
}

// solve finds a short tour through the rows of m.
func solve(w *meter, m *Matrix, o tspOptions) *tour {
	from, last := newProbe(m), int32(-1)
	t := &tour{meter: w, distance: func(a, b int32) int32 {
		if b == last {
			b = a
		} else if a != last {
			from.moveTo(m.row(a))
			last = a
		}
		w.spend(2*len(m.row(b)) + 8)
		return from.distance(m.row(b))
	}}
	scan := m.rows()
	if drawn := o.sample * o.neighbours; drawn > 0 && drawn < m.rows() {
		scan = drawn
		t.neighbours = sampledNeighbours(t, m.rows(), o.neighbours, drawn)
	} else {
		t.neighbours = exactNeighbours(w, m, o.neighbours)
	}
	t.nearestNeighbour(scan)
	if o.tour != "nn" {
		t.improve(false)
	}
	if o.tour == "3opt" {
		t.improve(true)
	}
	return t
}

// exactNeighbours lists the k rows nearest to each row.
func exactNeighbours(w *meter, m *Matrix, k int) [][]neighbour {
	lists := make([][]neighbour, m.rows())
	near := newWalker(m)
	for a := int32(0); int(a) < len(lists) && w.spend(len(lists)); a++ {
		near.moveTo(w, m.row(a))
		list := make([]neighbour, 0, min(k, len(lists)))
		// Looking outward from a meets likely neighbours first, and spreads the ties.
		offer := func(b int32) {
			if d := near.distance(b); len(list) < cap(list) || d < list[len(list)-1].distance {
				list = keepNearest(list, neighbour{b, d})
			}
		}
		for b := a + 1; int(b) < len(lists); b++ {
			offer(b)
		}
		for b := a - 1; b >= 0; b-- {
			offer(b)
		}
		lists[a] = list
	}
	return lists
}

// sampledNeighbours lists, for each of n cities, the k nearest of a uniform sample.
func sampledNeighbours(t *tour, n, k, drawn int) [][]neighbour {
	lists := make([][]neighbour, n)
	rng, deck := newRandom(), sequence(n)
	for a := int32(0); int(a) < n && t.err == nil; a++ {
		list := make([]neighbour, 0, k)
		for _, b := range draw(rng, deck, drawn) {
			if b != a {
				list = keepNearest(list, neighbour{b, t.distance(a, b)})
			}
		}
		lists[a] = list
	}
	return lists
}

// draw shuffles k elements to the front of deck, and returns them.
func draw(rng *rand.Rand, deck []int32, k int) []int32 {
	for i := range k {
		j := i + rng.IntN(len(deck)-i)
		deck[i], deck[j] = deck[j], deck[i]
	}
	return deck[:k]
}
