package reorder

import (
	"cmp"
	"slices"
)

// grayOrder sorts the rows by their rank in the reflected Gray code, with column
// 0 as the most significant bit (Pinar, Tao and Ferhatosmanoglu). Their algorithm
// partitions on each column in turn. Comparing sparse rows gives the same order,
// also in place, and never visits the zeros.
func grayOrder(w *meter, m *Matrix) []int32 {
	order := sequence(m.rows())
	slices.SortFunc(order, func(a, b int32) int {
		if !w.spend(16) {
			return 0
		}
		return cmp.Or(compareGray(m.row(a), m.row(b)), cmp.Compare(a, b))
	})
	return order
}

// compareGray compares the Gray ranks of two rows. At the first column where
// they differ the zero comes first, unless an odd number of ones lie before it.
func compareGray(a, b []int32) int {
	shared := 0
	for shared < len(a) && shared < len(b) && a[shared] == b[shared] {
		shared++
	}
	sign := cmp.Compare(len(a), len(b))
	if shared < len(a) && shared < len(b) {
		sign = cmp.Compare(b[shared], a[shared])
	}
	if shared%2 == 1 {
		return -sign
	}
	return sign
}

// lexOrder sorts the rows as binary numbers, by a least-significant-bit radix
// sort (Malik and Kender). A pass moves the rows that have the column's bit behind
// all the others. Only they are touched: each takes a new place at the end of a
// queue, which is read once at the end.
func lexOrder(w *meter, m *Matrix) []int32 {
	queue := slices.Grow(sequence(m.rows()), len(m.ones))
	place := make([]int, m.rows())
	for r := range place {
		place[r] = r
	}
	t := m.transpose()
	var moving []int
	for c := int32(m.columns) - 1; c >= 0 && w.spend(32*len(t.row(c))); c-- {
		moving = moving[:0]
		for _, r := range t.row(c) {
			moving = append(moving, place[r])
		}
		slices.Sort(moving)
		for _, p := range moving {
			place[queue[p]] = len(queue)
			queue = append(queue, queue[p])
		}
	}
	order := make([]int32, 0, m.rows())
	for p, r := range queue {
		if place[r] == p {
			order = append(order, r)
		}
	}
	return order
}
