package rewriter

import (
	"database/sql"
	"fmt"
	"math/rand/v2"
	"regexp"
	"strconv"
	"strings"
)

// A generator makes random databases and statements.
type generator struct {
	*rand.Rand
	args  []any
	style int // of parameters
}

// pick returns one of the choices between bars.
func (g *generator) pick(choices string) string {
	list := strings.Split(choices, "|")
	return list[g.IntN(len(list))]
}

// domains gives the values of each column, with a few of other types.
var domains = map[string]string{
	"a":    "0|1|2|3|4|5|6|7|'3'|2.0|2.5|'x'|NULL",
	"b":    "'p'|'q'|'r'|'s'|'t'|'P'|'1'|1|''|x'70'|NULL",
	"c":    "0|1|2|3|'1'|'z'|1.5|x'01'|NULL",
	"d":    "'ab'|'cd'|'ef'|'gh'|'Ij'|7|NULL",
	"r":    "-2|-0.5|0|1|1.25|2|3|4.75|9|100|'n/a'|NULL",
	"day":  "'2024-01-01'|'2024-01-02'|'2024-02-03'|NULL",
	"tag":  "'red'|'new'|'big'|'old'|'1'|1|2|2.5",
	"item": "1|2|3|4|5|6|'2'|3.0|'x'",
}

func (g *generator) rows(n int, row func(i int) string) string {
	rows := make([]string, n)
	for i := range rows {
		rows[i] = "(" + row(i) + ")"
	}
	return " VALUES " + strings.Join(rows, ", ") + ";\n"
}

// database returns the SQL of a table t, a small table u and a junction table j.
func (g *generator) database(kind int) string {
	const rows = 400
	columns := "a INTEGER, b TEXT, c, d TEXT COLLATE NOCASE, r REAL, day DATE, tags TEXT, note TEXT, gone"
	script := [...]string{
		"CREATE TABLE t(id INTEGER PRIMARY KEY, " + columns + ");",
		"CREATE TABLE t(id INTEGER NOT NULL, " + columns + ");",
		"CREATE TABLE t(id INTEGER PRIMARY KEY" + g.pick("|| DESC") + ", " + columns + ") WITHOUT ROWID;",
		"CREATE TABLE t(id INTEGER PRIMARY KEY, " + columns + ");",
	}[kind%4]
	awkward := g.IntN(4) == 0 // values that rule some rewrites out
	script += "INSERT INTO t" + g.rows(rows, func(i int) string {
		values := []string{strconv.Itoa(i * 7 % rows)}
		for _, name := range []string{"a", "b", "c", "d", "r", "day"} {
			values = append(values, g.pick(domains[name]))
		}
		var tags []string
		for range g.IntN(4) {
			tags = append(tags, g.pick(domains["tag"]))
		}
		array := g.pick("NULL" + strings.Repeat("|json_array("+strings.Join(tags, ", ")+")", 9))
		if awkward && i%50 == 0 {
			values[3], values[4], array = "1.0", "'AB'", g.pick(`'[null]'|'["red",null]'|'"red"'|'{"k":"new"}'`)
		}
		return strings.Join(append(values, array, "'n"+strconv.Itoa(i%13)+"'", g.pick("NULL|NULL|NULL|1")), ", ")
	})
	script += "CREATE TABLE u(uid INTEGER PRIMARY KEY, name TEXT, b TEXT); INSERT INTO u" +
		g.rows(9, func(i int) string { return fmt.Sprintf("%d, 'u%d', %s", i, i%4, g.pick(domains["b"])) })

	key := g.pick("INTEGER NOT NULL|INTEGER NOT NULL|INTEGER|INTEGER|TEXT")
	script += "CREATE TABLE j(k " + key + ", item " + g.pick("INTEGER|INTEGER|TEXT") + ", qty" +
		g.pick(")|, UNIQUE(k, item))|, UNIQUE(item, k))|, PRIMARY KEY(k, item)) WITHOUT ROWID") + "; INSERT OR IGNORE INTO j" +
		g.rows(700, func(i int) string {
			return g.pick("NULL"+strings.Repeat("|"+strconv.Itoa(g.IntN(170)), 40)) + ", " + g.pick(domains["item"]+"|NULL") + ", " + strconv.Itoa(i%3)
		})
	for i := range g.IntN(2) * g.IntN(4) {
		script += fmt.Sprintf("CREATE INDEX btree%d ON %s;", i, g.pick("t(a)|t(b)|t(day)|t(day, a)|t(d)|t(b DESC)|t(note)|t(gone)|t(gone)|j(item)|j(k)|j(k DESC)|j(item, k)"))
	}
	if kind%4 == 3 {
		script += "SELECT fptext_pack('t', 'note');"
	}
	return script + `
		CREATE VIRTUAL TABLE ix USING bitmap(content=t, a, b, c, d, r BINS 3, day, tags ITEMS, segment=150);
		CREATE VIRTUAL TABLE jx USING bitmap(content=j, key=k, item, qty, segment=64);
		UPDATE t SET a = 1, tags = '["new"]' WHERE id % 31 = 0; DELETE FROM t WHERE id % 37 = 0; DELETE FROM j WHERE k % 23 = 0;` +
		g.pick("|ANALYZE;")
}

// value returns a literal, or a parameter with that value.
func (g *generator) value(literal string) string {
	if g.style == 0 || g.IntN(3) == 0 || literal[0] == 'x' {
		return literal
	}
	var v any
	if n, err := strconv.ParseInt(literal, 10, 64); err == nil {
		v = n
	} else if f, err := strconv.ParseFloat(literal, 64); err == nil {
		v = f
	} else if literal != "NULL" {
		v = strings.Trim(literal, "'")
	}
	n := strconv.Itoa(len(g.args) + 1)
	switch g.style {
	case 1:
		g.args = append(g.args, v)
		return "?"
	case 2:
		g.args = append(g.args, v)
		return "?" + n
	}
	g.args = append(g.args, sql.Named("p"+n, v))
	return g.pick(":|@|$") + "p" + n
}

// grammar gives the expansions of each {symbol}. {=name} is a value of a column.
var grammar = map[string]string{
	"test": "a = {=a}|b = {=b}|c = {=c}|d = {=d}|day = {=day}|{=a} == a|a IN ({=a}, {=a})|b IN ({=b}, {=b}, {=b})|r > {=r}|r <= {=r}|" +
		"r BETWEEN {=r} AND {=r}|c IS {=c}|a ISNULL|t.b > {=b}|[d] < {=d}|b = {=b} COLLATE NOCASE|{tag}|{tag}",
	"weak": "a <> {=a}|b NOT IN ({=b}, {=b})|c NOT NULL|NOT r < {=r}|a IS NOT {=a}|r|c IS TRUE|NOT {tag}|{=tag} NOT IN (SELECT value FROM json_each(t.tags))",
	"tag": "EXISTS (SELECT 1 FROM json_each(tags) WHERE value = {=tag})|{=tag} IN (SELECT value FROM json_each(tags))|" +
		"EXISTS (SELECT * FROM json_each(t.tags) e WHERE e.value IN ({=tag}, {=tag}))",
	"other":    "note <> 'n1'|note = 'n1'|note IN ('n2', 'n1')|note > 'n1'|gone IS NULL|note LIKE 'n1%'|id % 3 = {=a}|a + 1 > {=a}|a = b|a = 1 < 2|length(note) = 2|id > {=r}",
	"term":     "{test}|{test}|{test}|({test} OR {test})|{weak}|NOT ({weak} AND {weak})|({test} AND {weak})",
	"all":      "{term}|{test} AND {term}|{term} AND {weak} AND {test}",
	"some":     "{test} AND {term}|{test} AND {other}|{other} AND {test} AND {term}|{test} AND ({other} OR {test}) AND {test}",
	"col":      "a|b|c|d|r|day",
	"distinct": "|DISTINCT ",
	"order":    "|| ORDER BY id| ORDER BY id DESC| ORDER BY b| ORDER BY note DESC, a| ORDER BY 1",
	"limit":    "||| LIMIT 5| LIMIT 200 OFFSET 2| LIMIT {=count}",
	"ties":     "|| ORDER BY 2 DESC| ORDER BY count(*) DESC| ORDER BY count(*)| ORDER BY 1 DESC| ORDER BY 2 DESC, 1| HAVING count(*) > 3",

	"one":    "SELECT k FROM j WHERE item = {=item}|SELECT k FROM j WHERE item IN ({=item}, {=item})",
	"member": "k IN ({one})|k IN ({one})|EXISTS (SELECT 1 FROM j x WHERE x.k = j.k AND x.item = {=item})",
	"absent": "k NOT IN ({one})|NOT EXISTS (SELECT 1 FROM j AS x WHERE j.k = x.k AND item = {=item})",
	"chain": "FROM j WHERE item = {=item} AND {member}|FROM j WHERE {member} AND {member} AND item = {=item}|FROM j WHERE item = {=item} AND {absent}|" +
		"FROM j JOIN j y USING (k) WHERE j.item = {=item} AND y.item = {=item}",
	"keys": "SELECT k FROM j WHERE item IN ({=item}, {=item}) GROUP BY k HAVING count(DISTINCT item) = {=two}|" +
		"SELECT k AS n FROM j WHERE item IN ({=item}, {=item}, {=item}) GROUP BY n HAVING count(*) >= 3|" +
		"{one} INTERSECT {one}|{one} EXCEPT {one}|{one} UNION {one} INTERSECT {one}|{one} INTERSECT SELECT k FROM j WHERE qty = 1|" +
		"SELECT k {chain}|SELECT DISTINCT k {chain} ORDER BY k|" +
		"SELECT p.k FROM j p, j q, j s WHERE p.k = q.k AND s.k = q.k AND p.item = {=item} AND q.item = {=item} AND s.item = {=item} GROUP BY p.k",
	"has": "id IN ({one})|EXISTS (SELECT 1 FROM j WHERE k = t.id AND item = {=item})|NOT EXISTS (SELECT 1 FROM j WHERE j.k = id AND item = {=item})|id NOT IN ({keys})",

	"statement": "SELECT count(*) FROM t WHERE {all}|SELECT count(1) AS n, count(*) FROM t WHERE {all}|SELECT count(*), {=a} FROM t WHERE {some}|" +
		"SELECT id, a, day FROM t WHERE {some}{order}{limit}|SELECT * FROM t WHERE {all} AND {test}{order}{limit}|" +
		"SELECT sum(r), group_concat(id), max(d), note FROM t WHERE {some}|SELECT DISTINCT d FROM t WHERE {some}|" +
		"SELECT {col}, count(*) FROM t WHERE {all} GROUP BY 1{ties}{limit}|SELECT {col} AS v, count(*) n FROM t GROUP BY v{ties}|" +
		"SELECT * FROM (SELECT {col}, count(*) FROM t WHERE {all} GROUP BY 1) ORDER BY 2|SELECT note, count(*), min(id) FROM t WHERE {some} GROUP BY note|" +
		"SELECT id, name FROM (SELECT uid, name FROM u) v JOIN t ON uid = a WHERE {test} AND {test}{order}|SELECT id, name FROM t JOIN u ON uid = a AND a < {=a} WHERE day = {=day}{order}|" +
		"SELECT id, name FROM t LEFT JOIN (SELECT uid, name FROM u) ON uid = a WHERE {some}{limit}|" +
		"SELECT uid, id FROM (SELECT uid FROM u) LEFT JOIN t ON uid = a AND {test} WHERE {weak}|" +
		"SELECT {distinct}id, name FROM t LEFT JOIN u ON uid = a AND {test} WHERE day = {=day}{limit}|SELECT {distinct}day, name FROM t LEFT JOIN u ON uid = a AND r > {=r} WHERE a < {=a} AND c = {=c}{limit}|" +
		"SELECT {distinct}t.id, k FROM t LEFT JOIN j ON k = t.id AND item = {=item} AND a IS NOT NULL WHERE {some}{limit}|" +
		"SELECT {distinct}k, day FROM j LEFT JOIN t ON t.id = k AND {test} WHERE item = {=item} AND {member}{limit}|" +
		"SELECT {distinct}uid, n FROM u LEFT JOIN (SELECT a, count(*) AS n FROM t WHERE {all} GROUP BY a) ON a = uid AND n > 3{limit}|" +
		"SELECT {distinct}w.k, name FROM ({keys}) w LEFT JOIN u ON uid = w.k AND w.k IS NOT NULL{limit}|SELECT DISTINCT k {chain}{limit}|SELECT DISTINCT k FROM j WHERE item IN ({=item}, {=item}){limit}|" +
		"SELECT name, (SELECT count(*) FROM t WHERE {all}), (SELECT max(id) FROM t WHERE a = uid AND {test}) FROM u|" +
		"SELECT name FROM u WHERE uid IN (SELECT a FROM t WHERE {some})|WITH w AS (SELECT id, a FROM t WHERE {some}) SELECT id, name FROM w, u WHERE a = uid|" +
		"SELECT id, name FROM (SELECT id, a FROM t WHERE {some} ORDER BY id DESC), u WHERE a = uid|SELECT * FROM ({one} EXCEPT {one} ORDER BY 1 DESC), u|" +
		"SELECT id FROM t WHERE {some} UNION ALL SELECT count(*) FROM t WHERE {all}|" +
		"UPDATE t SET a = {=a}, note = 'changed' WHERE {some}|DELETE FROM t WHERE {some}|DELETE FROM u WHERE uid IN (SELECT a FROM t WHERE {some})|" +
		"{keys}|{keys}|SELECT count(*) FROM ({keys})|SELECT count(*) {chain}|SELECT count(DISTINCT k) {chain}|WITH w AS ({keys}) SELECT count(*) FROM w|" +
		"WITH w(x) AS ({keys}) SELECT x, note FROM w JOIN t ON id = x|SELECT * FROM ({keys}) LIMIT 7|SELECT k, qty {chain}|" +
		"SELECT id FROM t WHERE id IN ({keys}){order}|SELECT id FROM t WHERE {has} AND {has}|SELECT count(*) FROM t WHERE ({has} OR {has}) AND {test}|" +
		"SELECT t.id, note, group_concat(qty) FROM t JOIN j ON k = t.id WHERE item IN ({=item}, {=item}) GROUP BY t.id HAVING count(DISTINCT item) = {=two}{order}{limit}|" +
		"SELECT t.*, count(*) FROM j JOIN t ON k = t.id WHERE item IN ({=item}, {=item}) GROUP BY k HAVING count(DISTINCT item) = {=two}{order}{limit}|" +
		"SELECT k, sum(qty), item FROM j WHERE item IN ({=item}, {=item}) AND qty < 2 GROUP BY k HAVING count(DISTINCT item) >= {=two} AND k > 9|" +
		"SELECT t.id, x.qty FROM t JOIN j x ON x.k = t.id AND x.item = {=item} JOIN j y ON t.id = y.k WHERE y.item = {=item}{order}|" +
		"SELECT * FROM ({keys}{limit}) ORDER BY 1 DESC|SELECT id FROM (SELECT * FROM t WHERE {all}{order}{limit}) ORDER BY r, id|" +
		"SELECT d, {col} AS v, count(*) FROM t GROUP BY 1, 2 HAVING v > {=a} OR v = {=b} OR count(*) = 1|" +
		"SELECT b, b IN ({keys}) FROM u|DELETE FROM j WHERE k IN ({keys})",
}

var symbol = regexp.MustCompile(`\{=?[\w ]+\}`)

func (g *generator) expand(text string) string {
	return symbol.ReplaceAllStringFunc(text, func(s string) string {
		switch name := strings.Trim(s, "{=}"); {
		case s[1] != '=':
			return g.expand(g.pick(grammar[name]))
		case name == "count":
			return g.value(g.pick("1|50|-1"))
		case name == "two":
			return g.value(g.pick("2|2|2|2|2|2|1|'2'"))
		default:
			return g.value(g.pick(domains[name] + "|" + domains[name] + "|NULL"))
		}
	})
}

func (g *generator) statement() (string, []any) {
	g.args, g.style = nil, g.IntN(4)
	return g.expand("{statement}"), g.args
}

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 0)) }
