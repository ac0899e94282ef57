package group

import (
	"math"
	"slices"

	"github.com/freqlite/freqlite/codec/bitvec"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/coded"
	"github.com/freqlite/freqlite/vtab/internal/index/query"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

// An accumulator holds one aggregate's state for each group.
type accumulator interface {
	// collect aggregates a batch. It may run on any goroutine, and changes nothing.
	collect(b *batch) (merge, error)
	grow(groups int)
	footprint() int
	// check returns any error that the values would be.
	check() error
	value(group uint32) host.Value
}

// A merge adds what collect found. groups has the result's group for each of the segment's.
type merge func(groups []uint32) error

// A taker is an accumulator that can stand behind DISTINCT.
type taker interface {
	accumulator
	// numbers returns the values as take wants them. It may run on any goroutine.
	numbers(b *batch) (*coded.Domain, error)
	take(group uint32, number host.Value)
}

func grown[T any](states []T, n int) []T { return append(states, make([]T, n-len(states))...) }

// counter serves count.
type counter struct{ counts []int64 }

func (c *counter) grow(groups int)               { c.counts = grown(c.counts, groups) }
func (c *counter) footprint() int                { return 8 * cap(c.counts) }
func (c *counter) check() error                  { return nil }
func (c *counter) value(group uint32) host.Value { return host.IntValue(c.counts[group]) }

//nolint:unparam // it implements taker
func (c *counter) numbers(b *batch) (*coded.Domain, error) { return b.values.Domain, nil }
func (c *counter) take(group uint32, _ host.Value)         { c.counts[group]++ }

func (c *counter) collect(b *batch) (merge, error) {
	byCell := b.counts
	if b.values.Has(host.Null) {
		byCell = b.Uint32s.Copy(byCell)
		for i, cell := range b.cells() {
			if b.values.Row(i).Type() == host.Null {
				byCell[cell] -= b.weight(i)
			}
		}
	}
	counts := slices.Clone(b.pick(byCell, b.present))
	return func(groups []uint32) error {
		for i, g := range groups {
			c.counts[g] += int64(counts[i])
		}
		return nil
	}, nil
}

func (b *batch) weight(i int) uint32 {
	if b.weights == nil {
		return 1
	}
	return b.weights[i]
}

// extreme serves min and max. Of values that compare equal, the lowest stands for them.
type extreme struct {
	greatest, strict bool
	collation        sqlvalue.Collation

	best      []host.Value
	tied      map[uint32]host.Value // if strict: another spelling of a group's best
	textBytes int
}

func (e *extreme) grow(groups int)               { e.best = grown(e.best, groups) }
func (e *extreme) footprint() int                { return 32*cap(e.best) + e.textBytes + 64*len(e.tied) }
func (e *extreme) value(group uint32) host.Value { return e.best[group] }

func (e *extreme) check() error {
	for g, best := range e.best {
		if other, found := e.tied[uint32(g)]; found {
			return errSpellings(best, other)
		}
	}
	return nil
}

// compare is positive if a is the better. NULL is the worst.
func (e *extreme) compare(a, b host.Value) int {
	if e.greatest || a.Type() == host.Null || b.Type() == host.Null {
		return e.collation.Compare(a, b)
	}
	return e.collation.Compare(b, a)
}

func (e *extreme) offer(g uint32, v host.Value) {
	switch order := e.compare(v, e.best[g]); {
	case order < 0 || v == e.best[g]:
		return
	case order > 0:
		delete(e.tied, g)
	case e.strict:
		if e.tied == nil {
			e.tied = map[uint32]host.Value{}
		}
		e.tied[g] = v.Clone()
		return
	case e.collation.Order(v, e.best[g]) > 0:
		return
	}
	e.textBytes, e.best[g] = e.textBytes+len(v.Text())-len(e.best[g].Text()), v.Clone()
}

func (e *extreme) collect(b *batch) (merge, error) {
	type candidate struct {
		group int
		value host.Value
	}
	candidates := make([]candidate, 0, len(b.present))
	best := e.bestByCell(b)
	for i, cell := range b.present {
		if v := best(cell); v.Type() != host.Null {
			candidates = append(candidates, candidate{i, v})
		}
	}
	if b.values.MayTie(e.collation) {
		groupOf := b.groupOf()
		for i, cell := range b.cells() {
			if v, other := b.values.Row(i), best(cell); v != other && e.compare(v, other) == 0 {
				candidates = append(candidates, candidate{int(groupOf[cell]), v})
			}
		}
	}
	return func(groups []uint32) error {
		for _, c := range candidates {
			e.offer(groups[c.group], c.value)
		}
		return nil
	}, nil
}

func (e *extreme) bestByCell(b *batch) func(cell uint32) host.Value {
	best, values := b.Uint32s.Zeros(len(b.counts)), b.values
	if values.Codes == nil {
		for i, cell := range b.cells() {
			if best[cell] == 0 || e.compare(values.At(i), values.At(int(best[cell]-1))) > 0 {
				best[cell] = uint32(i + 1)
			}
		}
		return func(cell uint32) host.Value {
			if best[cell] == 0 {
				return host.Value{}
			}
			return values.At(int(best[cell] - 1))
		}
	}
	// A score is code^flip+offset: 0 for NULL and for no row, and highest for the best.
	first := uint32(values.FirstValue())
	flip, offset := uint32(0), 1-first
	if !e.greatest {
		flip, offset = math.MaxUint32, first
	}
	if b.cellOf == nil {
		var top uint32
		for _, code := range values.Codes {
			top = max(top, code^flip+offset)
		}
		best[0] = top
	}
	for i, cell := range b.cellOf {
		if score := values.Codes[i] ^ flip + offset; score > best[cell] {
			best[cell] = score
		}
	}
	return func(cell uint32) host.Value {
		if best[cell] == 0 {
			return host.Value{}
		}
		return values.At(int((best[cell] - offset) ^ flip))
	}
}

// groupOf returns, for each cell that is present, its place among those.
func (s *segment) groupOf() []uint32 {
	groups := s.Uint32s.Take(len(s.counts))
	for i, cell := range s.present {
		groups[cell] = uint32(i)
	}
	return groups
}

// distinct passes each value on once for each group.
type distinct struct {
	taker
	strict bool
	values spellings
	seen   coded.Table // from a group and a class to the number of its first spelling
}

func (d *distinct) footprint() int {
	return d.taker.footprint() + d.values.Footprint() + d.seen.Footprint()
}

func (d *distinct) collect(b *batch) (merge, error) {
	cells, codes := b.pairs()
	groupOf, values := b.groupOf(), b.values.Domain
	for i, cell := range cells {
		cells[i] = groupOf[cell]
	}
	numbers, err := d.numbers(&batch{segment: b.segment, values: query.Vector{Domain: values, Codes: codes}})
	return func(groups []uint32) error {
		spelled := slices.Clone(codes)
		d.values.addAll(values, spelled)
		for i, number := range spelled {
			g, before := groups[cells[i]], d.seen.Len()
			first := d.seen.Add(uint64(g)<<32|uint64(d.values.classes[number]), number)
			if d.seen.Len() > before {
				d.take(g, numbers.At(int(codes[i])))
			} else if first != number && d.strict {
				return errSpellings(d.values.Values[first], d.values.Values[number])
			}
		}
		return nil
	}, err
}

// pairs lists each combination of a cell and a code that is not NULL's, once.
func (b *batch) pairs() (cells, codes []uint32) {
	n, first, cellOf := uint32(b.values.Len()), uint32(b.values.FirstValue()), b.cells()
	add := func(cell, code uint32) {
		if code >= first {
			cells, codes = append(cells, cell), append(codes, code)
		}
	}
	size := int64(len(b.counts)) * int64(n)
	if size > 64*int64(len(cellOf)) || size > 1<<24 {
		for _, pair := range renumber(b.Uint32s.Copy(cellOf), b.values.Codes, len(cellOf)) {
			add(uint32(pair>>32), uint32(pair))
		}
		return cells, codes
	}
	set := b.Words.Zeros(bitvec.Words(int(size)))
	for i, code := range b.values.Codes {
		pair := cellOf[i]*n + code
		set[pair>>6] |= 1 << (pair & 63)
	}
	found := bitvec.AppendOnes(b.Uint32s.Take(len(cellOf))[:0], set)
	cells, codes = make([]uint32, 0, len(found)), make([]uint32, 0, len(found))
	for _, pair := range found {
		add(pair/n, pair%n)
	}
	return cells, codes
}
