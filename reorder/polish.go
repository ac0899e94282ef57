package reorder

import "slices"

const (
	// polishCells caps the counts that a polisher holds, at a byte each.
	polishCells = 16 << 20
	// polishMovers is how many rows of each of two blocks are tried for an exchange.
	polishMovers = 2
	// wordCost is a word in the polisher's units.
	wordCost = 16
)

// The states of a column in a block.
const (
	allZeros = iota
	literal
	allOnes
)

// wordsAround is the cost of a block and of the one after it, indexed by the
// states before, at and after the block, two bits each.
var wordsAround = func() (table [64]int32) {
	begins := func(before, state int) int32 {
		if state == literal || state != before {
			return wordCost
		}
		return 0
	}
	for i := range table {
		table[i] = begins(i>>4, i>>2&3) + begins(i>>2&3, i&3)
	}
	return table
}()

// polisher exchanges rows between two blocks when that saves words.
type polisher struct {
	*meter
	m      *Matrix
	blocks [][]int32
	full   uint8     // the rows in a block
	counts [][]uint8 // counts[b+1][c] is the ones of column c in block b
	state  [64]uint8 // for each count
	// slope is a fraction of a word charged for each count. It rewards a step
	// towards emptying or filling a literal, which saves nothing by itself.
	slope      [64]int32
	gone, come []int32
}

// polish improves an order in place, for about the given number of steps.
func polish(w *meter, m *Matrix, order []int32, block int, budget int64) {
	if len(order) <= block || !w.spend(0) {
		return
	}
	part := m.pick(order).byFrequency()
	w.spend(8 * len(part.ones))
	blocks := (len(order) + block - 1) / block
	if blocks*part.columns > polishCells {
		half := blocks / 2 * block
		polish(w, m, order[:half], block, budget/2)
		polish(w, m, order[half:], block, budget/2)
		return
	}

	local := sequence(len(order))
	p := newPolisher(w, part, local, block)
	end := w.steps + budget
	for improved := true; improved; {
		improved = false
		for apart := 1; apart < blocks && w.steps < end; apart++ {
			for i := 0; i+apart < blocks && w.steps < end; i++ {
				for w.spend(block) && p.exchange(i, i+apart) {
					improved = true
				}
			}
		}
	}
	copy(order, arrange(order, local))
}

func newPolisher(w *meter, m *Matrix, order []int32, block int) *polisher {
	p := &polisher{meter: w, m: m, full: uint8(block), blocks: slices.Collect(slices.Chunk(order, block))}
	for count := 1; count < block; count++ {
		p.state[count] = literal
		p.slope[count] = [...]int32{0, 0, 4, 6, 7, 8}[min(count, block-count, 5)]
	}
	p.state[block] = allOnes
	p.counts = make([][]uint8, len(p.blocks)+2)
	for b := range p.counts {
		p.counts[b] = make([]uint8, m.columns)
	}
	for b, rows := range p.blocks {
		for _, r := range rows {
			p.add(b, m.row(r), 1)
		}
	}
	return p
}

func (p *polisher) add(b int, columns []int32, by int8) {
	counts := p.counts[b+1]
	for _, c := range columns {
		counts[c] += uint8(by)
	}
}

// last is the cost of the last one in each of the columns of block b, or with
// extra = 1, of one more. In a full column, a newcomer takes the last one's place.
func (p *polisher) last(b int, columns []int32, extra uint8) int32 {
	before, counts, after := p.counts[b], p.counts[b+1], p.counts[b+2]
	var sum int32
	for _, c := range columns {
		with := min(counts[c]+extra, p.full) & 63
		without := (with - 1) & 63
		sum += p.slope[with] - p.slope[without]
		if s, t := p.state[with], p.state[without]; s != t {
			around := p.state[before[c]&63]<<4 | p.state[after[c]&63]
			sum += wordsAround[(around|s<<2)&63] - wordsAround[(around|t<<2)&63]
		}
	}
	return sum
}

// movers lists the places in block i of the rows that would do best in block j.
func (p *polisher) movers(list []neighbour, i, j int) []neighbour {
	ones := 0
	for at, r := range p.blocks[i] {
		row := p.m.row(r)
		ones += len(row) + 2
		list = keepNearest(list, neighbour{int32(at), p.last(j, row, 1) - p.last(i, row, 0)})
	}
	p.spend(4 * ones)
	return list
}

// exchange tries the likeliest exchanges between two blocks, and reports whether it made one.
func (p *polisher) exchange(i, j int) bool {
	var lists [2][polishMovers]neighbour
	improved := false
	coming := p.movers(lists[1][:0], j, i)
	for _, x := range p.movers(lists[0][:0], i, j) {
		for _, y := range coming {
			if p.trySwap(i, j, &p.blocks[i][x.city], &p.blocks[j][y.city]) {
				improved = true
				break
			}
		}
	}
	return improved
}

// trySwap exchanges row a of block i and row b of block j if that lowers the cost.
func (p *polisher) trySwap(i, j int, a, b *int32) bool {
	p.gone, p.come = differences(p.gone[:0], p.come[:0], p.m.row(*a), p.m.row(*b))
	p.spend(8 * (len(p.m.row(*a)) + len(p.m.row(*b))))
	change := p.last(i, p.come, 1) - p.last(i, p.gone, 0)
	// Block i changes first, since it may be next to block j.
	p.add(i, p.come, 1)
	p.add(i, p.gone, -1)
	if change+p.last(j, p.gone, 1)-p.last(j, p.come, 0) >= 0 {
		p.add(i, p.come, -1)
		p.add(i, p.gone, 1)
		return false
	}
	p.add(j, p.gone, 1)
	p.add(j, p.come, -1)
	*a, *b = *b, *a
	return true
}

// differences appends the columns that only a has, and those that only b has.
func differences(onlyA, onlyB, a, b []int32) ([]int32, []int32) {
	for len(a) > 0 && len(b) > 0 {
		switch {
		case a[0] < b[0]:
			onlyA, a = append(onlyA, a[0]), a[1:]
		case b[0] < a[0]:
			onlyB, b = append(onlyB, b[0]), b[1:]
		default:
			a, b = a[1:], b[1:]
		}
	}
	return append(onlyA, a...), append(onlyB, b...)
}
