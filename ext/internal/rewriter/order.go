package rewriter

// This file compares the plans of a join, without and with a site.

import (
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/sqlexpr"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// A join is the step of a plan that holds a core's loops, without and with a site.
type join struct{ was, now *step }

// joinsAround finds the joins whose rows the probe chooses, and checks that those around them stay as they were.
func (p *planner) joinsAround(c *core, plan *step, required bool) (joins []join, ok bool) {
	paths := plan.paths()
	for _, path := range paths {
		if len(path) < 3 {
			return nil, false
		}
		path = path[:len(path)-2] // the probe, and the list that it fills
		was := p.plan.follow(path)
		if len(was) < len(path) {
			return nil, required || p.decline("SQLite would run the query in another way")
		}
		last := len(path) - 1
		for i := range last {
			if !required && !sameLoops(was[i].loops(), path[i].loops()) && (c.q.parent == nil || !p.orderFree(c.q.parent) || scansInnerTable(path[i].loops())) {
				return nil, p.decline("the query around a subquery would join its tables in another way")
			}
		}
		joins = append(joins, join{was[last], path[last]})
	}
	return joins, len(paths) > 0 || required
}

// improves reports whether a site makes a join quicker, and keeps the order of its rows where that shows.
func (p *planner) improves(c *core, g *group, s *site, cond condition, j join) bool {
	src := g.subject.src
	was, known := accessTo(j.was.loops(), src)
	now, _ := accessTo(j.now.loops(), src)
	own, others, plain := p.drivers(c, g, was)
	switch {
	case known && (!plain || others != nil && (!now.byKey || s.required)):
		return p.decline(hasOwnWay, src.alias)
	case s.required:
		return true
	case !known || !g.ix.junction && !now.byKey:
		return p.decline("SQLite has a way of its own to find the rows of %s", src.alias)
	}
	// A list of values, or an OR, takes the rows of one value after those of another.
	drivers := slices.Concat(own, others)
	was.inOrder = was.inOrder && !slices.Contains(src.table.descending, g.subject.column) &&
		!slices.ContainsFunc(drivers, func(t *term) bool { return t.Kind != sqlexpr.Compare })
	orderFree := p.orderFree(c)
	if !orderFree {
		p.trustPlan(c)
	}
	if !keepsOrder(j, was, now) {
		if !orderFree {
			return p.decline("the rows of %s would come in another order; ORDER BY its key would allow the rewrite", src.alias)
		}
		if scansInnerTable(j.now.loops()) {
			return p.decline("SQLite would join the tables in a slower way")
		}
	}
	if others != nil {
		return p.beatsOtherBTree(g, s, cond, drivers) && p.beatsLimit(c, s, cond, j.was)
	}
	return p.pays(g, s, cond, was, own) && p.beatsLimit(c, s, cond, j.was)
}

const hasOwnWay = "SQLite finds the rows of %s by a key or a B-tree"

// drivers returns the terms by which SQLite looks the rows up, those in the group
// and the others. That is plain unless a key, a join or an expression is among them.
func (p *planner) drivers(c *core, g *group, was access) (own, others []*term, plain bool) {
	src := g.subject.src
	for _, col := range was.sought {
		mentioned := g.ix.junction && col == g.subject.column && was.place == 0
		for _, t := range p.terms(c) {
			switch {
			case t.taken || !p.mentions(t.Span, src.table, col) || was.place == 0 && p.joinsTwoSources(c, t):
			case g.has(t):
				own, mentioned = appendNew(own, t), true
			case was.place == 0 && col != src.table.rowid && p.comparesWithValues(c, t, ref{src, col}):
				others, mentioned = appendNew(others, t), true
			default:
				return nil, nil, false
			}
		}
		joined := slices.ContainsFunc(c.from, func(src *source) bool { return src.natural || isAmong(col.name, src.using...) })
		if !mentioned || joined && was.place > 0 {
			return nil, nil, false
		}
	}
	byUniqueKey := was.sought != nil && src.table.isUnique(was.sought...) && !strings.ContainsAny(was.how, "<>")
	return own, others, !byUniqueKey || g.ix.junction && others == nil
}

// comparesWithValues reports whether a term compares a column with literals and parameters.
func (p *planner) comparesWithValues(c *core, t *term, col ref) bool {
	if t.Kind != sqlexpr.Compare && t.Kind != sqlexpr.Between && t.Kind != sqlexpr.In {
		return false
	}
	_, ok := p.values(t.Args[1:])
	return ok && p.resolve(c, t.Args[0]) == col
}

func (p *planner) joinsTwoSources(c *core, t *term) bool {
	if t.Kind != sqlexpr.Compare {
		return false
	}
	a, b := p.resolve(c, t.Args[0]), p.resolve(c, t.Args[1])
	return a.src != nil && b.src != nil && a.src != b.src
}

// keepsOrder reports whether a join gives its rows in the same order with a site as without.
func keepsOrder(j join, was, now access) bool {
	before, after := j.was.loops(), j.now.loops()
	return len(before) == len(after) && was.place == now.place && slices.Equal(j.was.sorts(), j.now.sorts()) &&
		sameLoops(before[:was.place], after[:was.place]) && sameLoops(before[was.place+1:], after[was.place+1:]) &&
		(was.how == now.how || was.inOrder && now.byKey)
}

// orderFree reports whether the statement's result is the same in whatever order a core meets its rows.
func (p *planner) orderFree(c *core) bool {
	q := c.q
	if c.write { // SQLite sorts the ids before it changes a table that has triggers
		src := c.only()
		return src != nil && !src.table.virtual && isEmpty(q.limit)
	}
	if c.groupBy != nil || isEmpty(c.tail) || c.tail.Hi != c.Hi {
		return false
	}
	if !slices.ContainsFunc(c.items, func(it item) bool { _, _, ok := p.counted(it.expr); return !ok }) {
		return true
	}
	for i := c.Lo; i < c.tail.Lo; i++ {
		if p.IsName(i) && p.At(i+1).Is("(") && !isAmong(p.At(i).Name(), scalarFunctions...) {
			return false
		}
	}
	switch {
	case q.use == asExists && isEmpty(q.limit):
		return true
	case c.distinct || len(q.cores) > 1:
		return false
	case q.use == asList && isEmpty(q.limit):
		return true
	}
	return q.keepsOrderBy() && p.orderedByKeys(c)
}

// keepsOrderBy reports whether SQLite is sure to heed a query's ORDER BY. It may drop that of a subquery in FROM.
func (q *query) keepsOrderBy() bool { return q.use != asTable || !isEmpty(q.limit) }

// orderedByKeys reports whether a core's ORDER BY leaves no ties.
func (p *planner) orderedByKeys(c *core) bool {
	fixed := map[*source][]*column{}
	for _, term := range c.q.orderBy {
		if slices.ContainsFunc(p.Tokens[term.Lo:term.Hi], func(t sqltoken.Token) bool { return t.Is("OVER") }) {
			return false
		}
		key, _ := p.sortKey(c, term, true)
		if r := p.resolve(c, key); r.src != nil && r.notNull {
			fixed[r.src] = append(fixed[r.src], r.column)
		}
	}
	for _, t := range p.terms(c) {
		if t.Kind != sqlexpr.Compare || t.Op != "=" {
			continue
		}
		if r := p.resolve(c, t.Args[0]); r.src != nil && p.comparesWithValues(c, t, r) {
			fixed[r.src] = append(fixed[r.src], r.column)
		}
	}
	settled := func(src *source) bool { return src.table != nil && src.table.isUnique(fixed[src]...) }
	// A row that is settled settles those that it is joined to by their own keys.
	for range c.from {
		for _, t := range p.terms(c) {
			if !p.joinsTwoSources(c, t) || t.Op != "=" {
				continue
			}
			for i, side := range t.Args {
				from, to := p.resolve(c, side), p.resolve(c, t.Args[1-i])
				if settled(from.src) && comparesAsKey(from.column, to.column) {
					fixed[to.src] = appendNew(fixed[to.src], to.column)
				}
			}
		}
	}
	return !slices.ContainsFunc(c.from, func(src *source) bool { return !settled(src) })
}
