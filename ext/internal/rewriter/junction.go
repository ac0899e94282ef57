package rewriter

import (
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/sqlexpr"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// A keyset is the keys of a junction index whose sets meet a condition.
type keyset struct {
	condition
	table     *table
	ix        *index
	key       *column
	dropsNull bool // the key NULL is left out, even if its set meets the condition
	distinct  bool // the query gives each key once
	sorted    bool // and in ascending order, whatever its plan
	steps     int  // the lookups of items that the query makes
}

// A junctionReader reads one core over a junction table.
type junctionReader struct {
	*planner
	c *core
	keyset
	items map[*source]itemTest
	links map[*source]*source // towards one source, among those joined on the key
	parts []condition
}

// An itemTest keeps the rows of one source whose column has one of some values.
type itemTest struct {
	*column
	values []string
}

// keysOf reads a core whose rows all come from the keys of a keyset. It skips
// one term, if given, and does not look at the result columns.
func (p *planner) keysOf(c *core, skip *term) (keyset, bool) {
	if c.opaque || c.write || len(c.from) == 0 || isEmpty(c.tail) || !c.from[0].indexed() {
		return keyset{}, false
	}
	t := c.from[0].table
	for _, ix := range t.indexes {
		if !ix.junction {
			continue
		}
		r := junctionReader{
			planner: p, c: c, keyset: keyset{table: t, ix: ix, key: t.column(ix.key)},
			items: map[*source]itemTest{}, links: map[*source]*source{},
		}
		if r.joins() && r.conditions(skip) && r.grouping() {
			r.condition = and(r.parts...)
			r.dropsNull = r.dropsNull && !r.key.notNull
			return r.keyset, len(r.parts) > 0
		}
	}
	return keyset{}, false
}

func (r *junctionReader) isKey(e *sqlexpr.Expr) bool { return r.resolve(r.c, e).column == r.key }

func (r *junctionReader) root(src *source) *source {
	for r.links[src] != nil {
		src = r.links[src]
	}
	return src
}

func (r *junctionReader) link(a, b *source) {
	if a, b = r.root(a), r.root(b); a != b {
		r.links[a] = b
	}
	r.dropsNull = true
}

// joins checks that the core joins the junction table only to itself.
func (r *junctionReader) joins() bool {
	for _, src := range r.c.from {
		if src.table != r.table || src.hinted || src.outer || src.natural || len(src.using) > 1 {
			return false
		}
		if len(src.using) == 1 {
			if !sqltoken.EqualNames(src.using[0], r.key.name) {
				return false
			}
			r.link(src, r.c.from[0])
		}
	}
	return true
}

func (r *junctionReader) conditions(skip *term) bool {
	var members []condition
	for _, t := range r.terms(r.c) {
		if t == skip {
			continue
		}
		if t.Kind == sqlexpr.Compare && t.Op == "=" && r.isKey(t.Args[0]) && r.isKey(t.Args[1]) {
			r.link(r.resolve(r.c, t.Args[0]).src, r.resolve(r.c, t.Args[1]).src)
			continue
		}
		if src, test, ok := r.itemTest(r.c, t.Expr, r.ix); ok {
			if _, twice := r.items[src]; twice {
				return false // both are about one row, which a set cannot tell
			}
			r.items[src] = test
			continue
		}
		m := membership{planner: r.planner, c: r.c}
		c, ok := translate(t.Expr, m.leaf)
		if !ok || m.ix != r.ix || m.subject.column != r.key {
			return false
		}
		members, r.steps = append(members, c), r.steps+m.steps
	}
	if len(members) > 0 {
		// To IN and EXISTS the key NULL has no items, whatever its rows hold.
		all := and(members...)
		if all.absent && !r.key.notNull {
			return false
		}
		r.parts, r.dropsNull = append(r.parts, all), true
	}
	return len(r.links) == len(r.c.from)-1
}

// itemTest recognizes "item = a" and "item IN (a, b)" on a column of a junction index.
func (p *planner) itemTest(c *core, e *sqlexpr.Expr, ix *index) (*source, itemTest, bool) {
	var item ref
	values, ok := p.equalsAny(e, func(e *sqlexpr.Expr) bool {
		r := p.resolve(c, e)
		if item.src == nil && r.src != nil && slices.Contains(r.src.table.indexes, ix) && ix.kinds[r.name] == kindJunction {
			item = r
		}
		return r.src != nil && r == item
	})
	return item.src, itemTest{item.column, values}, ok
}

// grouping adds the tests of items, as GROUP BY and HAVING make them count.
func (r *junctionReader) grouping() bool {
	c := r.c
	if c.groupBy != nil {
		if key, _ := r.sortKey(c, c.groupBy[0], false); len(c.groupBy) > 1 || !r.isKey(key) {
			return false
		}
		r.distinct, r.sorted = true, true
	}
	if !isEmpty(c.having) {
		return c.groupBy != nil && len(c.from) == 1 && r.having(r.items[c.from[0]])
	}
	once := true
	var tests []condition
	for _, src := range c.from {
		test, ok := r.items[src]
		if ok {
			tests, r.steps = append(tests, holdsAny(test.column, test.values)), r.steps+len(test.values)
		}
		once = once && len(test.values) == 1 && r.table.isUnique(r.key, test.column)
	}
	r.parts = append(tests, r.parts...)
	r.distinct = r.distinct || once && (r.dropsNull || r.key.notNull) // UNIQUE lets NULL repeat
	return true
}

// having recognizes count(DISTINCT item) = n after item IN (n values).
func (r *junctionReader) having(test itemTest) bool {
	e := r.Parse(r.c.having)
	if test.column == nil || test.affinity == unknownAffinity || e.Kind != sqlexpr.Compare {
		return false
	}
	count, bound, atLeast := e.Args[0], e.Args[1], ">="
	if count.Kind != sqlexpr.Call {
		count, bound, atLeast = bound, count, "<="
	}
	arg, distinct, isCount := r.counted(count)
	n, isValue := r.value(bound)
	var provisos []string
	switch {
	case !isCount || !isValue || e.Op != "=" && e.Op != atLeast:
		return false
	case arg != nil && r.resolve(r.c, arg).column != test.column:
		return false
	case !distinct && !r.table.isUnique(r.key, test.column):
		return r.decline("count(*) is the number of items only if (%s, %s) is unique", r.key.name, test.name)
	case !distinct && !r.key.notNull && !r.dropsNull:
		// UNIQUE lets a pair with a NULL key repeat.
		provisos = append(provisos, r.noNullKey(test))
	}
	size := itoa(len(test.values))
	all := holdsEach(test)
	c := and(all...)
	c.provisos = provisos
	for _, proviso := range []string{n + " IS +" + size, distinctValues(test) + " = " + size} {
		if hasParams(proviso) {
			c.provisos = append(c.provisos, proviso)
		} else if !r.holds(proviso) {
			return r.decline("HAVING asks for other than all of the %s distinct items", size)
		}
	}
	r.parts, r.steps = append([]condition{c}, r.parts...), r.steps+len(all)+1
	return true
}

// holdsEach returns a condition for each value of a test.
func holdsEach(test itemTest) []condition {
	all := make([]condition, len(test.values))
	for i := range all {
		all[i] = holdsAny(test.column, test.values[i:i+1])
	}
	return all
}

// noNullKey returns SQL that is true if the key NULL, which would come first, has none of the items.
func (r *junctionReader) noNullKey(test itemTest) string {
	rows := "bitmap_rows(" + r.ix.argument(r.cat) + ", " + r.arguments(holdsAny(test.column, test.values).filter) + ")"
	return "(SELECT id IS NULL FROM " + rows + ") IS NOT 1"
}

// distinctValues returns SQL that counts a test's values as the column tells them apart.
func distinctValues(test itemTest) string {
	value := "column1"
	switch test.affinity {
	case textAffinity:
		value = "CAST(column1 AS TEXT)"
	case numericAffinity:
		value = "iif(column1 = CAST(column1 AS NUMERIC), CAST(column1 AS NUMERIC), column1)"
	default:
	}
	return "(SELECT count(DISTINCT " + value + " COLLATE " + test.collation + ") FROM (VALUES (" + strings.Join(test.values, "), (") + ")))"
}

// keysetOf reads a query whose one result column is the keys of a keyset. It
// does not look at ORDER BY and LIMIT.
func (p *planner) keysetOf(q *query) (keyset, bool) {
	if known, seen := p.keysets[q]; seen {
		return known, known.ix != nil
	}
	var all keyset
	for i, c := range q.cores {
		k, ok := p.keysOf(c, nil)
		ok = ok && q.Lo == q.body.Lo && len(c.items) == 1 && p.resolve(c, c.items[0].expr).column == k.key
		if k.distinct = k.distinct || c.distinct; ok && i > 0 {
			k, ok = compound(all, q.operators[i-1], k)
		}
		if all = k; !ok {
			all = keyset{}
			break
		}
	}
	p.keysets[q] = all
	return all, all.ix != nil
}

// compound combines two keysets. To its operators, NULL is a key like any other.
func compound(a keyset, operator string, b keyset) (keyset, bool) {
	ok := a.ix == b.ix
	switch operator {
	case "INTERSECT":
		a.condition, a.dropsNull = and(a.condition, b.condition), a.dropsNull || b.dropsNull
	case "EXCEPT":
		a.condition, ok = and(a.condition, not(b.condition)), ok && (a.dropsNull || !b.dropsNull)
	default:
		a.condition, ok = or(a.condition, b.condition), ok && a.dropsNull == b.dropsNull
	}
	a.distinct = operator != "UNION ALL"
	a.sorted, a.steps = a.distinct, a.steps+b.steps
	return a, ok
}

// A membership reads the conditions that ask whether one column of a core, the
// subject, is a key with certain items: IN (SELECT ...) and EXISTS.
type membership struct {
	*planner
	c *core

	// The first leaf settles these.
	subject ref
	ix      *index

	steps  int
	probes bool // there is an EXISTS, which SQLite answers row by row
}

func (m *membership) leaf(e *sqlexpr.Expr, positive bool) (condition, bool) {
	var subject ref
	var k keyset
	switch q := m.starts[e.Select.Lo]; {
	case e.Kind == sqlexpr.Exists:
		subject, k = m.exists(e)
		m.probes = true
	case e.Kind == sqlexpr.InSelect && q != nil && isEmpty(q.limit):
		subject = m.resolve(m.c, e.Args[0])
		k, _ = m.keysetOf(q)
	}
	if subject.src == nil || k.ix == nil || !comparesAsKey(subject.column, k.key) || len(k.provisos) > 0 && !m.checksLater {
		return condition{}, false
	}
	// IN is NULL, and not false, if the subject or any key is NULL.
	if e.Kind == sqlexpr.InSelect && positive == e.Negated && (!subject.notNull || subject.src.nullable || !k.key.notNull && !k.dropsNull) {
		return condition{}, false
	}
	if m.ix == nil {
		m.subject, m.ix = subject, k.ix
	}
	c := k.condition
	if c.absent, m.steps = false, m.steps+k.steps; e.Negated {
		c = not(c)
	}
	return c, m.subject == subject && m.ix == k.ix
}

// comparesAsKey reports whether a column's value equals at most one key, and does so as it equals an id.
func comparesAsKey(subject, key *column) bool {
	return subject.collation == "BINARY" && key.collation == "BINARY" &&
		subject.affinity != unknownAffinity && key.affinity != unknownAffinity &&
		(subject.affinity == numericAffinity) == (key.affinity == numericAffinity)
}

// exists reads EXISTS (SELECT 1 FROM junction WHERE key = subject AND ...).
func (m *membership) exists(e *sqlexpr.Expr) (ref, keyset) {
	c := m.existence(e).simple()
	if c == nil || c.only() == nil {
		return ref{}, keyset{}
	}
	for _, t := range m.terms(c) {
		if t.Kind != sqlexpr.Compare || t.Op != "=" {
			continue
		}
		for i, side := range t.Args {
			subject := m.resolveOutside(c, m.c, t.Args[1-i])
			if subject.src == nil {
				continue
			}
			if k, ok := m.keysOf(c, t); ok && m.resolve(c, side).column == k.key {
				return subject, k
			}
			return ref{}, keyset{}
		}
	}
	return ref{}, keyset{}
}
