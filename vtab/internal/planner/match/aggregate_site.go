package match

// This file makes a site of a grouping, if it keeps the order of the groups and pays.

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/internal/planner/schema"
	"github.com/freqlite/freqlite/vtab/internal/planner/tree"
)

// groupsMark stands for the index's groups until all their columns are known.
var groupsMark = tree.Placeholder('g', 0)

func (g *grouping) settle(written *site) bool {
	c := g.c
	firstMet := c.GroupBy == nil && g.keys != nil && !g.totallyOrdered()
	if !g.combines() {
		return false
	}
	if firstMet {
		const asMet = "DISTINCT gives its rows in the order that SQLite meets them; ORDER BY would allow the rewrite"
		if len(g.block.Sources) > 1 || g.ix.Junction || g.elements != nil || g.subject.Source == nil || g.subject.Column != g.src.Table.RowID || g.maps != nil {
			return g.decline(asMet)
		}
		id, err := g.name(g.subject)
		if err != nil {
			return g.decline(asMet)
		}
		g.use(groupColumn{sql: "min(" + id + ")"})
	}
	if g.columns == nil && !slices.ContainsFunc(written.edits, func(e tree.Edit) bool { return e.SQL == "" }) {
		g.use(groupColumn{sql: "count(*)"})
	}
	order, list := g.selectList()
	g.tryParts()
	s := g.newSite(g.ix, &g.cond, g.columns != nil || g.ix.Junction && !g.subject.NotNull, list)
	if s == nil {
		return false
	}
	if g.cond.provisos != nil { // only a lone count has a way round
		if g.columns != nil || len(c.Results) > 1 || g.cond.match {
			return g.decline("it would be right only for some values of its parameters, which a wrapper checks at each run")
		}
		it := &written.edits[1]
		name := " AS " + schema.Quote(c.Results[0].Name)
		it.SQL = g.unlessFailing(g.cond, strings.TrimSuffix(it.SQL, name), c) + name
	} else {
		s.inlined = g.block.Inlined
	}
	if s.edits = written.edits; !g.weigh(s) {
		return false
	}
	if g.columns == nil {
		return g.accept(s, g.try(s))
	}
	groups := g.groups(s, order, list, firstMet)
	if groups == "" {
		return false
	}
	for i := range s.edits {
		s.edits[i].SQL = strings.Replace(s.edits[i].SQL, groupsMark, groups, 1)
	}
	plan := g.try(s)
	if plan == nil || g.keys == nil {
		return g.accept(s, plan)
	}
	edits := len(s.edits)
	if !s.required && !g.ordersAlike(s, plan, firstMet) {
		return false
	}
	if len(s.edits) > edits {
		plan = g.try(s)
	}
	return plan != nil && (s.required || g.outerPlanHolds(c.Query, s, plan)) && g.accept(s, plan)
}

// combines reports whether the statement's groups follow from the index's.
func (g *grouping) combines() bool {
	switch {
	case g.needsSingle && g.split:
		return g.decline("it mixes aggregates of distinct values with others that the index cannot combine")
	case g.looseExtreme != nil && (!g.single || g.split):
		return g.decline(manySpellings, g.looseExtreme)
	case (g.keys != nil || len(g.block.Sources) > 1) && !slices.ContainsFunc(g.columns, func(c groupColumn) bool { return c.isKey }):
		return false // without a key the index gives a row even for none
	case g.ix.Junction && g.countsRows && !g.keyset.distinct && (g.item.Source == nil || !g.src.Table.IsUnique(g.subject.Column, g.item.Column)):
		return g.decline("a key of %s counts once for each matching row, and the schema does not make that one", g.src.Table.Name)
	case g.ix.Junction && g.columns != nil && !g.subject.NotNull, g.ix.Junction && g.item.Source != nil && g.keys == nil && (g.countsIDs || g.byKeys):
		return g.decline("the index %s counts keys, and cannot give these rows", g.ix.Name)
	case g.elements != nil && g.countsRows && !g.lengthsAgree():
		return g.decline("an array may repeat an item; an index on json_array_length would tell")
	case g.elements != nil && !g.hasElementKey():
		return false
	}
	return true
}

// tryParts sees to what may go wrong where several of the index's groups make one of the statement's. A sum of sums
// may overflow on its way, which SQLite's might not in the order of the rows. A key may be 0 in one and 0.0 in another.
func (g *grouping) tryParts() {
	if g.single && !g.split {
		return
	}
	for _, c := range g.columns {
		if !c.isKey && strings.HasPrefix(c.sql, "sum(") {
			g.cond.trials = append(g.cond.trials, g.trial(c.sql, g.cond.filter))
		} else if c.loose != nil {
			g.cond.needs = append(g.cond.needs, need{g.trial(c.sql, g.cond.filter), fmt.Sprintf(manySpellings, c.loose)})
		}
	}
}

func (g *grouping) weigh(s *site) bool {
	read := g.count(g.ix, "")
	if !g.ix.Junction {
		var ok bool
		if read, ok = g.beatsBTrees(s, g.translator, g.own); !ok {
			return false
		}
	} else if looksUp(g.own, g.subject) {
		return g.decline(findsOwnWay, g.src.Alias)
	}
	return g.listsPay(s, g.cond, read) && g.decorrelationPays() && !slices.ContainsFunc(g.advice, func(n need) bool { return !g.advise(s, n.sql, n.otherwise) })
}

// selectList returns the columns as bitmap_groups takes them, and the place of each in that list.
func (g *grouping) selectList() (places []int, list string) {
	var terms []string
	places = make([]int, len(g.columns))
	for _, keys := range []bool{true, false} {
		for i, c := range g.columns {
			if c.isKey == keys {
				terms = append(terms, c.sql)
				places[i] = len(terms)
			}
		}
	}
	return places, strings.Join(terms, ", ")
}

// groupsCall returns a call of bitmap_groups, with a filter or none.
func (g *grouping) groupsCall(index, list string, filter ...string) string {
	quoted, values := g.arguments(append([]string{"STRICT " + list}, filter...)...)
	return "bitmap_groups(" + strings.Join(slices.Concat([]string{index}, quoted, values), ", ") + ")"
}

// trial returns a condition that fails if the index cannot give some groups, and is true otherwise.
func (g *grouping) trial(list string, filter ...string) string {
	return "(SELECT count(*) FROM " + g.groupsCall(g.ix.Argument, list, filter...) + ") >= 0"
}

// groups returns the subquery of the index's groups.
func (g *grouping) groups(s *site, places []int, list string, firstMet bool) string {
	var from string
	names := []string{"", "value", "count"}
	if key := slices.IndexFunc(g.columns, func(c groupColumn) bool { return c.isKey }); key >= 0 && g.columns[key].origin.Source == g.src && !g.ix.Junction &&
		list == g.columns[key].sql+", count(*)" {
		from = g.call("bitmap_facets", indexMark, g.cond.filter, schema.Literal(g.columns[key].origin.Name))
	} else {
		names, from, s.groupColumns = names[:1], g.groupsCall(indexMark, list, g.cond.filter), len(places)
		for i := range places {
			names = append(names, "c"+itoa(i+1))
		}
		// An error before the first row lets the statement run as typed. A later one must be found beforehand.
		trial := g.trial(list, g.cond.filter)
		if p := g.planner; p.checksLater && (!p.runsFirst(g.c) || !p.Pure() || p.Writes) {
			s.checks = append(s.checks, trial)
		} else if !p.checksLater && !s.required {
			if tree.HasParams(trial) {
				trial = g.trial(list)
			}
			if tree.HasParams(trial) || !p.holds(trial) {
				p.decline("the index cannot give these groups: they are too many, or depend on the order of the rows")
				return ""
			}
		}
	}
	var columns, empty, tables []string
	collated := false
	for i, c := range g.columns {
		value, none := names[places[i]], "NULL"
		if r := c.origin; r.Source != nil && r.Source.Table != nil {
			value, collated = typed(value, r), collated || !r.Binary()
			none, tables = "t"+itoa(i)+"."+schema.Quote(r.Name), append(tables, r.Source.Table.SQL()+" AS t"+itoa(i))
		} else if r.Source != nil {
			none, tables = "t"+itoa(i)+".value", append(tables, "json_each(NULL) AS t"+itoa(i))
		}
		columns, empty = append(columns, value+" AS bitmap_c"+itoa(i+1)), append(empty, none+" AS bitmap_c"+itoa(i+1))
	}
	sql := "SELECT " + strings.Join(columns, ", ") + " FROM " + from
	if collated { // a compound has the collations of its first SELECT, and in SQLite 3.40 its affinities
		sql = "SELECT " + strings.Join(empty, ", ") + " FROM " + strings.Join(tables, ", ") + " WHERE 0 UNION ALL " + sql
	}
	if firstMet {
		sql += " ORDER BY " + itoa(len(columns))
	}
	if g.correlated {
		return "(WITH " + g.alias + " AS MATERIALIZED (" + sql + ") SELECT * FROM " + g.alias + ")"
	}
	return "(" + sql + unflattened + ")"
}

// runsFirst reports whether SQLite is sure to run a core before the statement gives a row.
func (p *planner) runsFirst(c *tree.Core) bool {
	q := c.Query
	switch {
	case len(q.Cores) > 1:
		return false
	case q == p.Top:
		return true
	case q.Use == tree.AsValue:
		// For the first outer row, a term may keep SQLite from the groups.
		reached := len(c.From) == 1 && c.From[0].Table != nil && c.Having == nil && !slices.ContainsFunc(c.Terms(), func(t *tree.Expr) bool {
			compares := t.Kind == tree.Compare && slices.ContainsFunc(t.Args, func(side *tree.Expr) bool { return side.Ref.Source == c.From[0] })
			return !compares && !t.Only(c.From[0])
		})
		return (reached || q.StandsApart(q.Parent)) && p.runsFirst(q.Parent) && q.Parent.Query == p.Top && slices.ContainsFunc(q.Parent.Results, func(r tree.Result) bool { return r.Query == q })
	}
	reader := soleReader(q)
	return reader != nil && p.runsFirst(reader)
}

// totallyOrdered reports whether the order of the groups cannot show.
func (g *grouping) totallyOrdered() bool {
	q := g.c.Query
	if isUnordered(q) {
		return true
	}
	sorted := map[string]bool{}
	var fixed []tree.Ref
	for _, key := range sortKeys(g.c) {
		key = g.block.Inline(key)
		if sorted[cmp.Or(g.twins[key.Identity()], key.Identity())] = true; key.Kind == tree.Column && key.Ref.NotNull {
			fixed = append(fixed, key.Ref)
		}
	}
	settled := determined(g.block.Sources, g.block.Terms, fixed)
	return q.KeepsOrderBy() && (!g.c.Distinct || g.c.GroupBy == nil) && !slices.ContainsFunc(g.keys, func(key *tree.Expr) bool {
		return !sorted[key.Identity()] && (key.Kind != tree.Column || !slices.Contains(settled, key.Ref.Source))
	})
}

// ordersAlike sees that the groups come in the same order. Sorted groups do. Those
// that a B-tree gives ascend in its columns, which the ORDER BY must then say.
func (g *grouping) ordersAlike(s *site, plan *step, firstMet bool) bool {
	const otherOrder = "the groups would come in another order; ORDER BY all of their keys would allow the rewrite"
	c, q := g.c, g.c.Query
	j := g.stepAround(s, plan)
	if j.was != nil && j.was.sorts() == nil && q.Limit != nil {
		return g.decline(stopsEarly)
	}
	if g.totallyOrdered() {
		return true
	}
	if j.was == nil || g.block.Sorted {
		return g.decline(otherOrder)
	}
	g.trustPlan(c)
	loops, sorts := j.was.loops(), j.was.sorts()
	if firstMet {
		a, known := accessTo(loops, g.src)
		same := slices.Equal(sorts, j.now.sorts()) && slices.Contains(sorts, "DISTINCT") && len(q.Cores) == 1 && (q.OrderBy == nil || slices.Contains(sorts, "ORDER BY"))
		if q.Limit != nil && q.OrderBy == nil {
			return g.decline(stopsEarly)
		}
		// SQLite reads correlated groups through an index of its own, in the order of their values.
		return same && !g.correlated && known && len(loops) == 1 && givesIDOrder(a, g.subject, g.own) && !g.src.Table.Virtual || g.decline(otherOrder)
	}
	if slices.Contains(sorts, "GROUP BY") {
		return slices.Equal(sorts, j.now.sorts()) || g.decline(otherOrder)
	}
	order := g.scanOrder(loops)
	switch {
	case order == nil || c.Distinct || len(q.Cores) > 1 && (q.OrderBy != nil || len(g.keys) > 1) || !q.KeepsOrderBy() && (q.OrderBy != nil || len(g.keys) > 1):
		return g.decline(otherOrder)
	case len(g.keys) == 1 && (q.OrderBy == nil || order[0].Source.Table.Virtual): // a virtual table is asked for the direction
		return true
	}
	names := make([]string, len(order))
	for i, r := range order {
		names[i], _ = g.column(r)
	}
	s.edit(tree.At(q.Sorted), moreOrder(q)+strings.Join(names, ", "))
	return true
}

// scanOrder returns the keys in the order that a plan without a sort gives the groups by, or nil.
func (g *grouping) scanOrder(loops []*step) (order []tree.Ref) {
	var keys []tree.Ref
	for _, key := range g.keys {
		if r := key.Ref; key.Kind != tree.Column || r.Source.Table == nil || r.Source != g.keys[0].Ref.Source || slices.Contains(r.Source.Table.Descending, r.Column) {
			return nil
		}
		keys = appendNew(keys, key.Ref)
	}
	src := keys[0].Source
	a, known := accessTo(loops, src)
	if len(g.keys) == 1 && (len(loops) == 1 || known && a.place == 0) {
		return keys
	}
	if !known || a.place != 0 || src.Table.Virtual || src.Table.RowID == nil {
		return nil
	}
	columns := []*schema.Column{src.Table.RowID}
	if b := a.btree(src.Table); b != nil && !b.Plain {
		return nil
	} else if b != nil {
		columns = append(slices.Clone(b.Columns), columns...)
	}
	for _, col := range columns {
		if r := (tree.Ref{Source: src, Column: col}); slices.Contains(keys, r) {
			if order = appendNew(order, r); identifies(r) || len(order) == len(keys) {
				return order
			}
		}
	}
	return nil
}
