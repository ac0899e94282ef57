package match

// Aggregates: the index groups one table's rows first, and the statement groups those groups.
//
//	SELECT f.title, count(*) FROM t JOIN f ON f.id = t.f_id GROUP BY f.id
//	=>  SELECT f.title, sum(n) FROM (t's count n for each f_id) JOIN f ON f.id = f_id GROUP BY f.id
//
// Whatever else reads a column of the table makes that column a key of the first
// grouping, so all rows of one group join and compare alike. The statement keeps its
// GROUP BY, HAVING, ORDER BY and LIMIT, so SQLite orders ties as before. It would not
// be sound for a column outside the GROUP BY, whose value is that of some row.

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/internal/planner/rules"
	"github.com/freqlite/freqlite/vtab/internal/planner/schema"
	"github.com/freqlite/freqlite/vtab/internal/planner/tree"
)

// A grouping is one way for an index to answer a core's aggregates.
type grouping struct {
	translator
	c     *tree.Core
	block *tree.Block
	alias string
	cond  condition
	keys  []*tree.Expr // the statement's: of GROUP BY, or the results of a DISTINCT
	// whole has, by identity, those keys that the index computes.
	whole map[string]string
	twins map[string]string // the identity of the key that an output repeats, by its own
	// columns is what the index gives: keys, and then aggregates.
	columns []groupColumn
	advice  []need
	own     []*tree.Expr   // the terms that the filter stands for
	settled []*tree.Source // those of which a group has one row

	single      bool // each of the statement's groups is one of the index's, unless split
	split       bool // an aggregate has added keys
	needsSingle bool // an aggregate cannot be put together from parts
	countsRows  bool
	countsIDs   bool // as count(DISTINCT id) does
	correlated  bool
	// looseExtreme is the argument of a min or a max that is not spelled one way.
	looseExtreme *tree.Expr

	keyset   *keyset  // of a junction index
	byKeys   bool     // it has the terms on items too
	item     tree.Ref // its column that is a key
	maps     map[*tree.Source]*keyMap
	mapped   []*tree.Expr // the terms that their joins stand for
	elements *tree.Source // the json_each whose values are the items of array
	element  *tree.Expr   // its value
	array    tree.Ref
}

type groupColumn struct {
	sql    string   // in the index's terms
	origin tree.Ref // the column whose type it has, if any
	isKey  bool
	loose  *tree.Expr // the key that it computes, if that is not spelled one way
}

// aggregates rewrites a core that has aggregates, GROUP BY or DISTINCT.
func (p *planner) aggregates(c *tree.Core) bool {
	found := aggregatesIn(c.Outputs())
	if c.Write || c.Windows || c.Open || c.From == nil || found == nil && c.GroupBy == nil && !c.Distinct || p.exhausted() {
		return false
	}
	flat, err := rules.Flatten(c)
	if err != nil {
		return p.decline("%v", err)
	}
	repeatsMatter := slices.ContainsFunc(found, func(e *tree.Expr) bool { return !e.Distinct && e.Op != "min" && e.Op != "max" })
	var obstacle error
	for _, set := range []bool{false, true} {
		for _, root := range flat.Sources {
			if !root.Indexed() || set && repeatsMatter {
				continue
			}
			b := flat.Clone()
			b.Set = set
			rules.Reduce(b, root)
			for _, ix := range root.Table.Indexes {
				g := &grouping{translator: p.translator(root, ix), c: c, block: b.Clone(), alias: "bitmap_" + itoa(len(p.sites)+1), whole: map[string]string{}, twins: map[string]string{}}
				edits, err := g.write()
				if err == nil && g.settle(edits) {
					return true
				}
				if err != nil && (obstacle == nil || errors.Is(obstacle, errMultiplies) || root.Core == c && len(b.Sources) == 1 && !ix.Junction) {
					obstacle = err
				}
			}
		}
	}
	if obstacle != nil {
		p.decline("%v", obstacle)
	}
	return false
}

func aggregatesIn(list []*tree.Expr) (found []*tree.Expr) {
	for _, e := range list {
		e.Walk(func(e *tree.Expr) {
			if e.IsAggregate() {
				found = append(found, e)
			}
		})
	}
	return found
}

const manySpellings = "%s may have values that are equal but not identical, and SQLite shows the one it meets first"

var errMultiplies = errors.New("may give several rows for one of another table, and no unique key says otherwise")

// write returns the core's edits, or what stands in their way.
func (g *grouping) write() (*site, error) {
	c, b := g.c, g.block
	for _, key := range c.GroupBy {
		g.keys = append(g.keys, b.Inline(key))
	}
	if c.GroupBy == nil && aggregatesIn(b.Outputs) == nil {
		g.keys = b.Outputs[:len(c.Results)]
	}
	if c.GroupBy == nil && seeksExtreme(b.Outputs) {
		return nil, errors.New("SQLite finds a least or greatest value through a B-tree")
	}
	if err := errors.Join(g.checkJoins(), g.checkBare(), g.checkHaving()); err != nil {
		return nil, err
	}
	g.mapLookups()
	rest, err := g.filter()
	if err != nil {
		return nil, err
	}
	// A term that SQLite moves down to the groups meets those that the rest, or a B-tree, would drop.
	if g.single = len(b.Sources) == 1 && rest == nil; !g.single || g.src.Table.BTrees != nil {
		pushed := g.pushed()
		if i := slices.IndexFunc(pushed, (*tree.Expr).MayRaise); i >= 0 {
			return nil, fmt.Errorf("%s can fail on a group that SQLite's own way would skip", pushed[i])
		}
	}
	for _, key := range g.keys {
		if err := g.offerKey(key); err != nil {
			return nil, err
		}
	}
	s := &site{}
	if g.keys == nil && g.single && c.End == c.Tables.End && c.Query.OrderBy == nil && g.onlyCounts() {
		s.edit(c.Tables, "")
		return s, g.reprint(s, c, b, g.printCount, false)
	}
	if err := g.reprint(s, c, b, g.print, true); err != nil {
		return nil, err
	}
	from, err := g.from(rest)
	s.edit(c.Tables, from)
	return s, err
}

// checkJoins sees that the index's table is the one with many rows: the others are lookups, or are what it is LEFT JOINed to.
func (g *grouping) checkJoins() error {
	b := g.block
	roots := []*tree.Source{g.src}
	if b.IsOuter(g.src) {
		roots = b.Sources[:slices.Index(b.Sources, g.src)+1]
	}
	lookups := rules.Lookups(b, roots...)
	for _, src := range b.Sources {
		switch {
		case src == g.src:
		case src.IsJSONEach() && !b.IsOuter(g.src):
			g.offerElements(src)
		case src.Table == nil:
			return fmt.Errorf("it joins %s, which is not a table or a plain subquery", cmp.Or(src.Alias, "a subquery"))
		case slices.Contains(roots, src):
			if looksUpRow(b.Terms, src) {
				return fmt.Errorf(findsOwnWay, src.Alias)
			}
		case !slices.Contains(lookups, src):
			return fmt.Errorf("%s %w", src.Alias, errMultiplies)
		}
	}
	if g.elements != nil {
		b.Remove(g.elements)
	}
	return nil
}

func looksUpRow(terms []*tree.Expr, src *tree.Source) bool {
	return slices.ContainsFunc(terms, func(t *tree.Expr) bool {
		x, _ := t.Equality()
		return x.Source == src && src.Table.IsUnique(x.Column)
	})
}

// checkBare sees that each output has one value for a group.
func (g *grouping) checkBare() error {
	b, grouped := g.block, map[string]bool{}
	var fixed []tree.Ref
	for _, key := range g.keys {
		if grouped[key.Identity()] = true; key.Constant() || !key.Steady() {
			return fmt.Errorf("it groups by %s, which is a constant or has an unknown function", key)
		}
		if key.Kind == tree.Column && (key.Ref.NotNull || slices.ContainsFunc(b.Terms, func(t *tree.Expr) bool {
			return rules.RejectsNull(t, func(r tree.Ref) bool { return r == key.Ref })
		})) {
			fixed = append(fixed, key.Ref)
		}
	}
	if g.c.GroupBy != nil {
		g.settled = determined(b.Sources, b.Terms, fixed)
	}
	if slices.Contains(g.settled, g.src) {
		return fmt.Errorf("each group is one row of %s", g.src.Table.Name)
	}
	for _, key := range g.keys { // the index's own columns are seen to as they become keys
		refs, _ := key.Refs()
		if slices.ContainsFunc(refs, func(r tree.Ref) bool {
			return r.Source != g.src && r.Source != g.elements && !r.Exact() && !slices.Contains(g.settled, r.Source) && (r.Source.Table == nil || !r.Source.Table.IsUnique(r.Column))
		}) {
			return fmt.Errorf(manySpellings, key)
		}
	}
	var check func(e *tree.Expr) error
	check = func(e *tree.Expr) error {
		switch {
		case e.IsAggregate() || e.Kind == tree.Literal || grouped[e.Identity()] || g.repeatsKey(e):
			return nil
		case e.Kind == tree.Window, e.Kind == tree.Unknown, e.Kind == tree.Call && !e.IsScalarCall(), e.IsMatch():
			return fmt.Errorf("the index has no aggregate or function such as %s", e)
		case e.Kind == tree.Column && (b.Has(e.Ref.Source) || e.Ref.Source == g.elements) && !slices.Contains(g.settled, e.Ref.Source):
			return fmt.Errorf("%s is neither grouped by nor aggregated, so SQLite takes it from some row", e)
		}
		for _, arg := range e.Args {
			if err := check(arg); err != nil {
				return err
			}
		}
		return nil
	}
	for _, e := range b.Outputs {
		if err := check(e); err != nil {
			return err
		}
		if (!e.IsAggregate() || g.c != g.Top.Only()) && slices.ContainsFunc(aggregatesIn([]*tree.Expr{e}), (*tree.Expr).Collates) {
			return fmt.Errorf("%s takes a COLLATE from inside an aggregate", e)
		}
	}
	return nil
}

// repeatsKey reports whether an output is a key again, with parameters of its own, which must then have the key's values.
func (g *grouping) repeatsKey(e *tree.Expr) bool {
	for i := 0; i < len(g.keys) && g.checksLater && len(e.Args) > 0; i++ {
		if provisos, ok := e.Unify(g.keys[i], func(a, b tree.Ref) bool { return a == b }); ok {
			g.cond.provisos, g.twins[e.Identity()] = append(g.cond.provisos, provisos...), g.keys[i].Identity()
			return true
		}
	}
	return false
}

// filter translates the terms on the index's table alone, and returns the others of the WHERE.
func (g *grouping) filter() (rest []*tree.Expr, err error) {
	b := g.block
	var own []*tree.Expr
	// A junction index can count the keys that have an item. Rows that are more than that, it counts by item.
	g.byKeys = g.ix.Junction && g.keys == nil && len(b.Sources) == 1 && (b.Set || rules.AtMostOne(g.src, b.Terms, g.subject.Column)) &&
		!slices.ContainsFunc(b.Terms, func(t *tree.Expr) bool { return !t.Only(g.src) })
	isOwn := func(t *tree.Expr) bool {
		return t.Only(g.src) && (!g.ix.Junction || g.byKeys || onlyReads(t, g.subject))
	}
	if on, outer := b.Outer[g.src]; outer {
		own, rest = slices.DeleteFunc(slices.Clone(on), func(t *tree.Expr) bool { return !isOwn(t) }), b.Terms
		b.Outer[g.src] = slices.DeleteFunc(slices.Clone(on), isOwn)
	} else {
		own = slices.DeleteFunc(slices.Clone(b.Terms), func(t *tree.Expr) bool { return !isOwn(t) })
		rest = slices.DeleteFunc(slices.Clone(b.Terms), isOwn)
	}
	if len(rest) == 0 {
		rest = nil
	}
	var cond condition
	if g.ix.Junction {
		var k keyset
		k, err = g.planner.keyset(&tree.Block{Sources: []*tree.Source{g.src}, Terms: own}, g.ix)
		cond, g.keyset = k.condition, &k
	} else {
		cond, err = g.all(own)
	}
	g.cond, g.own = and(cond, g.cond), slices.Concat(own, g.mapped)
	return rest, err
}

func onlyReads(e *tree.Expr, r tree.Ref) bool {
	refs, known := e.Refs()
	return known && !slices.ContainsFunc(refs, func(other tree.Ref) bool { return other != r })
}

// from returns the core's FROM and WHERE, with a placeholder for the index's groups.
func (g *grouping) from(rest []*tree.Expr) (string, error) {
	b := g.block
	var err error
	printer := g.printer(&g.cond, g.column)
	conditions := func(word string, terms []*tree.Expr) string {
		list := make([]string, len(terms))
		for i, t := range terms {
			sql, failure := printer.Operand(t)
			if !t.Steady() || t.CanFail() {
				failure = fmt.Errorf("%s must be evaluated for each row", t)
			} else if g.misleadsSQLite(t) {
				failure = fmt.Errorf(misleads, t)
			}
			if list[i] = sql; err == nil {
				err = failure
			}
		}
		if len(list) == 0 {
			return ""
		}
		return word + strings.Join(list, " AND ")
	}
	sources := b.Sources
	if !b.IsOuter(g.src) { // with the groups outermost, SQLite reads them once, and sorts
		sources = append([]*tree.Source{g.src}, slices.DeleteFunc(slices.Clone(sources), func(src *tree.Source) bool { return src == g.src })...)
	}
	var sql strings.Builder
	for i, src := range sources {
		switch {
		case i == 0:
			sql.WriteString("FROM ")
		case b.IsOuter(src):
			sql.WriteString(" LEFT JOIN ")
		case sources[0] == g.src && len(sources) == 2:
			sql.WriteString(" CROSS JOIN ")
		default:
			sql.WriteString(" JOIN ")
		}
		switch {
		case src == g.src:
			sql.WriteString(groupsMark + " AS " + g.alias)
		case src.Table != nil:
			sql.WriteString(src.Table.SQL() + " AS " + g.aliasOf(src))
		default:
			args := make([]*tree.Expr, len(src.Args))
			for i, arg := range src.Args {
				args[i] = b.Inline(arg)
			}
			if len(args) != 1 {
				return "", errors.New("it reads a path within a JSON column")
			}
			sql.WriteString("json_each(" + conditions("", args) + ") AS " + g.aliasOf(src))
		}
		sql.WriteString(conditions(" ON ", b.Outer[src]))
	}
	return sql.String() + conditions(" WHERE ", rest), err
}

// pushed returns the terms that SQLite may move into the core's WHERE, from HAVING and from the queries that read it, and the keys that they can stand for.
func (g *grouping) pushed() (list []*tree.Expr) {
	for _, t := range havingOfRows(g.c) {
		list = append(list, g.block.Inline(t))
	}
	g.eachCore(func(c *tree.Core) {
		reads := g.c.Query.Use == tree.AsTable && c != g.c && readsSubquery(c)
		if reads && (c.Terms() != nil || c.Having != nil) {
			list = slices.Concat(list, c.Terms(), tree.Conjuncts(c.Having), g.keys)
		}
	})
	return list
}

const misleads = "%s takes different values for equal, which an older SQLite may overlook in a subquery"

// checkHaving sees to the terms that SQLite may move from HAVING to WHERE.
func (g *grouping) checkHaving() error {
	for _, t := range tree.Conjuncts(g.c.Having) {
		if g.misleadsSQLite(g.block.Inline(t)) {
			return fmt.Errorf(misleads, t)
		}
	}
	return nil
}

// misleadsSQLite reports whether SQLite 3.40 may go wrong with a term over the groups. It hashes text
// by its length, whatever the collation, and drops a sort by text that equals an outer query's number.
func (g *grouping) misleadsSQLite(t *tree.Expr) bool {
	own, other, joins := t.JoinsTo(g.src)
	return joins && !g.block.Has(other.Source) && own.Affinity == schema.Text && other.Affinity == schema.Numeric || t.Any(func(e *tree.Expr) bool {
		return e.Kind == tree.Column && e.Collated() && e.Ref.Collation != "NOCASE" || e.Kind == tree.Collate && !schema.IsAmong(e.Op, "BINARY", "NOCASE")
	})
}

func (g *grouping) aliasOf(src *tree.Source) string { return aliasIn(g.block, g.c, g.alias, src) }

// aliasIn returns what a rewritten core calls one of its block's tables, which may come from a view or a subquery.
func aliasIn(b *tree.Block, c *tree.Core, site string, src *tree.Source) string {
	if src.Core == c {
		return schema.Quote(src.Alias)
	}
	return site + "_" + itoa(slices.Index(b.Sources, src))
}
