package match

// This file writes a grouping's keys and aggregates twice: for the index, and over its groups.

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/freqlite/freqlite/vtab/internal/planner/rules"
	"github.com/freqlite/freqlite/vtab/internal/planner/schema"
	"github.com/freqlite/freqlite/vtab/internal/planner/tree"
)

// use returns the name by which the statement reads one of the index's columns.
func (g *grouping) use(c groupColumn) string {
	g.columns = appendNew(g.columns, c)
	return g.alias + ".bitmap_c" + itoa(slices.Index(g.columns, c)+1)
}

// offerKey has the index compute a key that is an expression of one column, so that there
// are fewer groups. One with an affinity or a collation is left to the statement.
func (g *grouping) offerKey(key *tree.Expr) error {
	refs, _ := key.Refs()
	if key.Kind == tree.Column {
		return nil
	}
	_, held := g.expression(key)
	if affinity, _ := key.Affinity(); affinity == schema.None && !key.Collates() && key.Kind != tree.Unary && key.Only(g.src) && (held || len(refs) == 1) && !g.block.IsOuter(g.src) {
		if c, err := g.scalar(key, false); err == nil {
			g.cond.include(c)
			column := groupColumn{sql: c.filter, isKey: true}
			if !spelledOneWay(key) {
				column.loose = key
			}
			// A column has an affinity and a collation, and the result of a function has neither.
			g.whole[key.Identity()] = "coalesce(" + g.use(column) + ", NULL)"
			return nil
		}
	}
	if g.single = false; key.Collates() || key.Any(func(e *tree.Expr) bool { return e.Kind == tree.Cast && e.Collated() }) || !spelledOneWay(key) {
		return fmt.Errorf(manySpellings, key)
	}
	return nil
}

// spelledOneWay reports whether an expression never gives both an integer and the REAL that equals it.
func spelledOneWay(e *tree.Expr) bool { return numbersOf(e) != integers|reals }

// numbers is a set of the types of number.
type numbers uint8

const (
	integers numbers = 1 << iota
	reals
)

// numbersOf returns those that an expression may give.
func numbersOf(e *tree.Expr) (kinds numbers) {
	var results []*tree.Expr
	switch {
	case e.Kind == tree.Literal:
		if _, err := strconv.ParseInt(e.Op, 10, 64); err == nil {
			return integers
		} else if e.Op == "NULL" || strings.HasSuffix(e.Op, "'") {
			return 0
		}
		return integers | reals
	case e.Kind == tree.Column && e.Ref.Affinity == schema.Text, e.Kind == tree.Cast && schema.AffinityOf(e.Op) != schema.Numeric, givesText(e):
		return 0
	case e.Kind == tree.Cast && schema.IsAmong(e.Op, "INTEGER", "INT", "BIGINT"), tree.And <= e.Kind && e.Kind <= tree.Like && e.Op != "REGEXP", e.Kind == tree.Call && e.Op == "length":
		return integers
	case e.Kind == tree.Cast && schema.IsAmong(e.Op, "REAL", "FLOAT", "DOUBLE"), e.Kind == tree.Call && e.Op == "round":
		return reals
	case e.Kind == tree.Case:
		for i, word := range strings.Split(e.Op, ",") {
			if word == " THEN " || word == " ELSE " {
				results = append(results, e.Args[i])
			}
		}
	case e.Kind != tree.Call:
		return integers | reals
	case e.Op == "iif":
		results = e.Args[1:]
	case e.Op == "replace": // which gives its first argument as it is, for an empty pattern
		results = e.Args[:1]
	case e.Op == "coalesce", e.Op == "ifnull", e.Op == "nullif":
		results = e.Args
	default:
		return integers | reals
	}
	for _, result := range results {
		kinds |= numbersOf(result)
	}
	return kinds
}

// exactAlone is spelledOneWay for an expression that is no branch of another. A numeric column then counts too.
func exactAlone(e *tree.Expr) bool { return e.Kind == tree.Column && e.Ref.Exact() || spelledOneWay(e) }

// column returns a column as the rewritten core reads it. One of the index's table becomes a key.
func (g *grouping) column(r tree.Ref) (string, error) {
	switch {
	case r.Source == g.src && g.ix.Junction:
		return g.itemKey(r)
	case r.Source == g.src:
		name, err := g.name(r)
		if err == nil && r == g.subject {
			err = fmt.Errorf("it needs %s of each row", r.Name)
		}
		if err == nil {
			err = g.checkKey(r.Name, !r.Exact())
		}
		return g.use(groupColumn{sql: name, origin: r, isKey: true}), err
	case r.Source == g.elements:
		return g.elementKey(r)
	case g.maps[r.Source] != nil:
		return g.mappedKey(r)
	case g.block.Has(r.Source):
		return g.aliasOf(r.Source) + "." + schema.Quote(r.Name), nil
	}
	return g.outerColumn(r)
}

func (g *grouping) checkKey(column string, inexact bool) error {
	if inexact {
		g.cond.needs = appendNew(g.cond.needs, quality(g.ix, column, "one spelling"))
	}
	few := quality(g.ix, column, "few values")
	if g.advice = appendNew(g.advice, few); !g.holds(few.sql) && !g.cond.match {
		return errors.New(few.otherwise)
	}
	return nil
}

// itemKey groups a junction table by its items. The index counts keys, which are
// the rows if each pair is unique, and it has no group for the item NULL.
func (g *grouping) itemKey(r tree.Ref) (string, error) {
	b := g.block
	withoutNull := r.NotNull || slices.ContainsFunc(slices.Concat(b.Terms, b.Outer[g.src]), func(t *tree.Expr) bool {
		return rules.RejectsNull(t, func(other tree.Ref) bool { return other == r })
	})
	switch {
	case g.ix.Forms[r.Name] == schema.Absent || g.item.Source != nil && g.item != r:
		return "", fmt.Errorf("it needs %s of each row of %s", r.Name, g.src.Table.Name)
	case !withoutNull || !g.subject.NotNull || !r.Exact():
		return "", fmt.Errorf("%s and %s are not both NOT NULL, typed and BINARY", g.subject.Name, r.Name)
	}
	g.item = r
	return g.use(groupColumn{sql: schema.Quote(r.Name), origin: r, isKey: true}), nil
}

const losesSubtype = "%s may be JSON, which the index would give to a function as a string"

// print writes an output over the index's groups.
func (g *grouping) print(e *tree.Expr) (sql string, err error) {
	switch {
	case e.IsAggregate():
		sql, err = g.aggregate(e)
	case e.Kind == tree.Column:
		if sql, err = g.column(e.Ref); g.c.GroupBy != nil && !e.Ref.Generated {
			return sql, err // a column loses its subtype as SQLite sorts the rows
		}
	case len(g.whole) > 0 && e.Kind != tree.Literal:
		sql = g.whole[cmp.Or(g.twins[e.Identity()], e.Identity())]
	}
	if sql != "" && e.ShowsSubtype() {
		return "", fmt.Errorf(losesSubtype, e)
	}
	return sql, err
}

// counted returns the filter of the rows that a count counts, if it is a plain count of rows.
func (g *grouping) counted(e *tree.Expr) (terms []*tree.Expr, ok bool) {
	if e.Op != "count" {
		return nil, false
	}
	terms = tree.Conjuncts(e.Filter)
	if len(e.Args) == 0 || e.Args[0].Kind == tree.Literal {
		return terms, !e.Distinct && (len(e.Args) == 0 || e.Args[0].Op != "NULL")
	}
	r := e.Args[0].Ref
	switch {
	case r.Source == nil || r.Source != g.src && (!g.block.NotNull(r) || g.block.IsOuter(g.src) || e.Distinct):
		return nil, false
	case e.Distinct: // where no row of the table comes twice in a group
		return terms, (r == g.subject && g.ix.Junction || identifies(r) && !g.ix.Junction) && g.oncePerGroup()
	case r.NotNull || g.ix.Junction && r == g.subject && g.keys == nil:
		return terms, true
	}
	return append(terms, &tree.Expr{Kind: tree.Compare, Op: "IS NOT", Args: []*tree.Expr{e.Args[0], {Kind: tree.Literal, Op: "NULL"}}}), !g.ix.Junction
}

// oncePerGroup reports whether an id is in one of the index's groups at most, for each of the statement's.
func (g *grouping) oncePerGroup() bool {
	if g.groupsAreParents() {
		return true
	}
	if g.ix.Junction && g.keys == nil || g.elements == nil && !g.ix.Junction {
		return !slices.ContainsFunc(g.block.Sources, func(src *tree.Source) bool { return src != g.src && (src.Table == nil || g.block.IsOuter(g.src)) })
	}
	return len(g.block.Sources) == 1 && slices.ContainsFunc(g.keys, func(key *tree.Expr) bool {
		return key.Kind == tree.Column && (key.Ref.Source == g.elements || g.ix.Junction && key.Ref != g.subject)
	})
}

// groupsAreParents reports whether each group is one row of the only other table, which joins one value of a column.
func (g *grouping) groupsAreParents() bool {
	b := g.block
	return len(b.Sources) == 2 && g.elements == nil && slices.ContainsFunc(slices.Concat(b.Terms, b.Outer[g.src]), func(t *tree.Expr) bool {
		own, other, ok := t.JoinsTo(g.src)
		return ok && own != g.subject && b.Has(other.Source) && slices.Contains(g.settled, other.Source) && schema.ComparesAsKey(own.Column, other.Column)
	})
}

func (g *grouping) onlyCounts() bool {
	return g.elements == nil && !slices.ContainsFunc(aggregatesIn(g.block.Outputs), func(e *tree.Expr) bool { _, ok := g.counted(e); return !ok })
}

// printCount writes an output of a core that needs nothing but bitmap_count.
func (g *grouping) printCount(e *tree.Expr) (string, error) {
	if e.Kind == tree.Column {
		return g.outerColumn(e.Ref)
	} else if !e.IsAggregate() {
		return "", nil
	}
	terms, _ := g.counted(e)
	if g.keyset != nil {
		k := *g.keyset
		if k.filter = g.cond.filter; terms != nil || !e.Distinct && !k.distinct {
			return "", fmt.Errorf("a key of %s counts once for each matching row, and the schema does not make that one", g.src.Table.Name)
		}
		k.dropsNull = k.dropsNull || len(e.Args) > 0 && e.Args[0].Ref == k.key && !k.key.NotNull
		return g.countOfKeys(k), nil
	}
	c, err := g.all(g.asSets(terms))
	g.cond.include(c)
	return g.call("bitmap_count", indexMark, and(condition{filter: g.cond.filter}, c).filter), err
}

func (g *grouping) asSets(terms []*tree.Expr) []*tree.Expr {
	list := make([]*tree.Expr, len(terms))
	for i, t := range terms {
		list[i] = rules.Sets(g.block, t, true)
	}
	return list
}

// part returns the statement's name for an aggregate that the index computes.
func (g *grouping) part(function, argument string, filter []*tree.Expr) (string, error) {
	sql := function + "(" + argument + ")"
	if filter != nil && g.ix.Junction {
		return "", errors.New("it filters an aggregate of a junction table")
	} else if filter != nil {
		c, err := g.all(g.asSets(filter))
		if g.cond.include(c); err != nil {
			return "", err
		}
		sql += " FILTER (WHERE " + c.filter + ")"
	}
	return g.use(groupColumn{sql: sql}), nil
}

// aggregate writes an aggregate as one over the index's partial results.
func (g *grouping) aggregate(e *tree.Expr) (string, error) {
	outer := g.block.IsOuter(g.src)
	// An aggregate of the table's column passes over the row of NULLs, whatever its filter says.
	ofColumn := len(e.Args) > 0 && e.Args[0].Kind == tree.Column
	if outer && (e.Filter != nil && (!ofColumn || e.Args[0].Ref.Source != g.src) || len(e.Args) > 0 && !ofColumn && e.Args[0].Kind != tree.Literal) {
		return "", fmt.Errorf("%s may count the NULLs of an outer join", e)
	}
	if terms, ok := g.counted(e); ok {
		g.countsRows, g.countsIDs = g.countsRows || !e.Distinct, g.countsIDs || e.Distinct
		n, err := g.part("count", "*", terms)
		if outer && (len(e.Args) == 0 || e.Args[0].Kind == tree.Literal) {
			n = "coalesce(" + n + ", 1)"
		}
		return g.sumOfCounts(n), err
	}
	if len(e.Args) == 0 {
		return "", fmt.Errorf("%s is not understood", e)
	}
	arg := e.Args[0]
	extreme := e.Op == "min" || e.Op == "max"
	if refs, _ := arg.Refs(); (extreme || e.Distinct) && e.Filter == nil && refs != nil && arg.Steady() && (!arg.Only(g.src) || g.ix.Junction || e.Distinct && !g.single || arg.Collates() || collated(refs)) {
		// Repeats do not matter to it, so it may stay as it is, over keys.
		return g.kept(e, refs)
	}
	if g.ix.Junction || g.elements != nil && !g.lengthsAgree() || e.Distinct && !g.single || outer && arg.Kind != tree.Column {
		return "", fmt.Errorf("the index %s cannot give %s", g.ix.Name, e)
	}
	if refs, _ := arg.Refs(); (extreme || e.Distinct) && (arg.Collates() || collated(refs) || !g.single && arg.Kind == tree.Column && !arg.Ref.Exact()) {
		return "", fmt.Errorf("%s compares under a collation", e)
	}
	if extreme && !exactAlone(arg) {
		g.looseExtreme = arg
	}
	return g.overParts(e)
}

// overParts has the index compute an aggregate of an expression, and writes the one that combines its results.
func (g *grouping) overParts(e *tree.Expr) (string, error) {
	argument, err := g.measure(e.Args[0])
	if err != nil {
		return "", err
	}
	if e.Distinct {
		argument, g.needsSingle = "DISTINCT "+argument, true
	}
	filter := tree.Conjuncts(e.Filter)
	if e.Op == "avg" && !g.single {
		total, _ := g.part("total", argument, filter)
		n, err := g.part("count", argument, filter)
		return "(total(" + total + ") / sum(" + n + "))", err
	}
	name, err := g.part(e.Op, argument, filter)
	switch e.Op {
	case "count":
		return g.sumOfCounts(name), err
	case "avg":
		g.needsSingle = true
		return "min(" + name + ")", err
	}
	return e.Op + "(" + name + ")", err
}

func collated(refs []tree.Ref) bool {
	return slices.ContainsFunc(refs, func(r tree.Ref) bool { return !r.Binary() })
}

func (g *grouping) sumOfCounts(n string) string {
	if g.c.GroupBy == nil || g.block.IsOuter(g.src) {
		return "coalesce(sum(" + n + "), 0)"
	}
	return "sum(" + n + ")"
}

// kept writes min, max or an aggregate of distinct values as it is, with its columns as keys.
func (g *grouping) kept(e *tree.Expr, refs []tree.Ref) (string, error) {
	if e.Op != "count" && (e.Distinct && e.Op != "min" && e.Op != "max" || e.Args[0].Collates() || slices.ContainsFunc(refs, func(r tree.Ref) bool { return r.Source != g.src && !r.Exact() })) ||
		slices.ContainsFunc(refs, func(r tree.Ref) bool {
			return !g.block.Has(r.Source) && r.Source != g.elements && g.maps[r.Source] == nil
		}) {
		return "", fmt.Errorf("%s may depend on the order of the rows", e)
	}
	if e.Op != "count" && e.Args[0].Kind != tree.Column || e.Args[0].Any((*tree.Expr).ShowsSubtype) {
		return "", fmt.Errorf("the index %s cannot give %s", g.ix.Name, e)
	}
	g.split = true
	arg, err := g.printer(&g.cond, g.column).Print(e.Args[0])
	if e.Distinct {
		arg = "DISTINCT " + arg
	}
	return e.Op + "(" + arg + ")", err
}

// measure translates an aggregate's argument: an expression, a condition, or a CASE over conditions.
func (g *grouping) measure(e *tree.Expr) (string, error) {
	c, err := g.scalar(e, false)
	switch {
	case err == nil:
	case e.Kind == tree.And || e.Kind == tree.Or || e.Kind == tree.Not:
		if !hasSubquery(e) {
			c, err = g.term(e)
		}
	case e.Kind == tree.Case && strings.HasPrefix(e.Op, "CASE WHEN"):
		c, err = condition{}, nil
		for i, word := range strings.Split(e.Op, ",") {
			translate := func(e *tree.Expr) (condition, error) { return g.scalar(e, false) }
			if strings.HasSuffix(word, "WHEN ") {
				translate = func(e *tree.Expr) (condition, error) { return g.term(rules.Sets(g.block, e, true)) }
			}
			part, failure := translate(e.Args[i])
			c.include(part)
			if c.filter += word + part.filter; err == nil {
				err = failure
			}
		}
		c.filter += " END"
	}
	g.cond.include(c)
	return c.filter, err
}
