package match

// This file serves queries that need the rows of a junction table, or their order.
// They keep all their parts, and gain one term that skips the keys which cannot be in the result.

import (
	"slices"

	"github.com/freqlite/freqlite/vtab/internal/planner/schema"
	"github.com/freqlite/freqlite/vtab/internal/planner/tree"
)

// narrowJoin adds "key IN (SELECT id FROM bitmap_rows(...))" to a core that needs several items of one key.
func (n *narrowing) narrowJoin() {
	if n.c.Write || slices.ContainsFunc(n.c.From, func(src *tree.Source) bool { return src.Left || src.Hinted }) ||
		slices.ContainsFunc(n.terms, func(t *term) bool { return t.taken || t.CanFail() || hasSubquery(t.Expr) }) {
		return
	}
	for _, src := range n.c.From {
		for i := 0; src.Indexed() && i < len(src.Table.Indexes) && !n.exhausted(); i++ {
			if t := n.translator(src, src.Table.Indexes[i]); t.ix.Junction && t.subject.Source != nil && n.narrowFrom(t) {
				return
			}
		}
	}
}

// equated returns a column and those that the terms make equal to it.
func (n *narrowing) equated(key tree.Ref) []tree.Ref {
	class := []tree.Ref{key}
	for i := 0; i < len(class); i++ {
		for _, t := range n.terms {
			if own, other, ok := t.JoinsTo(class[i].Source); ok && own == class[i] && schema.ComparesAsKey(other.Column, key.Column) {
				class = appendNew(class, other)
			}
		}
	}
	return class
}

// narrowFrom narrows a core if its join starts from the source of a junction key.
func (n *narrowing) narrowFrom(t translator) bool {
	key, class := t.subject, n.equated(t.subject)
	if !schema.ComparesAsKey(key.Column, key.Column) || len(class) == 1 && !key.NotNull ||
		slices.ContainsFunc(class, func(r tree.Ref) bool { return looksUp(n.c.Terms(), r) }) {
		return false
	}
	var parts []condition
	var own *term
	var ownItems condition
	for _, term := range n.terms {
		x, values := term.Equality()
		if x.Source == nil || x.Source.Table != t.src.Table || t.ix.Forms[x.Name] == schema.Absent || !slices.Contains(class, tree.Ref{Source: x.Source, Column: key.Column}) {
			continue
		}
		if enough := n.demandedByHaving(class, x, len(values)); enough == "" {
			parts = append(parts, t.items(x.Column, values))
		} else {
			for i := range values {
				parts = append(parts, t.items(x.Column, values[i:i+1]))
			}
			parts[len(parts)-1].provisos = []string{enough}
		}
		if x.Source == t.src {
			own, ownItems = term, t.items(x.Column, values)
		}
	}
	cond := and(parts...)
	if own == nil || len(parts) < 2 {
		return false
	}
	s := n.settledSite(t.ix, cond, true)
	if s == nil {
		return false
	}
	s.edit(own.Span, "("+n.Copy(own.Span)+") AND "+qualified(key)+" IN ("+n.ids(cond.filter)+")")
	plan := n.try(s)
	if plan == nil {
		return false
	}
	joins, ok := n.joinsAround(n.c, s, plan, false)
	for _, j := range joins {
		ok = ok && n.narrowsInOrder(class, j) && n.beatsLimit(n.c, s, cond, j.was)
	}
	if ok && n.checksLater {
		s.checks = append(s.checks, n.count(t.ix, ownItems.filter)+" >= "+itoa(fewRows))
	}
	return ok && n.advise(s, "2 * "+n.count(t.ix, cond.filter)+" <= "+n.count(t.ix, ownItems.filter), "most keys with one of the items have them all") &&
		n.accept(s, plan)
}

// demandedByHaving returns SQL that is true if the core, grouped by the key, keeps only the groups that have each of some items.
func (n *narrowing) demandedByHaving(class []tree.Ref, item tree.Ref, items int) string {
	if !slices.ContainsFunc(n.c.GroupBy, func(key *tree.Expr) bool { return slices.Contains(class, key.Bare().Ref) }) {
		return ""
	}
	for _, e := range tree.Conjuncts(n.c.Having) {
		if e.Kind != tree.Compare || e.Op != "=" && e.Op != ">=" {
			continue
		}
		count, bound := e.Args[0].Bare(), e.Args[1]
		if count.IsAggregate() && count.Op == "count" && count.Distinct && count.Args[0].Ref == item && (bound.Kind == tree.Literal || bound.Kind == tree.Param) {
			if enough := bound.SQL() + " >= " + itoa(items); bound.Kind == tree.Param || n.holds(enough) {
				return enough
			}
		}
	}
	return ""
}

// narrowsInOrder reports whether a join starts from the junction table, and with
// a site goes through the same B-tree, and so in the same order, or else may change it.
func (n *narrowing) narrowsInOrder(class []tree.Ref, j join) bool {
	src := class[0].Source
	before, after := j.was.loops(), j.now.loops()
	was, known := accessTo(before, src)
	now, found := accessTo(after, src)
	if !known || !found || was.place != 0 || src.Table.Virtual {
		return false
	}
	// SQLite may go through a descending B-tree either way.
	same := now.place == 0 && src.Table.Descending == nil && !n.mayReverse(class[0]) && was.btree(src.Table) == now.btree(src.Table) &&
		sameLoops(before[1:], after[1:]) && slices.Equal(j.was.sorts(), j.now.sorts())
	if (orderFree(n.c) || n.groupsOrderFree(class)) && (same || !scansInnerTable(after)) {
		return true
	}
	n.trustPlan(n.c)
	return same || n.decline("the rows of %s would come in another order", src.Alias)
}

// groupsOrderFree is orderFree for a core that is grouped by a key, and shows
// only counts, the key, and the one row of a table that the key identifies.
func (n *narrowing) groupsOrderFree(class []tree.Ref) bool {
	c := n.c
	if len(c.GroupBy) != 1 || len(c.Query.Cores) > 1 || c.Windows || !slices.Contains(class, c.GroupBy[0].Bare().Ref) ||
		slices.ContainsFunc(class, func(r tree.Ref) bool { return !r.Exact() || slices.Contains(r.Source.Table.Descending, r.Column) }) ||
		// Sorted groups take their direction from ORDER BY, and ties would show that.
		slices.ContainsFunc(c.Sorts(), func(s tree.Sort) bool { return s.Descending && !slices.Contains(class, s.Bare().Ref) }) {
		return false
	}
	var varies func(e *tree.Expr) bool
	varies = func(e *tree.Expr) bool {
		switch {
		case e.IsAggregate():
			return e.Op != "count"
		case e.Kind == tree.Column:
			return !slices.ContainsFunc(class, func(r tree.Ref) bool {
				return r == e.Ref || r.Source == e.Ref.Source && r.Source.Table.IsUnique(r.Column)
			})
		}
		return e.Query != nil || e.Kind == tree.Unknown || e.Kind == tree.Window || e.Kind == tree.Call && !e.IsScalarCall() || slices.ContainsFunc(e.Args, varies)
	}
	return !slices.ContainsFunc(c.Outputs(), varies)
}
