package match

// Pages: ORDER BY ... LIMIT becomes the first rows by the index's own values.
//
// The statement keeps its ORDER BY and LIMIT, over those few rows. It is sound if
// ties fall as SQLite's plan would have them: by id after a sort of rows that came
// in the order of their ids, and by id in a B-tree's direction where that gives the
// order. Under any other plan, each run checks that the page has no ties.

import (
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/internal/planner/schema"
	"github.com/freqlite/freqlite/vtab/internal/planner/tree"
)

// pageOrder returns the ORDER BY in the index's terms, if the index can pick a page.
func (r *reduction) pageOrder() (order string, ok bool) {
	q := r.c.Query
	if r.ix == nil || r.rest != nil || q.Limit == nil || !q.Limit.Constant() || q.Offset != nil && !q.Offset.Constant() ||
		r.subject.Column != r.src.Table.RowID || r.mergesRows() {
		return "", false
	}
	for _, by := range q.OrderBy {
		key := r.block.Inline(by.Expr)
		o := r.operand()
		text, err := tree.Printer(o.print).Print(key)
		if err != nil || !o.isAtom(key) || len(o.names) != 1 {
			return "", r.decline("the index %s cannot sort by %s", r.ix.Name, by.Expr)
		}
		r.cond.include(o.condition)
		order += text + direction(by) + ", "
	}
	_, err := r.name(r.subject)
	return order, err == nil && (r.cond.onColumn || q.OrderBy != nil)
}

// mergesRows reports whether DISTINCT may give one result for several rows.
func (r *reduction) mergesRows() bool {
	return r.c.Distinct && !hasKeyOf(r.src, r.block.Outputs[:len(r.c.Results)])
}

// tieBreak returns the direction of the ids among rows that ORDER BY leaves equal, or "" if there can be none.
func (r *reduction) tieBreak(was *step) (tie string, ok bool) {
	c, q, table := r.c, r.c.Query, r.src.Table
	sorts := make([]*tree.Expr, len(q.OrderBy))
	for i, by := range q.OrderBy {
		sorts[i] = r.block.Inline(by.Expr)
	}
	// Of the rows that DISTINCT merges, the first gives the keys to sort by, and the spelling.
	merges := r.mergesRows()
	exact := !merges || !slices.ContainsFunc(r.block.Outputs, func(e *tree.Expr) bool { return e.Collated() || q.Use == tree.AsTable && !exactAlone(e) })
	switch {
	case isUnordered(q) && r.subject.Exact() && exact, !merges && q.KeepsOrderBy() && hasKeyOf(r.src, sorts):
		return "", true
	case !q.KeepsOrderBy() || slices.Contains(table.Descending, r.subject.Column):
		return "", false
	case c.GroupBy != nil: // groups come in the order of their key
		return " ASC", len(c.GroupBy) == 1 && r.block.Key == r.subject && q.OrderBy == nil && r.groupsAscend(q)
	case r.foreign && r.subject.Column != table.RowID: // a scan does not follow that column
		return "", false
	case was == nil || c.Distinct || len(was.loops()) != 1 || table.Virtual || slices.ContainsFunc(r.block.Outputs, func(e *tree.Expr) bool { return e.Any(isTotal) }):
		return "", false
	}
	a, known := accessTo(was.loops(), r.src)
	r.trustPlan(c)
	if sorted := slices.Equal(was.sorts(), []string{"ORDER BY"}); sorted || len(sorts) == 0 {
		byRange := len(a.sought) == 1 && a.sought[0] == table.RowID && a.btree(table) == nil
		return " ASC", known && (byRange || givesIDOrder(a, r.subject, r.block.Terms)) && (sorted || was.sorts() == nil)
	}
	b := a.btree(table)
	if !known || was.sorts() != nil || b == nil || !b.Plain || table.RowID == nil || len(b.Columns) != a.equal+len(sorts) {
		return "", false
	}
	for i, by := range q.OrderBy {
		if sorts[i].Ref.Column != b.Columns[a.equal+i] || by.Descending != q.OrderBy[0].Descending || by.Nulls != "" || r.isPinned(sorts[i].Ref) {
			return "", false
		}
	}
	if q.OrderBy[0].Descending {
		return " DESC", true
	}
	return " ASC", true
}

// isPinned reports whether a term may give a column one value, so that SQLite need not sort by it.
func (r *reduction) isPinned(x tree.Ref) bool {
	return slices.ContainsFunc(r.block.Terms, func(t *tree.Expr) bool { return mentions(t, x) && (t.Op == "=" || t.Op == "IS" || t.Kind == tree.In) })
}

// readsAll reports whether SQLite goes through every match, or a whole list of keys, before it has a page.
func (r *reduction) readsAll(was *step) bool {
	return was != nil && slices.Contains(was.sorts(), "ORDER BY") || slices.ContainsFunc(r.block.Outputs, func(e *tree.Expr) bool { return e.Any(isTotal) }) ||
		slices.ContainsFunc(r.block.Terms, func(t *tree.Expr) bool {
			return t.Any(func(e *tree.Expr) bool {
				return r.cond.onSet && e.Origin != nil && e.Origin.Kind == tree.InSelect && e.Origin.Args[0].Kind == tree.Column
			})
		})
}

// page returns the query for a page's ids, or "" if that would not pay.
func (r *reduction) page(s *site, order, tie string, was *step, checkTies bool) string {
	read, ok := r.beatsBTrees(s, r.translator, r.block.Terms)
	if !ok || !r.listsPay(s, r.cond, read) {
		return ""
	}
	wanted := rowsWanted(r.c.Query)
	id, _ := r.name(r.subject)
	top := func(index, rows string) string {
		quoted, values := r.arguments(order+id+tie, r.cond.filter)
		return "SELECT id FROM bitmap_top(" + strings.Join(append([]string{index, quoted[0], rows, quoted[1]}, values...), ", ") + ")"
	}
	// Where SQLite has the rows in order, it reads about wanted * n / m of them. A page costs a few hundred, and some for each match.
	advice := wanted + " <= " + read + " / " + itoa(scanRatio) + " + " + itoa(fewRows)
	if !r.readsAll(was) {
		rowCost := "1.0"
		if r.cond.onSet {
			rowCost = "5.0"
		}
		advice = "(SELECT l <= n / " + itoa(scanRatio) + " AND " + rowCost + " * min(1.0 * l / max(m, 1), 1) * n >= 500 + m / 50 + l * " + itoa(scanRatio) +
			" FROM (SELECT " + wanted + " AS l, " + read + " AS n, " + r.count(r.ix, r.cond.filter) + " AS m))"
		if !r.checksLater && (tree.HasParams(advice) && !r.cond.onSet || !tree.HasParams(advice) && !r.holds(advice)) {
			r.decline(stopsEarly)
			return ""
		}
	}
	if !r.advise(s, advice, "the page has too many of the rows") {
		return ""
	}
	if checkTies {
		var unused condition
		printer := r.printer(&unused, func(x tree.Ref) (string, error) { return schema.Quote(x.Name), nil })
		var keys []string
		for _, key := range sortKeys(r.c) {
			sql, _ := printer.Print(r.block.Inline(key))
			keys = append(keys, sql)
		}
		s.checks = append(s.checks, "NOT EXISTS (SELECT 1 FROM "+r.src.Table.SQL()+" NOT INDEXED WHERE "+schema.Quote(r.subject.Name)+" IN ("+top(r.ix.Argument, wanted+" + 1")+
			") GROUP BY "+strings.Join(keys, ", ")+" HAVING count(*) > 1)")
	}
	return top(indexMark, wanted) + aliasMark
}
