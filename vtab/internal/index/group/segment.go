package group

import (
	"slices"

	"github.com/freqlite/freqlite/codec/bitvec"
	"github.com/freqlite/freqlite/vtab/internal/coded"
	"github.com/freqlite/freqlite/vtab/internal/index/query"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
)

// segment is the chosen rows of one segment, each in a cell. The cells are numbered
// by the codes of the keys, and those that have a row are the segment's groups.
type segment struct {
	query.Part
	keys   []*key
	budget int64

	rows   *query.Selection // a row comes once for each item of a set that is a key
	cellOf []uint32         // by row; nil without keys, and until it is needed
	stages []stage          // by key

	counts  []uint32 // by cell
	present []uint32 // the cells that are groups
	// tallied is set if the one key is a column, whose codes are the cells. Counts then need no cellOf.
	tallied bool
}

// A stage makes the cells finer by one key. A new cell is cell*Len+code, unless
// that would make too many: then pairs has each new cell's old one and its code.
type stage struct {
	*coded.Domain
	pairs []uint64
}

func newSegment(p query.Part, rows *query.Selection, keys []*key, budget int64) (s *segment, err error) {
	s = &segment{Part: p, keys: keys, rows: rows, budget: budget}
	if len(keys) == 0 {
		s.counts, s.present = []uint32{uint32(rows.Len)}, []uint32{0}
		return s, nil
	}
	if err := s.tally(); err != nil {
		return nil, err
	}
	if !s.tallied {
		cells, err := s.assign()
		if err != nil || s.rows.Len == 0 {
			return s, err
		}
		s.counts = s.count(s.cellOf, cells)
	}
	s.present = s.Uint32s.Take(len(s.counts))
	n := 0
	for cell, count := range s.counts {
		s.present[n] = uint32(cell)
		n += int(min(count, 1))
	}
	if s.present = s.present[:n]; s.tallied && keys[0].set != nil {
		s.present = slices.DeleteFunc(s.present, func(code uint32) bool { return !keys[0].set.IsItem(s.stages[0].At(int(code))) })
	}
	return s, nil
}

func (s *segment) tally() error {
	column, ok := s.keys[0].expr.Column()
	if !ok || len(s.keys) > 1 {
		return nil
	}
	if s.keys[0].set == nil && !s.HasBitmaps(column) {
		if c, err := s.Column(column); err != nil || c.Len() > s.mostCells() {
			return err
		}
	}
	d, counts, err := s.Tally(column, s.rows)
	if s.tallied = counts != nil; s.tallied {
		s.counts, s.stages = counts, []stage{{Domain: d}}
	}
	return err
}

// mostCells bounds the arrays by cell, which each aggregate clears.
func (s *segment) mostCells() int { return max(1024, min(8*s.rows.Len, stored.MaxSegmentRows)) }

func (s *segment) count(cellOf []uint32, cells int) []uint32 {
	counts := s.Uint32s.Zeros(cells)
	for _, cell := range cellOf {
		counts[cell]++
	}
	return counts
}

// assign finds each row's cell, and returns the number of cells.
func (s *segment) assign() (cells int, err error) {
	items, err := s.unnest()
	if err != nil || s.rows.Len == 0 {
		return 0, err
	}
	cells, s.stages = 1, s.stages[:0]
	for i, k := range s.keys {
		values := items[i]
		if k.set == nil {
			// Which codes are equal, the merge finds out.
			if values, err = s.Sorted(k.expr, s.rows, k.expr.Order()); err != nil {
				return 0, err
			}
		}
		st, size := stage{Domain: values.Domain}, int64(cells)*int64(values.Len())
		switch {
		case i == 0 && (s.tallied || size <= int64(s.mostCells())):
			s.cellOf, cells = values.Codes, values.Len()
		case size <= int64(s.mostCells()):
			n, cellOf := uint32(values.Len()), s.cellOf[:len(values.Codes)]
			for row, code := range values.Codes {
				cellOf[row] = cellOf[row]*n + code
			}
			cells = int(size)
		default:
			if i == 0 {
				s.cellOf = s.Uint32s.Zeros(s.rows.Len)
			}
			st.pairs = renumber(s.cellOf, values.Codes, int(min(size, int64(s.rows.Len))))
			cells = len(st.pairs)
		}
		s.stages = append(s.stages, st)
	}
	return cells, nil
}

// renumber replaces each row's cell by a number for its pair of cell and code, and lists the pairs.
func renumber(cellOf, codes []uint32, atMost int) (pairs []uint64) {
	var numbers coded.Table
	numbers.Grow(min(atMost, 1024))
	for row, code := range codes {
		pair := uint64(cellOf[row])<<32 | uint64(code)
		if cellOf[row] = numbers.Add(pair, uint32(len(pairs))); int(cellOf[row]) == len(pairs) {
			pairs = append(pairs, pair)
		}
	}
	return pairs
}

// unnest repeats each row once for each item of each set among the keys, and returns the items, by key.
func (s *segment) unnest() (items []query.Vector, err error) {
	const bytesPerRow, leastRoom = 48, 64 << 20
	items = make([]query.Vector, len(s.keys))
	for i, k := range s.keys {
		column, _ := k.expr.Column()
		if k.set == nil {
			continue
		}
		set, err := s.Items(column)
		if err != nil {
			return nil, err
		}
		positions, total := s.Positions(s.rows), int64(0)
		for _, position := range positions {
			total += int64(set.Starts[position+1] - set.Starts[position])
		}
		if total > min(max(s.budget, leastRoom)/bytesPerRow, 1<<30) {
			return nil, errTooMany(s.budget)
		}
		from, codes := s.Uint32s.Take(int(total))[:0], s.Uint32s.Take(int(total))[:0]
		isItem := s.Uint32s.Take(set.Len())
		for code := range isItem {
			if isItem[code] = 0; k.set.IsItem(set.At(code)) {
				isItem[code] = 1
			}
		}
		for row, position := range positions {
			for _, code := range set.Codes[set.Starts[position]:set.Starts[position+1]] {
				if isItem[code] != 0 {
					from, codes = append(from, uint32(row)), append(codes, code)
				}
			}
		}
		for j := range items[:i] {
			if items[j].Domain != nil {
				items[j].Codes = s.pick(items[j].Codes, from)
			}
		}
		items[i] = query.Vector{Domain: set.Domain, Codes: codes}
		s.rows = &query.Selection{Mask: s.rows.Mask, Len: len(from), Repeated: s.pick(positions, from)}
	}
	return items, nil
}

// pick returns the numbers at some places.
func (s *segment) pick(numbers, places []uint32) []uint32 {
	picked := s.Uint32s.Take(len(places))
	for i, place := range places {
		picked[i] = numbers[place]
	}
	return picked
}

// keyValues returns, for each key, its value in each group. The codes are the caller's own.
func (s *segment) keyValues() []query.Vector {
	values, cells := make([]query.Vector, len(s.stages)), s.Uint32s.Copy(s.present)
	for i, st := range slices.Backward(s.stages) {
		codes, n := make([]uint32, len(cells)), uint32(st.Len())
		for j, cell := range cells {
			if st.pairs != nil {
				cells[j], codes[j] = uint32(st.pairs[cell]>>32), uint32(st.pairs[cell])
			} else {
				cells[j], codes[j] = cell/n, cell%n
			}
		}
		values[i] = query.Vector{Domain: st.Domain, Codes: codes}
	}
	return values
}

// A batch is values for an accumulator. Each stands for one row or, with weights, for so many.
type batch struct {
	*segment
	values  query.Vector
	cellOf  []uint32 // by value; nil without keys
	weights []uint32
	counts  []uint32 // the rows behind the values, by cell
}

func (b *batch) len() int {
	if b.values.Codes == nil {
		return b.values.Len()
	}
	return len(b.values.Codes)
}

// cells returns each value's cell.
func (b *batch) cells() []uint32 {
	if b.cellOf == nil {
		return b.Uint32s.Zeros(b.len())
	}
	return b.cellOf
}

// aggregate returns nil if no row meets the branch's condition.
func (s *segment) aggregate(a *aggregate, br branch) (merge, error) {
	value, isConstant := br.value.Constant()
	if s.tallied && s.cellOf == nil && !isConstant {
		if _, err := s.assign(); err != nil {
			return nil, err
		}
	}
	defer s.Release(s.Mark())
	b := &batch{segment: s, cellOf: s.cellOf, counts: s.counts}
	rows, err := b.narrow(br.when, isConstant)
	if err != nil || rows.Len == 0 {
		return nil, err
	}
	column, isColumn := br.value.Column()
	_, isDistinct := a.accumulator.(*distinct)
	switch {
	case isConstant:
		b.cellOf, b.weights = s.Uint32s.Take(len(s.present))[:0], s.Uint32s.Take(len(s.present))[:0]
		for _, cell := range s.present {
			if b.counts[cell] > 0 {
				b.cellOf, b.weights = append(b.cellOf, cell), append(b.weights, b.counts[cell])
			}
		}
		b.values = query.Vector{Domain: coded.List(value), Codes: s.Uint32s.Zeros(len(b.cellOf))}
	case isColumn && len(s.keys) == 0 && (rows.Len == s.Rows || isDistinct) && a.takes(br.value):
		err = b.tally(column, rows)
	}
	if err == nil && b.values.Domain == nil {
		if b.values, err = s.Values(br.value, rows); err == nil && (isDistinct || !a.takes(br.value) || b.values.Codes == nil && b.values.Integral() && a.orders()) {
			b.values = s.Sort(br.value, b.values, a.collation)
		}
	}
	if err != nil {
		return nil, err
	}
	return a.collect(b)
}

// orders reports whether the aggregate compares codes.
func (a *aggregate) orders() bool {
	_, isExtreme := a.accumulator.(*extreme)
	return isExtreme
}

// takes reports whether an expression's own codes will do.
func (a *aggregate) takes(x *query.Expr) bool { return !a.orders() || x.Order() == a.collation }

// narrow leaves the batch the rows that meet a condition, and returns them.
func (b *batch) narrow(when *query.Condition, onlyCounts bool) (*query.Selection, error) {
	if when == nil {
		return b.rows, nil
	}
	mask := b.Words.Copy(b.rows.Mask)
	if err := b.Keep(mask, when.Clone()); err != nil {
		return nil, err
	}
	rows := b.Selection(mask)
	switch {
	case rows.Len == 0:
		return rows, nil
	case rows.Len == bitvec.Count(b.rows.Mask):
		return b.rows, nil
	case len(b.keys) == 0:
		b.counts = []uint32{uint32(rows.Len)}
		return rows, nil
	case b.tallied && onlyCounts:
		column, _ := b.keys[0].expr.Column()
		var err error
		_, b.counts, err = b.Tally(column, rows)
		return rows, err
	}
	positions := b.Positions(b.rows)
	kept, cellOf, n := b.Uint32s.Take(len(positions)), b.Uint32s.Take(len(positions)), 0
	for row, position := range positions {
		kept[n], cellOf[n] = position, b.cellOf[row]
		n += int(mask[position>>6] >> (position & 63) & 1)
	}
	if b.cellOf, rows.Len = cellOf[:n], n; b.rows.Repeated != nil {
		rows.Repeated = kept[:n]
	}
	b.counts = b.count(b.cellOf, len(b.counts))
	return rows, nil
}

// tally makes the batch each value of a column once, weighed by its rows, unless the column is sparse.
func (b *batch) tally(column int, rows *query.Selection) error {
	d, counts, err := b.Tally(column, rows)
	if err != nil || counts == nil {
		return err
	}
	codes, weights, n := b.Uint32s.Take(len(counts)), b.Uint32s.Take(len(counts)), 0
	for code, count := range counts {
		codes[n], weights[n] = uint32(code), count
		n += int(min(count, 1))
	}
	b.values, b.weights = query.Vector{Domain: d, Codes: codes[:n]}, weights[:n]
	return nil
}
