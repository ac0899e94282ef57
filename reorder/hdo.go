package reorder

import (
	"cmp"
	"math"
	"slices"
)

// hdoOrder is Malik and Kender's Hamming-distance order: it starts at the row
// with the fewest ones and goes on to the nearest row not yet placed. Equal rows
// would follow each other anyway, so they travel as one. The search is quadratic,
// so beyond partition distinct rows it works through stretches of the Gray order.
func hdoOrder(w *meter, m *Matrix, partition int) []int32 {
	order := make([]int32, 0, m.rows())
	for _, groups := range evenParts(m.groupEqual(grayOrder(w, m)), partition) {
		slices.SortFunc(groups, func(a, b []int32) int { return cmp.Compare(a[0], b[0]) })
		part := m.pick(firsts(groups))
		near, before := newWalker(part), newProbe(m)
		left := sequence(len(groups))
		for len(left) > 0 && w.spend(len(left)) {
			// With no row placed yet, the walker measures from the row of zeros.
			if n := len(order); n > 0 {
				near.moveTo(w, m.row(order[n-1]))
				before.moveTo(m.row(order[max(n-2, 0)]))
			}
			i := nearest(w, part, left, near, before)
			order = append(order, groups[left[i]]...)
			left[i] = left[0]
			left = left[1:]
		}
	}
	return order
}

// nearest returns the place in left of the row nearest to the last one placed.
// The paper breaks a tie by the fewest ones in (candidate XOR last) XOR (last XOR
// the row before), which is the candidate's distance from the row before.
func nearest(w *meter, m *Matrix, left []int32, last *walker, before *probe) int {
	least := int32(math.MaxInt32)
	for _, r := range left {
		least = min(least, last.excess[r])
	}
	best, tie := 0, int32(math.MaxInt32)
	for i, r := range left {
		if last.excess[r] != least {
			continue
		}
		w.spend(len(m.row(r)))
		if d := before.distance(m.row(r)); d < tie {
			best, tie = i, d
		}
	}
	return best
}

// firsts returns the first row of each group.
func firsts(groups [][]int32) []int32 {
	rows := make([]int32, len(groups))
	for i, group := range groups {
		rows[i] = group[0]
	}
	return rows
}

// evenParts cuts s into the fewest parts of at most limit elements, of nearly equal size.
func evenParts[T any](s []T, limit int) [][]T {
	parts := make([][]T, (len(s)+limit-1)/limit)
	for i := range parts {
		size := len(s) / (len(parts) - i)
		parts[i], s = s[:size], s[size:]
	}
	return parts
}

// ahdoOrder is Malik and Kender's linear-time approximation of hdoOrder. At k
// evenly spaced places it sorts the rest of the rows by their distance from the
// row at that place. Then it swaps neighbours, for up to k-1 passes.
func ahdoOrder(w *meter, m *Matrix, k int) []int32 {
	order := sequence(m.rows())
	first := shortest(m, order)
	order[0], order[first] = order[first], order[0]

	k = min(k, len(order))
	interval := len(order) / k
	pivot, sorted := newWalker(m), make([]int32, len(order))
	longest := 0
	for _, r := range order {
		longest = max(longest, len(m.row(r)))
	}
	next := make([]int32, 2*longest+2)
	for i := 0; i < k && w.spend(4*len(order)+len(next)); i++ {
		pivot.moveTo(w, m.row(order[i*interval]))
		rest := order[i*interval+1:]
		clear(next)
		for _, r := range rest {
			next[pivot.distance(r)+1]++
		}
		for d := 1; d < len(next); d++ {
			next[d] += next[d-1]
		}
		for _, r := range rest {
			d := pivot.distance(r)
			sorted[next[d]] = r
			next[d]++
		}
		copy(rest, sorted)
	}
	swapNeighbours(w, m, order, k-1)
	return order
}

// swapNeighbours swaps two adjacent rows when that shortens one of the two
// outer links and lengthens neither.
func swapNeighbours(w *meter, m *Matrix, order []int32, passes int) {
	between := func(i, j int) int32 {
		if j == len(order) {
			return 0
		}
		return w.measure(m.row(order[i]), m.row(order[j]))
	}
	link := make([]int32, len(order)+1) // link[j] joins the rows at j-1 and j
	for j := 1; j < len(order); j++ {
		link[j] = between(j-1, j)
	}
	for swapped := true; swapped && passes > 0; passes-- {
		swapped = false
		for j := 1; j+1 < len(order) && w.err == nil; j++ {
			left, right := between(j-1, j+1), between(j, j+2)
			if left <= link[j] && right <= link[j+2] && left+right < link[j]+link[j+2] {
				order[j], order[j+1] = order[j+1], order[j]
				// The paper's Figure 6 stores right in link[j+1], which a swap leaves as it was.
				link[j], link[j+2] = left, right
				swapped = true
			}
		}
	}
}
