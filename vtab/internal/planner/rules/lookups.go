package rules

// Lookups: a join to a table that only filters becomes a set of keys.
//
//	FROM t JOIN u ON u.id = t.u_id WHERE u.name = 'x'   =>   FROM t WHERE t.u_id is among (u.id where name = 'x')
//
// A NULL or a dangling key is in no set, as it joins no row. It is sound if a row
// joins at most once, or if repeats do not matter. It would not be for count(*) over
// a key that is not unique, nor for a comparison that converts a side or ignores case.
//
// A junction table is the same case: with its item fixed, a unique pair joins once.

import (
	"slices"

	"github.com/freqlite/freqlite/vtab/internal/planner/tree"
)

func semiJoin(b *tree.Block, src *tree.Source) bool {
	if b.IsOuter(src) || inOtherOn(b, src) {
		return false
	}
	reading, others := split(b.Terms, src)
	own, other, alone, ok := Link(b, src, reading)
	if !ok || !b.Set && !AtMostOne(src, alone, own.Column) {
		return false
	}
	m := member(other, own, alone)
	if b.Each != nil && b.Each[0].Reads(src) {
		m.Block.Each, m.Block.Provisos = b.Each, b.Provisos
		b.Each, b.Provisos, b.Repeats = nil, nil, false
	}
	b.Terms = append(others, m) //nolint:gocritic // others takes the terms' place
	b.Remove(src)
	return true
}

// IsLookup reports whether a block finds at most one row of a source for each of another's.
func IsLookup(b *tree.Block, src *tree.Source) bool {
	terms := slices.Concat(b.Terms, b.Outer[src])
	return src.Table != nil && slices.ContainsFunc(terms, func(t *tree.Expr) bool {
		own, other, ok := t.JoinsTo(src)
		return ok && b.Has(other.Source) && AtMostOne(src, terms, own.Column)
	})
}
