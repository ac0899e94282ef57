package rewriter

// This file decides whether choosing rows by id is quicker than what SQLite would do.

import (
	"fmt"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/sqlexpr"
)

// To fetch a row by its id costs about as much as to scan scanRatio rows, or to
// fetch two through a B-tree. Under smallTable rows, neither takes long. To
// check and start a rewritten statement costs as much as to fetch fewRows.
const scanRatio, smallTable, fewRows = 7, 1000, 100

// beatsOtherBTree weighs the rows that the index chooses against those of a
// B-tree on another column, such as deleted_at, by stepping through that many of its entries.
func (p *planner) beatsOtherBTree(g *group, s *site, cond condition, drivers []*term) bool {
	src := g.subject.src
	tests := make([]string, len(drivers))
	for i, t := range drivers {
		tests[i] = p.copy(t.Span)
	}
	where, skipped := strings.Join(tests, " AND "), "2 * "+p.count(g.ix, cond.filter)
	switch {
	case p.checksLater:
		skipped += " + " + itoa(fewRows)
	case hasParams(where):
		return p.decline(hasOwnWay, src.alias)
	case hasParams(cond.filter):
		skipped = p.count(g.ix, "") + " / 2"
	}
	return p.advise(s, "EXISTS (SELECT 1 FROM "+src.table.sql()+" AS "+quote(src.alias)+" WHERE "+where+" LIMIT 1 OFFSET "+skipped+")",
		fmt.Sprintf(hasOwnWay, src.alias))
}

// pays compares the rows that the index chooses with those that SQLite would read.
func (p *planner) pays(g *group, s *site, cond condition, was access, drivers []*term) bool {
	t, chosen := g.subject.src.table, p.count(g.ix, cond.filter)
	if g.ix.junction {
		if !g.probes || was.sought != nil || !p.probesAreQuick(g.ix) {
			return true
		}
		// SQLite probes once for each row of the subject's table, which may be few.
		return p.advise(s, "EXISTS (SELECT 1 FROM "+t.sql()+" LIMIT 1 OFFSET "+chosen+" / 4 - "+itoa(fewRows)+")",
			"the table "+t.name+" is small beside the keys that meet the condition")
	}
	driving := g.condition(func(t *term) bool { return slices.Contains(drivers, t) })
	if driving.filter == cond.filter {
		return p.decline("a B-tree finds the rows of %s as quickly", t.name)
	}
	read := p.count(g.ix, driving.filter)
	if was.sought != nil && p.checksLater {
		s.checks = append(s.checks, read+" >= "+itoa(fewRows))
	}
	if cond.onSet {
		return true
	}
	const common = "too many rows meet the condition: a scan is as quick"
	if !p.checksLater && hasParams(cond.filter) && !slices.ContainsFunc(g.terms, func(t *term) bool { return !p.isNegative(t) }) {
		return p.decline(common)
	}
	most := "n / 2"
	if was.sought == nil || was.covering {
		most = "min(n / 2, n / " + itoa(scanRatio) + " + " + itoa(smallTable) + ")"
	}
	return p.advise(s, chosen+" <= (SELECT "+most+" FROM (SELECT "+read+" AS n))", common)
}

func (p *planner) isNegative(t *term) bool {
	return t.Kind == sqlexpr.Not || t.Negated || t.Kind == sqlexpr.Compare && (t.Op == "<>" || t.Op == "IS NOT")
}

// probesAreQuick reports whether a junction table has a B-tree on its key.
func (p *planner) probesAreQuick(ix *index) bool {
	t, err := p.cat.table(ix.schema, ix.content)
	return !p.failed(err) && t != nil && slices.ContainsFunc(t.btrees, func(b btree) bool { return slices.Contains(b.columns, t.column(ix.key)) })
}

// stopsAfter returns SQL for the rows after which SQLite stops a core's join, or "" if it reads them all.
func (p *planner) stopsAfter(c *core, plan *step) string {
	if len(c.items) > 0 && c.groupBy == nil && c.items[0].expr.Kind == sqlexpr.Call {
		call := c.items[0].expr.Core.Lo
		if r := p.resolve(c, p.Parse(p.within(call+1))); isAmong(p.At(call).Name(), "min", "max") && r.src != nil && r.column == r.src.table.rowid {
			return "1"
		}
		if isAmong(p.At(call).Name(), "count", "sum", "total", "avg", "min", "max", "group_concat", "json_group_array") {
			return ""
		}
	}
	if slices.Contains(plan.sorts(), "ORDER BY") || slices.Contains(plan.sorts(), "GROUP BY") {
		return ""
	}
	q := c.q
	for q.use == asTable && isEmpty(q.limit) {
		q = q.outer
	}
	if isEmpty(q.limit) {
		if q.use == asExists || q.use == asValue {
			return "1"
		}
		return ""
	}
	offset := p.find(q.limit, ",", "OFFSET")
	parts := []span{between(q.limit.Lo, offset)}
	if offset < q.limit.Hi {
		parts = append(parts, between(offset+1, q.limit.Hi))
	}
	var sum []string
	for _, part := range parts {
		value, ok := p.value(p.Parse(part))
		if !ok {
			return "1"
		}
		sum = append(sum, "iif("+value+" < 0, 1e18, "+value+")")
	}
	return strings.Join(sum, " + ")
}

// beatsLimit weighs listing all m ids against SQLite's reading limit * n / m rows and no more.
func (p *planner) beatsLimit(c *core, s *site, cond condition, plan *step) bool {
	const otherwise = "SQLite stops at the LIMIT before it has read many rows"
	limit := p.stopsAfter(c, plan)
	if limit == "" {
		return true
	}
	// The cost of a scanned row and that of starting up, in ids.
	rowCost, startCost, slack := "0.3", "200", "0"
	if cond.onSet {
		rowCost = "3.0"
	}
	if !p.checksLater {
		slack = "1000" // planning has cost as much already
		if hasParams(cond.filter) && !cond.onSet && !p.holds(p.count(s.ix, "")+" <= "+slack) {
			return p.decline(otherwise)
		}
	}
	return p.advise(s, "(SELECT m <= max(l, "+slack+") OR m * (m + "+startCost+") <= "+rowCost+" * l * "+p.count(s.ix, "")+
		" FROM (SELECT "+p.count(s.ix, cond.filter)+" AS m, "+limit+" AS l))", otherwise)
}
