package match

// Decorrelate: an aggregate for each outer row becomes one grouping, made once.
//
//	(SELECT count(*) FROM t WHERE t.f_id = f.id)   =>   (SELECT coalesce(sum(n), 0) FROM (t's count n for each f_id) WHERE f_id = f.id)
//
// A term that reads the outer row stays as it is, so its columns of t are keys, and the
// groups do not depend on that row. It would not be sound for an aggregate of an outer
// column, which belongs to the outer query.

import (
	"fmt"
	"slices"

	"github.com/freqlite/freqlite/vtab/internal/planner/schema"
	"github.com/freqlite/freqlite/vtab/internal/planner/tree"
)

// outerColumn returns a column of a query around the core, if nothing in the core hides it.
func (g *grouping) outerColumn(r tree.Ref) (string, error) {
	for q := g.c.Query; q.Parent != nil; q = q.Outer {
		if !slices.Contains(q.Parent.From, r.Source) {
			if slices.ContainsFunc(q.Parent.From, func(src *tree.Source) bool { return schema.IsAmong(src.Alias, r.Source.Alias) }) {
				break
			}
			continue
		}
		if r.Source.Alias != "" && !slices.ContainsFunc(g.block.Sources, func(src *tree.Source) bool { return src != g.src && schema.IsAmong(src.Alias, r.Source.Alias) }) {
			g.correlated = true
			return qualified(r), nil
		}
	}
	return "", fmt.Errorf("it reads %s from the query around it", r.Name)
}

// decorrelationPays leaves alone what a B-tree answers for each of what may be few outer rows.
func (g *grouping) decorrelationPays() bool {
	outer := g.c.Query.Parent
	if !g.correlated || g.columns == nil || outer.Query == g.Top && outer.Where == nil && outer.Query.Limit == nil {
		return true
	}
	sorted := outer.Query == g.Top && outer.Where == nil && slices.ContainsFunc(sortKeys(outer), func(key *tree.Expr) bool { return key.Bare().Query == g.c.Query })
	return sorted || !slices.ContainsFunc(g.columns, func(c groupColumn) bool { return c.origin.Source == g.src && g.src.Table.Seeks(c.origin.Column) }) ||
		g.decline("a B-tree finds the rows of %s for each outer row, and those may be few", g.src.Table.Name)
}
