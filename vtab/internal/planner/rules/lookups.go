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

	"github.com/freqlite/freqlite/vtab/internal/planner/schema"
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

// Lookups returns the tables of which a block finds one row at most, given a row of a root and of each source
// that is no table. Each must be reached from those: two tables that determine each other may still multiply the rows.
func Lookups(b *tree.Block, roots ...*tree.Source) (found []*tree.Source) {
	given := func(src *tree.Source) bool {
		return b.Has(src) && (src.Table == nil || slices.Contains(roots, src) || slices.Contains(found, src))
	}
	for changed := true; changed; {
		changed = false
		for _, src := range b.Sources {
			if given(src) {
				continue
			}
			terms := slices.Concat(b.Terms, b.Outer[src])
			var joined []*schema.Column
			for _, t := range terms {
				if own, other, ok := t.JoinsTo(src); ok && given(other.Source) && meetsOneValue(t, own, other) {
					joined = append(joined, own.Column)
				}
			}
			if joined != nil && AtMostOne(src, terms, joined...) {
				found, changed = append(found, src), true
			}
		}
	}
	return found
}

// meetsOneValue reports whether a join tells apart all the values of a column that a unique index does.
func meetsOneValue(join *tree.Expr, own, other tree.Ref) bool {
	left := join.Args[0].Bare().Ref // whose collation it has
	return (left.Binary() || left.Collation == own.Collation) && (own.Affinity == schema.Numeric || other.Affinity == schema.Text || other.Affinity == schema.Blob)
}
