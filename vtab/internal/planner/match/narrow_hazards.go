package match

// This file finds what a core owes to SQLite's way of finding its rows, beside their order.

import (
	"fmt"
	"slices"

	"github.com/freqlite/freqlite/vtab/internal/planner/tree"
)

// hazard returns why a core needs the access that it had, or "". Kept says that its rows come in the same order.
func (n *narrowing) hazard(g *group, j join, was, now access, kept bool) string {
	switch risky := n.exposed(g, j, was, now, kept); {
	case risky != nil:
		return fmt.Sprintf("%s can fail on a row that SQLite's own way would skip", risky)
	case n.c.Write && was.how != now.how && !n.c.From[0].Indexed() && n.readsAgain(n.c.From[0]):
		return "under another plan, a subquery might see the statement's own changes"
	case n.stopsAtExtreme(g):
		return "a column beside min or max comes from the row at which SQLite stops"
	}
	return ""
}

// exposed returns what can fail, if some rows may have been kept from it only under the old plan:
// by a term that a B-tree tests first, by the order of a join, or by stopping early.
func (n *narrowing) exposed(g *group, j join, was, now access, kept bool) *tree.Expr {
	var rest []*tree.Expr
	for _, t := range n.terms {
		if !g.has(t) && !t.taken {
			rest = append(rest, t.Expr)
		}
	}
	q, others := n.c.Query, n.movable(n.c)
	// An outer loop may also test a constant that SQLite has copied from one of the group's terms.
	guarded := was.place > 0 || !sameOtherLoops(j, was, now) || was.how != now.how && (was.how != "SCAN" || !now.byKey) && (len(rest) > 1 || len(n.c.From) > 1 || q.Use == tree.AsTable)
	if !kept && (q.Limit != nil || q.Use != tree.AsResult && q.Use != tree.AsList) {
		others, guarded = append(others, n.c.Outputs()...), true
	}
	list := slices.Concat(rest, others)
	i := slices.IndexFunc(list, (*tree.Expr).MayRaise)
	if i < 0 {
		return nil
	}
	if n.trustPlan(n.c); !guarded {
		return nil
	}
	return list[i]
}

// movable returns what SQLite may evaluate in a core's loops, beside its own terms: the ON of an outer join, the arguments of a function in FROM,
// HAVING, and all that belongs to the subqueries and views which it reads, or to the queries which read it.
func (p *planner) movable(c *tree.Core) (list []*tree.Expr) {
	list = havingOfRows(c)
	merges := c.Query.Use == tree.AsTable || readsSubquery(c)
	for _, src := range c.From {
		if src.Left {
			list = append(list, src.On)
		}
		if src.IsJSONEach() { // which fails as the function json does
			list = append(list, &tree.Expr{Span: src.Span, Text: c.Query.Text, Kind: tree.Call, Op: "json"})
		}
		list = append(list, src.Args...)
	}
	p.eachCore(func(other *tree.Core) {
		if merges && other != c && readsSubquery(other) {
			list = append(append(list, other.Terms()...), other.Having)
		}
		if merges && other.Query.Use == tree.AsTable {
			list = append(list, other.Outputs()...)
			if other != c {
				list = append(list, other.Terms()...)
			}
		}
	})
	return list
}

// havingOfRows returns the terms of a HAVING that have no aggregate, which SQLite may move to the WHERE.
func havingOfRows(c *tree.Core) []*tree.Expr {
	return slices.DeleteFunc(tree.Conjuncts(c.Having), func(t *tree.Expr) bool { return t.Any((*tree.Expr).IsAggregate) })
}

func readsSubquery(c *tree.Core) bool {
	return slices.ContainsFunc(c.From, func(src *tree.Source) bool { return src.Query != nil })
}

// readsAgain reports whether the statement reads a source's table in another place too.
func (p *planner) readsAgain(src *tree.Source) (again bool) {
	p.eachExpr(func(e *tree.Expr) {
		again = again || e.Kind == tree.Column && e.Ref.Source != src && e.Ref.Source.Table == src.Table
	})
	return again
}

// stopsAtExtreme reports whether a group has a term by which SQLite may take the first row for the least or the greatest, and more than that value is shown.
func (n *narrowing) stopsAtExtreme(g *group) (stops bool) {
	n.eachCore(func(c *tree.Core) {
		if c != n.c && n.c.Query.Use != tree.AsTable || c.GroupBy != nil || !slices.ContainsFunc(c.Results, func(r tree.Result) bool { return !r.IsAggregate() }) {
			return
		}
		for _, e := range aggregatesIn(c.Outputs()) {
			refs, _ := e.Refs()
			stops = stops || (e.Op == "min" || e.Op == "max") && len(refs) == 1 &&
				(refs[0].Source.Query != nil || slices.ContainsFunc(g.terms, func(t *term) bool { return mentions(t.Expr, refs[0]) }))
		}
	})
	return stops
}
