package match

// This file decides whether a site is quicker than what SQLite would do. The
// estimates are counts from the index itself, made as the statement runs.

import (
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/internal/planner/schema"
	"github.com/freqlite/freqlite/vtab/internal/planner/tree"
)

// To fetch a row by its id costs about as much as to scan scanRatio rows, or to
// fetch two through a B-tree. Under smallTable rows, neither takes long. To
// check and start a rewritten statement costs as much as to fetch fewRows.
const scanRatio, smallTable, fewRows = 7, 1000, 100

const (
	tooCommon   = "too many rows meet the condition: a scan is as quick"
	stopsEarly  = "SQLite stops at the LIMIT before it has read many rows"
	findsOwnWay = "SQLite finds the rows of %s by a key or a B-tree"
)

// beatsBTrees leaves alone what SQLite answers from a few rows that it looks up.
// It returns SQL for the rows that SQLite reads at least.
func (p *planner) beatsBTrees(s *site, t translator, terms []*tree.Expr) (read string, ok bool) {
	table := t.src.Table
	equal, ranged := map[*schema.Column][]*tree.Expr{}, map[*schema.Column][]*tree.Expr{}
	var listed []*schema.Column
	for _, term := range terms {
		x, _ := term.Equality()
		switch other := soughtColumn(term); {
		case x.Source == t.src:
			equal[x.Column], listed = append(equal[x.Column], term), append(listed, x.Column)
		case other.Source != t.src:
		case term.Kind == tree.Member && other != t.subject, term.Op == "IS":
			equal[other.Column] = append(equal[other.Column], term)
		case term.Kind != tree.Member:
			ranged[other.Column] = append(ranged[other.Column], term)
		}
	}
	if table.IsUnique(listed...) && !s.required {
		return "", p.decline(findsOwnWay, t.src.Alias)
	}
	var counts []string
	for _, b := range append([]schema.BTree{{Columns: []*schema.Column{table.RowID}}}, table.BTrees...) {
		var prefix []*tree.Expr
		for _, col := range b.Columns {
			if prefix = append(prefix, equal[col]...); equal[col] == nil {
				prefix = append(prefix, ranged[col]...)
				break
			}
		}
		if c, err := t.all(prefix); prefix != nil && err == nil {
			counts = appendNew(counts, p.count(s.ix, c.filter))
		}
	}
	for i := 0; i < len(counts) && p.checksLater; i++ {
		s.checks = append(s.checks, counts[i]+" >= "+itoa(fewRows))
	}
	if len(counts) < 2 {
		return append(counts, p.count(s.ix, ""))[0], true
	}
	return "min(" + strings.Join(counts, ", ") + ")", true
}

// soughtColumn returns the column by which a B-tree could find the rows of a term.
func soughtColumn(e *tree.Expr) tree.Ref {
	switch {
	case e.Kind == tree.Member, e.Kind == tree.Between && !e.Not && e.Args[1].Constant() && e.Args[2].Constant():
		return e.Args[0].Bare().Ref
	case e.Kind != tree.Compare || e.Op == "<>" || e.Op == "IS NOT":
	case e.Args[1].Constant():
		return e.Args[0].Bare().Ref
	case e.Args[0].Constant():
		return e.Args[1].Bare().Ref
	}
	return tree.Ref{}
}

// listsPay weighs the tables that are scanned for lists of keys against the rows that SQLite would read.
func (p *planner) listsPay(s *site, c condition, read string) bool {
	return !slices.ContainsFunc(c.scans, func(rows string) bool {
		// The first test spares a count for the small tables that most are.
		return !p.advise(s, "("+rows+" <= "+itoa(smallTable)+" OR "+rows+" <= "+read+")", "a table that it looks keys up in is large; an index on that would serve")
	})
}

// beatsOtherBTree weighs the rows that the index chooses against those of a
// B-tree on another column, such as deleted_at, by stepping through that many of its entries.
func (p *planner) beatsOtherBTree(g *group, s *site, cond condition, drivers []*term) bool {
	src := g.subject.Source
	var unused condition
	printer := p.printer(&unused, func(r tree.Ref) (string, error) { return schema.Quote(r.Name), nil })
	tests := make([]string, len(drivers))
	for i, t := range drivers {
		var err error
		if tests[i], err = printer.Operand(t.meaning); err != nil {
			return p.decline(findsOwnWay, src.Alias)
		}
	}
	where, skipped := strings.Join(tests, " AND "), "2 * "+p.count(g.ix, cond.filter)
	switch {
	case p.checksLater:
		skipped += " + " + itoa(fewRows)
	case tree.HasParams(where):
		return p.decline(findsOwnWay, src.Alias)
	case tree.HasParams(skipped):
		skipped = p.count(g.ix, "") + " / 2"
	}
	return p.advise(s, "EXISTS (SELECT 1 FROM "+src.Table.SQL()+" WHERE "+where+" LIMIT 1 OFFSET "+skipped+")", "SQLite finds the rows of "+src.Alias+" by a key or a B-tree")
}

// pays compares the rows that the index chooses with those that SQLite would read.
func (p *planner) pays(g *group, s *site, cond condition, was access, drivers []*term) bool {
	t, chosen := g.subject.Source.Table, p.count(g.ix, cond.filter)
	if g.ix.Junction {
		if !g.probes() || was.sought != nil || !p.probesAreQuick(g.ix) {
			return p.listsPay(s, cond, p.count(g.ix, ""))
		}
		// SQLite probes once for each row of the subject's table, which may be few.
		return p.listsPay(s, cond, p.count(g.ix, "")) && p.advise(s, "EXISTS (SELECT 1 FROM "+t.SQL()+" LIMIT 1 OFFSET "+chosen+" / 4 - "+itoa(fewRows)+")",
			"the table "+t.Name+" is small beside the keys that meet the condition")
	}
	driving := g.condition(drivers)
	if driving.filter == cond.filter {
		return p.decline("a B-tree finds the rows of %s as quickly", t.Name)
	}
	read := p.count(g.ix, driving.filter)
	if was.sought != nil && p.checksLater {
		s.checks = append(s.checks, read+" >= "+itoa(fewRows))
	}
	if !p.listsPay(s, cond, read) {
		return false
	}
	if cond.onSet {
		return true
	}
	if !p.checksLater && tree.HasParams(chosen) && !slices.ContainsFunc(g.terms, func(t *term) bool { return !isNegative(t.meaning) }) {
		return p.decline(tooCommon)
	}
	return p.fewEnough(s, chosen, read, was.sought == nil || was.covering)
}

// fewEnough weighs fetching some rows by id against reading more, in a scan or through a B-tree.
func (p *planner) fewEnough(s *site, chosen, read string, scans bool) bool {
	most := "n / 2"
	if scans {
		most = "min(n / 2, n / " + itoa(scanRatio) + " + " + itoa(smallTable) + ")"
	}
	return p.advise(s, chosen+" <= (SELECT "+most+" FROM (SELECT "+read+" AS n))", tooCommon)
}

func isNegative(e *tree.Expr) bool {
	return e.Kind == tree.Not || e.Not || e.Kind == tree.Compare && (e.Op == "<>" || e.Op == "IS NOT")
}

// probesAreQuick reports whether a junction table has a B-tree on its key.
func (p *planner) probesAreQuick(ix *schema.Index) bool {
	t, _, err := p.schema.Find(ix.Schema, ix.Content)
	return !p.failed(err) && t != nil && t.InBTree(t.Column(ix.Key))
}

// stopsAfter returns SQL for the rows after which SQLite stops a core's join, or "" if it reads them all.
func stopsAfter(c *tree.Core, plan *step) string {
	if c.GroupBy == nil && slices.ContainsFunc(c.Results, func(r tree.Result) bool { return r.Any((*tree.Expr).IsAggregate) }) {
		if seeksExtreme(c.Outputs()) {
			return "1"
		}
		return ""
	}
	if slices.Contains(plan.sorts(), "ORDER BY") || slices.Contains(plan.sorts(), "GROUP BY") {
		return ""
	}
	q := c.Query
	for q.Use == tree.AsTable && q.Limit == nil && q.Outer != nil {
		q = q.Outer
	}
	switch {
	case q.Limit != nil:
		return rowsWanted(q)
	case q.Use == tree.AsExists || q.Use == tree.AsValue:
		return "1"
	}
	return ""
}

// seeksExtreme reports whether a query's one aggregate is the min or max of a column that SQLite has in order.
func seeksExtreme(outputs []*tree.Expr) bool {
	var found []*tree.Expr
	for _, e := range outputs {
		e.Walk(func(e *tree.Expr) {
			if e.IsAggregate() {
				found = append(found, e)
			}
		})
	}
	if len(found) != 1 || found[0].Op != "min" && found[0].Op != "max" {
		return false
	}
	r := found[0].Args[0].Ref
	return r.Source != nil && r.Source.Table != nil && (r.Column == r.Source.Table.RowID || r.Source.Table.InBTree(r.Column))
}

// rowsWanted returns SQL for a query's LIMIT and OFFSET together, where no limit is a huge number.
func rowsWanted(q *tree.Query) string {
	if !q.Limit.Constant() || q.Offset != nil && !q.Offset.Constant() {
		return "1"
	}
	number := func(e *tree.Expr, negative string) string {
		if e.Kind == tree.Literal && strings.Trim(e.Op, "0123456789") == "" && len(e.Op) < len(negative)+10 {
			return e.Op
		}
		n := "CAST(" + e.SQL() + " AS NUMERIC)"
		return "iif(" + n + " < 0, " + negative + ", min(CAST(" + n + " AS INTEGER), 1 << 60))"
	}
	if q.Offset == nil {
		return number(q.Limit, "1 << 60")
	}
	return "(" + number(q.Limit, "1 << 60") + " + " + number(q.Offset, "0") + ")"
}

// beatsLimit weighs listing all m ids against SQLite's reading limit * n / m rows and no more.
func (p *planner) beatsLimit(c *tree.Core, s *site, cond condition, plan *step) bool {
	limit := stopsAfter(c, plan)
	if limit == "" {
		return true
	}
	// The cost of a scanned row and that of starting up, in ids.
	rowCost, startCost, slack, chosen := "0.3", "200", "0", p.count(s.ix, cond.filter)
	if cond.onSet {
		rowCost = "3.0"
	}
	if !p.checksLater {
		slack = "1000" // planning has cost as much already
		if tree.HasParams(chosen) && !cond.onSet && !p.holds(p.count(s.ix, "")+" <= "+slack) {
			return p.decline(stopsEarly)
		}
	}
	return p.advise(s, "(SELECT m <= max(l, "+slack+") OR m * (m + "+startCost+") <= "+rowCost+" * l * "+p.count(s.ix, "")+
		" FROM (SELECT "+chosen+" AS m, "+limit+" AS l))", stopsEarly)
}

// looksUp reports whether some terms give the values of a column.
func looksUp(terms []*tree.Expr, r tree.Ref) bool {
	return slices.ContainsFunc(terms, func(t *tree.Expr) bool { x, _ := t.Equality(); return x == r })
}
