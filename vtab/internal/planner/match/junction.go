package match

// This file answers questions about the keys of a junction table, and reads none of its rows.

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/internal/planner/rules"
	"github.com/freqlite/freqlite/vtab/internal/planner/schema"
	"github.com/freqlite/freqlite/vtab/internal/planner/tree"
)

// A keyset is the keys of a junction index whose sets meet a condition. That is never NULL, so it may be negated.
type keyset struct {
	condition
	ix        *schema.Index
	key       tree.Ref
	dropsNull bool // the key NULL is left out, even if its set meets the condition
	distinct  bool // the query gives each key once
	sorted    bool // and in ascending order, whatever its plan
	presorted bool // but a view or a subquery of it has an ORDER BY, which may show
	inlined   []*tree.Source
}

// keyset translates a block of one junction table. A set cannot tell which of a key's
// rows has an item, so only one term may be about a row. The others must be about its key.
func (p *planner) keyset(b *tree.Block, ix *schema.Index) (keyset, error) {
	t := p.translator(b.Sources[0], ix)
	k := keyset{ix: ix, key: t.subject, inlined: b.Inlined, presorted: b.Sorted}
	if t.subject.Source == nil {
		return k, errNoKeyset
	}
	if p.work++; p.work > maxWork {
		return k, errWork
	}
	var items, keys []condition
	onRow := slices.Clone(b.Each)
	for _, term := range b.Terms {
		if refs, _ := term.Refs(); len(refs) > 1 || len(refs) == 1 && refs[0] != k.key {
			onRow = append(onRow, term)
			continue
		}
		if !k.key.Exact() && !treatsEqualsAlike(term) {
			return k, fmt.Errorf("%s may tell apart two spellings of one key", term)
		}
		c, err := t.term(term)
		if err != nil {
			return k, err
		}
		// To IN and EXISTS the key NULL has no items, whatever its rows hold.
		if !k.key.NotNull && term.Any(func(e *tree.Expr) bool { return e.Kind == tree.Member }) {
			if k.dropsNull = true; !rules.DropsNullKey(&tree.Block{Terms: b.Terms, Key: k.key}) {
				return k, fmt.Errorf("the key %s may be NULL", k.key.Name)
			}
		}
		keys = append(keys, c)
	}
	if len(onRow) > max(1, len(b.Each)) {
		return k, fmt.Errorf("several terms are about one row of %s, which a set cannot tell", t.src.Table.Name)
	}
	for _, term := range onRow {
		c, err := t.item(term)
		if err != nil {
			return k, err
		}
		items = append(items, c)
	}
	if keys != nil { // a key is in the set or it is not, though a term about it may be NULL
		all := and(keys...)
		all.filter = "(" + all.filter + ") IS TRUE"
		keys = []condition{all}
	}
	k.condition = and(append(items, keys...)...)
	if k.provisos = append(k.provisos, b.Provisos...); b.Each != nil {
		k.steps++
	}
	if b.Repeats && !k.dropsNull { // NULL would be the first id
		k.provisos = append(k.provisos, "(SELECT id IS NULL FROM "+p.call("bitmap_rows", ix.Argument, or(items...).filter)+") IS NOT 1")
	}
	// UNIQUE lets a pair with a NULL key repeat.
	k.distinct = b.Each == nil && rules.AtMostOne(t.src, b.Terms, k.key.Column) && (k.dropsNull || k.key.NotNull)
	return k, nil
}

// treatsEqualsAlike reports whether a condition on one column only compares it, in the column's own way.
func treatsEqualsAlike(e *tree.Expr) bool {
	switch e.Kind {
	case tree.And, tree.Or, tree.Not:
		return !slices.ContainsFunc(e.Args, func(arg *tree.Expr) bool { return !treatsEqualsAlike(arg) })
	case tree.Compare, tree.Between, tree.In, tree.InSelect, tree.Member:
		return !e.Collates() && !slices.ContainsFunc(e.Args, func(arg *tree.Expr) bool { return arg.Kind != tree.Column && !arg.Constant() })
	default:
		return e.Constant()
	}
}

// item translates a term that chooses rows of a junction table by one column.
func (t translator) item(term *tree.Expr) (condition, error) {
	if x, values := term.Equality(); x.Source == t.src && t.ix.Forms[x.Name] == schema.Junction {
		return t.items(x.Column, values), nil
	}
	if term.Kind != tree.Member || t.form(term.Args[0]) != schema.Junction {
		return condition{}, fmt.Errorf("%s does not choose items of the index %s", term, t.ix.Name)
	}
	c, err := t.list(term.Args[0].Ref, term.Block, nil)
	c.filter, c.onColumn, c.onSet, c.absent = schema.Quote(term.Args[0].Ref.Name)+" IN "+c.filter, true, true, false
	c.steps++
	return c, err
}

var errNoKeyset = errors.New("its result is not the keys of a junction index")

// keysetOf reads a query whose one result column is the keys of a keyset. It does not look at ORDER BY and LIMIT.
func (p *planner) keysetOf(q *tree.Query) (all keyset, err error) {
	for i, c := range q.Cores {
		if len(c.Results) != 1 || c.Opaque || c.Write || !p.readsJunction(c) {
			return all, errNoKeyset
		}
		set := q.Use == tree.AsList && q.Limit == nil || len(q.Cores) > 1 && q.Operators[len(q.Operators)-1] != "UNION ALL"
		b, err := rules.Keys(c, set)
		if err != nil {
			return all, err
		}
		table := b.Key.Source.Table
		at := slices.IndexFunc(table.Indexes, func(ix *schema.Index) bool { return ix.Junction && table.ID(ix) == b.Key.Column })
		if at < 0 {
			return all, errNoKeyset
		}
		k, err := p.keyset(b, table.Indexes[at])
		if err != nil {
			return all, err
		}
		k.distinct, k.sorted = c.Distinct || c.GroupBy != nil || k.distinct && !b.Set, len(c.GroupBy) == 1
		if k.filter == "" {
			return all, errNoKeyset
		}
		if i > 0 && !k.combine(all, q.Operators[i-1]) {
			return all, errNoKeyset
		}
		all = k
	}
	return all, nil
}

func (p *planner) readsJunction(c *tree.Core) bool {
	return slices.ContainsFunc(c.From, func(src *tree.Source) bool {
		return src.Query != nil || src.Indexed() && slices.ContainsFunc(src.Table.Indexes, func(ix *schema.Index) bool { return ix.Junction })
	})
}

// combine makes k the compound of a and k. To its operators, NULL is a key like any other.
func (k *keyset) combine(a keyset, operator string) bool {
	ok := a.ix == k.ix
	switch operator {
	case "INTERSECT":
		k.condition, k.dropsNull = and(a.condition, k.condition), a.dropsNull || k.dropsNull
	case "EXCEPT":
		ok = ok && (a.dropsNull || !k.dropsNull)
		k.condition, k.dropsNull = and(a.condition, not(k.condition)), a.dropsNull
	default:
		k.condition, ok = or(a.condition, k.condition), ok && a.dropsNull == k.dropsNull
	}
	k.distinct, k.presorted = operator != "UNION ALL", k.presorted || a.presorted
	k.sorted, k.key, k.inlined = k.distinct, a.key, append(k.inlined, a.inlined...)
	return ok
}

// countOfKeys returns SQL for the number of a keyset's keys.
func (p *planner) countOfKeys(k keyset) string {
	count := p.call("bitmap_count", indexMark, k.filter)
	if k.dropsNull { // NULL would be the first id
		return "(" + count + " - ((SELECT id IS NULL FROM " + p.call("bitmap_rows", indexMark, k.filter) + ") IS 1))"
	}
	return count
}

// junctionKeys turns a query for the keys of a junction table into bitmap_rows.
func (p *planner) junctionKeys(q *tree.Query) bool {
	if q.Use == tree.AsExists || q.HasWith() || p.exhausted() {
		return false
	}
	k, err := p.keysetOf(q)
	if err != nil {
		return q.Cores[0].Having != nil && !errors.Is(err, errNoKeyset) && p.decline("%v", err)
	}
	table := k.key.Source.Table
	if k.steps < 2 && slices.ContainsFunc(table.BTrees, func(b schema.BTree) bool {
		return b.Columns[0] != nil && k.ix.Forms[b.Columns[0].Name] != schema.Absent
	}) {
		return p.decline("a B-tree finds the keys of one item as quickly")
	}
	s := p.newSite(k.ix, &k.condition, true)
	if s == nil || !p.listsPay(s, k.condition, p.count(k.ix, "")) {
		return false
	}
	order, ok := p.keysetOrder(q, k)
	if !ok {
		return false
	}
	rows := p.call("bitmap_rows", indexMark, k.filter) + aliasMark
	var tests []string
	if k.dropsNull {
		tests = append(tests, "id IS NOT NULL")
	}
	if k.provisos != nil {
		proviso := strings.Join(k.provisos, " AND ")
		rows = "(SELECT id FROM " + rows + " WHERE " + strings.Join(append(tests, proviso), " AND ") +
			" UNION ALL SELECT * FROM (" + p.Copy(q.Body) + ") WHERE NOT (" + proviso + "))"
	} else if s.inlined = k.inlined; tests != nil {
		rows += " WHERE " + tests[0]
	}
	text := "SELECT " + typed("id", k.key) + " AS " + schema.Quote(q.Cores[0].Results[0].Name) + " FROM " + rows + order
	if q.Use == tree.AsList && p.hasPlainSubject(q, k.key) {
		text = "SELECT id FROM " + rows + order
	}
	if q.Limit == nil && q.Use == tree.AsTable {
		text += unflattened
	}
	s.edit(tree.Span{Start: q.Start, End: q.Sorted}, text)
	if q.Limit != nil && q.Offset == nil && q.Use == tree.AsTable { // or its LIMIT might follow the reader's sort
		s.edit(tree.Span{Start: q.End, End: q.End}, " OFFSET 0")
	}
	plan := p.try(s)
	return plan != nil && p.outerPlanHolds(q, s, plan) && p.accept(s, plan)
}

// unflattened ends a subquery that must stay one of its own.
const unflattened = " LIMIT -1 OFFSET 0"

// typed returns SQL for a value that takes on a column's declared type and
// affinity, by which drivers convert it and SQLite compares it. A subquery has
// the value of its first row, and the type of its last SELECT.
func typed(value string, r tree.Ref) string {
	return "(SELECT " + value + " UNION ALL SELECT " + schema.Quote(r.Name) + " FROM " + r.Source.Table.SQL() + " WHERE 0)"
}

// hasPlainSubject reports whether a query is the list of a term "column IN (...)"
// that compares with an id as it does with the key.
func (p *planner) hasPlainSubject(q *tree.Query, key tree.Ref) bool {
	return slices.ContainsFunc(q.Parent.Terms(), func(t *tree.Expr) bool {
		return t.Query == q && t.Args[0].Kind == tree.Column && schema.ComparesAsKey(t.Args[0].Ref.Column, key.Column)
	})
}

// keysetOrder returns the ORDER BY that the ids need, if they can be the query's very rows.
func (p *planner) keysetOrder(q *tree.Query, k keyset) (order string, ok bool) {
	if q.Use == tree.AsList && q.Limit == nil && k.key.Binary() {
		return "", true
	}
	switch {
	case !k.key.Exact():
		return "", p.decline("the key %s can have values that are equal but not identical", k.key.Name)
	case !k.distinct:
		return "", p.decline("a key of %s comes once for each matching row, and the schema does not make that one", k.key.Source.Table.Name)
	case len(q.OrderBy) > 1:
		return "", false
	case len(q.OrderBy) == 1:
		by := q.OrderBy[0]
		ascending := !by.Descending && by.Nulls == ""
		switch {
		case by.Bare().Identity() != q.Cores[0].Results[0].Identity() || !q.KeepsOrderBy() && !ascending:
			return "", false
		case q.KeepsOrderBy() && ascending && k.provisos == nil:
			return "", true
		case q.KeepsOrderBy():
			return " ORDER BY 1" + direction(by), true
		}
	}
	if !k.presorted && !slices.Contains(k.key.Source.Table.Descending, k.key.Column) && (k.sorted && p.groupsAscend(q) || p.isSortedByPlan(q)) {
		return "", true
	}
	return "", p.decline("SQLite gives the keys in another order; ORDER BY %s would allow the rewrite", k.key.Name)
}

// groupsAscend reports whether no table of a query has a B-tree that could give its groups in descending order.
func (p *planner) groupsAscend(q *tree.Query) bool {
	return !slices.ContainsFunc(q.Cores[0].From, func(src *tree.Source) bool { return src.Table == nil || src.Table.Descending != nil })
}

// isSortedByPlan reports whether the statement's plan would serve for ORDER BY 1 as it is.
// A plan words the sort of a DISTINCT as it does the mere dropping of repeats, so it may have neither.
func (p *planner) isSortedByPlan(q *tree.Query) bool {
	if q != p.Top || len(q.Cores) > 1 {
		return false
	}
	p.trustPlan(q.Cores[0])
	sorted, err := explain(p.s, p.Source(q.Body)+" ORDER BY 1")
	return !p.failed(err) && sameLoops(sorted.loops(), p.plan.loops()) && len(sorted.sorts()) == 0
}
