package match

// This file replaces, where they stand, the tests of a table's sets that no group
// has taken: each MATCH, and json_each where the whole table is scanned.

import (
	"slices"

	"github.com/freqlite/freqlite/vtab/internal/planner/rules"
	"github.com/freqlite/freqlite/vtab/internal/planner/tree"
)

func (n *narrowing) setLeaves(src *tree.Source) {
	risky := slices.ContainsFunc(n.terms, func(t *term) bool { return !t.taken && !hasSubquery(t.Expr) && t.CanFail() })
	for _, t := range n.terms {
		if !t.taken {
			n.visitSets(src, t.Expr, true, src.Nullable || risky)
		}
	}
	for _, other := range n.c.From {
		if (other.Left || other.Right) && other.On != nil {
			n.visitSets(src, other.On, true, true)
		}
	}
	for _, it := range n.c.Items {
		if it.Expr != nil {
			n.visitSets(src, it.Expr, true, true)
		}
	}
}

func (n *narrowing) visitSets(src *tree.Source, e *tree.Expr, positive, onlyMatch bool) {
	switch {
	case e.Kind == tree.And, e.Kind == tree.Or, e.Kind == tree.Not:
		for _, arg := range e.Args {
			n.visitSets(src, arg, positive != (e.Kind == tree.Not), onlyMatch)
		}
	case e.IsMatch(), !onlyMatch && (e.Kind == tree.Exists || e.Kind == tree.InSelect):
		meaning := rules.Sets(n.block, n.block.Inline(e), positive)
		if !e.IsMatch() && !meaning.Any(func(e *tree.Expr) bool { return e.Kind == tree.Holds }) {
			return
		}
		for _, ix := range src.Table.Indexes {
			t := n.translator(src, ix)
			if cond, err := t.condition(meaning, positive, 0); err == nil && t.subject.Source != nil && n.setLeaf(t, e, cond) {
				return
			}
		}
	}
}

func (n *narrowing) setLeaf(t translator, e *tree.Expr, cond condition) bool {
	s := n.settledSite(t.ix, cond, true)
	if s == nil {
		return false
	}
	if s.subject = t.subject; n.checksLater { // beneath an OR, it may first run after some rows
		s.checks = append(s.checks, cond.trials...)
	}
	// The + keeps SQLite from finding the rows by their ids, and so in another order.
	id := qualified(t.subject)
	test := "(+" + id + " IN (" + n.ids(cond.filter) + "))"
	if cond.match && looksUp(n.c.Terms(), t.subject) { // to test a few ids beats listing all
		test = "EXISTS (" + n.ids(cond.filter) + " WHERE id = +" + id + ")"
	}
	if cond.match && t.src.Nullable { // NULL is the empty set
		otherwise := "0"
		if e.Not {
			otherwise = "1"
		}
		test = "iif(" + id + " IS NULL, " + otherwise + ", " + test + ")"
	}
	s.edit(e.Span, test)
	plan := n.try(s)
	if plan == nil || cond.match {
		return n.accept(s, plan)
	}
	n.trustPlan(n.c)
	joins, ok := n.joinsAround(n.c, s, plan, false)
	for _, j := range joins {
		was, known := accessTo(j.was.loops(), t.src)
		ok = ok && known && was.sought == nil && (!was.automatic() || orderFree(n.c)) && stopsAfter(n.c, j.was) == "" && sameLoops(j.was.loops(), j.now.loops()) && slices.Equal(j.was.sorts(), j.now.sorts())
	}
	return ok && n.accept(s, plan)
}
