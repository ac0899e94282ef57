package tests_test

import (
	"bytes"
	"database/sql"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ncruces/go-sqlite3"

	"github.com/freqlite/freqlite/ext/rewrite"
	"github.com/freqlite/freqlite/tests/internal/dbtest"
	"github.com/freqlite/freqlite/tests/internal/hosts"
)

// openWrapped returns a connection with the logical schema, and its log.
func openWrapped(t *testing.T, h hosts.Host, name string) (*sql.DB, *bytes.Buffer) {
	var log bytes.Buffer
	return h.OpenWrapped(t, name, rewrite.Options{LogicalSchema: true, Logger: slog.New(slog.NewTextHandler(&log, nil))}.Connector), &log
}

func (w twins) returning() string {
	lists := []string{"rowid, f, g", "t.f AS x, quote(g), typeof(c)", "*", "length(f) + n, c = 'ABC', (SELECT count(*) FROM other WHERE s = f)"}
	if dbtest.MustQuery(w, w.plain, "SELECT sqlite_version()")[0] < "3.45" { // whose own RETURNING drops affinities and collations
		lists = lists[:2]
	}
	return " RETURNING " + w.pick(lists...)
}

// refused is a write that SQLite takes from no virtual table. Only one row may
// collide, because the order in which several do depends on the plan.
func (w twins) refused() string {
	one := " WHERE rowid = (SELECT max(rowid) FROM t WHERE " + w.condition() + ")"
	conflict := w.pick("", "", " OR IGNORE", " OR REPLACE", " OR ABORT")
	switch w.IntN(8) {
	case 0:
		return "DELETE FROM t WHERE rowid % 4 = 1 AND " + w.condition() + w.returning()
	case 1:
		return fmt.Sprintf("UPDATE%s t SET (%s, n) = (%s, 2), s = f || c", conflict, w.pick("f", "g", "c"), w.value()) + one + w.returning()
	case 2:
		return fmt.Sprintf("UPDATE t SET r = other.i, c = t.f || other.s FROM other WHERE other.rowid = t.rowid AND t.%s < %s", w.pick("n", "f", "g"), w.value()) +
			" RETURNING id, r + 0.0, c"
	case 3:
		return w.pick("INSERT OR IGNORE INTO t DEFAULT VALUES", "INSERT OR IGNORE INTO t(n, f, g) SELECT n + 1, f || '/', g FROM t ORDER BY rowid LIMIT 3") + w.returning()
	case 4:
		return w.insert(conflict) + w.returning()
	}
	action := func() string {
		return w.pick("NOTHING", "UPDATE SET "+w.pick("f", "g", "c")+" = "+w.pick("excluded.f", "t.g || excluded.g", "f || 'x'", w.value())+", r = coalesce(r, 0) + 1"+
			w.pick("", " WHERE excluded.c <> t.c", " WHERE "+w.condition()))
	}
	upsert := fmt.Sprintf("INSERT INTO t(id, n, f, g, c) VALUES (%d, 2, %s, %s, %s), (%d, 2, %s, 1, 'ABC') ON CONFLICT %s DO %s",
		w.IntN(40), w.value(), w.value(), w.value(), w.IntN(40), w.value(), w.pick("(id)", "(f, n)", ""), action())
	return upsert + w.pick("", "", " ON CONFLICT DO "+action()) + w.pick("", w.returning())
}

// migration returns the statements of one change of the schema.
func (w twins) migration() []string {
	column, n := w.pick("f", "g", "c", "n"), w.IntN(3)
	switch w.IntN(9) {
	case 0:
		return []string{fmt.Sprintf("CREATE %s INDEX IF NOT EXISTS i%d ON t(%s)", w.pick("", "", "UNIQUE"), n, w.pick(column, column+", id", "lower(g)"))}
	case 1:
		return []string{fmt.Sprint("DROP INDEX i", n)}
	case 2:
		return []string{fmt.Sprintf("CREATE TRIGGER g%d AFTER INSERT ON t BEGIN UPDATE other SET b = new.%s WHERE rowid = 2; END", n, column)}
	case 3:
		return []string{fmt.Sprintf("ALTER TABLE t ADD COLUMN e%d %s", n, w.pick("TEXT DEFAULT 'x'", "AS (length(f))", "REFERENCES t(id)", "NOT NULL"))}
	case 4:
		return []string{fmt.Sprint("ALTER TABLE t DROP COLUMN e", n)}
	case 5:
		return []string{"ALTER TABLE t RENAME " + column + " TO z", "ALTER TABLE t RENAME z TO " + column}
	case 6:
		return []string{"ALTER TABLE t RENAME TO u", "ALTER TABLE u RENAME TO t"}
	case 7:
		return []string{fmt.Sprintf("CREATE TABLE child%d(parent REFERENCES t ON DELETE CASCADE ON UPDATE CASCADE)", n), fmt.Sprintf("INSERT INTO child%d SELECT max(id) FROM t", n)}
	}
	_, definition, _ := strings.Cut(dbtest.MustQuery(w, w.packed, "SELECT sql FROM sqlite_master WHERE name = 't'")[0], "(")
	columns := strings.Join(twinColumns, ", ")
	return []string{"BEGIN", "CREATE TABLE copy(" + definition,
		"INSERT INTO copy(rowid, " + columns + ") SELECT rowid, " + columns + " FROM t", "DROP TABLE t", "ALTER TABLE copy RENAME TO t", "COMMIT"}
}

// schemaReads leave out what depends on the order of creation, and the quotes that a rename adds.
var schemaReads = []string{
	`SELECT type, name, tbl_name, replace(sql, '"', '') FROM sqlite_master`, "PRAGMA table_info(t)", "PRAGMA main.table_xinfo('T')",
	`SELECT l.name, "unique", origin, partial, x.* FROM pragma_index_list('t') AS l, pragma_index_xinfo(l.name) AS x`,
	"SELECT m.name, k.* FROM main.sqlite_schema m JOIN pragma_foreign_key_list(m.name) k", "PRAGMA table_list", "PRAGMA foreign_key_check",
	"PRAGMA index_info(sqlite_autoindex_t_1)",
}

// unordered is both for a result whose order SQLite leaves open.
func (w twins) unordered(statement string) bool {
	w.Helper()
	want, plainErr := dbtest.Query(w.plain, statement)
	got, packedErr := dbtest.Query(w.packed, statement)
	slices.Sort(want)
	slices.Sort(got)
	if (plainErr == nil) != (packedErr == nil) || !slices.Equal(got, want) {
		w.Fatalf("%s\nplain:      %q, %v\ncompressed: %q, %v", statement, want, plainErr, got, packedErr)
	}
	return plainErr == nil
}

func TestWrappedAgreesWithPlain(t *testing.T) {
	generated := struct{ name, schema, columns string }{"generated", `CREATE TABLE t(id INTEGER PRIMARY KEY, n DEFAULT (1 + 1), r REAL,
		s TEXT, c TEXT DEFAULT 'c', size AS (length(f) || c) STORED, x, twice AS (n * 2), f TEXT CHECK (f <> ''), g JSON NOT NULL ON CONFLICT REPLACE DEFAULT '7',
		UNIQUE (f, n))`, `'f', 'g', 'c'`}
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		for i, s := range append(slices.Clip(packedSchemas), generated) {
			t.Run(s.name, func(t *testing.T) {
				packed, log := openWrapped(t, h, ":memory:")
				w := twins{t, rand.New(rand.NewPCG(uint64(i), uint64(len(h.Name))+*twinSeed)), h.Open(t, ":memory:"), packed}
				w.create(s.schema, s.columns)
				dbtest.MustExec(t, packed, "CREATE VIRTUAL TABLE ix USING bitmap(content=t, n, s)")
				for step := range 120 {
					if w.unordered(w.refused()) {
						w.both("SELECT changes()")
					}
					w.both("SELECT rowid, *, typeof(f), typeof(g), (SELECT b FROM other WHERE rowid = 2) FROM t ORDER BY 1")
					switch {
					case step%40 == 20 && log.Len() == 0:
						dbtest.MustExec(t, packed, "INSERT INTO t(t) VALUES ('retrain "+w.pick("auto", "huffman")+"')")
					case step%8 == 7:
						for _, statement := range w.migration() {
							w.both(statement)
						}
						for _, read := range schemaReads {
							w.unordered(read)
						}
					}
				}
				w.both("SELECT quote(what) FROM log ORDER BY 1")
				expectRows(t, packed, "SELECT bitmap_count('ix') = count(*), (SELECT count(*) > 0 FROM fptext_stats('t')) FROM t", "1|1")
				expectRows(t, packed, "PRAGMA integrity_check", "ok")
			})
		}
	})
}

func TestMigrationsRestore(t *testing.T) {
	const (
		columns = "(id INTEGER PRIMARY KEY AUTOINCREMENT, kind, body TEXT, more)"
		schema  = "CREATE TABLE t" + columns + `; CREATE TABLE child(t REFERENCES t(id)); INSERT INTO t VALUES (1, 1, 'one', 0); INSERT INTO child VALUES (1);
			SELECT fptext_pack('t'); CREATE VIRTUAL TABLE ix USING bitmap(content=t, kind); PRAGMA foreign_keys = OFF`
		replace = "CREATE TABLE new" + columns + "; INSERT INTO new SELECT * FROM t; DROP TABLE t; ALTER TABLE new RENAME TO t"
	)
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		for migration, warning := range map[string]string{
			replace:                           "",
			"BEGIN;" + replace + "; COMMIT":   "",
			"BEGIN;" + replace + "; ROLLBACK": "",
			"PRAGMA legacy_alter_table = ON; ALTER TABLE t RENAME TO old; CREATE TABLE t" + columns + "; INSERT INTO t SELECT * FROM old; DROP TABLE old": "",
			"BEGIN; CREATE TEMP TABLE kept AS SELECT * FROM t; DROP TABLE t; CREATE TABLE t" + columns + "; INSERT INTO t SELECT * FROM kept; END":        "",
			"ALTER TABLE t RENAME kind TO sort; " + strings.ReplaceAll(replace, "kind", "sort"):                                                           "",
			"ALTER TABLE t DROP COLUMN more; CREATE UNIQUE INDEX u ON t(kind)":                                                                            "",
			"ALTER TABLE t DROP COLUMN kind; ALTER TABLE t ADD extra":                                                                                     "bitmap index ix is stale",
			strings.ReplaceAll(replace, "kind", "sort") + "; ALTER TABLE t ADD extra":                                                                     "bitmap index ix is stale",
		} {
			db, log := openWrapped(t, h, ":memory:")
			dbtest.MustExec(t, db, schema)
			dbtest.MustExec(t, db, migration)
			if lines := strings.Count(log.String(), "\n"); lines != min(len(warning), 1) || !strings.Contains(log.String(), warning) {
				t.Fatalf("%s\nlogged %q", migration, log)
			}
			expectRows(t, db, "SELECT name, rows FROM fptext_stats('t')", "body|1")
			expectRows(t, db, "SELECT count(problem) FROM bitmap_columns", fmt.Sprint(min(len(warning), 1)))
			dbtest.MustExec(t, db, "PRAGMA foreign_keys = ON; INSERT INTO child VALUES (1)")
			expectError(t, db, "INSERT INTO child VALUES (2)", "FOREIGN KEY")
			dbtest.MustExec(t, db, "UPDATE sqlite_sequence SET seq = 41 WHERE name IN ('t')")
			expectRows(t, db, "INSERT INTO t(body) VALUES ('two') RETURNING id", "42")
			expectRows(t, db, "SELECT * FROM sqlite_sequence", "t|42")
		}
		db := h.OpenWrapped(t, ":memory:", rewrite.Options{NoRestore: true}.Connector)
		dbtest.MustExec(t, db, schema+";"+replace)
		expectError(t, db, "SELECT * FROM fptext_stats('t')", "not a compressed table")
		expectError(t, db, "SELECT bitmap_count('ix')", "stale")
	})
}

// TestTranslationsFollowTheSchema keeps one statement while another connection packs and unpacks its table.
func TestTranslationsFollowTheSchema(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		path := filepath.Join(t.TempDir(), "test.db")
		other := h.Open(t, path)
		dbtest.MustExec(t, other, "CREATE TABLE t(id INTEGER PRIMARY KEY, a TEXT, b TEXT)")
		db, _ := openWrapped(t, h, path)
		insert, err := db.Prepare("INSERT INTO t(a, b) VALUES (?, ?) RETURNING id, b")
		if err != nil {
			t.Fatal(err)
		}
		defer insert.Close()
		run := func(want int) {
			t.Helper()
			var id int
			var b []byte
			if err := insert.QueryRow("text", []byte{1}).Scan(&id, &b); err != nil || id != want || !bytes.Equal(b, []byte{1}) {
				t.Fatalf("row %d came back as %d, %q, %v", want, id, b, err)
			}
		}
		for i, change := range []string{"1", "fptext_pack('t', 'a')", "fptext_pack('t', 'b')", "fptext_unpack('t')", "fptext_pack('t')"} {
			dbtest.MustExec(t, other, "SELECT "+change)
			run(i + 1)
		}
		dbtest.MustExec(t, db, "CREATE TEMP TABLE t(id INTEGER PRIMARY KEY, a, b)")
		run(1)
		expectRows(t, other, "SELECT count(*) FROM t WHERE a = 'text' AND b = x'01'", "5")
	})
}

// The connection has run both texts, and has seen the new schema, before it runs them again.
func TestTranslationsFollowANewColumn(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		path := filepath.Join(t.TempDir(), "test.db")
		other := h.Open(t, path)
		dbtest.MustExec(t, other, "CREATE TABLE t(id INTEGER PRIMARY KEY, a TEXT); SELECT fptext_pack('t')")
		db, _ := openWrapped(t, h, path)
		for _, want := range []string{"1|x", "1|x|7"} {
			expectRows(t, db, "SELECT count(*) FROM t", "0")
			if _, err := db.Exec("INSERT INTO t(id, a) VALUES (1, ?) ON CONFLICT DO NOTHING", "x"); err != nil {
				t.Fatal(err)
			}
			expectRows(t, db, "DELETE FROM t RETURNING *", want)
			dbtest.MustExec(t, other, "SELECT fptext_alter('ALTER TABLE t ADD COLUMN n"+want[len(want)-1:]+" DEFAULT 7')")
		}
	})
}

func TestUpsertsTrainAndKeepToTheAuthorizer(t *testing.T) {
	db, err := sql.Open("freqlite", ":memory:")
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	db.SetMaxOpenConns(1)
	dbtest.MustExec(t, db, "CREATE VIRTUAL TABLE t USING compressed(id INTEGER PRIMARY KEY, url FPTEXT UNIQUE, hits DEFAULT 1)")
	const upsert = "INSERT INTO t(url) VALUES (?) ON CONFLICT (url) DO UPDATE SET hits = hits + 1 RETURNING url, hits"
	for i := range 600 {
		url := fmt.Sprint("https://example.org/a/long/path/to/page/", i%300)
		if got := dbtest.MustQuery(t, db, upsert, url); got[0] != fmt.Sprint(url, "|", 1+i/300) {
			t.Fatalf("run %d gave %q", i, got)
		}
	}
	expectRows(t, db, "SELECT codec, rows FROM fptext_stats('t')", "auto|300")
	raw(t, db, func(c *sqlite3.Conn) error { return c.SetAuthorizer(ignoring(sqlite3.AUTH_READ, "t.url")) })
	expectRows(t, db, "DELETE FROM t WHERE id = 1 RETURNING url, hits", "NULL|2")
	raw(t, db, func(c *sqlite3.Conn) error {
		return c.SetAuthorizer(func(action sqlite3.AuthorizerActionCode, table, _, _, _ string) sqlite3.AuthorizerReturnCode {
			return map[bool]sqlite3.AuthorizerReturnCode{true: sqlite3.AUTH_DENY}[action == sqlite3.AUTH_DELETE && table == "t"]
		})
	})
	expectError(t, db, "DELETE FROM t WHERE id = 2 RETURNING url", "not authorized")
}
