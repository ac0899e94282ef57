package match

// This file decides whether a site keeps the order of the rows, or whether that cannot show.

import (
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/internal/planner/schema"
	"github.com/freqlite/freqlite/vtab/internal/planner/tree"
)

// A join is the step of a plan that holds a core's loops, without and with a site.
type join struct{ was, now *step }

const otherJoin = "the query around a subquery would join its tables in another way"

// joinsAround finds the joins whose rows a site's ids choose, and checks that those around them stay as they were.
func (p *planner) joinsAround(c *tree.Core, s *site, plan *step, required bool) (joins []join, ok bool) {
	paths := plan.paths(s.alias)
	for _, path := range paths {
		if len(path) < 3 {
			return nil, false
		}
		path = path[:len(path)-2] // the ids, and the list that they fill
		was := p.plan.follow(path)
		if len(was) < len(path) {
			return nil, required || p.decline("SQLite would run the query in another way")
		}
		last := len(path) - 1
		p.trusted = p.trusted || last > 0
		for i := range last {
			if parent := c.Query.Parent; !required && !sameLoops(was[i].loops(), path[i].loops()) && (parent == nil || !orderFree(parent) || scansInnerTable(path[i].loops())) {
				return nil, p.decline(otherJoin)
			}
		}
		joins = append(joins, join{was[last], path[last]})
	}
	return joins, len(paths) > 0 || required
}

// outerPlanHolds reports whether the joins that read a query's rows still give theirs in the same order.
func (p *planner) outerPlanHolds(q *tree.Query, s *site, plan *step) bool {
	if q.Use != tree.AsTable {
		return true
	}
	if c := soleReader(q); c != nil && c.Query.Use != tree.AsTable {
		return true
	}
	p.trustPlan(q.Cores[0])
	paths := plan.paths(s.alias)
	for _, path := range paths {
		was := p.plan.follow(path)
		own := 0 // the step that computes the query
		for i, now := range path {
			if verb, name, _ := strings.Cut(now.detail, " "); (verb == "CO-ROUTINE" || verb == "MATERIALIZE") && (schema.IsAmong(name, p.labelsOf(q)...) || name == "(subquery-)") {
				own = i
			}
		}
		for i, now := range path[:own] {
			same := i < len(was) && sameLoops(was[i].loops(), now.loops()) && slices.Equal(was[i].sorts(), now.sorts())
			if !same && (q.Parent == nil || !orderFree(q.Parent) || scansInnerTable(now.loops())) {
				return p.decline(otherJoin)
			}
		}
		if own == 0 {
			return p.decline(otherJoin)
		}
	}
	return len(paths) > 0
}

// labelsOf returns the names by which a plan may call a query in FROM or WITH.
func (p *planner) labelsOf(q *tree.Query) (labels []string) {
	for _, other := range p.Queries {
		for _, c := range other.Cores {
			for _, src := range c.From {
				if src.Query == q {
					labels = append(labels, src.Name, src.Alias)
				}
			}
		}
	}
	return labels
}

// soleReader returns the core that reads a query and nothing else, if it is the only one to read it.
func soleReader(q *tree.Query) *tree.Core {
	c := q.Parent
	if c == nil && q.Outer != nil {
		c = q.Outer.Only()
	}
	if c == nil || q.Shared || len(c.From) != 1 || c.From[0].Query != q {
		return nil
	}
	return c
}

// keepsOrder reports whether a join gives its rows in the same order with a site as without.
func keepsOrder(j join, was, now access) bool {
	return sameOtherLoops(j, was, now) && slices.Equal(j.was.sorts(), j.now.sorts()) && (was.how == now.how && !was.automatic() || was.inOrder && now.byKey)
}

// sameOtherLoops reports whether a site changes no loop of a join but its own table's.
func sameOtherLoops(j join, was, now access) bool {
	before, after := j.was.loops(), j.now.loops()
	return len(before) == len(after) && was.place == now.place &&
		sameLoops(before[:was.place], after[:was.place]) && sameLoops(before[was.place+1:], after[was.place+1:])
}

// mayReverse reports whether SQLite may go through a list of keys backwards, which no plan shows. It does so for
// a descending sort by the column that follows the key in a B-tree. So each DESC must surely be by something else.
func (p *planner) mayReverse(key tree.Ref) bool {
	unknown := 0
	for _, token := range p.Tokens {
		if token.Is("DESC") {
			unknown++
		}
	}
	for _, q := range p.Queries {
		// Groups take their direction from ORDER BY.
		if len(q.Cores) > 1 || slices.ContainsFunc(q.Cores[0].GroupBy, func(e *tree.Expr) bool { return e.Bare().Ref != key && e.Reads(key.Source) }) {
			continue
		}
		for _, by := range q.OrderBy {
			r := by.Bare().Ref
			other := r.Source != nil && r.Source.Table != nil && r.Source != key.Source
			if by.Descending && (r == key || other || by.Any((*tree.Expr).IsAggregate)) {
				unknown--
			}
		}
	}
	return unknown > 0 && key.Column != key.Source.Table.RowID
}

// givesIDOrder reports whether an access meets a table's rows in the order of their ids. A list of values, or an OR,
// takes the rows of one value after those of another. SQLite may have such a list from a join, or from an outer query.
func givesIDOrder(a access, id tree.Ref, terms []*tree.Expr) bool {
	return a.inOrder && !slices.Contains(id.Source.Table.Descending, id.Column) && !slices.ContainsFunc(a.sought, func(col *schema.Column) bool {
		pinned := col == id.Column
		for _, t := range terms {
			if !mentions(t, tree.Ref{Source: id.Source, Column: col}) {
				continue
			} else if t.Kind != tree.Compare {
				return true
			}
			for i, side := range t.Args {
				pinned = pinned || (t.Op == "=" || t.Op == "IS") && side.Bare().Ref.Column == col && !t.Args[1-i].Reads(id.Source) && !t.Collates()
			}
		}
		return !pinned
	})
}

// isUnordered reports whether only the set of a query's rows matters.
func isUnordered(q *tree.Query) bool {
	reader := soleReader(q)
	return q.Limit == nil && (q.Use == tree.AsExists || q.Use == tree.AsList || reader != nil && !reader.RowByRow() && aggregatesFreely(reader))
}

// orderFree reports whether the statement's result is the same in whatever order a core meets its rows.
func orderFree(c *tree.Core) bool {
	q := c.Query
	switch {
	case c.Write: // SQLite sorts the ids before it changes a table that has triggers
		return len(c.From) == 1 && c.From[0].Indexed() && !c.From[0].Table.Virtual && q.Limit == nil
	case c.Windows || c.Opaque:
		return false
	case !c.RowByRow():
		return aggregatesFreely(c)
	case q.Use == tree.AsExists && q.Limit == nil:
		return true
	case c.Distinct || len(q.Cores) > 1:
		return false
	}
	return isUnordered(q) || q.KeepsOrderBy() && orderedByKeys(c)
}

// aggregatesFreely reports whether a core without GROUP BY only counts.
func aggregatesFreely(c *tree.Core) bool {
	return c.GroupBy == nil && c.Having == nil && !slices.ContainsFunc(c.Results, func(r tree.Result) bool {
		return (!r.IsAggregate() || r.Op != "count") && !r.Constant()
	})
}

func sortKeys(c *tree.Core) (keys []*tree.Expr) {
	for _, s := range c.Sorts() {
		keys = append(keys, s.Expr)
	}
	return keys
}

func direction(s tree.Sort) string {
	if s.Descending {
		return " DESC" + s.Nulls
	}
	return s.Nulls
}

// orderedByKeys reports whether a core's ORDER BY leaves no ties.
func orderedByKeys(c *tree.Core) bool {
	var fixed []tree.Ref
	for _, key := range sortKeys(c) {
		if r := key.Bare().Ref; r.Source != nil && r.NotNull {
			fixed = append(fixed, r)
		}
	}
	settled := determined(c.From, c.Terms(), fixed)
	return len(settled) == len(c.From)
}

// determined returns the sources whose row follows from the values of some columns, which are not NULL, and from some terms.
func determined(sources []*tree.Source, terms []*tree.Expr, columns []tree.Ref) (settled []*tree.Source) {
	fixed := map[*tree.Source][]*schema.Column{}
	for _, r := range columns {
		fixed[r.Source] = append(fixed[r.Source], r.Column)
	}
	for _, t := range terms {
		if x, values := t.Equality(); len(values) == 1 {
			fixed[x.Source] = append(fixed[x.Source], x.Column)
		}
	}
	isSettled := func(src *tree.Source) bool { return src.Table != nil && src.Table.IsUnique(fixed[src]...) }
	for range sources { // a column that is fixed fixes the one that it is joined to
		for _, t := range terms {
			a, b, ok := t.Joins()
			for range 2 {
				if a, b = b, a; ok && (isSettled(a.Source) || slices.Contains(fixed[a.Source], a.Column)) && schema.ComparesAsKey(a.Column, b.Column) {
					fixed[b.Source] = appendNew(fixed[b.Source], b.Column)
				}
			}
		}
	}
	return slices.DeleteFunc(slices.Clone(sources), func(src *tree.Source) bool { return !isSettled(src) })
}

// mentions reports whether an expression may read a column.
func mentions(e *tree.Expr, r tree.Ref) bool {
	refs, known := e.Refs()
	return !known || slices.Contains(refs, r)
}
