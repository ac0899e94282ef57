package reorder

import "slices"

const (
	// windowRows is about how many rows are packed together. The work for each
	// row grows with it, and the gain levels off. A small matrix, or a greater
	// effort, can afford twice as many.
	windowRows = 4096
	// The polisher gets polishSteps steps for each one in the matrix, or
	// minPolishSteps if that is more; both times the effort.
	polishSteps    = 16
	minPolishSteps = 4 << 20
)

// autoOrder returns the order that takes the fewest bytes, permutation included,
// of those it tries. The original order is one of them.
//
// A Gray sort is hard to beat when the rows repeat, since whole blocks become
// fills. When they vary, it is better to pack each block with rows that share
// columns. Either order is then polished, and relaxed to shrink its permutation.
func autoOrder(w *meter, m *Matrix, word, effort int) []int32 {
	s := newSizer(w, m, word)
	original := sequence(m.rows())
	if m.rows() <= s.block || m.columns == 0 {
		return original
	}
	window := windowRows
	if effort > 1 || m.rows() <= 2*windowRows {
		window *= 2
	}
	gray := grayOrder(w, m)
	equal := m.groupEqual(gray)
	plans := []plan{probePlan(s, original, window), probePlan(s, gray, window)}
	best, least := original, plans[0].baseBytes
	if plans[1].estimate < plans[0].estimate {
		slices.Reverse(plans)
	}
	// A probe sees one window. Greater effort buys the certainty of trying both.
	if effort == 1 {
		plans = plans[:1]
	}

	budget := int64(effort) * max(minPolishSteps, polishSteps*int64(len(m.ones)))
	for _, p := range plans {
		order := p.run(s)
		rough := slices.Clone(order)
		parts := windows(order, window, s.block)
		for _, part := range parts {
			polish(w, m, part, s.block, budget/int64(len(parts)))
		}
		// The polisher cannot see past its window, or that trailing zeros are free.
		before, _ := s.words(rough)
		if after, _ := s.words(order); before <= after {
			order = rough
		}
		if w.err != nil {
			break
		}
		relax(s, order, equal)
		if size := s.bytes(order); size < least {
			best, least = order, size
		}
	}
	return best
}

// windows cuts an order into nearly equal stretches of whole blocks.
func windows(order []int32, size, block int) [][]int32 {
	count := (len(order) + size - 1) / size
	blocks := (len(order) + block - 1) / block
	return slices.Collect(slices.Chunk(order, (blocks+count-1)/count*block))
}

// plan is a base order, and what packing one of its windows has shown.
type plan struct {
	base      []int32
	baseBytes int
	window    int     // about how many rows are packed together
	rarity    int     // the better setting for packOrder, or -1 if packing did not help
	probed    int     // the window that was tried
	packed    []int32 // its best order
	estimate  int     // the bytes that the whole plan should come to
}

// probePlan packs the middle window of a base order in each way.
func probePlan(s *sizer, base []int32, size int) plan {
	parts := windows(base, size, s.block)
	p := plan{base: base, window: size, baseBytes: s.bytes(base), rarity: -1, probed: len(parts) / 2}
	window := parts[p.probed]
	p.packed = window
	before := s.windowBytes(window)
	after := before
	for rarity := range 2 {
		packed := packWindow(s, window, rarity)
		if size := s.windowBytes(packed); size < after {
			p.rarity, p.packed, after = rarity, packed, size
		}
	}
	p.estimate = int(int64(p.baseBytes) * int64(after+1) / int64(before+1))
	return p
}

// run packs each window, where that makes it smaller.
func (p plan) run(s *sizer) []int32 {
	order := slices.Clone(p.base)
	for i, window := range windows(order, p.window, s.block) {
		if i == p.probed {
			copy(window, p.packed)
		} else if p.rarity >= 0 && s.err == nil {
			if packed := packWindow(s, window, p.rarity); s.windowBytes(packed) < s.windowBytes(window) {
				copy(window, packed)
			}
		}
	}
	return order
}

func packWindow(s *sizer, window []int32, rarity int) []int32 {
	return arrange(window, packOrder(s.meter, s.m.pick(window), s.block, rarity))
}

// windowBytes estimates the size of a window's columns and of its part of the permutation.
func (s *sizer) windowBytes(window []int32) int {
	window = slices.Clone(window)
	for rows := range slices.Chunk(window, s.block) {
		slices.Sort(rows)
	}
	words, _ := s.words(window)
	mapCost := len(window)*log2(len(window)) - runCredit(window)
	return words*s.wordBytes() + mapCost/(8*bitUnit)
}
