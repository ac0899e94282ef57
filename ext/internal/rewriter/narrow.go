package rewriter

// This file serves queries that join a junction table to others, or ask it for
// more than its keys. They keep all their parts, and gain one term that skips
// the keys which cannot be in the result.

import (
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/sqlexpr"
)

// narrow adds "key IN (SELECT id FROM bitmap_rows(...))" to a core that needs several items of one key.
func (p *planner) narrow(c *core) {
	if c.write || slices.ContainsFunc(c.from, func(src *source) bool { return src.outer || src.hinted }) ||
		slices.ContainsFunc(p.terms(c), func(t *term) bool { return t.taken || p.canFail(t.Span) || p.mayReadTables(t.Span) }) {
		return
	}
	for _, src := range c.from {
		if !src.indexed() {
			continue
		}
		for _, ix := range src.table.indexes {
			if ix.junction && p.narrowFrom(c, ref{src, src.table.column(ix.key)}, ix) {
				return
			}
		}
	}
}

// equated returns a column and those that a core's terms make equal to it.
func (p *planner) equated(c *core, key ref) []ref {
	class := []ref{key}
	for i := 0; i < len(class); i++ {
		for _, t := range p.terms(c) {
			if !p.joinsTwoSources(c, t) || t.Op != "=" {
				continue
			}
			for side := range t.Args {
				if other := p.resolve(c, t.Args[1-side]); p.resolve(c, t.Args[side]) == class[i] && comparesAsKey(other.column, key.column) {
					class = appendNew(class, other)
				}
			}
		}
	}
	return class
}

// narrowFrom narrows a core if its join starts from the source of a junction key.
func (p *planner) narrowFrom(c *core, key ref, ix *index) bool {
	class := p.equated(c, key)
	if !comparesAsKey(key.column, key.column) || len(class) == 1 && !key.notNull ||
		slices.ContainsFunc(class, func(r ref) bool { return p.looksUp(c, r) }) {
		return false
	}
	var parts []condition
	var own *term
	var ownItems condition
	for _, t := range p.terms(c) {
		src, test, ok := p.itemTest(c, t.Expr, ix)
		if !ok || !slices.Contains(class, ref{src, key.column}) {
			continue
		}
		if all := p.demandedByHaving(c, class, src, test); all != nil {
			parts = append(parts, all...)
		} else {
			parts = append(parts, holdsAny(test.column, test.values))
		}
		if src == key.src {
			own, ownItems = t, holdsAny(test.column, test.values)
		}
	}
	cond := and(parts...)
	if own == nil || len(parts) < 2 || len(cond.provisos) > 0 && !p.checksLater {
		return false
	}
	s := p.newSite(ix, cond, true)
	if s == nil {
		return false
	}
	g := group{subject: key}
	s.edits = []edit{{own.Span, p.copy(own.Span) + " AND " + g.sql() + " IN (SELECT id FROM " + p.call("bitmap_rows", cond.filter) + probeMark + ")"}}
	plan := p.try(s)
	if plan == nil {
		return false
	}
	joins, ok := p.joinsAround(c, plan, false)
	for _, j := range joins {
		ok = ok && p.narrowsInOrder(c, class, j) && p.beatsLimit(c, s, cond, j.was)
	}
	if ok && p.checksLater {
		s.checks = append(s.checks, p.count(ix, ownItems.filter)+" >= "+itoa(fewRows))
	}
	return ok && p.advise(s, "2 * "+p.count(ix, cond.filter)+" <= "+p.count(ix, ownItems.filter), "most keys with one of the items have them all") &&
		p.accept(s, plan)
}

// demandedByHaving returns a condition for each value of a test, if the core
// groups by the key and keeps only the groups that have every one.
func (p *planner) demandedByHaving(c *core, class []ref, src *source, test itemTest) []condition {
	if isEmpty(c.having) || !slices.ContainsFunc(c.groupBy, func(term span) bool {
		key, _ := p.sortKey(c, term, false)
		return slices.Contains(class, p.resolve(c, key))
	}) {
		return nil
	}
	having := []*sqlexpr.Expr{p.Parse(c.having)}
	if having[0].Kind == sqlexpr.And {
		having = having[0].Args
	}
	for _, e := range having {
		if e.Kind != sqlexpr.Compare || e.Op != "=" && e.Op != ">=" {
			continue
		}
		arg, distinct, isCount := p.counted(e.Args[0])
		n, isValue := p.value(e.Args[1])
		enough := n + " >= " + itoa(len(test.values))
		if !isCount || !isValue || !distinct || p.resolve(c, arg) != (ref{src, test.column}) || !hasParams(n) && !p.holds(enough) {
			continue
		}
		all := holdsEach(test)
		if hasParams(n) {
			all[0].provisos = []string{enough}
		}
		return all
	}
	return nil
}

// narrowsInOrder reports whether a join starts from the junction table, and with
// a site goes through the same B-tree, and so in the same order, or else may change it.
func (p *planner) narrowsInOrder(c *core, class []ref, j join) bool {
	src := class[0].src
	before, after := j.was.loops(), j.now.loops()
	was, known := accessTo(before, src)
	now, found := accessTo(after, src)
	if !known || !found || was.place != 0 || src.table.virtual {
		return false
	}
	// SQLite may go through a descending B-tree either way.
	same := now.place == 0 && src.table.descending == nil && btreeOf(was.how) == btreeOf(now.how) && sameLoops(before[1:], after[1:]) && slices.Equal(j.was.sorts(), j.now.sorts())
	if (p.orderFree(c) || p.groupsOrderFree(c, class)) && (same || !scansInnerTable(after)) {
		return true
	}
	p.trustPlan(c)
	return same || p.decline("the rows of %s would come in another order", src.alias)
}

// groupsOrderFree is orderFree for a core that is grouped by a key, and shows
// only counts, the key, and the one row of a table that the key identifies.
func (p *planner) groupsOrderFree(c *core, class []ref) bool {
	if len(c.groupBy) != 1 || len(c.q.cores) > 1 || isEmpty(c.tail) ||
		slices.ContainsFunc(class, func(r ref) bool { return !r.exact() || slices.Contains(r.src.table.descending, r.column) }) {
		return false
	}
	if key, _ := p.sortKey(c, c.groupBy[0], false); !slices.Contains(class, p.resolve(c, key)) {
		return false
	}
	identified := func(src *source) bool {
		return slices.ContainsFunc(class, func(r ref) bool { return r.src == src && src.table.isUnique(r.column) })
	}
	parts := []span{c.having}
	for _, it := range c.items {
		parts = append(parts, it.expr.Span)
	}
	for _, term := range c.q.orderBy {
		key, direction := p.sortKey(c, term, true)
		// Sorted groups take their direction from ORDER BY, and ties would show that.
		if p.At(direction.Lo).Is("DESC") && !isEmpty(direction) && !slices.Contains(class, p.resolve(c, key)) {
			return false
		}
		parts = append(parts, key.Span)
	}
	return !slices.ContainsFunc(parts, func(part span) bool { return !p.isFixedInGroup(c, part, class, identified) })
}

// isFixedInGroup reports whether an expression has no value that depends on the order of a group's rows.
func (p *planner) isFixedInGroup(c *core, in span, class []ref, identified func(*source) bool) bool {
	for i := in.Lo; i < in.Hi; i++ {
		name := p.At(i).Name()
		switch {
		case p.IsSubquery(i), p.At(i).Is("*") && in.Hi-in.Lo == 1, p.At(i).Is("."):
			return false
		case !p.IsName(i):
		case p.At(i + 1).Is("("):
			if isAmong(name, "count") {
				i = p.Next(i+1) - 1
			} else if !isAmong(name, scalarFunctions...) {
				return false
			}
		case p.At(i+1).Is(".") && p.At(i+2).Is("*"):
			return slices.ContainsFunc(c.from, func(src *source) bool { return isAmong(name, src.alias) && identified(src) })
		default:
			start := i
			for p.At(i + 1).Is(".") {
				i += 2
			}
			if r := p.resolve(c, p.Parse(between(start, i+1))); r.src == nil || !identified(r.src) && !slices.Contains(class, r) {
				return false
			}
		}
	}
	return true
}

// btreeOf returns the name of the index that an access goes through, or "" for the table itself.
func btreeOf(how string) string {
	_, name, _ := strings.Cut(how, " INDEX ")
	name, _, _ = strings.Cut(name, " (")
	return name
}
