package reorder

import "slices"

// relax puts rows back in their original order wherever that costs the columns
// less than it saves in the stored permutation. equal holds the groups of equal rows.
func relax(s *sizer, order []int32, equal [][]int32) {
	group := sortEqualRows(order, equal)
	for start := 0; start < len(order); start += s.block {
		sortInsideBlock(order, group, start, min(start+s.block, len(order)))
	}
	mergeBlocks(s, order, 0, len(order))
}

// sortEqualRows makes the rows of each group ascend through the positions that
// the group holds. It returns the group of each row.
func sortEqualRows(order []int32, equal [][]int32) []int32 {
	group := make([]int32, len(order))
	for g, rows := range equal {
		for _, r := range rows {
			group[r] = int32(g)
		}
	}
	used := make([]int32, len(equal))
	for p, r := range order {
		g := group[r]
		order[p] = equal[g][used[g]]
		used[g]++
	}
	return group
}

// sortInsideBlock sorts the block order[start:end], which changes no word count.
// Rows that carry on a whole block of their equals stay beside it, in its run.
func sortInsideBlock(order, group []int32, start, end int) {
	size := end - start
	groupOf := func(rows []int32) int32 {
		if slices.ContainsFunc(rows, func(r int32) bool { return group[r] != group[rows[0]] }) {
			return -1
		}
		return group[rows[0]]
	}
	before, after := int32(-1), int32(-1)
	if start > 0 {
		before = groupOf(order[start-size : start])
	}
	if end+size <= len(order) {
		after = groupOf(order[end : end+size])
	}
	side := func(r int32) int32 {
		switch group[r] {
		case before:
			return -MaxRows
		case after:
			return MaxRows
		}
		return 0
	}
	slices.SortFunc(order[start:end], func(a, b int32) int { return int(a+side(a)) - int(b+side(b)) })
}

// mergeBlocks sorts order[start:end] as a whole if that pays, having first done
// the same for each half. It reports whether the stretch is now in order.
func mergeBlocks(s *sizer, order []int32, start, end int) bool {
	blocks := (end - start + s.block - 1) / s.block
	if slices.IsSorted(order[start:end]) {
		return true
	}
	if blocks == 1 || s.err != nil {
		return false
	}
	middle := start + blocks/2*s.block
	if left, right := mergeBlocks(s, order, start, middle), mergeBlocks(s, order, middle, end); !left || !right {
		return false
	}

	// The blocks on either side decide where fills begin and runs end.
	around := order[max(start-s.block, 0):min(end+s.block, len(order))]
	cost := func() int {
		words, trailing := s.words(around)
		return (words+trailing)*s.wordBytes()*8*bitUnit - runCredit(around)
	}
	stretch := order[start:end]
	saved, before := slices.Clone(stretch), cost()
	slices.Sort(stretch)
	if cost() < before {
		return true
	}
	copy(stretch, saved)
	return false
}
