package differential_test

import (
	"database/sql"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/freqlite/freqlite/tests/internal/dbtest"
	"github.com/freqlite/freqlite/tests/internal/hosts"
)

// TestGroups compares bitmap_groups, bitmap_top and the filters beyond comparisons with plain SQLite.
func TestGroups(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		questions := 0
		defer func() { t.Logf("%d statements", questions) }()
		for seed := *first; seed < *first+*seeds && !t.Failed(); seed++ {
			t.Run(strconv.Itoa(seed), func(t *testing.T) {
				g := &grouper{generator: &generator{Rand: rand.New(rand.NewPCG(uint64(seed), 0x6709))}, t: t}
				g.db = h.Open(t, filepath.Join(t.TempDir(), "test.db"))
				questions += g.run(seed%6 == 5)
			})
		}
	})
}

// grouper asks about one table t, whose index is ix.
type grouper struct {
	*generator
	t       *testing.T
	db      *sql.DB
	script  []string
	scalars []string          // the indexed columns that are no sets
	sources map[string]string // SQL for a value, over the row number n
	huge    bool              // so a sum of reals may lose all its digits
	values  []string          // of the query's parameters
}

func (g *grouper) exec(statement string) {
	g.script = append(g.script, statement+";")
	dbtest.MustExec(g.t, g.db, statement)
}

func (g *grouper) run(large bool) (asked int) {
	rows, rounds, questions := pick(g.generator, 0, 1, 20, 150, 400), 4, 20
	segment := pick(g.generator, 7, 64, 100, 65536)
	if large {
		// Enough for columns that lose their bitmaps, and for other cores to help.
		rows, rounds, questions, segment = 5000, 2, 15, pick(g.generator, 300, 1500, 65536)
	}
	index := g.create()
	g.fill(rows)
	g.exec(fmt.Sprintf("CREATE VIRTUAL TABLE ix USING bitmap(content=t, %s, segment=%d)", index, segment))
	for range rounds {
		for i := 0; i < questions && !g.t.Failed(); i++ {
			g.values = nil
			pick(g.generator, g.askGroups, g.askGroups, g.askGroups, g.askTop, g.askItems)()
		}
		for range 1 + g.IntN(3) {
			g.change(rows)
		}
	}
	if err := dbtest.Check(g.db); err != nil {
		g.t.Error(err)
	}
	if g.t.Failed() {
		g.t.Log("\n" + strings.Join(g.script, "\n"))
	}
	return rounds * questions
}

func (g *grouper) create() (index string) {
	g.sources, g.huge = map[string]string{}, g.oneIn(4)
	table, columns := "CREATE TABLE t(id INTEGER PRIMARY KEY, s TEXT", []string{"s ITEMS"}
	g.sources["s"] = "CASE WHEN n % 11 > 0 THEN json_array(n % 3, 'x' || (n % 5), n % 2 + 3) WHEN n % 2 THEN '[]' END"
	for _, name := range []string{"a", "b", "c", "d"} {
		declared, source := g.source()
		table += ", " + name + " " + declared + pick(g.generator, "", "", "", " COLLATE NOCASE", " COLLATE RTRIM")
		g.sources[name], g.scalars = source, append(g.scalars, name)
		columns = append(columns, name+g.form())
	}
	computed := pick(g.generator, "lower(a)", "a || b", "c % 7", "b COLLATE NOCASE", "coalesce(d, a)", "CAST(c AS TEXT)")
	declared := map[string]string{"b COLLATE NOCASE": "COLLATE NOCASE", "CAST(c AS TEXT)": "TEXT"}[computed]
	g.exec("PRAGMA synchronous = OFF; " + table + ", e " + declared + " AS (" + computed + "))")
	g.scalars = append(g.scalars, "e", "rowid")
	return strings.Join(append(columns, "("+computed+") AS e"+g.form()), ", ")
}

func (g *grouper) form() string { return pick(g.generator, "", "", " BINS 4", " INCLUDE", " INCLUDE") }

func (g *grouper) source() (declared, source string) {
	random := fmt.Sprintf("((n * %d + n * n * %d) %% 1000003)", 1+g.IntN(1e6), g.IntN(1000))
	among := func(values ...string) string {
		var arms strings.Builder
		for i, v := range values {
			fmt.Fprintf(&arms, " WHEN %d THEN %s", i, v)
		}
		return fmt.Sprintf("CASE %s %% %d%s END", random, len(values), &arms)
	}
	switch g.IntN(9) {
	case 0, 1, 2:
		declared, source = pick(g.generator, "INTEGER", ""), fmt.Sprintf("%s %% %d + %d", random, pick(g.generator, 2, 7, 40, 3000, 1_000_000), g.IntN(9)-4)
	case 3:
		declared, source = pick(g.generator, "REAL", "NUMERIC"), fmt.Sprintf("%s %% %d / 4.0 - 2", random, pick(g.generator, 12, 100_000))
	case 4:
		declared, source = "TEXT", among("'a'", "'A'", "'a '", "'b'", "'ab'", "'2'", "'10'", "''")
	case 5:
		declared, source = pick(g.generator, "TEXT", "NUMERIC"), "datetime(1700000000 + n * 4000 + "+random+" % 9, 'unixepoch')"
	case 6:
		declared, source = "INTEGER", "n / 9"
		if g.huge {
			source = among("9223372036854775807", "-9223372036854775808", "4611686018427387904", "3037000500", "-1", "1", "0", random+" << 20")
		}
	default:
		values := make([]string, 2+g.IntN(12))
		for i := range values {
			for values[i] = pick(g.generator, awkward...); !g.huge && (len(values[i]) > 9 || strings.Contains(values[i], "e3") || strings.Contains(values[i], "e9")); {
				values[i] = pick(g.generator, awkward...)
			}
		}
		declared, source = pick(g.generator, declaredTypes...), among(values...)
	}
	if g.oneIn(2) {
		source = fmt.Sprintf("CASE WHEN n %% %d > 0 THEN %s END", 2+g.IntN(12), source)
	}
	return declared, source
}

func (g *grouper) fill(rows int) {
	from := g.IntN(2 * (rows + 1))
	g.exec(fmt.Sprintf(`WITH RECURSIVE r(n) AS (SELECT %d UNION ALL SELECT n + 1 FROM r LIMIT %d)
		INSERT OR REPLACE INTO t(id, s, a, b, c, d) SELECT n * %d - 3, %s, %s, %s, %s, %s FROM r`,
		from, rows, pick(g.generator, 1, 1, 3, 1<<33), g.sources["s"], g.sources["a"], g.sources["b"], g.sources["c"], g.sources["d"]))
}

func (g *grouper) change(rows int) {
	switch n := g.IntN(9); {
	case n < 2:
		g.fill(1 + rows/8)
	case n < 4:
		name := pick(g.generator, "a", "b", "c", "d")
		g.exec(fmt.Sprintf("UPDATE t SET %s = (SELECT %s FROM (SELECT abs(id) %% 999 + 1 AS n)) WHERE id %% %d = 0", name, g.sources[name], 2+g.IntN(20)))
	case n < 5:
		g.exec(fmt.Sprintf("DELETE FROM t WHERE id %% %d = 1", 2+g.IntN(9)))
	case n < 8:
		g.exec("INSERT INTO ix(ix) VALUES ('" + pick(g.generator, "merge", "reorder gray", "compact") + "')")
	default:
		dbtest.MustQuery(g.t, g.db, "SELECT freqlite_cache_size("+pick(g.generator, "16000000", "134217728")+")")
	}
}

func (g *grouper) column() string { return pick(g.generator, g.scalars...) }

func (g *grouper) constant() string {
	value := pick(g.generator, "0", "1", "2", "-1", "5", "30", "1500", "0.5", "2.0", "'a'", "'2'", "'2023-12-01'", "NULL", "abs(-3)")
	if g.huge && g.oneIn(4) {
		value = pick(g.generator, "9223372036854775807", "-9223372036854775808", "1e308")
	}
	return value
}

func (g *grouper) value(depth int) string {
	switch n := g.IntN(20); {
	case depth == 0 || n < 8:
		return g.column()
	case n < 13:
		return strings.ReplaceAll(pick(g.generator,
			"lower($)", "length($)", "$ / 3", "$ % 4", "-$", "+$", "$ * 2 + 1", "date($)", "strftime('%Y-%m', $)", "typeof($)", "substr($, 1, 2)",
			"coalesce($, 0)", "CAST($ AS TEXT)", "CAST($ AS INTEGER)", "$ COLLATE NOCASE", "$ COLLATE BINARY", "upper($ COLLATE RTRIM)", "$ || 'x'",
			"($ > '2')", "($ IN (1, 'a'))", "CASE $ WHEN 'a' THEN 1 WHEN '1' THEN 2.5 ELSE $ END", "nullif($, 'A')", "max($, 'a')"), "$", g.column())
	case n < 18:
		return "(" + g.value(depth-1) + pick(g.generator, " + ", " - ", " * ", " / ", " % ") + pick(g.generator, g.value(depth-1), g.value(depth-1), g.constant()) + ")"
	case n < 19:
		return fmt.Sprintf(pick(g.generator, "coalesce(%s, %s)", "(%s || %s)", "(1 - %s - %s * 2 / 3)"), g.column(), g.column())
	default:
		return g.caseOf(depth - 1)
	}
}

func (g *grouper) caseOf(depth int) string {
	arms := g.several(1, 2, "", func() string {
		return " WHEN " + g.test(depth) + " THEN " + pick(g.generator, "1", g.constant(), g.value(depth))
	})
	return "CASE" + arms + pick(g.generator, "", " ELSE 0", " ELSE "+g.column()) + " END"
}

// test returns a condition that plain SQLite reads too.
func (g *grouper) test(depth int) string {
	operator, not := pick(g.generator, " = ", " <> ", " < ", " <= ", " > ", " >= ", " IS ", " IS NOT "), pick(g.generator, "", " NOT")
	switch n := g.IntN(16); {
	case n < 4:
		return g.value(depth) + operator + g.constant()
	case n < 5:
		return g.constant() + operator + g.value(depth)
	case n < 9:
		return g.value(depth) + operator + g.value(depth)
	case n < 10:
		return g.value(depth) + not + " BETWEEN " + g.constant() + " AND " + pick(g.generator, g.constant(), g.column())
	case n < 11:
		return g.value(depth) + not + " IN (" + g.several(0, 12, ", ", g.constant) + ")"
	case n < 12:
		return g.column() + not + pick(g.generator, " LIKE 'a%'", " LIKE '%1%' ESCAPE '\\'", " GLOB '*2*'")
	case n < 13:
		return g.value(depth) + pick(g.generator, "", " ISNULL", " IS NOT NULL", " IS TRUE")
	case depth == 0:
		return g.column() + " > 1"
	default:
		return not + "(" + g.test(depth-1) + pick(g.generator, " AND ", " AND ", " OR ") + g.test(depth-1) + ")"
	}
}

// where returns a filter, and the same for plain SQLite.
func (g *grouper) where() (ours, plain string) {
	switch n := g.IntN(10); {
	case n < 2:
		return "", "1"
	case n < 3:
		item := pick(g.generator, "1", "'x2'")
		return "s MATCH " + item, item + " IN (SELECT value FROM json_each(s))"
	case n < 5:
		keys := "SELECT +" + g.column() + " AS k FROM t WHERE id % " + pick(g.generator, "2 = 0", "7 = 0", "50 = 0", "2 = 2")
		list := "(SELECT bitmap_list(k) FROM (" + keys + "))"
		if g.oneIn(3) {
			test := g.test(0)
			keys, list = "SELECT +id AS k FROM t WHERE "+test, "bitmap_keys('ix', NULL, "+quote(test)+")"
			if column := g.column(); g.oneIn(2) {
				keys, list = "SELECT +"+column+" AS k FROM t WHERE "+test, "bitmap_distinct('ix', "+quote(column)+", "+quote(test)+")"
			}
		}
		in, rest := g.column()+pick(g.generator, " IN ", " IN ", " NOT IN "), pick(g.generator, "", " AND "+g.test(0))
		// A CASE has no affinity and no collation.
		return in + g.bind(list) + rest, in + "(SELECT CASE WHEN 1 THEN k END FROM (" + keys + "))" + rest
	}
	test := g.test(2)
	return test, test
}

func (g *grouper) bind(value string) string {
	g.values = append(g.values, value)
	return "?" + strconv.Itoa(len(g.values))
}

func (g *grouper) aggregate() (ours, plain string) {
	function := pick(g.generator, "count(", "sum(", "sum(", "total(", "avg(", "min(", "max(", "count(DISTINCT ", "sum(DISTINCT ")
	ours = function + pick(g.generator, g.column(), g.value(2), g.value(1), g.caseOf(1), g.test(1), g.constant()) + ")"
	if g.oneIn(5) {
		ours = "count(*)"
	}
	if plain = ours; g.oneIn(4) {
		if when, plainWhen := g.where(); when != "" {
			ours, plain = ours+" FILTER (WHERE "+when+")", plain+" FILTER (WHERE "+plainWhen+")"
		}
	}
	return ours, plain
}

func (g *grouper) key() (ours, plain string) {
	if !g.oneIn(8) {
		ours = g.value(1)
		return ours, ours
	}
	key, value := pick(g.generator, "a", "b", "rowid"), pick(g.generator, "c", "d")
	source := pick(g.generator, "bitmap_keys('ix', '"+value+"', 'rowid % 3 > 0')", "(SELECT bitmap_list(id, "+value+") FROM t WHERE id % 3 > 0)")
	return "lookup(" + key + ", " + g.bind(source) + ")", "(SELECT m." + value + " FROM t AS m WHERE m.id % 3 > 0 AND m.id = t." + key + " AND t." + key + " = +m.id)"
}

func (g *grouper) askGroups() { g.askGrouped(nil, nil, "t") }

func (g *grouper) askItems() {
	from, plain := "t, json_each(s) AS j", []string{"j.value"}
	if g.oneIn(5) {
		from, plain = from+", json_each(s) AS k", append(plain, "k.value")
	}
	g.askGrouped(slices.Repeat([]string{"s"}, len(plain)), plain, from)
}

func (g *grouper) askGrouped(ours, plain []string, from string) {
	for range g.IntN(4 - len(ours)) {
		key, plainKey := g.key()
		ours, plain = append(ours, key), append(plain, plainKey)
	}
	groupBy := ""
	if len(plain) > 0 {
		places := strings.Join([]string{"1", "2", "3"}[:len(plain)], ", ")
		groupBy = " GROUP BY " + places + " ORDER BY " + places
	}
	for i := g.IntN(4); i > 0 || len(ours) == 0; i-- {
		term, plainTerm := g.aggregate()
		ours, plain = append(ours, term), append(plain, plainTerm)
	}
	where, plainWhere := g.where()
	oracle := "SELECT " + strings.Join(plain, ", ") + " FROM " + from + " WHERE CASE WHEN " + plainWhere + " THEN 1 END" + groupBy
	if from != "t" {
		oracle = strings.NewReplacer("t.rowid", "t.rowid", "rowid", "t.rowid").Replace(oracle)
	}
	names := make([]string, len(ours))
	for i := range names {
		names[i] = "c" + strconv.Itoa(i+1)
	}
	ask := func(strict string) string {
		args := append([]string{quote(strict + strings.Join(ours, ", ")), quote(where)}, g.values...)
		return "SELECT " + strings.Join(names, ", ") + " FROM bitmap_groups('ix', " + strings.Join(args, ", ") + ")"
	}
	// Where the order of the rows decides the answer, STRICT must say so.
	if !g.agree(ask("STRICT "), oracle, false) {
		g.agree(ask(""), oracle, true)
	}
}

func (g *grouper) askTop() {
	order := g.several(1, 3, ", ", func() string {
		return g.value(1) + pick(g.generator, "", " ASC", " DESC", " DESC") + pick(g.generator, "", "", " NULLS FIRST", " NULLS LAST")
	})
	k := pick(g.generator, "0", "1", "3", "10", "10.0", "70", "-1")
	where, plainWhere := g.where()
	args := append([]string{quote(order), k, quote(where)}, g.values...)
	g.agree("SELECT id FROM bitmap_top('ix', "+strings.Join(args, ", ")+")",
		"SELECT id FROM t WHERE CASE WHEN "+plainWhere+" THEN 1 END ORDER BY "+order+", id LIMIT "+k, false)
}

// agree reports false if the answer depends on the order of the rows. It asks twice, to meet the caches.
func (g *grouper) agree(query, oracle string, anySpelling bool) bool {
	want, wantErr := g.ask(oracle)
	for range 2 {
		got, err := g.ask(query)
		switch {
		case err != nil && strings.Contains(err.Error(), "depends on the order"):
			return false
		case err != nil && strings.Contains(err.Error(), "write one COLLATE"): // a stated limit
		case wantErr != nil && strings.Contains(wantErr.Error(), "integer overflow") && (anySpelling || err != nil && strings.Contains(err.Error(), "integer overflow")):
		case err != nil && anySpelling && g.huge && strings.Contains(err.Error(), "integer overflow"): // of other spellings
		case err != nil || wantErr != nil:
			g.t.Errorf("%s;\n%s;\ngot the error %v, want %v", query, oracle, err, wantErr)
			return true
		case !slices.EqualFunc(got, want, func(a, b any) bool { return g.same(a, b, anySpelling) }):
			g.t.Errorf("%s;\n%s;\n got %.600s\nwant %.600s", query, oracle, fmt.Sprintf("%#v", got), fmt.Sprintf("%#v", want))
			return true
		}
	}
	return true
}

// ask returns all the values of an answer.
func (g *grouper) ask(query string) (values []any, err error) {
	rows, err := g.db.Query(query)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	names, err := rows.Columns()
	row, targets := make([]any, len(names)), make([]any, len(names))
	for i := range row {
		targets[i] = &row[i]
	}
	for err == nil && rows.Next() {
		err = rows.Scan(targets...)
		values = append(values, row...)
	}
	if err != nil {
		return nil, err
	}
	return values, rows.Err()
}

func (g *grouper) same(a, b any, anySpelling bool) bool {
	if anySpelling {
		a, b = spelled(a), spelled(b)
	}
	x, isReal := a.(float64)
	y, bothReal := b.(float64)
	switch {
	case isReal && bothReal:
		return x == y || g.huge || math.Abs(x-y) <= 1e-9*max(1, math.Abs(x))
	case g.huge && (isReal && b == nil || bothReal && a == nil): // infinities that cancel
		return math.IsInf(x+y, 0)
	}
	return fmt.Sprintf("%#v", a) == fmt.Sprintf("%#v", b)
}

func spelled(value any) any {
	switch v := value.(type) {
	case int64:
		return float64(v)
	case string:
		v, _, _ = strings.Cut(v, "\x00") // NOCASE looks no further
		return strings.ToLower(strings.TrimRight(v, " "))
	}
	return value
}
