package rewriter

// This file holds the rewrites that keep the table, and choose its rows by id.

import (
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/sqlexpr"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// A group is the terms of a core that one index answers together, about one column: the subject.
type group struct {
	subject ref
	ix      *index
	terms   []*term
	conds   map[*term]condition
	kept    *term // a term that narrows the filter, and yet stays
	probes  bool  // see membership
}

func (g *group) add(t *term, c condition) {
	if g.conds == nil {
		g.conds = map[*term]condition{}
	}
	g.terms, g.conds[t] = append(g.terms, t), c
}

// condition returns the AND of those terms that pass a test.
func (g *group) condition(test func(*term) bool) condition {
	var list []condition
	for _, t := range g.terms {
		if test == nil || test(t) {
			list = append(list, g.conds[t])
		}
	}
	return and(list...)
}

func (g *group) has(t *term) bool {
	_, ok := g.conds[t]
	return ok
}

// sql returns the subject as the core can name it.
func (g *group) sql() string {
	name := g.subject.name
	for _, alias := range []string{"oid", "_rowid_", "rowid"} {
		if g.subject.name == "" && g.subject.src.table.column(alias) == g.subject.column {
			name = alias
		}
	}
	return quote(g.subject.src.alias) + "." + quote(name)
}

func (p *planner) rewriteTerms(c *core) {
	rightJoin := slices.ContainsFunc(c.from, func(src *source) bool { return src.right })
	for _, src := range c.from {
		if !src.indexed() {
			continue
		}
		if g := p.contentGroup(c, src); g != nil && !src.nullable && !rightJoin {
			p.rewriteGroup(c, g)
		} else if g != nil {
			p.decline("an outer join may put NULLs in place of %s", src.alias)
		}
		p.rewriteSetLeaves(c, src)
	}
	if !rightJoin {
		for _, g := range p.junctionGroups(c) {
			p.rewriteGroup(c, g)
		}
	}
	p.narrow(c)
}

// idColumn returns the column whose values are an index's ids, or nil.
func idColumn(t *table, ix *index) *column {
	if key := t.column(ix.key); !ix.junction && ix.key != "" && key != nil && t.isUnique(key) {
		return key
	}
	return nil
}

// contentGroup returns the most terms that one index of a source's rows can answer, or nil.
func (p *planner) contentGroup(c *core, src *source) (best *group) {
	for _, ix := range src.table.indexes {
		g := &group{subject: ref{src, idColumn(src.table, ix)}, ix: ix}
		if g.subject.column == nil {
			if !ix.junction {
				p.decline("the key of %s has several columns, so only counts and facets are rewritten", src.name)
			}
			continue
		}
		for _, t := range p.terms(c) {
			if cond, ok := translate(t.Expr, content{p, c, src, ix}.leaf); ok && cond.onColumn && !t.taken {
				g.add(t, cond)
			}
		}
		if p.keepErrors(c, g); len(g.terms) > 0 && (best == nil || len(g.terms) > len(best.terms)) {
			best = g
		}
	}
	return best
}

// junctionGroups returns the terms that test a column's membership in a junction
// table. One IN alone is left to rewriteKeyset.
func (p *planner) junctionGroups(c *core) (groups []*group) {
	for _, t := range p.terms(c) {
		m := membership{planner: p, c: c}
		cond, ok := translate(t.Expr, m.leaf)
		if !ok || t.taken || m.subject.src.nullable || m.subject.src.hinted {
			continue
		}
		i := slices.IndexFunc(groups, func(g *group) bool { return g.subject == m.subject && g.ix == m.ix })
		if i < 0 {
			i, groups = len(groups), append(groups, &group{subject: m.subject, ix: m.ix})
		}
		groups[i].add(t, cond)
		groups[i].probes = groups[i].probes || m.probes
	}
	for _, g := range groups {
		p.keepErrors(c, g)
		if t := g.subject.src.table; len(g.terms) == 0 || t.column(g.ix.key) != g.subject.column || g.condition(nil).absent && !g.subject.notNull {
			continue
		}
		// The subject is the junction table's own key, so its row's item is in the key's set.
		for _, t := range p.terms(c) {
			if src, test, ok := p.itemTest(c, t.Expr, g.ix); ok && src == g.subject.src && g.kept == nil && !t.taken {
				g.add(t, holdsAny(test.column, test.values))
				g.kept = t
			}
		}
	}
	return slices.DeleteFunc(groups, func(g *group) bool {
		return len(g.terms) == 0 || len(g.terms) == 1 && g.terms[0].Kind == sqlexpr.InSelect
	})
}

// keepErrors takes from a group the terms that SQLite tests after one that can
// fail, as JSON functions do: fewer rows would reach that one, and its error would be lost.
func (p *planner) keepErrors(c *core, g *group) {
	rank := func(t *term) int {
		if p.mayReadTables(t.Span) { // such terms come last
			return len(p.Tokens) + t.Lo
		}
		return t.Lo
	}
	for _, risky := range p.terms(c) {
		if g.has(risky) || risky.taken || !p.canFail(risky.Span) {
			continue
		}
		g.terms = slices.DeleteFunc(g.terms, func(t *term) bool {
			if rank(t) < rank(risky) || g.conds[t].match {
				return false
			}
			delete(g.conds, t)
			return !p.decline("%.60s can fail on a row that the index would skip", p.Source(risky.Span))
		})
	}
}

func (p *planner) canFail(in span) bool {
	for i := in.Lo; i < in.Hi; i++ {
		token := p.At(i)
		name := strings.ToLower(token.Name())
		if token.Is("->") || token.Is("->>") || p.At(i+1).Is("(") && (strings.HasPrefix(name, "json") || name == "abs") {
			return true
		}
	}
	return false
}

// rewriteGroup replaces a group's terms by "subject IN (SELECT id FROM bitmap_rows(...))".
func (p *planner) rewriteGroup(c *core, g *group) {
	cond := g.condition(nil)
	negated := cond.absent && g.ix.junction // the index cannot list the keys that it lacks
	if negated {
		cond = not(cond)
	}
	s := p.newSite(g.ix, cond, true)
	if s == nil {
		return
	}
	test := g.sql() + " IN (SELECT id FROM " + p.call("bitmap_rows", cond.filter) + probeMark + ")"
	if negated {
		test = "(" + test + ") IS NOT 1" // TRUE may be the name of a column
	}
	for _, t := range g.terms {
		var parts []string
		if t == g.kept {
			continue
		}
		if test != "" { // it takes the place of the first term
			parts, test = append(parts, test), ""
		}
		if provisos := g.conds[t].provisos; len(provisos) > 0 && !p.checksLater {
			if g.conds[t].match {
				return
			}
			parts = append(parts, "("+strings.Join(provisos, " AND ")+" OR "+p.copy(t.Span)+")")
		}
		switch {
		case parts != nil:
			s.edits = append(s.edits, edit{t.Span, strings.Join(parts, " AND ")})
		case p.At(t.Lo - 1).Is("AND"):
			s.edits = append(s.edits, edit{between(t.Lo-1, t.Hi), ""})
		default:
			s.edits = append(s.edits, edit{t.Span, "1"})
		}
	}
	plan := p.try(s)
	if plan == nil {
		return
	}
	joins, ok := p.joinsAround(c, plan, s.required)
	if src := g.subject.src; len(joins) == 1 && prefersBTree(g, joins[0]) {
		s.edits = append(s.edits, edit{between(src.end, src.end), "NOT INDEXED"})
		if plan = p.try(s); plan == nil {
			return
		}
		joins, ok = p.joinsAround(c, plan, s.required)
	}
	for _, j := range joins {
		ok = ok && p.improves(c, g, s, cond, j)
	}
	for _, t := range g.terms {
		t.taken = ok
	}
	if ok {
		p.accept(s, plan)
	}
}

// prefersBTree reports whether SQLite would start from a B-tree, on its guess
// of ten rows, though it could start from a group's ids.
func prefersBTree(g *group, j join) bool {
	t := g.subject.src.table
	now, known := accessTo(j.now.loops(), g.subject.src)
	return known && now.place == 0 && !now.byKey && !t.virtual && g.subject.column == t.rowid && strings.Contains(now.how, " INDEX ") &&
		(!g.ix.junction || !g.condition(nil).absent)
}

// rewriteSetLeaves replaces, where they stand, the tests of a source's sets that
// no group has taken: each MATCH, and json_each where the whole table is scanned.
func (p *planner) rewriteSetLeaves(c *core, src *source) {
	var visit func(e *sqlexpr.Expr, positive, onlyMatch bool)
	visit = func(e *sqlexpr.Expr, positive, onlyMatch bool) {
		switch e.Kind {
		case sqlexpr.And, sqlexpr.Or, sqlexpr.Not:
			for _, arg := range e.Args {
				visit(arg, positive != (e.Kind == sqlexpr.Not), onlyMatch)
			}
		default:
			for _, ix := range src.table.indexes {
				cond, ok := content{p, c, src, ix}.setLeaf(e, positive)
				if ok && (cond.match || !onlyMatch) && p.rewriteSetLeaf(c, &group{subject: ref{src, idColumn(src.table, ix)}, ix: ix}, e, cond) {
					return
				}
			}
		}
	}
	risky := slices.ContainsFunc(p.terms(c), func(t *term) bool { return !t.taken && !p.mayReadTables(t.Span) && p.canFail(t.Span) })
	for _, t := range p.terms(c) {
		if !t.taken {
			visit(t.Expr, true, src.nullable || risky)
		}
	}
	for _, other := range c.from {
		if other.outer && !isEmpty(other.on) {
			visit(p.Parse(other.on), true, true)
		}
	}
	for _, it := range c.items {
		visit(it.expr, true, true)
	}
}

func (p *planner) rewriteSetLeaf(c *core, g *group, e *sqlexpr.Expr, cond condition) bool {
	if g.subject.column == nil || len(cond.provisos) > 0 && !p.checksLater {
		return false
	}
	s := p.newSite(g.ix, cond, true)
	if s == nil {
		return false
	}
	rows := p.call("bitmap_rows", cond.filter) + probeMark
	// The + keeps SQLite from finding the rows by their ids, and so in another order.
	s.edits = []edit{{e.Span, "(+" + g.sql() + " IN (SELECT id FROM " + rows + "))"}}
	if cond.match && p.looksUp(c, g.subject) { // to test a few ids beats listing all
		s.edits[0].text = "EXISTS (SELECT 1 FROM " + rows + " WHERE id = +" + g.sql() + ")"
	}
	if cond.match && g.subject.src.nullable { // NULL is the empty set
		otherwise := "0"
		if e.Op != "MATCH" {
			otherwise = "1"
		}
		s.edits[0].text = "iif(" + g.sql() + " IS NULL, " + otherwise + ", " + s.edits[0].text + ")"
	}
	plan := p.try(s)
	if plan == nil {
		return false
	}
	if cond.match {
		return p.accept(s, plan)
	}
	p.trustPlan(c)
	joins, ok := p.joinsAround(c, plan, false)
	for _, j := range joins {
		was, known := accessTo(j.was.loops(), g.subject.src)
		ok = ok && known && was.sought == nil && p.stopsAfter(c, j.was) == "" &&
			sameLoops(j.was.loops(), j.now.loops()) && slices.Equal(j.was.sorts(), j.now.sorts())
	}
	return ok && p.accept(s, plan)
}

// looksUp reports whether a core has a term that gives the values of a column.
func (p *planner) looksUp(c *core, col ref) bool {
	return slices.ContainsFunc(p.terms(c), func(t *term) bool {
		_, ok := p.equalsAny(t.Expr, func(e *sqlexpr.Expr) bool { return p.resolve(c, e) == col })
		return ok
	})
}

// hasMatch reports whether a statement has the operator MATCH.
func hasMatch(tokens []sqltoken.Token) bool {
	return slices.ContainsFunc(tokens, func(t sqltoken.Token) bool { return t.Is("MATCH") })
}
