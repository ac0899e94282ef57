package tests_test

import (
	"context"
	"database/sql"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ncruces/go-sqlite3"
	"github.com/ncruces/go-sqlite3/driver"

	"github.com/freqlite/freqlite/ext/ncruces"
	"github.com/freqlite/freqlite/tests/internal/dbtest"
	"github.com/freqlite/freqlite/tests/internal/hosts"
)

// pagesTable creates a plain table with a check, a trigger, a parent and a child, and a copy of its rows.
func pagesTable(rows int) string {
	return fmt.Sprintf(`
		CREATE TABLE sites(id INTEGER PRIMARY KEY); INSERT INTO sites VALUES (0), (1);
		CREATE TABLE pages(id INTEGER PRIMARY KEY, site REFERENCES sites ON DELETE CASCADE, url TEXT UNIQUE CHECK (url <> ''));
		CREATE TABLE links(page REFERENCES pages ON DELETE CASCADE);
		WITH RECURSIVE s(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM s LIMIT %d)
			INSERT INTO pages SELECT i, i %% 2, 'https://example.org/é/' || (i * 7919) FROM s;
		INSERT INTO links VALUES (1), (2);
		CREATE TABLE copy AS SELECT * FROM pages;
		CREATE TRIGGER follow AFTER DELETE ON pages BEGIN DELETE FROM copy WHERE id = old.id AND url = old.url; END`, rows)
}

const packPages = "SELECT fptext_pack('pages', 'url')"

func expectRows(t *testing.T, db *sql.DB, query string, want ...string) {
	t.Helper()
	if got := dbtest.MustQuery(t, db, query); !slices.Equal(got, want) {
		t.Fatalf("%s: got %q, want %q", query, got, want)
	}
}

func expectPagesWhole(t *testing.T, db *sql.DB) {
	t.Helper()
	expectRows(t, db, `SELECT count(*) = (SELECT count(*) FROM copy), count(*) = (SELECT count(*) FROM pages)
		FROM copy CROSS JOIN pages USING (id, site, url)`, "1|1")
	if err := dbtest.Check(db); err != nil {
		t.Fatal(err)
	}
}

// TestPackingCanBeInterrupted stops each long operation at ever later moments, until it gets through.
func TestPackingCanBeInterrupted(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		db := h.Open(t, ":memory:") // modernc's driver would replace an interrupted connection to a file
		dbtest.MustExec(t, db, pagesTable(3000))
		const state = "SELECT name FROM sqlite_master UNION ALL SELECT count(*) FROM links ORDER BY 1"
		for _, statement := range []string{packPages, "INSERT INTO pages(pages) VALUES ('retrain huffman')", "SELECT fptext_unpack('pages')"} {
			before := dbtest.MustQuery(t, db, state)
			for wait := 200 * time.Microsecond; ; wait *= 2 {
				ctx, cancel := context.WithTimeout(t.Context(), wait)
				_, err := db.ExecContext(ctx, statement)
				cancel()
				dbtest.MustExec(t, db, "BEGIN; ROLLBACK") // fails if a transaction was left open
				expectRows(t, db, "SELECT * FROM pragma_foreign_keys, pragma_legacy_alter_table", "1|0")
				expectPagesWhole(t, db)
				if err == nil || !slices.Equal(dbtest.MustQuery(t, db, state), before) { // the interrupt may come after the commit
					break
				}
				if wait > time.Minute {
					t.Fatal(err)
				}
			}
		}
		expectRows(t, db, "SELECT count(*) FROM sqlite_master WHERE name LIKE 'pages_%'", "0")
		expectRows(t, db, "SELECT count(*) FROM links", "2")
	})
}

func TestCompressedDumpAndRestore(t *testing.T) {
	shell, err := exec.LookPath("sqlite3")
	if err != nil {
		t.Skip("needs the sqlite3 shell")
	}
	from, to := filepath.Join(t.TempDir(), "from.db"), filepath.Join(t.TempDir(), "to.db")
	db := hosts.Default().Open(t, from)
	dbtest.MustExec(t, db, pagesTable(500)+";"+packPages)
	dump, err := exec.Command(shell, from, ".dump").Output()
	if err != nil {
		t.Fatal(err)
	}
	restore := exec.Command(shell, "-bail", to)
	restore.Stdin = strings.NewReader(".dbconfig defensive off\n" + string(dump))
	if out, err := restore.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	db = hosts.Default().Open(t, to)
	for _, change := range []string{"SELECT 1", "DELETE FROM pages WHERE id < 9", "SELECT fptext_unpack('pages')"} {
		dbtest.MustExec(t, db, change)
		expectPagesWhole(t, db)
	}
}

func TestCompressedInDefensiveModeAndUTF16(t *testing.T) {
	for _, encoding := range []string{"UTF-8", "UTF-16le"} {
		db, err := driver.Open(":memory:", func(conn *sqlite3.Conn) error {
			if _, err := conn.Config(sqlite3.DBCONFIG_DEFENSIVE, true); err != nil {
				return err
			}
			return ncruces.Register(conn)
		})
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { db.Close() })
		db.SetMaxOpenConns(1)
		dbtest.MustExec(t, db, "PRAGMA encoding = '"+encoding+"'; PRAGMA foreign_keys = ON;"+pagesTable(500))
		for _, change := range []string{
			packPages, "DELETE FROM sites WHERE id = 1", "VACUUM", "INSERT INTO pages(pages) VALUES ('retrain pruned')",
			"ALTER TABLE pages RENAME TO p; ALTER TABLE p RENAME TO pages", "SELECT fptext_alter('CREATE INDEX i ON pages(site)')",
			"DELETE FROM pages WHERE url = 'https://example.org/é/15838'", "SELECT fptext_unpack('pages')",
		} {
			dbtest.MustExec(t, db, change)
			expectPagesWhole(t, db)
		}
		expectRows(t, db, "SELECT count(*), (SELECT count(*) FROM links) FROM pages", "249|0")
	}
}

// TestTrainingUnderAnOpenQuery keeps a query open while the same connection writes.
func TestTrainingUnderAnOpenQuery(t *testing.T) {
	db := hosts.Default().Open(t, ":memory:")
	dbtest.MustExec(t, db, pagesTable(100)+";"+packPages)
	tx, err := db.Begin()
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = tx.Rollback() }()
	run := func(statement string) {
		t.Helper()
		if _, err := tx.Exec(statement); err != nil {
			t.Fatal(statement, err)
		}
	}
	// scan calls during after the first row, and checks every row that it gets.
	scan := func(during func()) error {
		rows, err := tx.Query("SELECT id, url FROM pages WHERE id <= 100")
		if err != nil {
			return err
		}
		defer rows.Close()
		for rows.Next() {
			var id int
			var url string
			if err := rows.Scan(&id, &url); err != nil || url != fmt.Sprint("https://example.org/é/", id*7919) {
				t.Fatalf("row %d is %q, %v", id, url, err)
			}
			if id == 1 {
				during()
			}
		}
		return rows.Err()
	}
	err = scan(func() {
		run("INSERT INTO pages(url) SELECT 'a quite different text, ' || a.id || '/' || b.id FROM copy a, copy b LIMIT 2000")
		if _, err := tx.Exec("INSERT INTO pages(pages) VALUES ('retrain')"); err == nil || !strings.Contains(err.Error(), "locked") {
			t.Errorf("retraining under a query gave %v", err)
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	run("SAVEPOINT s; INSERT INTO pages(pages) VALUES ('retrain huffman')")
	if err := scan(func() { run("ROLLBACK TO s") }); err == nil || !strings.Contains(err.Error(), "rolled back, during this query") {
		t.Errorf("a query across a rollback of the dictionary gave %v", err)
	}
	if err := scan(func() {}); err != nil {
		t.Error(err)
	}
}

// TestLongInsertsKeepTheirColumnLists runs statements that a host reads only once for each run.
func TestLongInsertsKeepTheirColumnLists(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		db := h.Open(t, ":memory:")
		dbtest.MustExec(t, db, "CREATE VIRTUAL TABLE t USING compressed(a FPTEXT DEFAULT 'a', b FPTEXT DEFAULT 'b')")
		for _, column := range []string{"a", "b", "a"} {
			dbtest.MustExec(t, db, "INSERT INTO t("+column+") VALUES (NULL)"+strings.Repeat(", (NULL)", 299))
		}
		expectRows(t, db, "SELECT count(a), count(b) FROM t", "300|600")
	})
}

// TestConnectionsTrainTogether writes each row through a new connection, as a short-lived program would.
func TestConnectionsTrainTogether(t *testing.T) {
	h, path := hosts.Default(), filepath.Join(t.TempDir(), "test.db")
	dbtest.MustExec(t, h.Open(t, path), "PRAGMA journal_mode = WAL; CREATE VIRTUAL TABLE t USING compressed(a FPTEXT)")
	for range 40 {
		db := h.Open(t, path)
		dbtest.MustExec(t, db, "PRAGMA synchronous = OFF")
		dbtest.MustExec(t, db, "INSERT INTO t VALUES (?)", strings.Repeat("the same words again; ", 20))
		if err := db.Close(); err != nil {
			t.Fatal(err)
		}
	}
	expectRows(t, h.Open(t, path), "SELECT codec, raw_bytes > 4 * stored_bytes FROM fptext_stats('t')", "auto|1")
}

// TestLongScans runs queries that read far enough to read ahead, and to pass over rows for LIKE.
func TestLongScans(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		w := twins{t, nil, h.Open(t, ":memory:"), h.Open(t, ":memory:")}
		for _, db := range []*sql.DB{w.plain, w.packed} {
			dbtest.MustExec(t, db, `CREATE TABLE t(id INTEGER PRIMARY KEY, v TEXT);
				WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 3500) INSERT INTO t SELECT i, CASE i % 101
					WHEN 0 THEN NULL WHEN 1 THEN '' WHEN 2 THEN 'A WORD OF @[ZAP]' || i WHEN 3 THEN CAST('word' AS BLOB) WHEN 4 THEN 'Éé 字' WHEN 5 THEN CAST(x'e083a9' AS TEXT)
					WHEN 6 THEN printf('%.40000c', 'x') || 'Word' WHEN 7 THEN 'wo' || char(0) || 'rd' ELSE 'https://example.org/' || i END FROM n;
				CREATE TABLE u(id INTEGER PRIMARY KEY); INSERT INTO u SELECT id FROM t`)
		}
		dbtest.MustExec(t, w.packed, "SELECT fptext_pack('t')")
		compare := func() {
			for _, pattern := range []string{"'%word%'", "'a_word of @[zap%'", "'%é%'", "'%é 字'", "'wo' || char(0) || 'rdx'", "'%/3%'", "'http%'", "''", "NULL", "12"} {
				w.both("SELECT count(*), sum(id), sum(length(v)) FROM t WHERE v LIKE " + pattern)
			}
		}
		compare()
		w.both("SELECT count(*), count(u.id) FROM t LEFT JOIN u ON u.id = t.id AND t.v LIKE '%word%'")
		w.both("SELECT id, hex(v) FROM t WHERE length(v) < 99 OR v ISNULL")
		w.both("CREATE VIEW joined AS SELECT u.id FROM t LEFT JOIN u ON u.id = t.id AND t.v LIKE '%word%'")
		w.both("SELECT count(*) FROM joined")
		w.both("PRAGMA case_sensitive_like = ON")
		compare()
		if h.Name == "ncruces" {
			raw(t, w.packed, func(c *sqlite3.Conn) error {
				return c.CreateFunction("like", 2, 0, func(ctx sqlite3.Context, _ ...sqlite3.Value) { ctx.ResultBool(true) })
			})
			expectRows(t, w.packed, "SELECT count(*) FROM t WHERE v LIKE '%word%'", "3500")
		}
	})
}
