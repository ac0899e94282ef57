package rules

// Outer joins: three ways for a LEFT JOIN to go.

import (
	"slices"

	"github.com/freqlite/freqlite/vtab/internal/planner/tree"
)

// innerJoin makes a LEFT JOIN an inner one, if a term drops each row that it fills
// with NULLs. That would not be sound for "WHERE u.name IS NOT 'x'", which keeps them.
func innerJoin(b *tree.Block, src *tree.Source) bool {
	if !b.IsOuter(src) || !slices.ContainsFunc(b.Terms, func(t *tree.Expr) bool {
		return RejectsNull(t, func(r tree.Ref) bool { return r.Source == src })
	}) {
		return false
	}
	b.Terms = append(b.Terms, b.Outer[src]...)
	delete(b.Outer, src)
	return true
}

// RejectsNull reports whether a condition cannot be true while some columns are NULL.
func RejectsNull(e *tree.Expr, null func(tree.Ref) bool) bool {
	is := func(e *tree.Expr) bool { return e.Kind == tree.Column && null(e.Ref) }
	switch e.Kind {
	case tree.Compare:
		if e.Op == "IS" || e.Op == "IS NOT" {
			return e.Op == "IS NOT" && is(e.Args[0]) && e.Args[1].Op == "NULL"
		}
		return slices.ContainsFunc(e.Args, is)
	case tree.In, tree.Between, tree.Member:
		return !e.Not && is(e.Args[0])
	case tree.Or:
		return !slices.ContainsFunc(e.Args, func(arg *tree.Expr) bool { return !RejectsNull(arg, null) })
	default:
		return is(e)
	}
}

// unusedJoin drops a LEFT JOIN that nothing reads. Each row on the left comes at
// least once, so that is sound if it cannot come twice, or if repeats do not matter.
func unusedJoin(b *tree.Block, src *tree.Source) bool {
	if reading, _ := split(b.Terms, src); !b.IsOuter(src) || reading != nil || inOtherOn(b, src) {
		return false
	}
	own, _, alone, ok := Link(b, src, b.Outer[src])
	if !ok || !b.Set && !AtMostOne(src, alone, own.Column) || slices.ContainsFunc(alone, (*tree.Expr).CanFail) {
		return false
	}
	b.Remove(src)
	return true
}

// antiJoin turns "LEFT JOIN u ON u.k = t.id WHERE u.x IS NULL" into "t.id is not among u.k".
// That is sound only if no row of u that joins can have NULL in x.
func antiJoin(b *tree.Block, src *tree.Source) bool {
	reading, others := split(b.Terms, src)
	if !b.IsOuter(src) || len(reading) != 1 || inOtherOn(b, src) {
		return false
	}
	t := reading[0]
	own, other, alone, ok := Link(b, src, b.Outer[src])
	if !ok || t.Kind != tree.Compare || t.Op != "IS" || t.Args[1].Op != "NULL" || t.Args[0].Kind != tree.Column || !t.Args[0].Ref.NotNull && t.Args[0].Ref != own {
		return false
	}
	b.Terms = append(others, tree.Negation(member(other, own, alone))) //nolint:gocritic // others takes the terms' place
	b.Remove(src)
	return true
}
