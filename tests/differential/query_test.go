package differential_test

import (
	"fmt"
	"slices"
	"strings"
)

// filter is one condition, written three ways.
type filter struct {
	text   string   // for the index
	masked string   // with ? for some of its literals
	values []string // those literals
	plain  string   // for SQLite alone, over the rows o
}

func same(text string) filter { return filter{text: text, masked: text, plain: text} }

func concat(parts ...filter) filter {
	var f filter
	for _, p := range parts {
		f = filter{f.text + p.text, f.masked + p.masked, append(f.values, p.values...), f.plain + p.plain}
	}
	return f
}

func quote(text string) string { return "'" + strings.ReplaceAll(text, "'", "''") + "'" }

// arguments returns the filter as the last arguments of a function.
func (f filter) arguments() string {
	return strings.Join(append([]string{quote(f.masked)}, f.values...), ", ")
}

// where keeps SQLite's planner from seeing the terms, so that the oracle is the plain meaning.
func (f filter) where() string { return " WHERE CASE WHEN " + f.plain + " THEN 1 END" }

func (g *generator) operand(c column) string {
	switch {
	case c.form == jsonItems || c.form == delimited:
		return pick(g, itemOperands...)
	case g.oneIn(3):
		return pick(g, awkward...)
	}
	return pick(g, c.values...)
}

func (g *generator) literal(c column) filter {
	value := g.operand(c)
	if g.oneIn(3) {
		return filter{value, "?", []string{value}, value}
	}
	return same(value)
}

// items returns the FROM and WHERE of a query for the items of row o, and the item's expression.
func (c column) items() (from, where, item string) {
	switch c.form {
	case jsonItems:
		return fmt.Sprintf("json_each(CASE WHEN typeof(o.%[1]s) = 'text' AND o.%[1]s GLOB '[[]*' AND json_valid(o.%[1]s) THEN o.%[1]s END) AS j", c.name),
			"j.value NOTNULL", "j.value"
	case delimited:
		return fmt.Sprintf(`json_each(CASE WHEN typeof(o.%[1]s) <> 'blob' THEN '["' || replace(o.%[1]s, '|', '","') || '"]' END) AS j`, c.name),
			"trim(j.value) <> ''", "CAST(trim(j.value) AS TEXT)"
	default:
		return "t AS j", "CASE WHEN j.k IS o.k THEN j." + c.name + " NOTNULL END", "j." + c.name
	}
}

func (g *generator) match(c column) filter {
	v := g.literal(c)
	f := concat(same(c.name+" MATCH "), v)
	from, where, item := c.items()
	f.plain = fmt.Sprintf("EXISTS (SELECT 1 FROM %s WHERE %s AND CASE WHEN %s = %s THEN 1 END)", from, where, item, v.plain)
	return f
}

func (g *generator) comparison() filter {
	c := pick(g, g.columns...)
	if c.isSet() && (c.form == grouped || !g.oneIn(8)) {
		return g.match(c)
	}
	name, not := same(c.name), pick(g, "", "", " NOT")
	operator := same(pick(g, " = ", " = ", " == ", " <> ", " != ", " < ", " <= ", " > ", " >= ", " IS ", " IS NOT "))
	switch n := g.IntN(20); {
	case c.isSet() || n < 2:
		return same(c.name + pick(g, " IS NULL", " IS NOT NULL", " ISNULL", " NOTNULL"))
	case n < 5:
		f := same(c.name + not + " IN (")
		for i := range g.IntN(5) {
			if i > 0 {
				f = concat(f, same(", "))
			}
			f = concat(f, g.literal(c))
		}
		return concat(f, same(")"))
	case n < 8:
		return concat(name, same(not+" BETWEEN "), g.literal(c), same(" AND "), g.literal(c))
	case n < 10:
		return concat(g.literal(c), operator, name)
	case n < 11:
		return concat(name, operator, g.literal(c), same(" COLLATE "+pick(g, "BINARY", "NOCASE", "RTRIM")))
	case n < 12:
		return same(c.name + pick(g, "", " IS TRUE", " IS NOT FALSE"))
	default:
		return concat(name, operator, g.literal(c))
	}
}

func (g *generator) filter(depth int) filter {
	switch n := g.IntN(10); {
	case g.oneIn(25):
		return concat(g.literal(g.columns[0]), same(pick(g, "", " = 1", " IS NULL")))
	case depth == 0 || n < 3:
		return g.comparison()
	case n < 5:
		return concat(same("NOT ("), g.filter(depth-1), same(")"))
	case n < 8:
		return concat(g.filter(depth-1), same(" AND "), g.filter(depth-1))
	default:
		return concat(same("("), g.filter(depth-1), same(" OR "), g.filter(depth-1), same(")"))
	}
}

func (g *generator) compare(connection, query, oracle string) {
	g.steps = append(g.steps, step{connection, query, oracle})
}

// rows names what the index has one row for.
func (g *generator) rows() string {
	if g.shape == junction {
		return "(SELECT k FROM t GROUP BY k) AS o"
	}
	return "t AS o"
}

// keyList returns the key's columns, each passed through format.
func (g *generator) keyList(format func(i int, k column) string) string {
	parts := make([]string, len(g.keys))
	for i, k := range g.keys {
		parts[i] = format(i, k)
	}
	return strings.Join(parts, ", ")
}

// ask puts one random filter to the index in every way that there is.
func (g *generator) ask(connection string) {
	f := g.filter(g.IntN(4))
	key := g.keyList(func(_ int, k column) string { return canonical("o."+k.name, k.collation) })
	order := " ORDER BY " + g.keyList(func(_ int, k column) string { return "o." + k.name })
	id := g.keyList(func(i int, k column) string {
		if g.shape == compositeKey {
			return canonical(fmt.Sprintf("(id ->> %d)", i), k.collation)
		}
		return canonical("id", k.collation)
	})

	g.compare(connection, "SELECT bitmap_count('ix')", "SELECT count(*) FROM "+g.rows())
	g.compare(connection, "SELECT bitmap_count('ix', "+f.arguments()+")", "SELECT count(*) FROM "+g.rows()+f.where())
	if g.shape != compositeKey || !g.extreme { // JSON cannot hold a BLOB
		g.compare(connection, "SELECT "+id+" FROM bitmap_rows('ix', "+f.arguments()+")", "SELECT "+key+" FROM "+g.rows()+f.where()+order)
	}
	g.facets(connection, pick(g, g.columns...), f)

	selected := key
	for _, c := range g.columns {
		if c.form != grouped {
			selected += ", quote(o." + c.name + ")"
		}
	}
	order += pick(g, "", "", " DESC", " LIMIT 3 OFFSET 1")
	g.compare(connection, "SELECT "+selected+" FROM ix AS o WHERE "+f.text+order, "SELECT "+selected+" FROM "+g.rows()+f.where()+order)
	g.join(connection)
	g.join(connection)
	g.lookUp(connection, f)
	g.outerJoin(connection, key, order)
	g.joinFacets(connection)

	if g.shape != junction {
		c := pick(g, g.columns...)
		query := pick(g,
			"SELECT count(*) FROM t AS o WHERE "+f.plain,
			"SELECT "+key+" FROM t AS o WHERE "+f.plain+order,
			"SELECT quote(o."+c.name+"), count(*) FROM t AS o WHERE "+f.plain+" GROUP BY o."+c.name+" ORDER BY o."+c.name)
		g.compare(connection, "SELECT bitmap_rewrite("+quote(query)+")", query)
	}
}

func (g *generator) facets(connection string, c column, f filter) {
	collation, plain := c.collation, "SELECT o."+c.name+" AS value, count(*) AS n FROM t AS o"+f.where()+" GROUP BY 1"
	if c.isSet() {
		from, where, item := c.items()
		if c.form != grouped {
			collation = ""
		}
		id := g.keyList(func(i int, k column) string { return fmt.Sprintf("o.%s AS id%d", k.name, i) })
		plain = fmt.Sprintf("SELECT value, count(*) AS n FROM (SELECT DISTINCT %s, %s AS value FROM %s, %s%s AND %s) GROUP BY 1",
			id, item, g.rows(), from, f.where(), where)
	}
	name := quote(strings.ReplaceAll(strings.Trim(c.name, `"`), `""`, `"`))
	g.compare(connection,
		"SELECT "+canonical("value", collation)+", count FROM bitmap_facets('ix', "+name+", "+f.arguments()+")",
		"SELECT "+canonical("value", collation)+", n FROM ("+plain+") ORDER BY n DESC, value")
}

// lookUp asks bitmap_rows for single ids, in a join.
func (g *generator) lookUp(connection string, f filter) {
	if len(g.keys) > 1 || g.keys[0].collation != "" {
		return
	}
	theirs := pick(g, "p.i", "+p.s", "p.b", "p.rowid")
	g.compare(connection,
		"SELECT p.rowid, count(*) FROM probe AS p CROSS JOIN bitmap_rows('ix', "+f.arguments()+") WHERE id = "+theirs+" GROUP BY 1",
		"SELECT p.rowid, count(*) FROM probe AS p CROSS JOIN "+g.rows()+f.where()+
			" AND CASE WHEN +o."+g.keys[0].name+" = "+theirs+" THEN 1 END GROUP BY 1")
}

// join compares a column with an expression that brings its own affinity or collation.
func (g *generator) join(connection string) {
	c := pick(g, slices.Concat(g.keys, g.columns)...)
	// Which of 'a' and 'A' stands for a junction's key is not defined.
	if c.isSet() || g.shape == junction && c.collation != "" {
		return
	}
	value := pick(g, awkward...)
	if c.values != nil {
		value = g.operand(c)
	}
	mine := "o." + c.name
	theirs := pick(g, "p.i", "p.s", "p.n", "p.b", "+p.n", "p.s COLLATE RTRIM", "CAST("+value+" AS TEXT)", "CAST("+value+" AS NUMERIC)")
	operator := pick(g, " = ", " = ", " < ", " >= ", " <> ", " IS ")
	on := pick(g, mine+operator+theirs, theirs+operator+mine,
		mine+" IN (SELECT "+theirs+" FROM probe AS p)", mine+" IN ("+theirs+", "+value+")",
		"("+mine+", 1)"+operator+"("+theirs+", p.rowid)", "("+mine+operator+theirs+" OR "+mine+" IS "+value+")")
	from := "SELECT p.rowid, count(o." + g.keys[0].name + ") FROM probe AS p " + pick(g, "CROSS", "LEFT") + " JOIN "
	g.compare(connection, from+"ix AS o ON "+on+" GROUP BY 1", from+g.rows()+" ON CASE WHEN "+on+" THEN 1 END GROUP BY 1")
}

// outerJoin puts terms on the index in the ON clause, with the index on either side.
func (g *generator) outerJoin(connection, key, order string) {
	on, where := concat(g.comparison(), same(pick(g, "", " AND p.rowid < 3"))), g.filter(1)
	from := pick(g, "%s LEFT JOIN probe AS p", "%s LEFT JOIN probe AS p", "probe AS p LEFT JOIN %s")
	if !strings.HasPrefix(from, "%s") || g.oneIn(2) {
		where = same("1")
	}
	head, order := "SELECT "+key+", p.rowid FROM ", strings.Replace(order, "BY ", "BY p.rowid, ", 1)
	if g.oneIn(3) {
		head, order = "SELECT DISTINCT p.rowid FROM ", " ORDER BY 1"+pick(g, "", " LIMIT 2")
	}
	g.compare(connection, head+fmt.Sprintf(from, "ix AS o")+" ON "+on.text+" WHERE "+where.text+order,
		head+fmt.Sprintf(from, g.rows())+" ON CASE WHEN "+on.plain+" THEN 1 END"+where.where()+order)
}

// joinFacets starts a function again for each outer row, which then looks its rows up.
func (g *generator) joinFacets(connection string) {
	name := quote(strings.ReplaceAll(strings.Trim(pick(g, g.columns...).name, `"`), `""`, `"`))
	on := pick(g, "value", "value", "count") + " = " + pick(g, "p.i", "p.s", "p.n", "p.b", "+p.n", "p.s COLLATE RTRIM")
	query := "SELECT p.rowid, count(value), sum(count) FROM probe AS p " + pick(g, "CROSS", "LEFT") + " JOIN bitmap_facets('ix', " + name + ") ON "
	g.compare(connection, query+on+" GROUP BY 1", query+"CASE WHEN "+on+" THEN 1 END GROUP BY 1")
}
