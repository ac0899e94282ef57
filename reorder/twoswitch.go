package reorder

// twoSwitchPasses bounds the search; nearly all the gain comes in the first two.
const twoSwitchPasses = 8

// twoSwitchOrder is the 2-switch of Pinar, Tao and Ferhatosmanoglu. From the Gray
// order, it exchanges two rows at most window places apart whenever that shortens
// the path through the rows. Equal rows move as one.
func twoSwitchOrder(w *meter, m *Matrix, window int) []int32 {
	groups := m.groupEqual(grayOrder(w, m))
	// path has a row of zeros at each end, so that its length is twice the runs.
	path := make([][]int32, len(groups)+2)
	for i, group := range groups {
		path[i+1] = m.row(group[0])
	}
	link := make([]int32, len(path)) // link[i] joins path[i-1] and path[i]
	relink := func(i int) { link[i] = w.measure(path[i-1], path[i]) }
	for i := 1; i < len(path); i++ {
		relink(i)
	}

	before, here, after := newProbe(m), newProbe(m), newProbe(m)
	for pass, improved := 0, true; improved && pass < twoSwitchPasses; pass++ {
		improved = false
		for i := 1; i < len(groups) && w.err == nil; i++ {
			before.moveTo(path[i-1])
			here.moveTo(path[i])
			after.moveTo(path[i+1])
			for j := i + 1; j <= min(i+window, len(groups)) && w.spend(4*len(path[j])+4); j++ {
				gain := link[i] + link[j+1] - before.distance(path[j]) - here.distance(path[j+1])
				if j > i+1 {
					gain += link[i+1] + link[j] - after.distance(path[j]) - here.distance(path[j-1])
				}
				if gain <= 0 {
					continue
				}
				path[i], path[j] = path[j], path[i]
				groups[i-1], groups[j-1] = groups[j-1], groups[i-1]
				for _, at := range [...]int{i, i + 1, j, j + 1} {
					relink(at)
				}
				here.moveTo(path[i])
				after.moveTo(path[i+1])
				improved = true
			}
		}
	}
	order := make([]int32, 0, m.rows())
	for _, group := range groups {
		order = append(order, group...)
	}
	return order
}
