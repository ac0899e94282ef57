package tests_test

import (
	"database/sql"
	"flag"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/freqlite/freqlite/tests/internal/dbtest"
	"github.com/freqlite/freqlite/tests/internal/hosts"
)

var twinSeed = flag.Uint64("twin-seed", 0, "added to the seeds of TestCompressedAgreesWithPlain")

// packedSchemas each have a table t with the columns of twinColumns, and name those to compress.
var packedSchemas = []struct{ name, schema, columns string }{
	{"bare", `CREATE TABLE t(id INTEGER, n INTEGER, r REAL, s TEXT, c TEXT COLLATE NOCASE, x, f TEXT, g)`, `'f', 'g'`},
	{"indexed", `CREATE TABLE t(id INTEGER PRIMARY KEY, n INTEGER DEFAULT 3, r REAL, s TEXT, c TEXT COLLATE NOCASE, x, f TEXT, g NUMERIC);
		CREATE INDEX t_n ON t(n, r DESC); CREATE INDEX t_s ON t(s); CREATE INDEX t_c ON t(c); CREATE INDEX t_x ON t(x);
		CREATE INDEX t_f ON t(f, n); CREATE INDEX t_g ON t(g)`, `'f', 'g'`},
	{"constrained", `CREATE TABLE t(id INTEGER PRIMARY KEY, n INTEGER NOT NULL DEFAULT 3, r REAL, s TEXT COLLATE RTRIM,
			c TEXT COLLATE NOCASE, x, f TEXT NOT NULL DEFAULT 'https://example.org/' CHECK (f <> 'abc' OR n > 1), g TEXT DEFAULT 12, UNIQUE (f, n), UNIQUE (g, x));
		CREATE TABLE log(what);
		CREATE TRIGGER changed AFTER UPDATE OF f, n ON t WHEN new.f IS NOT old.f BEGIN INSERT INTO log VALUES (old.f), (new.g); END;
		CREATE TRIGGER gone AFTER DELETE ON t BEGIN INSERT INTO log VALUES (old.g); END`, `'f', 'g', 'c'`},
}

var twinColumns = []string{"id", "n", "r", "s", "c", "x", "f", "g"}

var twinLiterals = []string{
	"NULL", "0", "1", "2", "12", "-3", "1.0", "0.5", "1e100", "'1'", "'01'", "'1.0'", "' 12'", "'12'", "'12 '", "''", "'!'", "'2024-01-01'",
	"'abc'", "'ABC'", "'abc  '", "'é'", "x''", "x'ff'", "x'616263'", "x'31'",
}

// twins runs each statement on a plain table and on its compressed twin.
type twins struct {
	*testing.T
	*rand.Rand
	plain, packed *sql.DB
}

func (w twins) pick(list ...string) string { return list[w.IntN(len(list))] }

func (w twins) value() string {
	if w.IntN(3) == 0 {
		return fmt.Sprintf("'https://example.org/%s/%d'", w.pick("articles", "Articles", "shop/basket"), w.IntN(12))
	}
	return w.pick(twinLiterals...)
}

// operand is the right side of a comparison, with each affinity that one can have.
func (w twins) operand() string {
	switch w.IntN(8) {
	case 0:
		return "CAST(" + w.value() + " AS " + w.pick("INTEGER", "TEXT", "NUMERIC") + ")"
	case 1:
		return fmt.Sprintf("(SELECT %s FROM other WHERE rowid = %d)", w.pick("i", "s", "b"), 1+w.IntN(len(twinLiterals)))
	case 2:
		return w.value() + " COLLATE " + w.pick("NOCASE", "BINARY", "RTRIM")
	default:
		return w.value()
	}
}

func (w twins) condition() string {
	column := "t." + w.pick(twinColumns...)
	switch w.IntN(14) {
	case 0:
		return column + w.pick(" IS NULL", " NOT NULL", " LIKE 'ab%'", " GLOB 'ab*'", " GLOB 'https:*1'")
	case 1:
		return fmt.Sprintf("%s %s (%s, %s, %s)", column, w.pick("IN", "IN", "NOT IN"), w.value(), w.value(), w.value())
	case 2:
		return fmt.Sprintf("%s IN (SELECT %s FROM other WHERE rowid %% 3 = %d)", column, w.pick("i", "s", "b"), w.IntN(3))
	case 3:
		return "(" + w.condition() + " OR " + w.condition() + ")"
	case 6:
		return fmt.Sprintf("(%s, t.%s)%s(%s, %s)", column, w.pick(twinColumns...), w.operator(), w.operand(), w.value())
	case 7:
		return fmt.Sprintf("%s BETWEEN %s AND %s", column, w.operand(), w.operand())
	case 4, 5:
		return w.condition() + " AND " + w.condition()
	default:
		return column + w.operator() + w.operand()
	}
}

// patterns finds the terms with which plain SQLite loses rows of an outer join, if it serves them from an index.
var patterns = regexp.MustCompile(`t\.\w+ (LIKE|GLOB)`)

// onTerm favours the operators that SQLite hands only to virtual tables.
func (w twins) onTerm() string {
	if w.IntN(2) == 0 {
		return w.condition()
	}
	return "t." + w.pick(twinColumns...) + w.pick(" IS NOT NULL", " NOT NULL", " <> 1", " IS NOT 'abc'", " LIKE 'ab%'", " GLOB 'h*'")
}

func (w twins) operator() string {
	return w.pick(" = ", " = ", " = ", " IS ", " <> ", " IS NOT ", " < ", " <= ", " > ", " >= ")
}

func (w twins) query() string {
	column := "t." + w.pick(twinColumns...)
	switch w.IntN(8) {
	case 5, 6:
		left, right := "t", w.pick("other", "t AS other")
		if w.IntN(3) == 0 {
			left, right = right, left
		}
		return fmt.Sprintf("SELECT count(*), count(t.rowid), sum(other.rowid * 7 + t.rowid) FROM %s %s JOIN %s ON other.rowid = t.rowid %% 20 AND %s WHERE %s",
			left, w.pick("LEFT", "LEFT", "RIGHT", "FULL"), right, patterns.ReplaceAllString(w.onTerm(), "/*+*/$0"), w.pick("1", "1", w.onTerm()))
	case 7:
		if w.IntN(2) == 0 {
			return fmt.Sprintf("SELECT %s quote(%s) FROM t NOT INDEXED WHERE %s LIMIT 3", w.pick("", "DISTINCT"), column, w.pick("1", "t."+w.pick(twinColumns...)+w.operator()+w.operand()))
		}
		return fmt.Sprintf("SELECT count(*) FROM (SELECT DISTINCT /*+*/%s FROM t WHERE %s LIMIT %d OFFSET %d)", column, w.condition(), w.IntN(9), w.IntN(3))
	case 2:
		return fmt.Sprintf("SELECT count(*), sum(k * k) FROM (SELECT count(*) AS k FROM t WHERE %s GROUP BY /*+*/%s)", w.condition(), column)
	case 0:
		return fmt.Sprintf("SELECT count(*), sum(other.rowid * 1000003 * t.rowid %% 999983) FROM other %s t ON %s%sother.%s",
			w.pick("CROSS JOIN", "LEFT JOIN", "RIGHT JOIN", "JOIN"), column, w.operator(), w.pick("i", "s", "b"))
	case 1:
		return fmt.Sprintf("SELECT t.rowid, quote(f) FROM t WHERE %s ORDER BY /*+*/%s %s, t.rowid %[3]s LIMIT 7", w.condition(), column, w.pick("", "DESC"))
	default:
		return "SELECT count(*), sum(t.rowid * t.rowid), sum(length(quote(" + column + "))) FROM t WHERE " + w.condition()
	}
}

func (w twins) write() string {
	conflict := w.pick("", "", " OR IGNORE", " OR REPLACE", " OR FAIL", " OR ABORT")
	switch w.IntN(10) {
	case 0:
		return "DELETE FROM t WHERE rowid % 4 = 1 AND " + w.condition()
	case 1, 2:
		// One row, because the order in which rows collide depends on the plan.
		return fmt.Sprintf("UPDATE%s t SET %s = %s, %s = %s WHERE rowid = (SELECT max(rowid) FROM t WHERE %s)",
			conflict, w.pick("f", "g", "c"), w.value(), w.pick("n", "x", "s"), w.value(), w.condition())
	case 3:
		return fmt.Sprintf("UPDATE%s t SET rowid = %d WHERE rowid = %d", conflict, w.IntN(80), w.IntN(80))
	default:
		return w.insert(conflict)
	}
}

func (w twins) insert(conflict string) string {
	columns := slices.DeleteFunc(slices.Clone(twinColumns), func(c string) bool { return c == "id" || c != "r" && w.IntN(5) == 0 })
	rows := make([]string, 1+w.IntN(3))
	for i := range rows {
		values := make([]string, len(columns))
		for j := range values {
			values[j] = w.value()
		}
		rows[i] = "(" + strings.Join(values, ", ") + ")"
	}
	return fmt.Sprintf("INSERT%s INTO t(%s) VALUES %s", conflict, strings.Join(columns, ", "), strings.Join(rows, ", "))
}

// both requires the same answer or the same failure, and reports success.
func (w twins) both(statement string) bool {
	w.Helper()
	// Without the plus, SQLite takes a text column that equals a number to need no sorting.
	want, plainErr := dbtest.Query(w.plain, strings.ReplaceAll(statement, "/*+*/", "+"))
	got, packedErr := dbtest.Query(w.packed, statement)
	if (plainErr == nil) != (packedErr == nil) || !slices.Equal(got, want) {
		w.Fatalf("%s\nplain:      %q, %v\ncompressed: %q, %v", statement, want, plainErr, got, packedErr)
	}
	return plainErr == nil
}

func (w twins) maintain(columns string) {
	if w.IntN(4) == 0 {
		dbtest.MustQuery(w, w.packed, "SELECT fptext_unpack('t')")
		dbtest.MustQuery(w, w.packed, "SELECT fptext_pack('t', "+columns+", 'codec=auto')")
		return
	}
	dbtest.MustQuery(w, w.packed, "INSERT INTO t(t) VALUES ('retrain "+w.pick("", "auto", "huffman", "frequent", "pruned")+"')")
}

func (w twins) create(schema, columns string) {
	for _, db := range []*sql.DB{w.plain, w.packed} {
		dbtest.MustExec(w, db, "PRAGMA automatic_index = OFF") // whose Bloom filter loses rows under RTRIM
		dbtest.MustExec(w, db, schema+"; CREATE TABLE other(i INTEGER, s TEXT, b)")
		for _, v := range twinLiterals {
			dbtest.MustExec(w, db, fmt.Sprintf("INSERT INTO other VALUES (%s, %[1]s, %[1]s)", v))
		}
	}
	dbtest.MustQuery(w, w.packed, "SELECT fptext_pack('t', "+columns+")")
}

func TestCompressedAgreesWithPlain(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		for i, s := range packedSchemas {
			t.Run(s.name, func(t *testing.T) {
				w := twins{t, rand.New(rand.NewPCG(uint64(i), uint64(len(h.Name))+*twinSeed)), h.Open(t, ":memory:"), h.Open(t, ":memory:")}
				w.create(s.schema, s.columns)
				w.both("BEGIN")
				w.both("SAVEPOINT s")
				for step := range 150 {
					if w.both(w.write()) {
						w.both("SELECT changes(), last_insert_rowid()")
					} else { // a failed statement may leave last_insert_rowid anywhere
						w.both("REPLACE INTO other(rowid) VALUES (1)")
					}
					for range 4 {
						w.both(w.query())
					}
					switch step % 25 {
					case 5:
						w.both("SAVEPOINT s")
					case 8, 20:
						w.maintain(s.columns)
					case 10:
						w.both("ROLLBACK TO s")
					}
				}
				w.both("COMMIT")
				w.both("SELECT rowid, *, typeof(f), typeof(g) FROM t ORDER BY 1")
				w.both("SELECT quote(what) FROM log ORDER BY 1")
				if err := dbtest.Check(w.packed); err != nil {
					t.Fatal(err)
				}
			})
		}
	})
}
