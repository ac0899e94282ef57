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

// search is one run of auto.
type search struct {
	m      *Matrix
	word   int
	window int   // about how many rows are packed together
	budget int64 // the steps that polishing one order may take
}

// plan is a base order, and what packing one of its windows has shown.
type plan struct {
	base      []int32
	baseBytes int
	rarity    int     // the better setting for packOrder, or -1 if packing did not help
	probed    int     // the window that was tried
	packed    []int32 // its best order
	estimate  int     // the bytes that the whole plan should come to
}

// autoOrder returns the order that takes the fewest bytes, permutation included,
// of those it tries. The original order is one of them.
//
// What a bitmap costs depends on which rows share a block, not on their order inside it.
// A Gray sort is hard to beat when the rows repeat, since whole blocks become fills.
// When they vary, it is better to pack each block with rows that share columns.
//
//  1. Choose a base, the original or the Gray order, by packing one window of each.
//  2. Pack each window. One that this does not shrink keeps its base order.
//  3. Polish: exchange rows between blocks while that saves words.
//  4. Relax: put rows back in their original order inside each block, and across
//     blocks wherever the permutation gains more than the bitmaps lose.
//
// A higher effort follows both bases, doubles the windows and polishes for longer.
func autoOrder(w *meter, m *Matrix, word, effort int) []int32 {
	best := sequence(m.rows())
	if m.rows() < word || m.columns == 0 {
		return best
	}
	a := search{m: m, word: word, window: windowRows, budget: int64(effort) * max(minPolishSteps, polishSteps*int64(len(m.ones)))}
	if effort > 1 || m.rows() <= 2*windowRows {
		a.window *= 2
	}

	plans := make([]plan, 2)
	var equal [][]int32
	w.each(len(plans), func(w *meter, i int) {
		base := best
		if i == 1 {
			base = grayOrder(w, m)
			equal = m.groupEqual(base)
		}
		plans[i] = a.probe(w, base)
	})
	least := plans[0].baseBytes
	if plans[1].estimate < plans[0].estimate {
		slices.Reverse(plans)
	}
	// A probe sees one window. Greater effort buys the certainty of trying both.
	s := newSizer(w, m, word)
	for _, p := range plans[:min(effort, len(plans))] {
		order := a.follow(s, p)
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
func (a search) windows(order []int32) [][]int32 {
	block := a.word - 1
	count := (len(order) + a.window - 1) / a.window
	blocks := (len(order) + block - 1) / block
	return slices.Collect(slices.Chunk(order, (blocks+count-1)/count*block))
}

// probe packs the middle window of a base order in each way.
func (a search) probe(w *meter, base []int32) plan {
	s, windows := newSizer(w, a.m, a.word), a.windows(base)
	p := plan{base: base, baseBytes: s.bytes(base), rarity: -1, probed: len(windows) / 2}
	window := windows[p.probed]
	p.packed = window
	before := s.windowBytes(window)
	after := before
	for rarity := range 2 {
		packed := s.pack(window, rarity)
		if size := s.windowBytes(packed); size < after {
			p.rarity, p.packed, after = rarity, packed, size
		}
	}
	p.estimate = int(int64(p.baseBytes) * int64(after+1) / int64(before+1))
	return p
}

// follow packs each window of a plan, where that makes it smaller, and polishes it.
func (a search) follow(s *sizer, p plan) []int32 {
	if s.err != nil {
		return nil
	}
	rough, polished := slices.Clone(p.base), make([]int32, len(p.base))
	windows, results := a.windows(rough), a.windows(polished)
	s.each(len(windows), func(w *meter, i int) {
		window := windows[i]
		if i == p.probed {
			copy(window, p.packed)
		} else if p.rarity >= 0 {
			s := newSizer(w, a.m, a.word)
			if packed := s.pack(window, p.rarity); s.windowBytes(packed) < s.windowBytes(window) {
				copy(window, packed)
			}
		}
		copy(results[i], window)
		polish(w, a.m, results[i], a.word-1, a.budget/int64(len(windows)))
	})
	// The polisher cannot see past its window, or that trailing zeros are free.
	before, _ := s.words(rough)
	if after, _ := s.words(polished); after < before {
		return polished
	}
	return rough
}

func (s *sizer) pack(window []int32, rarity int) []int32 {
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
