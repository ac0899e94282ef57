package tests_test

import (
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/freqlite/freqlite/tests/internal/dbtest"
	"github.com/freqlite/freqlite/tests/internal/hosts"
)

const pagesSchema = `CREATE TABLE pages(id INTEGER PRIMARY KEY AUTOINCREMENT, url TEXT UNIQUE, title TEXT, n INTEGER, r REAL, b);
	INSERT INTO pages VALUES (1, 'one', 'One', 1, 1.5, 1), (2, 'two', 'Two', 2, 2.5, 2), (9, 'nine', 'Nine', 9, 9.5, 9)`

// agreeOn runs each script, a line at a time, on a plain table and through a wrapper on a packed one.
func agreeOn(t *testing.T, scripts ...string) {
	t.Helper()
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		for _, script := range scripts {
			packed, _ := openWrapped(t, h, ":memory:")
			w := twins{T: t, plain: h.Open(t, ":memory:"), packed: packed}
			dbtest.MustExec(t, w.plain, pagesSchema)
			dbtest.MustExec(t, packed, pagesSchema+"; SELECT fptext_pack('pages')")
			for line := range strings.Lines(script) {
				if refused, ok := strings.CutPrefix(strings.TrimSpace(line), "!"); w.unordered(refused) == ok {
					t.Fatalf("%s\nis marked wrongly: a ! begins the lines that SQLite refuses", line)
				}
			}
			w.both("SELECT id, quote(url), quote(title), quote(n), quote(r), quote(b) FROM pages ORDER BY id")
			expectRows(t, packed, "SELECT count(*) FROM fptext_stats('pages')", "2")
			expectRows(t, packed, "PRAGMA integrity_check", "ok")
		}
	})
}

func TestTranslatedValuesKeepTheirTypes(t *testing.T) {
	var scripts []string
	for _, rows := range []string{
		"VALUES (CAST(5 AS INTEGER), CAST(1 AS TEXT)), ('007', 2)",
		"VALUES (CAST(5 AS REAL), (SELECT r FROM pages WHERE id = 1)), (7, 7)",
		"SELECT n, title FROM pages WHERE id = 1 UNION ALL SELECT '007', 7 WHERE 1",
		"SELECT r, r FROM pages WHERE id = 1 UNION ALL SELECT 7, 7 WHERE 1",
		"SELECT 1, 1 UNION ALL SELECT r, r FROM pages UNION ALL VALUES (CAST(2 AS REAL), 2), (3, 3)",
		"WITH c AS (SELECT r, url FROM pages) SELECT * FROM c UNION SELECT 7, 7 EXCEPT SELECT 1.5, 'one' ORDER BY r DESC LIMIT 2",
		"SELECT url COLLATE NOCASE, 1 FROM pages UNION SELECT 'ONE', 1 ORDER BY 1",
		"SELECT CAST(5 AS INTEGER) AS five, CAST(1 AS TEXT) UNION ALL SELECT '007', 2",
		"SELECT (SELECT '007' UNION ALL SELECT n FROM pages), n FROM pages ORDER BY url",
	} {
		scripts = append(scripts, "INSERT INTO pages(title, b) "+rows+" RETURNING id, title, b")
	}
	agreeOn(t, append(scripts, "UPDATE pages SET title = (SELECT '007' UNION ALL SELECT n FROM pages) RETURNING title")...)
}

func TestTranslatedBatchMayHaveEveryArm(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		if h.Name == "ncruces" {
			t.Skip("its own stack is too small for the 500 arms that SQLite allows")
		}
		db, _ := openWrapped(t, h, ":memory:")
		dbtest.MustExec(t, db, "CREATE VIRTUAL TABLE t USING compressed(a FPTEXT)")
		dbtest.MustExec(t, db, "INSERT INTO t(a) SELECT 1"+strings.Repeat(" UNION ALL SELECT -1", 499)+" WHERE true ON CONFLICT DO NOTHING")
		expectRows(t, db, "SELECT count(*) FROM t", "500")
	})
}

func TestTranslatedWritesKeepTheirScopes(t *testing.T) {
	agreeOn(t,
		"UPDATE pages SET b = o.n FROM (SELECT 1 k, 50 n) o JOIN (SELECT 50 n) z USING (n) WHERE o.k = pages.id RETURNING id",
		"UPDATE pages SET b = 'x' FROM (SELECT 1 k) o NATURAL JOIN (SELECT 1 k, 3 n) z WHERE o.k = pages.id RETURNING id",
		"UPDATE pages SET b = j FROM (SELECT 1 k) o RIGHT JOIN (SELECT 5 j) z ON z.j = o.k WHERE pages.id = 1 RETURNING id",
		"UPDATE pages SET b = value FROM json_each('[' || 7 || ']'), (SELECT 2 k) WHERE k = pages.id OR 0 RETURNING id",
		"!UPDATE pages SET b = 0 FROM (SELECT 1 k) o JOIN (SELECT 5 id) z USING (id) RETURNING id",
		"WITH pages AS (SELECT 'q' u) INSERT INTO pages(url) SELECT u FROM pages RETURNING id",
		"WITH pages AS (SELECT 2 u) DELETE FROM pages WHERE id IN pages RETURNING url",
		"UPDATE pages SET n = max(n, (SELECT count(*) FROM pages)) WHERE id = 1 OR id = 2 RETURNING abs(n), (SELECT count(*) FROM json_each('[1]'))",
		`!UPDATE pages SET n = count(*) WHERE id < 3 RETURNING id
		!UPDATE pages SET n = row_number() OVER () RETURNING id
		!UPDATE pages SET n = 0 WHERE v0 = 0 RETURNING id
		!DELETE FROM pages RETURNING count(*)
		!INSERT INTO pages(url) VALUES ('one') ON CONFLICT DO UPDATE SET n = sum(n)`)
}

func TestTranslatedWritesSeeEarlierChanges(t *testing.T) {
	const update = "UPDATE pages SET n = 5 WHERE id = 1\n"
	agreeOn(t,
		update+"INSERT INTO pages(url) SELECT 'new' WHERE changes() = 0 RETURNING id",
		"BEGIN\n"+update+"INSERT INTO pages(url, n) VALUES ('new', CHANGES()) ON CONFLICT DO NOTHING\nCOMMIT",
		update+"DELETE FROM pages WHERE id = 2 AND changes() = 1 RETURNING id, changes()",
		update+"WITH c(n) AS (SELECT changes()) UPDATE pages SET b = changes() + (SELECT n FROM c) RETURNING b",
		update+"INSERT INTO pages(url) VALUES ('one') ON CONFLICT DO UPDATE SET b = 10 * changes()")
}

// The next id is worked out before any of the statement's rows has gone in, so only its first row can have it.
func TestTranslatedRowsThatReadTheirIDs(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		db, _ := openWrapped(t, h, ":memory:")
		dbtest.MustExec(t, db, "CREATE TABLE t(id INTEGER PRIMARY KEY, a TEXT, slug AS (id || a) STORED); SELECT fptext_pack('t', 'a')")
		for _, rows := range []string{"(id, a) VALUES (NULL, 'x'), (NULL, 'y')", "(id, a) VALUES (1, 'x'), (NULL, 'y')", "(a) VALUES ('x'), ('y')"} {
			expectError(t, db, "INSERT INTO t"+rows+" ON CONFLICT DO NOTHING", "give each row its id")
		}
		expectRows(t, db, "INSERT INTO t(id, a) VALUES (NULL, 'x'), (5, 'y') RETURNING slug", "1x", "5y")
		expectRows(t, db, "INSERT INTO t(a) SELECT 'z' RETURNING slug", "6z")
		expectRows(t, db, "SELECT count(*) FROM t", "3")
	})
}

func TestTranslatedCheckKeepsTheConflictClause(t *testing.T) {
	const table = "CREATE TABLE t(a TEXT NOT NULL ON CONFLICT IGNORE CHECK (a <> ''));"
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		db, _ := openWrapped(t, h, ":memory:")
		dbtest.MustExec(t, db, table+"SELECT fptext_pack('t', 'a')")
		expectError(t, db, "INSERT OR FAIL INTO t VALUES (NULL) ON CONFLICT DO NOTHING", "NOT NULL constraint failed")
		dbtest.MustExec(t, db, "BEGIN; INSERT INTO t VALUES ('lost')")
		expectError(t, db, "INSERT OR ROLLBACK INTO t VALUES ('') ON CONFLICT DO NOTHING", "CHECK constraint failed")
		expectError(t, db, "COMMIT", "no transaction is active")
		expectRows(t, db, "SELECT count(*) FROM t", "0")
	})
}

func TestTableNamedExcludedIsRefused(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		db, _ := openWrapped(t, h, ":memory:")
		dbtest.MustExec(t, db, pagesSchema+"; SELECT fptext_pack('pages'); CREATE TABLE excluded(title); INSERT INTO excluded VALUES (x'00')")
		for _, from := range []string{"excluded", "(SELECT x'00' AS title) AS excluded"} {
			expectError(t, db, "INSERT INTO pages(url) VALUES ('one') ON CONFLICT DO UPDATE SET b = (SELECT excluded.title FROM "+from+")", "UPSERT")
		}
	})
}

func TestCommentsAloneRun(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		db, _ := openWrapped(t, h, ":memory:")
		for _, text := range []string{"-- CREATE INDEX i ON t(a);\n", "/* nothing to drop */;", "-- SELECT 1 FROM t"} {
			if _, err := db.Exec(text); err != nil {
				t.Errorf("%s: %v", text, err)
			}
		}
	})
}

func TestCountersHaveLogicalNames(t *testing.T) {
	const next = "\nINSERT INTO pages(url) VALUES ('new') RETURNING id\nSELECT * FROM sqlite_sequence"
	agreeOn(t,
		"DELETE FROM sqlite_sequence WHERE name = 'pages' RETURNING *\nINSERT INTO sqlite_sequence VALUES ('pages', 50)"+next,
		"DELETE FROM sqlite_sequence AS s WHERE s.name = 'pages'\nINSERT INTO main.sqlite_sequence(seq, name) SELECT 60, name FROM sqlite_master WHERE name = 'pages' RETURNING name, seq"+next,
		"UPDATE sqlite_sequence AS s SET seq = s.seq + length(name) WHERE s.name = 'pages' RETURNING upper(name)"+next,
		"UPDATE sqlite_sequence SET name = 'x'\nUPDATE sqlite_sequence SET (name, seq) = ('pages', 70) WHERE rowid IN (SELECT max(rowid) FROM sqlite_sequence)"+next,
		"UPDATE sqlite_sequence SET (name, seq) = (SELECT 'pages', 75)"+next,
		"UPDATE main.sqlite_sequence SET seq = 77 WHERE main.sqlite_sequence.name = 'pages'\nSELECT main.sqlite_sequence.seq FROM sqlite_sequence"+next,
		"CREATE TEMP TABLE first(id INTEGER PRIMARY KEY AUTOINCREMENT)\nINSERT INTO first VALUES (3)\nUPDATE sqlite_sequence SET seq = 90"+next,
		"UPDATE sqlite_sequence SET seq = v FROM (SELECT 'pages' k, 80 v) WHERE name = k"+next,
		"CREATE TABLE kept AS SELECT name, seq + 1, (SELECT count(*) FROM sqlite_master WHERE name LIKE 'pages%') FROM sqlite_sequence\nSELECT * FROM kept\nPRAGMA table_info(kept)",
		"INSERT INTO pages(url, n) SELECT name, seq FROM sqlite_sequence RETURNING url, n",
		`DELETE FROM pages WHERE id = 9
		CREATE TABLE copy(id INTEGER PRIMARY KEY AUTOINCREMENT, url TEXT UNIQUE, title TEXT, n INTEGER, r REAL, b)
		INSERT INTO copy SELECT * FROM pages
		UPDATE sqlite_sequence SET seq = (SELECT seq FROM sqlite_sequence WHERE name = 'pages') WHERE name = 'copy'
		DROP TABLE pages
		ALTER TABLE copy RENAME TO pages`+next)
}

func TestTranslatedChangesOfTheSchema(t *testing.T) {
	const trigger = " g AFTER INSERT ON main.pages BEGIN SELECT RAISE(ABORT, 'no'); END\n"
	agreeOn(t,
		`CREATE TABLE child(p REFERENCES later(id) ON DELETE CASCADE)
		ALTER TABLE pages RENAME TO later
		INSERT INTO child VALUES (1), (2)
		!INSERT INTO child VALUES (3)
		DELETE FROM later WHERE id = 1
		SELECT * FROM child
		ALTER TABLE later RENAME TO pages`,
		"CREATE TEMP TABLE pages(a)\nCREATE TRIGGER"+trigger+"DROP TABLE temp.pages\n!INSERT INTO pages(url) VALUES ('new')",
		"CREATE TRIGGER"+trigger+"PRAGMA query_only = ON\nCREATE TRIGGER IF NOT EXISTS"+trigger)
}

func TestTranslatedScriptsKeepTheLastID(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		db, _ := openWrapped(t, h, ":memory:")
		dbtest.MustExec(t, db, pagesSchema+"; SELECT fptext_pack('pages')")
		result, err := db.Exec("INSERT INTO pages(url) VALUES ('new'); CREATE INDEX i ON pages(n); UPDATE pages SET n = last_insert_rowid()")
		if err != nil {
			t.Fatal(err)
		}
		if id, err := result.LastInsertId(); id != 10 || err != nil {
			t.Fatalf("the last id is %d, %v", id, err)
		}
		expectRows(t, db, "SELECT DISTINCT n FROM pages", "10")
	})
}

// TestTranslatedWritesWaitForTheLock begins each new connection with a deferred transaction, while another writes.
func TestTranslatedWritesWaitForTheLock(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		path := filepath.Join(t.TempDir(), "test.db")
		other := h.Open(t, path)
		dbtest.MustExec(t, other, "PRAGMA journal_mode = WAL; CREATE TABLE plain(k);"+pagesSchema+"; SELECT fptext_pack('pages')")
		dbtest.MustExec(t, other, "CREATE TABLE merged(k); CREATE VIRTUAL TABLE ix USING bitmap(content=merged, k, automerge=9)")
		for _, c := range []struct {
			statement string
			waits     bool
		}{
			{"INSERT INTO pages(url) VALUES ('new')", true},
			{"INSERT INTO merged VALUES (1)", true},
			{"INSERT INTO plain SELECT url FROM pages", true},
			{"CREATE INDEX IF NOT EXISTS i ON pages(n)", true},
			{"CREATE INDEX IF NOT EXISTS i ON pages(n)", false},
			{"CREATE INDEX IF NOT EXISTS j ON plain(k)", true},
			{"CREATE TABLE IF NOT EXISTS child(p REFERENCES pages)", true},
			{"ALTER TABLE pages DROP COLUMN b", true},
			{"DROP TABLE IF EXISTS child", true},
			{"DROP TABLE IF EXISTS child", false},
			{"CREATE TEMP TABLE x(a); CREATE INDEX k ON x(a); DROP TABLE x", false},
		} {
			db, _ := openWrapped(t, h, path)
			dbtest.MustExec(t, other, "BEGIN; INSERT INTO plain VALUES (1)")
			done := make(chan error)
			go func() {
				_, err := db.Exec("BEGIN;" + c.statement + "; COMMIT")
				done <- err
			}()
			if c.waits {
				time.Sleep(50 * time.Millisecond)
				dbtest.MustExec(t, other, "COMMIT")
			}
			if err := <-done; err != nil {
				t.Fatalf("%s: %v", c.statement, err)
			}
			if !c.waits {
				dbtest.MustExec(t, other, "COMMIT")
			}
		}
	})
}

// A virtual table is not told which of the two came last.
func TestTwoIDsForOneRowAreRefused(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		db := h.Open(t, ":memory:")
		dbtest.MustExec(t, db, pagesSchema+"; SELECT fptext_pack('pages')")
		expectError(t, db, "UPDATE pages SET id = 20, rowid = 30 WHERE id = 1", "two ids")
		expectError(t, db, "INSERT INTO pages(id, rowid) VALUES (20, 30)", "two ids")
		dbtest.MustExec(t, db, "UPDATE pages SET id = 20, rowid = 20 WHERE id = 1; INSERT INTO pages(rowid, id) VALUES (30, 30)")
		expectRows(t, db, "SELECT count(*) FROM pages WHERE id IN (20, 30)", "2")
	})
}

func TestRowValuesKeepTheirNames(t *testing.T) {
	const upsert = "INSERT INTO pages(url, title) VALUES ('one', 'Zed') ON CONFLICT DO UPDATE SET "
	agreeOn(t,
		upsert+"title = (WITH c AS (SELECT excluded.title) SELECT title FROM c)",
		upsert+"title = (SELECT max(title) FROM (SELECT (excluded.title) UNION SELECT pages.title))",
		upsert+"b = (SELECT excluded.title WHERE title <> excluded.title)",
		upsert+"title = (SELECT title FROM (SELECT excluded.title COLLATE NOCASE))",
		upsert+`title = CASE WHEN"excluded".title > '' THEN 'x' END`,
		upsert+"(title, b) = ((excluded.title, 2))",
		"INSERT INTO pages(title) SELECT CAST(5 AS TEXT) AS x WHERE x = 5 RETURNING title",
		`CREATE TABLE l(x)
		CREATE TRIGGER g AFTER INSERT ON pages BEGIN INSERT INTO l SELECT title FROM (SELECT new.title); END
		INSERT INTO pages(title) VALUES ('Zed')
		SELECT * FROM l
		SELECT sql FROM sqlite_master WHERE name = 'g'`)
}

func TestSchemaQueriesOfEveryForm(t *testing.T) {
	agreeOn(t, `CREATE TABLE x(a)
		SELECT name FROM x RIGHT JOIN sqlite_master ON name = a
		SELECT name FROM x RIGHT JOIN sqlite_sequence ON name = a
		SELECT name FROM sqlite_master NOT INDEXED
		SELECT name FROM (SELECT main.sqlite_master.name FROM main.sqlite_master)
		SELECT ('pages', 9) IN sqlite_sequence
		WITH sqlite_master AS (SELECT 1) SELECT * FROM sqlite_master
		SELECT name FROM[sqlite_master]m
		SELECT name FROM main.sqlite_master NOT INDEXED
		ATTACH ':memory:' AS aux
		CREATE TABLE aux.users(a)
		SELECT name FROM main.sqlite_master WHERE NOT EXISTS (SELECT 1 FROM aux.sqlite_master WHERE aux.sqlite_master.name = main.sqlite_master.name)
		SELECT count(main.sqlite_master.name), count(sqlite_temp_master.name) FROM sqlite_master LEFT JOIN temp.sqlite_temp_master
		CREATE INDEX users ON x(a)
		PRAGMA table_info(users)
		PRAGMA table_list(-1)
		PRAGMA index_info(SQLITE_AUTOINDEX_PAGES_1)
		UPDATE sqlite_sequence SET seq = oid + 50 WHERE _rowid_ = rowid RETURNING seq - rowid
		SELECT seq - rowid FROM sqlite_sequence`)
}

// What comes after a packed table's trigger may change what that trigger would do on the backing table.
func TestTriggersAmidLaterChanges(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		for _, script := range []string{
			`CREATE TABLE l(x)
			CREATE TRIGGER g AFTER UPDATE ON pages BEGIN INSERT INTO l VALUES (new.n); END
			CREATE TRIGGER h AFTER INSERT ON l BEGIN UPDATE pages SET n = n + 1 WHERE id = 1 AND n < 20; END
			UPDATE pages SET n = 5 WHERE id = 1`,
			`CREATE TRIGGER g AFTER INSERT ON pages BEGIN DELETE FROM l WHERE new.title = y; END
			CREATE TABLE l(y COLLATE NOCASE)
			INSERT INTO l VALUES ('abc')
			INSERT INTO pages(title) VALUES ('ABC')`,
			`CREATE TRIGGER g AFTER UPDATE ON pages BEGIN UPDATE pages SET n = n + 1 WHERE id = new.id; END
			PRAGMA legacy_alter_table = ON
			ALTER TABLE pages RENAME TO l
			CREATE TABLE pages(id, n)
			UPDATE l SET b = 1`,
		} {
			packed, _ := openWrapped(t, h, ":memory:")
			w := twins{T: t, plain: h.Open(t, ":memory:"), packed: packed}
			dbtest.MustExec(t, w.plain, pagesSchema)
			dbtest.MustExec(t, packed, pagesSchema+"; SELECT fptext_pack('pages')")
			for line := range strings.Lines(script) {
				dbtest.MustExec(t, w.plain, line)
				dbtest.MustExec(t, packed, line)
			}
			w.both("SELECT * FROM l")
			w.both("SELECT * FROM pages")
		}
	})
}

func TestNamesBesideACompressedTable(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		db, _ := openWrapped(t, h, ":memory:")
		dbtest.MustExec(t, db, pagesSchema+`; CREATE TABLE z_draft(x); CREATE TABLE ix_canary(x); SELECT fptext_pack('pages');
			ALTER TABLE pages RENAME TO z; CREATE VIRTUAL TABLE ix USING bitmap(content=z, n)`)
		expectRows(t, db, "SELECT name FROM sqlite_master WHERE name NOT GLOB 'sqlite_*' ORDER BY 1", "ix_canary", "z", "z_draft")
		for _, part := range []string{"z_rows", "z_dict", "Z_CONFIG"} {
			expectError(t, db, "DROP TABLE IF EXISTS "+part, "part of the compressed table z")
		}
		dbtest.MustExec(t, db, "DROP TABLE z_draft; ALTER TABLE z ADD more FPTEXT DEFAULT ''")
		expectError(t, db, "CREATE TABLE IF NOT EXISTS z_draft(x)", "part of the compressed table z")
		expectRows(t, db, "SELECT count(title) FROM z", "3")
	})
}
