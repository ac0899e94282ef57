package query

import (
	"math/bits"

	"github.com/freqlite/freqlite/codec/bitpack"
	"github.com/freqlite/freqlite/codec/bitvec"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/coded"
	"github.com/freqlite/freqlite/vtab/internal/filter"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

// Keep clears in mask the rows that do not meet a condition. It may reorder the
// condition's terms, so no two goroutines may share one: see Condition.Clone.
func (p Part) Keep(mask []uint64, c *Condition) error {
	if c == nil {
		return nil
	}
	defer p.Release(p.Mark())
	switch c.op {
	case opAnd:
		return p.keepAll(mask, c.children)
	case opOr:
		return p.keepAny(mask, c.children)
	case opNot:
		met := p.Words.Copy(mask)
		err := p.Keep(met, c.children[0])
		bitvec.AndNot(mask, mask, met)
		return err
	case opRelation:
		return p.keepRelated(mask, c.relation)
	default:
		return p.keepLeaf(mask, c)
	}
}

// keepAll learns a better order as it goes, since neighbouring segments are alike.
// A term that leaves no row moves to the front, and one that reads codes passes
// the one before it if it rules out a larger share.
func (p Part) keepAll(mask []uint64, terms []*Condition) error {
	rows, lastShare := 0, 0.0
	for i, c := range terms {
		if c.cost == byCodes && rows == 0 {
			rows = bitvec.Count(mask)
		}
		if err := p.Keep(mask, c); err != nil {
			return err
		}
		if stored.IsEmpty(mask) {
			if c.cost <= byBins || c.cost == byCodes && rows >= p.Rows/64 {
				copy(terms[1:i+1], terms)
				terms[0] = c
			}
			break
		}
		if c.cost != byCodes {
			rows, lastShare = 0, 0
			continue
		}
		left := bitvec.Count(mask)
		share := float64(left+1) / float64(rows+1)
		if rows = left; share < lastShare {
			terms[i-1], terms[i] = c, terms[i-1]
		} else {
			lastShare = share
		}
	}
	return nil
}

// keepAny puts to each term only the rows that none before it has taken.
func (p Part) keepAny(mask []uint64, terms []*Condition) error {
	rest, met := p.Words.Copy(mask), p.Words.Take(len(mask))
	for _, c := range terms {
		copy(met, rest)
		if err := p.Keep(met, c); err != nil {
			return err
		}
		if bitvec.AndNotWithCount(rest, rest, met) == 0 {
			break
		}
	}
	bitvec.AndNot(mask, mask, rest)
	return nil
}

func (p Part) keepLeaf(mask []uint64, c *Condition) error {
	switch {
	case c.subject != nil:
		return p.keepComputed(mask, c)
	case p.HasBitmaps(c.column):
		if done, err := p.keepByBitmaps(mask, c); done || err != nil {
			return err
		}
	case c.test == nil:
		if done, err := p.keepByBounds(mask, c); done || err != nil {
			return err
		}
	}
	column, err := p.Column(c.column)
	if err != nil {
		return err
	}
	if base, isFrame := column.Base(); isFrame && c.list != nil {
		p.keepListed(mask, column, base, c)
		return nil
	}
	collation := p.view.column(c.column).Collation
	if set := p.codesWhere(c, column.Domain, collation, bitvec.Count(mask)); set.ok {
		set.keep(mask, column.Codes)
		return nil
	}
	rows := p.Selection(mask)
	p.keepValues(mask, rows, Vector{Domain: column.Domain, Codes: p.read(column.Codes, rows)}, c, collation)
	return nil
}

// keepByBounds settles a leaf by the least and the greatest value, if it can.
func (p Part) keepByBounds(mask []uint64, c *Condition) (done bool, err error) {
	var least, greatest host.Value
	switch {
	case c.column == stored.IDColumn:
		least = p.First
		if greatest, err = p.Last(); err != nil {
			return false, err
		}
	case p.Columns[c.column].IsFlat():
		least, greatest = p.Columns[c.column].Blocks[0].First, p.Columns[c.column].Greatest
	default:
		return false, nil
	}
	collation := p.view.column(c.column).Collation
	sp, found := c.spanAbove(collation, least)
	if !found || !sp.from.below(collation, greatest) {
		clear(mask)
		return true, nil
	}
	return sp.from.below(collation, least) && !sp.to.below(collation, greatest), nil
}

// keepListed looks a frame's codes up in a dense list, as they are.
func (p Part) keepListed(mask []uint64, column *stored.Coded, base int64, c *Condition) {
	first, last := column.At(column.FirstValue()).Int(), column.At(column.Len()-1).Int()
	if last < c.list.Base || first > c.list.Base && uint64(first-c.list.Base) >= 64*uint64(len(c.list.Dense)) {
		clear(mask)
		return
	}
	if column.Has(host.Null) {
		column.Codes.KeepRange(mask, 1, uint32(column.Len()-1))
	}
	column.Codes.KeepIn(mask, c.list.Dense, uint32(base-c.list.Base))
}

// A codeSet is some of a Domain's codes: a run of them, or else the bits of set.
type codeSet struct {
	ok       bool
	from, to int
	set      []uint64
}

// maxCodeSet is the most codes that get a bit each.
const maxCodeSet = 1 << 20

// codesWhere returns the codes that meet a leaf, unless it is quicker to test so many rows.
func (p Part) codesWhere(c *Condition, d *coded.Domain, collation sqlvalue.Collation, rows int) codeSet {
	run := func(sp span) (from, to int) {
		return d.Search(func(v host.Value) bool { return sp.from.below(collation, v) }),
			d.Search(func(v host.Value) bool { return sp.to.below(collation, v) })
	}
	searched := c.test == nil && len(c.spans) <= 1+min(rows, d.Len())/32
	switch {
	case searched && len(c.spans) == 1:
		from, to := run(c.spans[0])
		return codeSet{ok: true, from: from, to: to}
	case d.Len() > maxCodeSet || !searched && d.Len() > 2*rows:
		return codeSet{}
	}
	set := p.Words.Zeros(bitvec.Words(d.Len()))
	switch types, numbers := d.Numbers(); {
	case searched:
		for _, sp := range c.spans {
			from, to := run(sp)
			bitvec.SetRange(set, from, to)
		}
	case c.test == nil: // the spans and the values both ascend
		for code, spans := 0, c.spans; code < d.Len() && len(spans) > 0; {
			if v := d.At(code); spans[0].to.below(collation, v) {
				spans = spans[1:]
			} else {
				set[code>>6] |= bit(spans[0].from.below(collation, v)) << (code & 63)
				code++
			}
		}
	case c.list != nil && d.Integral() && types != nil:
		for code := d.FirstValue(); code < len(numbers); code++ {
			set[code>>6] |= bit(c.list.HasInt(numbers[code])) << (code & 63)
		}
	default:
		for code := range d.Len() {
			set[code>>6] |= bit(c.holds(collation, d.At(code))) << (code & 63)
		}
	}
	return setOf(set)
}

func bit(b bool) uint64 {
	if b {
		return 1
	}
	return 0
}

// setOf finds the first and the last bit, and drops the set if it has all between them.
func setOf(set []uint64) codeSet {
	s := codeSet{ok: true}
	for i, word := range set {
		if word == 0 {
			continue
		}
		if s.to == 0 {
			s.from = 64*i + bits.TrailingZeros64(word)
		}
		s.to = 64*i + bits.Len64(word)
	}
	if bitvec.Count(set) < s.to-s.from {
		s.set = set
	}
	return s
}

func (s codeSet) has(code uint32) bool {
	if s.set != nil {
		return s.set[code>>6]>>(code&63)&1 != 0
	}
	return code-uint32(s.from) < uint32(max(s.to-s.from, 0))
}

func (s codeSet) keep(mask []uint64, codes bitpack.Array) {
	switch {
	case s.from >= s.to:
		clear(mask)
	case s.set == nil:
		codes.KeepRange(mask, uint32(s.from), uint32(s.to-1))
	default:
		codes.KeepIn(mask, s.set, 0)
	}
}

// keepComputed serves a leaf whose subject is an expression.
func (p Part) keepComputed(mask []uint64, c *Condition) error {
	x, rows := c.subject, p.Selection(mask)
	if x.kind != filter.Opaque || len(x.inputs) != 1 {
		values, err := p.Values(x, rows)
		if err == nil {
			p.keepValues(mask, rows, values, c, x.order)
		}
		return err
	}
	m, codes, err := p.mapping(x, rows)
	if err != nil {
		return err
	}
	results, set := p.codesWhere(c, m.results, x.order, m.results.Len()), p.Words.Zeros(bitvec.Words(len(m.table)))
	for code, result := range m.table {
		set[code>>6] |= bit(results.has(result)) << (code & 63)
	}
	if column := x.inputs[0]; p.HasBitmaps(column) && p.fewBitmaps(column, bitvec.Count(set)) {
		return p.keepEntries(mask, column, setOf(set))
	}
	setOf(set).keep(mask, codes)
	return nil
}

// keepValues puts each row's value to a leaf.
func (p Part) keepValues(mask []uint64, rows *Selection, values Vector, c *Condition, collation sqlvalue.Collation) {
	passed := p.Types.Take(rows.Len)
	var set codeSet
	if values = p.framed(values); values.Codes != nil {
		set = p.codesWhere(c, values.Domain, collation, rows.Len)
	}
	if set.ok {
		for i, code := range values.Codes {
			passed[i] = host.Type(bit(set.has(code)))
		}
	} else {
		for i := range passed {
			passed[i] = host.Type(bit(c.holds(collation, values.Row(i))))
		}
	}
	p.keepPassed(mask, rows, passed)
}

// keepPassed clears in mask the rows, of its own Selection, that have 0 in passed. The others have 1.
func (p Part) keepPassed(mask []uint64, rows *Selection, passed []host.Type) {
	if rows.Len < p.Rows {
		for i, position := range p.Positions(rows) {
			mask[position>>6] ^= uint64(passed[i]^1) << (position & 63)
		}
		return
	}
	passed = passed[:64*len(mask)]
	for i := range mask {
		var word uint64
		for j := range 8 {
			b := passed[64*i+8*j:][:8]
			eight := uint64(b[0]) | uint64(b[1])<<8 | uint64(b[2])<<16 | uint64(b[3])<<24 |
				uint64(b[4])<<32 | uint64(b[5])<<40 | uint64(b[6])<<48 | uint64(b[7])<<56
			word |= eight & 0x0101010101010101 * 0x0102040810204080 >> 56 << (8 * j)
		}
		mask[i] &= word
	}
}
