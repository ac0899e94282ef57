package match

// This file holds the rewrites that keep a core as it is, and choose one table's rows by id.

import (
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/internal/planner/rules"
	"github.com/freqlite/freqlite/vtab/internal/planner/schema"
	"github.com/freqlite/freqlite/vtab/internal/planner/tree"
)

// A term is one operand of the ANDs at the top of a WHERE or an inner join's ON.
type term struct {
	*tree.Expr
	meaning *tree.Expr // with the rules' sets
	taken   bool       // an edit has replaced it
}

// A narrowing is the work on one core.
type narrowing struct {
	*planner
	c     *tree.Core
	block *tree.Block
	terms []*term
}

// A group is the terms of a core that one index answers together, about one column: the subject.
type group struct {
	subject tree.Ref
	ix      *schema.Index
	terms   []*term
	conds   map[*term]condition
	kept    []*term // those that narrow the filter, and yet stay
}

func (g *group) add(t *term, c condition) {
	if g.conds == nil {
		g.conds = map[*term]condition{}
	}
	g.terms, g.conds[t] = append(g.terms, t), c
}

func (g *group) has(t *term) bool {
	_, ok := g.conds[t]
	return ok
}

// condition returns the AND of some of the terms.
func (g *group) condition(terms []*term) condition {
	var list []condition
	for _, t := range g.terms {
		if len(terms) == len(g.terms) || slices.Contains(terms, t) {
			list = append(list, g.conds[t])
		}
	}
	return and(list...)
}

// onlyWidens reports whether the filter can only take too many rows if a proviso fails. That is so for a
// term's own NOT IN over json_each, and not for one inside a list of keys, which may be negated again.
func (g *group) onlyWidens() bool {
	own := 0
	for _, t := range g.terms {
		t.meaning.Walk(func(e *tree.Expr) { own += len(e.Provisos) })
	}
	return own == len(g.condition(g.terms).provisos)
}

// probes reports whether the group has an EXISTS, which SQLite answers row by row.
func (g *group) probes() bool {
	return slices.ContainsFunc(g.terms, func(t *term) bool { return t.Any(func(e *tree.Expr) bool { return e.Kind == tree.Exists }) })
}

func qualified(r tree.Ref) string { return schema.Quote(r.Source.Alias) + "." + schema.Quote(r.Name) }

func (p *planner) narrow(c *tree.Core) {
	if p.exhausted() {
		return
	}
	n := &narrowing{planner: p, c: c, block: &tree.Block{Sources: c.From, Outer: map[*tree.Source][]*tree.Expr{}}}
	for _, src := range c.From {
		if src.Nullable {
			n.block.Outer[src] = nil
		}
	}
	for _, e := range c.Terms() {
		n.terms = append(n.terms, &term{Expr: e, meaning: n.meaning(e)})
	}
	rightJoin := slices.ContainsFunc(c.From, func(src *tree.Source) bool { return src.Right })
	for _, src := range c.From {
		if !src.Indexed() {
			continue
		}
		if g := n.contentGroup(src); g != nil && !src.Nullable && !rightJoin {
			n.rewriteGroup(g)
		} else if g != nil {
			p.decline("an outer join may put NULLs in place of %s", src.Alias)
		}
		n.setLeaves(src)
	}
	if !rightJoin {
		for _, g := range n.junctionGroups() {
			n.rewriteGroup(g)
		}
		n.narrowJoin()
	}
}

func (n *narrowing) meaning(e *tree.Expr) *tree.Expr {
	return rules.Sets(n.block, n.block.Inline(e), true)
}

// contentGroup returns the most terms that one index of a source's rows can answer, or nil.
func (n *narrowing) contentGroup(src *tree.Source) (best *group) {
	var obstacles []error
	for _, ix := range src.Table.Indexes {
		t := n.translator(src, ix)
		if ix.Junction {
			continue
		} else if t.subject.Source == nil {
			n.decline("the key of %s has several columns, so only counts and groups are rewritten", src.Name)
			continue
		}
		g := &group{subject: t.subject, ix: ix}
		for _, term := range n.terms {
			if !term.taken && term.Reads(src) {
				if err := g.offer(t, term); err != nil && term.Only(src) {
					obstacles = append(obstacles, err)
				}
			}
		}
		// A test of the id alone is for SQLite, or for the junction table's own index.
		ofID := func(t *term) bool { refs, _ := t.meaning.Refs(); return slices.Equal(refs, []tree.Ref{g.subject}) }
		if n.keepErrors(g); slices.ContainsFunc(g.terms, func(t *term) bool { return !ofID(t) }) && (best == nil || len(g.terms) > len(best.terms)) {
			best = g
		}
	}
	if best == nil && obstacles != nil {
		n.decline("%v", obstacles[0])
	}
	return best
}

// offer adds a term if the index answers it, or a part that it implies. The term then stays.
func (g *group) offer(t translator, term *term) error {
	if x := soughtColumn(term.meaning); term.meaning.Kind != tree.Member && (x == g.subject || looksUp([]*tree.Expr{term.meaning}, g.subject)) {
		return nil
	}
	c, err := t.term(term.meaning)
	if err == nil && c.onColumn {
		g.add(term, c)
	} else if parts := tree.Conjuncts(term.meaning); len(parts) == 2 && parts[1].Kind == tree.Holds {
		if c, err = t.term(parts[1]); err == nil {
			g.add(term, c)
			g.kept = append(g.kept, term)
		}
	}
	return err
}

// junctionGroups returns the terms that test a column's membership in a junction
// table. One IN alone is left to junctionKeys.
func (n *narrowing) junctionGroups() (groups []*group) {
	for _, term := range n.terms {
		t, ok := n.foreignTranslator(term.meaning)
		if !ok || term.taken || t.subject.Source.Table == nil || t.subject.Source.Nullable || t.subject.Source.Hinted {
			continue
		}
		c, err := t.term(term.meaning)
		if err != nil {
			n.decline("%v", err)
			continue
		}
		i := slices.IndexFunc(groups, func(g *group) bool { return g.subject == t.subject && g.ix == t.ix })
		if i < 0 {
			i, groups = len(groups), append(groups, &group{subject: t.subject, ix: t.ix})
		}
		groups[i].add(term, c)
	}
	for _, g := range groups {
		n.keepErrors(g)
		src := g.subject.Source
		if len(g.terms) == 0 || !slices.Contains(src.Table.Indexes, g.ix) || src.Table.ID(g.ix) != g.subject.Column || g.condition(g.terms).absent && !g.subject.NotNull {
			continue
		}
		// The subject is the junction table's own key, so its row's item is in the key's set.
		for _, term := range n.terms {
			if c, err := n.translator(src, g.ix).item(term.meaning); err == nil && g.kept == nil && !term.taken && !g.has(term) {
				g.add(term, c)
				g.kept = append(g.kept, term)
			}
		}
	}
	return slices.DeleteFunc(groups, func(g *group) bool { return len(g.terms) == 0 || len(g.terms) == 1 && g.terms[0].Kind == tree.InSelect })
}

// foreignTranslator returns the translator for the first membership in a condition that a junction index answers.
func (p *planner) foreignTranslator(e *tree.Expr) (t translator, ok bool) {
	ok = e.Any(func(e *tree.Expr) bool {
		if e.Kind != tree.Member {
			return false
		}
		table := e.Block.Key.Source.Table
		i := slices.IndexFunc(table.Indexes, func(ix *schema.Index) bool { return ix.Junction && table.ID(ix) == e.Block.Key.Column })
		if i >= 0 {
			t = translator{planner: p, ix: table.Indexes[i], subject: e.Args[0].Ref, foreign: true}
		}
		return i >= 0
	})
	return t, ok
}

// keepErrors takes from a group the terms that SQLite tests after one that can
// fail, as JSON functions do: fewer rows would reach that one, and its error would be lost.
func (n *narrowing) keepErrors(g *group) {
	rank := func(t *term) int {
		if hasSubquery(t.Expr) { // such terms come last
			return len(n.Text.SQL) + t.Start
		}
		return t.Start
	}
	for _, risky := range n.terms {
		if g.has(risky) || risky.taken || !risky.CanFail() {
			continue
		}
		g.terms = slices.DeleteFunc(g.terms, func(t *term) bool {
			if rank(t) < rank(risky) || g.conds[t].match {
				return false
			}
			delete(g.conds, t)
			return !n.decline("%s can fail on a row that the index would skip", risky.Expr)
		})
	}
}

func hasSubquery(e *tree.Expr) bool {
	return e.Any(func(e *tree.Expr) bool { return e.Query != nil || e.Kind == tree.Unknown })
}

// rewriteGroup replaces a group's terms by "subject IN (SELECT id FROM bitmap_rows(...))".
func (n *narrowing) rewriteGroup(g *group) {
	cond := g.condition(g.terms)
	negated := cond.absent && g.ix.Junction // the index cannot list the keys that it lacks
	if negated {
		cond = not(cond)
	}
	s := n.newSite(g.ix, &cond, true)
	if s == nil {
		return
	}
	if cond.provisos != nil && (cond.match || !g.onlyWidens()) {
		n.decline("it would be right only for some values of its parameters, which a wrapper checks at each run")
		return
	}
	test := qualified(g.subject) + " IN (" + n.ids(cond.filter) + ")"
	if s.subject = g.subject; negated {
		test = "(" + test + ") IS NOT 1" // TRUE may be the name of a column
	}
	n.replaceTerms(g, s, test, cond.provisos != nil)
	plan := n.try(s)
	if plan == nil {
		return
	}
	joins, ok := n.joinsAround(n.c, s, plan, s.required)
	if src := g.subject.Source; len(joins) == 1 && prefersBTree(g, joins[0]) {
		s.edit(tree.At(src.End), "NOT INDEXED")
		if plan = n.try(s); plan == nil {
			return
		}
		joins, ok = n.joinsAround(n.c, s, plan, s.required)
	}
	for _, j := range joins {
		ok = ok && n.improves(g, s, cond, j)
	}
	for _, t := range g.terms {
		t.taken = ok
	}
	if ok {
		n.accept(s, plan)
	}
}

// replaceTerms puts a test in the place of a group's first term, and drops the others.
func (n *narrowing) replaceTerms(g *group, s *site, test string, withProvisos bool) {
	for _, t := range g.terms {
		var parts []string
		if test != "" {
			parts, test = append(parts, test), ""
		}
		if provisos := g.conds[t].provisos; slices.Contains(g.kept, t) {
			parts = append(parts, n.Copy(t.Span))
		} else if withProvisos && provisos != nil {
			parts = append(parts, "("+strings.Join(provisos, " AND ")+" OR "+n.Copy(t.Span)+")")
		}
		switch before := n.Before(t.Start); {
		case len(parts) > 1 && t.Kind == tree.Or:
			s.edit(t.Span, parts[0]+" AND ("+parts[1]+")")
		case parts != nil:
			s.edit(t.Span, strings.Join(parts, " AND "))
		case before.Is("AND"):
			s.edit(tree.Span{Start: before.Pos, End: t.End}, "")
		default:
			s.edit(t.Span, "1")
		}
	}
}

// prefersBTree reports whether SQLite would start from a B-tree, on its guess
// of ten rows, though it could start from a group's ids.
func prefersBTree(g *group, j join) bool {
	t := g.subject.Source.Table
	now, known := accessTo(j.now.loops(), g.subject.Source)
	return known && now.place == 0 && !now.byKey && !t.Virtual && g.subject.Column == t.RowID && strings.Contains(now.how, " INDEX ") &&
		(!g.ix.Junction || !g.condition(g.terms).absent)
}

// improves reports whether a site makes a join quicker, and keeps the order of its rows where that shows.
func (n *narrowing) improves(g *group, s *site, cond condition, j join) bool {
	src := g.subject.Source
	was, known := accessTo(j.was.loops(), src)
	now, _ := accessTo(j.now.loops(), src)
	own, others, plain := n.drivers(g, was)
	switch {
	case known && (!plain || others != nil && (!now.byKey || s.required)):
		return n.decline(findsOwnWay, src.Alias)
	case s.required:
		return true
	case !known || !g.ix.Junction && !now.byKey:
		return n.decline("SQLite has a way of its own to find the rows of %s", src.Alias)
	}
	drivers := slices.Concat(own, others)
	var driving []*tree.Expr
	for _, t := range drivers {
		driving = append(driving, t.Expr)
	}
	was.inOrder = givesIDOrder(was, g.subject, driving)
	// No plan shows the direction of a loop.
	kept := keepsOrder(j, was, now) && (was.how == now.how || !n.mayReverse(g.subject) && (was.place == 0 || !n.Has("DESC")))
	if reason := n.hazard(g, j, was, now, kept); reason != "" {
		return n.decline("%s", reason)
	}
	free := orderFree(n.c)
	if !free {
		n.trustPlan(n.c)
	}
	if !kept {
		if !free {
			return n.decline("the rows of %s would come in another order; ORDER BY its key would allow the rewrite", src.Alias)
		}
		if scansInnerTable(j.now.loops()) {
			return n.decline("SQLite would join the tables in a slower way")
		}
	}
	if others != nil {
		return n.beatsOtherBTree(g, s, cond, drivers) && n.listsPay(s, cond, "0") && n.beatsLimit(n.c, s, cond, j.was)
	}
	return n.pays(g, s, cond, was, own) && n.beatsLimit(n.c, s, cond, j.was)
}

// drivers returns the terms by which SQLite looks the rows up, those in the group
// and the others. That is plain unless a key, a join or an expression is among them.
func (n *narrowing) drivers(g *group, was access) (own, others []*term, plain bool) {
	src := g.subject.Source
	for _, col := range was.sought {
		if col == nil {
			return nil, nil, false
		}
		r := tree.Ref{Source: src, Column: col}
		mentioned := g.ix.Junction && r == g.subject && was.place == 0
		for _, t := range n.terms {
			_, _, joins := t.Joins()
			switch x, _ := t.Equality(); {
			case t.taken || !mentions(t.Expr, r) || was.place == 0 && joins:
			case g.has(t):
				own, mentioned = appendNew(own, t), true
			case was.place == 0 && col != src.Table.RowID && (x == r || soughtColumn(t.Expr) == r):
				others, mentioned = appendNew(others, t), true
			default:
				return nil, nil, false
			}
		}
		joined := slices.ContainsFunc(n.c.From, func(src *tree.Source) bool { return schema.IsAmong(col.Name, src.Using...) })
		if !mentioned || joined && was.place > 0 {
			return nil, nil, false
		}
	}
	byUniqueKey := was.sought != nil && src.Table.IsUnique(was.sought...) && !strings.ContainsAny(was.how, "<>")
	return own, others, !byUniqueKey || others == nil && (g.ix.Junction || g.condition(own).onSet)
}
