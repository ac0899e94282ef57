package match

// This file finds what a core owes to SQLite's way of finding its rows, beside their order.

import (
	"fmt"
	"slices"

	"github.com/freqlite/freqlite/vtab/internal/planner/tree"
)

// hazard returns why a core needs the access that it had, or "". Kept says that its rows come in the same order.
func (n *narrowing) hazard(g *group, was, now access, kept bool) string {
	switch risky := n.exposed(g, was, now, kept); {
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
func (n *narrowing) exposed(g *group, was, now access, kept bool) *tree.Expr {
	q := n.c.Query
	var rest []*tree.Expr
	for _, t := range n.terms {
		if !g.has(t) && !t.taken {
			rest = append(rest, t.Expr)
		}
	}
	guarded := was.place != now.place || was.how != now.how && was.how != "SCAN" && (len(rest) > 1 || q.Use == tree.AsTable)
	if !kept && (q.Limit != nil || q.Use != tree.AsResult && q.Use != tree.AsList) {
		rest, guarded = append(rest, n.c.Outputs()...), true
	}
	if i := slices.IndexFunc(rest, (*tree.Expr).CanFail); i >= 0 && guarded {
		return rest[i]
	}
	return nil
}

// readsAgain reports whether the statement reads a source's table in another place too.
func (p *planner) readsAgain(src *tree.Source) (again bool) {
	p.eachExpr(func(e *tree.Expr) {
		again = again || e.Kind == tree.Column && e.Ref.Source != src && e.Ref.Source.Table == src.Table
	})
	return again
}

// stopsAtExtreme reports whether a group has a term by which SQLite may take the first row for the least or the greatest, and more than that value is shown.
func (n *narrowing) stopsAtExtreme(g *group) bool {
	found := aggregatesIn(n.c.Outputs())
	return n.c.GroupBy == nil && slices.ContainsFunc(n.c.Results, func(r tree.Result) bool { return !r.IsAggregate() }) && slices.ContainsFunc(found, func(e *tree.Expr) bool {
		if e.Op != "min" && e.Op != "max" {
			return false
		}
		refs, _ := e.Refs()
		return len(refs) == 1 && slices.ContainsFunc(g.terms, func(t *term) bool { return mentions(t.Expr, refs[0]) })
	})
}
