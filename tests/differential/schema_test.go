package differential_test

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
)

// form is how a column is indexed.
type form int

const (
	byValue form = iota
	binned
	jsonItems
	delimited
	grouped // a column of a junction table
)

// shape is what identifies a row of the index.
type shape int

const (
	integerKey shape = iota
	noKey
	textKeyWithRowID
	withoutRowID
	compositeKey
	junction
	shapes
)

type column struct {
	name, declared, collation string
	form                      form
	values                    []string // literals that it is given
}

func (c column) isSet() bool { return c.form >= jsonItems }

func (c column) definition() string {
	if c.collation == "" {
		return c.name + " " + c.declared
	}
	return c.name + " " + c.declared + " COLLATE " + c.collation
}

// generator makes one history. The table is t, with an unindexed column u, and the index is ix.
type generator struct {
	*rand.Rand
	shape   shape
	keys    []column
	columns []column
	extreme bool // rowids reach both ends of their range
	bulk    bool // the table starts with thousands of rows
	span    int  // the number of different ids
	steps   []step

	triggered bool // the table may have a trigger that is newer than the index
}

var (
	declaredTypes = []string{"INTEGER", "INTEGER", "TEXT", "TEXT", "REAL", "NUMERIC", "BLOB", "", "VARCHAR(9)"}
	collations    = []string{"", "", "NOCASE", "RTRIM"}

	// awkward are values on which affinity, collation and number comparisons turn.
	awkward = []string{
		"NULL", "NULL", "0", "1", "2", "-1", "10", "1.0", "0.5", "-0.0", "2.5", "1e1", "1e308", "-1e999", "1e999",
		"9223372036854775807", "-9223372036854775808", "9223372036854775808", "9007199254740993", "9007199254740992.0",
		"''", "' '", "'1'", "'1.0'", "' 1'", "'1 '", "'10'", "'2'", "'1e1'", "'0x1'", "'+1'", "'0.5'", "'1x'",
		"'a'", "'A'", "'a '", "'A  '", "'ab'", "'B'", "'b'", "'_'", "'é'", "'É'", "'it''s'", "'?'",
		"x''", "x'00'", "x'31'", "x'61'", "x'ff'",
	}
	jsonElements = []string{`"a"`, `"A"`, `"b"`, `"a "`, `"\u0061"`, `"1"`, `""`, `"é"`, `1`, `1.0`, `2`, `0.5`, `10`, `1e1`, `true`, `null`, `[1]`, `{"a": 1}`}
	notArrays    = []string{"NULL", "''", "'a'", `'"a"'`, `'{"a":"a"}'`, `'["a"'`, "1", "x'00ff'"}
	textItems    = []string{"a", "A", "b", " a", "b ", "", " ", "1", "1.0", "2", "10", "0.5", "a b", "é"}
	itemOperands = []string{"'a'", "'A'", "'b'", "'a '", "'1'", "1", "1.0", "2", "0.5", "10", "''", "'é'", "'a b'", "'[1]'", "NULL", "x'61'"}
	extremeIDs   = []string{"-9223372036854775808", "-9223372036854775807", "9223372036854775806", "9223372036854775807", "-1", "0", "65535", "65536", "4294967296"}
)

func (g *generator) oneIn(n int) bool { return g.IntN(n) == 0 }

func pick[T any](g *generator, choices ...T) T { return choices[g.IntN(len(choices))] }

// several joins from low to high results of next.
func (g *generator) several(low, high int, separator string, next func() string) string {
	parts := make([]string, low+g.IntN(high-low+1))
	for i := range parts {
		parts[i] = next()
	}
	return strings.Join(parts, separator)
}

func (g *generator) newColumn(name string, f form) column {
	c := column{name: name, form: f, declared: pick(g, declaredTypes...), collation: pick(g, collations...)}
	for range 2 + g.IntN(24) {
		value := pick(g, awkward...)
		switch {
		case f == jsonItems && g.oneIn(6):
			value = pick(g, notArrays...)
		case f == jsonItems:
			value = "'[" + g.several(0, 4, pick(g, ",", ", "), func() string { return pick(g, jsonElements...) }) + "]'"
		case f == delimited && g.oneIn(6):
			value = pick(g, "NULL", "1", "0.5", "10", "x'61'")
		case f == delimited:
			value = "'" + g.several(0, 4, "|", func() string { return pick(g, textItems...) }) + "'"
		case f == binned && !g.oneIn(3):
			value = fmt.Sprint(g.IntN(60)-20, pick(g, "", "", ".25"))
		}
		c.values = append(c.values, value)
	}
	return c
}

// createTable chooses the schema.
func (g *generator) createTable() string {
	g.shape, g.extreme, g.span = shape(g.IntN(int(shapes))), g.oneIn(3), pick(g, 12, 12, 60, 60, 300)
	for i := range 1 + g.IntN(4) {
		f := pick(g, byValue, byValue, byValue, binned, binned, jsonItems, delimited)
		if g.shape == junction {
			f = grouped
		}
		name := pick(g, "c%d", "c%d", `"order %d"`, `"c""%d"`)
		g.columns = append(g.columns, g.newColumn(fmt.Sprintf(name, i), f))
	}

	k := column{name: "k", declared: pick(g, declaredTypes...), collation: pick(g, collations...)}
	var head, tail, options string
	switch g.shape {
	case integerKey:
		g.keys, head = []column{{name: "k"}}, "k INTEGER PRIMARY KEY"+pick(g, "", " ON CONFLICT REPLACE")+", "
	case noKey:
		g.keys = []column{{name: "rowid"}}
	case textKeyWithRowID:
		g.keys, head = []column{{name: "rowid"}}, "p TEXT PRIMARY KEY, "
	case withoutRowID:
		g.keys, head, options = []column{k}, k.definition()+" PRIMARY KEY"+pick(g, "", " DESC")+", ", " WITHOUT ROWID"
	case compositeKey:
		k.declared = "TEXT"
		g.keys, head = []column{k, {name: "l"}}, "l INTEGER, "+k.definition()+", "
		tail, options = ", PRIMARY KEY (k, l"+pick(g, "", " DESC")+")", " WITHOUT ROWID"
	default:
		g.keys, head = []column{k}, k.definition()+", "
		if g.oneIn(2) {
			tail, options = ", PRIMARY KEY (k, "+g.columns[0].name+")", pick(g, "", " WITHOUT ROWID")
		}
	}
	for _, c := range g.columns {
		head += c.definition() + pick(g, "", "", "", "", " DEFAULT 1", " NOT NULL ON CONFLICT REPLACE DEFAULT 'a'") + ", "
	}
	if g.oneIn(5) {
		tail += ", UNIQUE (u, " + pick(g, g.columns...).name + ")" + pick(g, "", " ON CONFLICT REPLACE")
	}
	unique := pick(g, "", "", " UNIQUE", " UNIQUE ON CONFLICT REPLACE", " TEXT UNIQUE")
	return "CREATE TABLE t(" + head + "u" + unique + tail + ")" + options
}

func (g *generator) createIndex() string {
	args := []string{"content=t"}
	if g.shape == junction {
		args = append(args, "key=k")
	}
	for _, c := range g.columns {
		suffix := map[form]string{binned: " BINS " + pick(g, "1", "2", "4", "32"), jsonItems: " ITEMS", delimited: " ITEMS '|'"}
		args = append(args, c.name+suffix[c.form])
	}
	segment := pick(g, "1", "3", "8", "33", "100", "65536")
	if g.bulk {
		segment = pick(g, "1000", "65536", "65536")
	}
	args = append(args, "word="+pick(g, "32", "64"), "segment="+segment)
	return "CREATE VIRTUAL TABLE ix USING bitmap(" + strings.Join(args, ", ") + ")"
}

// keyValue returns a literal for one of the key's columns.
func (g *generator) keyValue(k column) string {
	n := g.IntN(g.span)
	switch {
	case k.name == "l":
		return strconv.Itoa(n % 3)
	case g.shape >= withoutRowID && g.extreme && g.oneIn(3):
		return pick(g, awkward...)
	case g.shape >= withoutRowID && k.collation != "":
		return fmt.Sprintf(pick(g, "'k%d'", "'K%d'", "'k%d '"), n)
	case g.extreme && g.oneIn(5):
		return pick(g, extremeIDs...)
	}
	return strconv.Itoa(n)
}

// canonical returns an expression that is the same for all values that compare equal.
func canonical(expr, collation string) string {
	text := map[string]string{"": "%[1]s", "NOCASE": "lower(%[1]s)", "RTRIM": "rtrim(%[1]s)"}[collation]
	return fmt.Sprintf("CASE WHEN typeof(%[1]s) = 'text' THEN quote("+text+") "+
		"WHEN typeof(%[1]s) = 'real' AND +%[1]s = CAST(%[1]s AS INTEGER) + 0 THEN CAST(%[1]s AS INTEGER) ELSE %[1]s END", expr)
}
