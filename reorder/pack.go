package reorder

import (
	"math"
)

// shortlistRows is how many rows compete for the places in a block, for each place.
const shortlistRows = 6

// What it costs, in words, to give a column its first one in the block being filled.
const (
	costRecent = 1 // it had one in the block before: a literal
	costClosed = 2 // a literal, and a fill to reach it
)

// packer fills one block after another with the rows that add the fewest words
// for their worth. A row's worth is what it would cost among strangers, so that
// a row with many rare columns is taken when it happens to fit.
type packer struct {
	*meter
	rows, columns *Matrix
	cost          []int32 // for each column
	added         []int32 // for each row, the sum of its columns' costs as a block begins
	scale         []int32 // for each row, inversely proportional to its worth
	left          []int32 // the rows not yet placed, ascending
	placed        []bool

	// The rows that look best as a block begins compete for its places.
	short  []int32
	member []int32 // for each row in short, its place there
	score  []int64 // for each of short
	step   []int64 // for each of short, the change in score for each word
	head   []int32 // for each column, its first link, plus one
	links  []link
	opened []int32
	recent []int32
}

// link is one of a chain of the shortlisted rows that have a column.
type link struct{ member, next int32 }

// packOrder returns the rows of m, packed into blocks. It takes time quadratic
// in the rows, which must number under 1<<rowBits. With rarity 0 all of a row's
// columns add the same to its worth; with 1, frequent ones add less.
func packOrder(w *meter, m *Matrix, block, rarity int) []int32 {
	p := newPacker(w, m, block*rarity)
	// The cheap rows go first and the costly ones last. Trailing zeros are
	// free, so the blocks are laid out from the end, the short block first.
	order := make([]int32, m.rows())
	for end := len(order); end > 0; {
		if !w.spend(3 * len(p.left)) {
			return sequence(m.rows())
		}
		start := (end - 1) / block * block
		p.shortlist(shortlistRows * block)
		p.fill(order[start:end])
		p.closeBlock()
		end = start
	}
	return order
}

func newPacker(w *meter, m *Matrix, sharing int) *packer {
	n := m.rows()
	p := &packer{
		meter: w, rows: m, columns: m.transpose(), left: sequence(n), placed: make([]bool, n),
		cost: make([]int32, m.columns), head: make([]int32, m.columns),
		added: make([]int32, n), scale: make([]int32, n), score: make([]int64, n), member: make([]int32, n),
	}
	const unit = 1 << 10
	worth := make([]int64, m.columns)
	for c := range worth {
		p.cost[c] = costClosed
		worth[c] = int64(n) * unit / int64(n+sharing*len(p.columns.row(int32(c))))
	}
	for r := range int32(n) {
		sum := int64(1)
		for _, c := range m.row(r) {
			sum += worth[c]
		}
		p.scale[r] = int32(math.MaxInt32/sum) | 1
		p.added[r] = costClosed * int32(len(m.row(r)))
	}
	w.spend(6 * len(m.ones))
	return p
}

// A score is lower for a better row. Of rows that add nothing, the worthiest is
// best. Its low rowBits bits are the row, so that the first row wins a tie.
const (
	rowBits   = 16
	wordScore = 16
)

func scoreOf(r, added, scale int32) int64 {
	return int64(wordScore*added+1)*int64(scale)<<rowBits | int64(r)
}

func rowOf(score int64) int32 { return int32(score & (1<<rowBits - 1)) }

// shortlist picks about size of the best rows that are left, and indexes them by column.
func (p *packer) shortlist(size int) {
	// A sample gives a limit that few more than size rows are under.
	const sampleRank = 20
	p.score = p.score[:0]
	for i := 0; i < len(p.left); i += size / 16 {
		if r := p.left[i]; !p.placed[r] {
			p.score = append(p.score, scoreOf(r, p.added[r], p.scale[r]))
		}
	}
	limit := int64(math.MaxInt64)
	if len(p.score) > sampleRank {
		limit = selectNth(p.score, sampleRank)
	}
	if p.gather(limit); len(p.score) < size/2 {
		p.gather(math.MaxInt64)
	}
	if len(p.score) > size {
		selectNth(p.score, size)
		p.score = p.score[:size]
	}

	p.short, p.step, p.links = p.short[:0], p.step[:0], p.links[:0]
	for i, score := range p.score {
		r := rowOf(score)
		p.short, p.member[r] = append(p.short, r), int32(i)
		p.step = append(p.step, wordScore*int64(p.scale[r])<<rowBits)
		for _, c := range p.rows.row(r) {
			p.links = append(p.links, link{int32(i), p.head[c]})
			p.head[c] = int32(len(p.links))
		}
	}
	p.spend(4 * len(p.links))
}

// gather collects the scores that are under a limit, and drops placed rows from left.
func (p *packer) gather(limit int64) {
	left, scores := p.left, p.score[:len(p.left)]
	placed, added, scale := p.placed, p.added, p.scale
	kept, found := 0, 0
	for _, r := range left {
		if placed[r] {
			continue
		}
		left[kept] = r
		kept++
		score := scoreOf(r, added[r], scale[r])
		scores[found] = score
		if score < limit {
			found++
		}
	}
	p.left, p.score = left[:kept], scores[:found]
}

// selectNth returns the value that sorting would put at s[n], and leaves nothing greater before it.
func selectNth(s []int64, n int) int64 {
	for low, high := 0, len(s)-1; low < high; {
		pivot, i, j := s[n], low, high
		for i <= j {
			for s[i] < pivot {
				i++
			}
			for s[j] > pivot {
				j--
			}
			if i <= j {
				s[i], s[j] = s[j], s[i]
				i, j = i+1, j-1
			}
		}
		if j < n {
			low = i
		}
		if n < i {
			high = j
		}
	}
	return s[n]
}

// fill chooses the rows of one block from the shortlist.
func (p *packer) fill(block []int32) {
	for at := range block {
		r := rowOf(least(p.score))
		best := p.member[r]
		block[at], p.placed[r] = r, true
		p.score[best], p.step[best] = math.MaxInt64, 0
		for _, c := range p.rows.row(r) {
			if p.head[c] == 0 {
				continue
			}
			saved := int64(p.cost[c])
			for l := p.head[c]; l != 0; l = p.links[l-1].next {
				i := p.links[l-1].member
				p.score[i] -= saved * p.step[i]
			}
			p.head[c] = 0
			p.opened = append(p.opened, c)
		}
	}
	p.spend(len(block) * len(p.score))
}

// least is slices.Min with four minima going at once.
func least(s []int64) int64 {
	a, b, c, d := s[0], s[0], s[0], s[0]
	for ; len(s) >= 4; s = s[4:] {
		a, b, c, d = min(a, s[0]), min(b, s[1]), min(c, s[2]), min(d, s[3])
	}
	for _, v := range s {
		a = min(a, v)
	}
	return min(a, b, c, d)
}

// closeBlock makes the columns of the block just filled the recent ones.
func (p *packer) closeBlock() {
	for _, c := range p.opened {
		p.head[c] = -1
		p.setCost(c, costRecent)
	}
	for _, c := range p.recent {
		if p.head[c] != -1 {
			p.setCost(c, costClosed)
		}
	}
	for _, r := range p.short {
		for _, c := range p.rows.row(r) {
			p.head[c] = 0
		}
	}
	p.recent, p.opened = p.opened, p.recent[:0]
}

func (p *packer) setCost(c, cost int32) {
	change := cost - p.cost[c]
	if change == 0 {
		return
	}
	p.cost[c] = cost
	rows, added := p.columns.row(c), p.added
	for _, r := range rows {
		added[r] += change
	}
	p.spend(len(rows))
}
