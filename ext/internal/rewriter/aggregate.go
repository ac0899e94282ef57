package rewriter

// This file holds the rewrites that read no table: counts, facets and the keys of a junction table.

import (
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/sqlexpr"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// facetCount is the name that a facet's count has in the rewritten text.
const facetCount = "bitmap_n"

// typed returns SQL for a value that takes on a column's declared type and
// affinity, by which drivers convert it and SQLite compares it. A subquery has
// the value of its first row, and the type of its last SELECT.
func typed(value string, t *table, col *column) string {
	return "(SELECT " + value + " UNION ALL SELECT " + quote(col.name) + " FROM " + t.sql() + " WHERE 0)"
}

// wholeWhere returns an index of a core's one table that answers every term, and has the given column.
func (p *planner) wholeWhere(c *core, grouped *column) (*index, condition) {
	src := c.only()
next:
	for _, ix := range src.table.indexes {
		if ix.junction || grouped != nil && ix.kinds[grouped.name] != kindValues && ix.kinds[grouped.name] != kindBins {
			continue
		}
		var list []condition
		for _, t := range p.terms(c) {
			cond, ok := translate(t.Expr, content{p, c, src, ix}.leaf)
			if !ok {
				continue next
			}
			list = append(list, cond)
		}
		return ix, and(list...)
	}
	return nil, condition{}
}

// beatsBTrees leaves alone what a B-tree answers from a few rows.
func (p *planner) beatsBTrees(c *core, s *site) bool {
	src := c.only()
	equal := map[*column]string{}
	var single []*column
	for _, t := range p.terms(c) {
		var col *column
		values, ok := p.equalsAny(t.Expr, func(e *sqlexpr.Expr) bool {
			if r := p.resolve(c, e); col == nil {
				col = r.column
			}
			return col != nil && p.resolve(c, e).column == col
		})
		if ok {
			equal[col], single = quote(col.name)+" IN ("+strings.Join(values, ", ")+")", append(single, col)
		}
	}
	if src.table.isUnique(single...) && !s.required {
		return p.decline("SQLite looks the rows up by a unique key")
	}
	for _, b := range src.table.btrees {
		var prefix []string
		for i := 0; i < len(b.columns) && equal[b.columns[i]] != ""; i++ {
			prefix = append(prefix, equal[b.columns[i]])
		}
		if len(prefix) > 0 && p.checksLater {
			s.checks = append(s.checks, p.count(s.ix, strings.Join(prefix, " AND "))+" >= "+itoa(fewRows))
		}
	}
	return true
}

// rewriteCount turns SELECT count(*) into bitmap_count.
func (p *planner) rewriteCount(c *core) bool {
	if c.write || len(c.items) == 0 || len(c.from) == 0 || c.groupBy != nil || c.tail.Hi != c.Hi || isEmpty(c.tail) || c.q.orderBy != nil {
		return false
	}
	countsRows := !slices.ContainsFunc(c.items, func(it item) bool { return !p.countsRows(c, it.expr) })
	if countsRows && c.only() != nil {
		if ix, cond := p.wholeWhere(c, nil); ix != nil {
			s := p.newSite(ix, cond, false)
			return s != nil && p.beatsBTrees(c, s) && p.replaceCount(c, s, cond, p.call("bitmap_count", cond.filter))
		}
	}
	k, ok := p.countedKeys(c)
	if !ok {
		return false
	}
	count := p.call("bitmap_count", k.filter)
	if k.dropsNull { // NULL would be the first id
		count = "(" + count + " - ((SELECT id IS NULL FROM " + p.call("bitmap_rows", k.filter) + ") IS 1))"
	}
	s := p.newSite(k.ix, k.condition, !k.key.notNull)
	return s != nil && p.replaceCount(c, s, k.condition, count)
}

// countedKeys recognizes a core that counts the keys of a keyset.
func (p *planner) countedKeys(c *core) (k keyset, ok bool) {
	arg, distinct, isCount := p.counted(c.items[0].expr)
	if !isCount || len(c.items) > 1 {
		return k, false
	}
	if q := p.definition(c, c.from[0]); q != nil && len(c.from) == 1 {
		k, ok = p.keysetOf(q)
		return k, ok && k.distinct && arg == nil && isEmpty(c.where) && isEmpty(q.limit)
	}
	if k, ok = p.keysOf(c, nil); !ok || arg != nil && p.resolve(c, arg).column != k.key {
		return k, false
	}
	if arg != nil {
		k.dropsNull = !k.key.notNull
	}
	return k, distinct || k.distinct ||
		p.decline("a key of %s counts once for each matching row, and the schema does not make that one", k.table.name)
}

func (p *planner) replaceCount(c *core, s *site, cond condition, count string) bool {
	if len(cond.provisos) > 0 && !p.checksLater {
		if cond.match || len(c.items) > 1 {
			return false
		}
		count = "CASE WHEN " + strings.Join(cond.provisos, " AND ") + " THEN " + count + " ELSE (" + p.copy(c.span) + ") END"
	}
	for _, it := range c.items {
		s.edits = append(s.edits, edit{it.expr.Span, count})
	}
	s.edits = append(s.edits, edit{c.tail, ""})
	plan := p.try(s)
	return plan != nil && p.accept(s, plan)
}

// rewriteFacets turns GROUP BY column with count(*) into bitmap_facets. The
// GROUP BY stays, over one row for each value, so that SQLite orders ties as before.
func (p *planner) rewriteFacets(c *core) bool {
	src, q := c.only(), c.q
	if src == nil || len(c.groupBy) != 1 || len(q.cores) > 1 || isEmpty(c.tail) {
		return false
	}
	key, _ := p.sortKey(c, c.groupBy[0], false)
	col, t := p.resolve(c, key).column, src.table
	// SQLite renames a subquery's column that is called true or false.
	if col == nil || slices.Contains(t.descending, col) || isAmong(col.name, "true", "false") {
		return false
	}
	ix, cond := p.wholeWhere(c, col)
	if ix == nil || len(cond.provisos) > 0 && !p.checksLater {
		return false
	}
	edits, ok := p.facetCounts(c, col)
	if !ok {
		return p.decline("facets give only the column %s and count(*)", col.name)
	}
	if !col.exact() {
		cond.needs = append(cond.needs, need{col.name, "one spelling"})
	}
	s := p.newSite(ix, cond, true)
	if s == nil || !p.beatsBTrees(c, s) ||
		!p.advise(s, p.usable(ix, need{col.name, "few values"}), "column "+col.name+" "+lacking["few values"]) {
		return false
	}

	facets := "SELECT " + typed("value", t, col) + " AS " + quote(col.name) + ", count AS " + facetCount +
		" FROM " + p.call("bitmap_facets", cond.filter, literal(col.name)) + probeMark
	if col.collation != "BINARY" { // a compound has the collation of its first SELECT
		facets = "SELECT " + quote(col.name) + ", 0 AS " + facetCount + " FROM " + t.sql() + " WHERE 0 UNION ALL " + facets
	}
	s.edits = append(s.edits, edits...)
	s.edits = append(s.edits, edit{between(c.tail.Lo, c.groupBy[0].Lo-2), "FROM (" + facets + ") AS " + quote(src.alias)})
	if !s.required && !p.orderGroupsAlike(c, s, col) {
		return false
	}
	plan := p.try(s)
	return plan != nil && (s.required || p.outerPlanHolds(q, plan)) && p.accept(s, plan)
}

// orderGroupsAlike sees to the case where a B-tree gives SQLite the groups. They
// then ascend, while sorted groups take their direction from the ORDER BY.
func (p *planner) orderGroupsAlike(c *core, s *site, col *column) bool {
	q, plan := c.q, p.plan
	if q != p.top {
		var err error
		if plan, err = explain(p.cat.conn, p.Source(q.span)); p.failed(err) {
			return false
		}
	}
	if q.orderBy != nil && slices.ContainsFunc(c.from[0].table.btrees, func(b btree) bool { return slices.Contains(b.columns, col) }) {
		p.trustPlan(c)
	}
	switch sorts := plan.sorts(); {
	case slices.Contains(sorts, "GROUP BY"):
	case len(sorts) == 0 && !isEmpty(q.limit):
		return p.decline("SQLite stops at the LIMIT before it has read many rows")
	case q.orderBy != nil && !c.from[0].table.virtual: // which is asked for the direction
		end := q.orderBy[len(q.orderBy)-1].Hi
		s.edits = append(s.edits, edit{between(end, end), ", " + quote(c.from[0].alias) + "." + quote(col.name)})
	}
	return true
}

// scalarFunctions may surround a facet's value or count. Any other could be an aggregate.
var scalarFunctions = []string{"cast", "coalesce", "ifnull", "iif", "nullif", "round", "lower", "upper", "printf", "format", "typeof", "quote", "length", "substr"}

// facetCounts returns the edits that make each count(*) a facet's count, if
// the core uses nothing else of its table but the grouped column.
func (p *planner) facetCounts(c *core, col *column) (edits []edit, ok bool) {
	t := c.from[0].table
	parts := []span{c.having}
	for _, it := range c.items {
		if it.expr.Err != nil {
			return nil, false
		}
		parts = append(parts, it.expr.Span)
	}
	for _, term := range c.q.orderBy {
		// An alias that is a whole term wins over a column of the same name.
		if key, _ := p.sortKey(c, term, true); inside(key.Span, term) {
			parts = append(parts, key.Span)
		}
	}
	for _, part := range parts {
		for i := part.Lo; i < part.Hi; i++ {
			name := p.At(i).Name()
			switch {
			case p.IsSubquery(i), p.At(i).Is("OVER"), p.At(i).Is("FILTER"), p.At(i).Kind == sqltoken.String && p.At(i-1).Is("."):
				return nil, false
			case !p.IsName(i) || p.At(i+1).Is("."):
			case !p.At(i + 1).Is("("):
				if other := t.column(name); other != nil && other != col || isAmong(name, "rowid", "oid", "_rowid_") {
					return nil, false
				}
			case p.countsRows(c, p.Parse(between(i, p.Next(i+1)))):
				edits = append(edits, edit{between(i, p.Next(i+1)), "sum(" + facetCount + ")"})
				i = p.Next(i+1) - 1
			case !isAmong(name, scalarFunctions...):
				return nil, false
			}
		}
	}
	return edits, true
}

// outerPlanHolds reports whether the joins that read a query's rows still give theirs in the same order.
func (p *planner) outerPlanHolds(q *query, plan *step) bool {
	if q.use != asTable {
		return true
	}
	if c := q.parent; c != nil && len(c.from) == 1 && c.q.use != asTable {
		return true
	}
	p.trustPlan(q.cores[0])
	paths := plan.paths()
	for _, path := range paths {
		was := p.plan.follow(path)
		for i, now := range path {
			verb, name, _ := strings.Cut(now.detail, " ")
			if (verb == "CO-ROUTINE" || verb == "MATERIALIZE") && (sqltoken.EqualNames(name, q.name) || q.name == "" && name == "(subquery-)") {
				break
			}
			same := i < len(was) && sameLoops(was[i].loops(), now.loops())
			if !same && (q.parent == nil || !p.orderFree(q.parent) || scansInnerTable(now.loops())) {
				return p.decline("the query around a subquery would join its tables in another way")
			}
		}
	}
	return len(paths) > 0
}

// rewriteKeyset turns a query for the keys of a junction table into bitmap_rows.
func (p *planner) rewriteKeyset(q *query) bool {
	k, ok := p.keysetOf(q)
	if !ok || q.use == asExists {
		return false
	}
	if k.steps < 2 && slices.ContainsFunc(k.table.btrees, func(b btree) bool { return b.columns[0] != nil && k.ix.kinds[b.columns[0].name] != "" }) {
		return p.decline("a B-tree finds the keys of one item as quickly")
	}
	order, ok := p.keysetOrder(q, k)
	if !ok {
		return false
	}
	s := p.newSite(k.ix, k.condition, true)
	if s == nil {
		return false
	}

	rows := p.call("bitmap_rows", k.filter) + probeMark
	var tests []string
	if k.dropsNull {
		tests = append(tests, "id IS NOT NULL")
	}
	if len(k.provisos) > 0 && !p.checksLater {
		proviso := strings.Join(k.provisos, " AND ")
		rows = "(SELECT id FROM " + rows + " WHERE " + strings.Join(append(tests, proviso), " AND ") +
			" UNION ALL SELECT * FROM (" + p.copy(q.body) + ") WHERE NOT (" + proviso + "))"
	} else if tests != nil {
		rows += " WHERE " + tests[0]
	}
	text := "SELECT " + p.keyColumn(q, k) + " FROM " + rows + order
	if isEmpty(q.limit) && q.use == asTable {
		text += " LIMIT -1 OFFSET 0" // so that it stays a subquery of its own, as it was
	}
	end := q.Hi
	if !isEmpty(q.limit) {
		end = q.limit.Lo - 1
	}
	s.edits = []edit{{between(q.Lo, end), text}}
	plan := p.try(s)
	return plan != nil && p.outerPlanHolds(q, plan) && p.accept(s, plan)
}

// keyColumn returns the result column of a rewritten keyset, with the name and type that it had.
func (p *planner) keyColumn(q *query, k keyset) string {
	it := q.cores[0].items[0]
	name := it.alias
	switch {
	case q.use == asList && p.isPlainSubject(q, k.key):
		return "id"
	case it.hasAlias:
	case q == p.top:
		name = k.key.name
	default:
		_, _, name = p.nameParts(it.expr)
	}
	return typed("id", k.table, k.key) + " AS " + quote(name)
}

// isPlainSubject reports whether a query is the list of a term "column IN (...)"
// that compares with an id as it does with the key.
func (p *planner) isPlainSubject(q *query, key *column) bool {
	return slices.ContainsFunc(p.terms(q.parent), func(t *term) bool {
		if t.Kind != sqlexpr.InSelect || t.Select != q.span {
			return false
		}
		subject := p.resolve(q.parent, t.Args[0])
		return subject.src != nil && comparesAsKey(subject.column, key)
	})
}

// keysetOrder returns the ORDER BY that the ids need, if they can be the query's very rows.
func (p *planner) keysetOrder(q *query, k keyset) (order string, ok bool) {
	if q.use == asList && isEmpty(q.limit) && k.key.collation == "BINARY" {
		return "", true
	}
	switch {
	case !k.key.exact():
		return "", p.decline("the key %s can have values that are equal but not identical", k.key.name)
	case !k.distinct:
		return "", p.decline("a key of %s comes once for each matching row, and the schema does not make that one", k.table.name)
	case len(q.orderBy) > 1:
		return "", false
	case len(q.orderBy) == 1:
		key, direction := p.sortKey(q.cores[0], q.orderBy[0], true)
		ascending := isEmpty(direction) || sqltoken.EqualNames(p.Source(direction), "ASC")
		if p.resolve(q.cores[0], key).column != k.key || !q.keepsOrderBy() && !ascending {
			return "", false
		}
		if q.keepsOrderBy() && ascending && (len(k.provisos) == 0 || p.checksLater) {
			return "", true
		} else if q.keepsOrderBy() {
			return strings.TrimSuffix(" ORDER BY 1 "+p.Source(direction), " "), true
		}
	}
	if !slices.Contains(k.table.descending, k.key) && (k.sorted || p.isSortedByPlan(q)) {
		return "", true
	}
	return "", p.decline("SQLite gives the keys in another order; ORDER BY %s would allow the rewrite", k.key.name)
}

// isSortedByPlan reports whether the statement's plan would serve for ORDER BY 1 as it is.
// A plan words the sort of a DISTINCT as it does the mere dropping of repeats, so it may have neither.
func (p *planner) isSortedByPlan(q *query) bool {
	if q != p.top || len(q.cores) > 1 {
		return false
	}
	p.trustPlan(q.cores[0])
	sorted, err := explain(p.cat.conn, p.Source(q.body)+" ORDER BY 1")
	return !p.failed(err) && sameLoops(sorted.loops(), p.plan.loops()) && len(sorted.sorts()) == 0
}
