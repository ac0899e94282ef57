// Package rules reduces the many spellings of a question to few. Each file is one
// rule over a tree.Block, and says why the rule is sound and where it would not be.
// No rule knows of indexes or of costs.
package rules

import (
	"slices"

	"github.com/freqlite/freqlite/vtab/internal/planner/schema"
	"github.com/freqlite/freqlite/vtab/internal/planner/tree"
)

// Reduce applies the rules until none does, to leave as few sources as it can beside a root.
func Reduce(b *tree.Block, root *tree.Source) {
	for changed := true; changed; {
		changed = false
		for _, src := range slices.Backward(slices.Clone(b.Sources)) {
			changed = innerJoin(b, src) || changed
			if src != root && !slices.ContainsFunc(b.Outputs, func(e *tree.Expr) bool { return e.Reads(src) }) {
				changed = unusedJoin(b, src) || antiJoin(b, src) || jsonJoin(b, src) || semiJoin(b, src) || changed
			}
		}
	}
}

// split returns the terms that read a source, and the others.
func split(terms []*tree.Expr, src *tree.Source) (reading, others []*tree.Expr) {
	for _, t := range terms {
		if t.Reads(src) {
			reading = append(reading, t)
		} else {
			others = append(others, t)
		}
	}
	return reading, others
}

// inOtherOn reports whether the ON of another outer join, or the arguments of a function, read a source.
func inOtherOn(b *tree.Block, src *tree.Source) bool {
	return slices.ContainsFunc(b.Sources, func(other *tree.Source) bool {
		return other != src && slices.ContainsFunc(slices.Concat(b.Outer[other], other.Args), func(t *tree.Expr) bool { return b.Inline(t).Reads(src) })
	})
}

// Link takes a table's terms apart: one equality with another table of the block,
// which compares as a key, and conditions on the table alone.
func Link(b *tree.Block, src *tree.Source, terms []*tree.Expr) (own, other tree.Ref, alone []*tree.Expr, ok bool) {
	for _, t := range terms {
		if t.Only(src) && t.Steady() {
			alone = append(alone, t)
			continue
		}
		if ok {
			return own, other, nil, false
		}
		if own, other, ok = t.JoinsTo(src); !ok || !b.Has(other.Source) || !schema.ComparesAsKey(own.Column, other.Column) {
			return own, other, nil, false
		}
	}
	return own, other, alone, ok && src.Table != nil
}

// AtMostOne reports whether some terms, and a value for each of some columns, leave a table one row at most.
func AtMostOne(src *tree.Source, terms []*tree.Expr, fixed ...*schema.Column) bool {
	for _, t := range terms {
		if x, values := t.Equality(); x.Source == src && len(values) == 1 {
			fixed = append(fixed, x.Column)
		} else if t.Kind == tree.Member && t.Args[0].Ref.Source == src && t.Block.Each == nil && AtMostOne(t.Block.Key.Source, t.Block.Terms) {
			fixed = append(fixed, t.Args[0].Ref.Column)
		}
	}
	return src.Table.IsUnique(fixed...)
}

// member returns the condition that some row of a table, among those that meet some terms, has a value.
func member(subject, key tree.Ref, terms []*tree.Expr) *tree.Expr {
	return &tree.Expr{Kind: tree.Member, Args: []*tree.Expr{subject.Expr()}, Block: &tree.Block{Sources: []*tree.Source{key.Source}, Terms: terms, Key: key, Set: true}}
}
