package tests_test

import (
	"database/sql"
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/ncruces/go-sqlite3"
	sqlitedriver "github.com/ncruces/go-sqlite3/driver"

	"github.com/freqlite/freqlite/tests/internal/dbtest"
	"github.com/freqlite/freqlite/tests/internal/hosts"
)

// raw runs f on the ncruces connection beneath db.
func raw(t *testing.T, db *sql.DB, f func(*sqlite3.Conn) error) {
	t.Helper()
	conn, err := db.Conn(t.Context())
	if err == nil {
		err = errors.Join(conn.Raw(func(c any) error { return f(c.(sqlitedriver.Conn).Raw()) }), conn.Close())
	}
	if err != nil {
		t.Fatal(err)
	}
}

func expectError(t *testing.T, db *sql.DB, statement, want string) {
	t.Helper()
	if _, err := db.Exec(statement); err == nil || !strings.Contains(err.Error(), want) {
		t.Fatalf("%s: got %v, want an error with %q", statement, err, want)
	}
}

type authorizer = func(action sqlite3.AuthorizerActionCode, table, column, schema, trigger string) sqlite3.AuthorizerReturnCode

// ignoring masks one action on the columns whose "table.column" fits a pattern.
func ignoring(masked sqlite3.AuthorizerActionCode, pattern string) authorizer {
	return func(action sqlite3.AuthorizerActionCode, table, column, _, _ string) sqlite3.AuthorizerReturnCode {
		if fits, _ := filepath.Match(pattern, table+"."+column); fits && action == masked {
			return sqlite3.AUTH_IGNORE
		}
		return sqlite3.AUTH_OK
	}
}

// TestMaskedValuesAreNeverStored tries each operation under each mask. It may fail, but must lose nothing.
func TestMaskedValuesAreNeverStored(t *testing.T) {
	const notes = `CREATE TABLE notes(id INTEGER PRIMARY KEY, hits, body TEXT UNIQUE, size AS (length(body) + hits));
		INSERT INTO notes SELECT id, 0, url FROM pages`
	db := hosts.Default().Open(t, ":memory:")
	dbtest.MustExec(t, db, pagesTable(300)+";"+notes+"; SELECT fptext_pack('notes')")
	masks := []authorizer{ignoring(sqlite3.AUTH_UPDATE, "notes_rows.body")}
	for _, pattern := range []string{"*.body", "*.url", "*.site", "*.id", "notes.body", "notes_rows.body", "*_dict.name", "*_dict.hash",
		"*_dict.dictionary", "*_config.*", "*_draft.*", "sqlite_master.sql"} {
		masks = append(masks, ignoring(sqlite3.AUTH_READ, pattern))
	}
	for i, mask := range masks {
		for _, statement := range []string{
			"UPDATE notes SET hits = 1", "INSERT INTO notes(notes) VALUES ('retrain huffman')", "SELECT fptext_unpack('notes')",
			"SELECT fptext_alter('ALTER TABLE notes ADD more FPTEXT')", packPages,
			"INSERT INTO notes(id, hits, body) SELECT 1000 + rowid, 0, printf('%.200c', 'x') || rowid FROM copy", // which trains
		} {
			t.Run(fmt.Sprint(i, statement), func(t *testing.T) {
				dbtest.MustExec(t, db, "BEGIN")
				defer dbtest.MustExec(t, db, "ROLLBACK")
				raw(t, db, func(c *sqlite3.Conn) error { return c.SetAuthorizer(mask) })
				_, failed := db.Exec(statement)
				raw(t, db, func(c *sqlite3.Conn) error { return c.SetAuthorizer(nil) })
				expectPagesWhole(t, db)
				expectRows(t, db, "SELECT count(*) FROM notes JOIN copy USING (id) WHERE body = url AND size = length(url) + hits", "300")
				if failed == nil && strings.HasPrefix(statement, "UPDATE") {
					expectRows(t, db, "SELECT sum(hits) FROM notes", "300")
				}
			})
		}
	}
	for _, pattern := range []string{"notes.body", "*.body"} {
		raw(t, db, func(c *sqlite3.Conn) error { return c.SetAuthorizer(ignoring(sqlite3.AUTH_READ, pattern)) })
		expectRows(t, db, "SELECT id, body FROM notes WHERE id = 1 OR body LIKE 'h%'", "1|NULL")
		expectError(t, db, "SELECT * FROM fptext_stats('notes')", "authorizer hides")
	}
}

func TestCompressedUnderAReadOnlyAuthorizer(t *testing.T) {
	path := filepath.Join(t.TempDir(), "test.db")
	dbtest.MustExec(t, hosts.Default().Open(t, path), pagesTable(300)+";"+packPages+"; ANALYZE")
	db := hosts.Default().Open(t, path)
	raw(t, db, func(c *sqlite3.Conn) error {
		return c.SetAuthorizer(func(action sqlite3.AuthorizerActionCode, _, _, _, _ string) sqlite3.AuthorizerReturnCode {
			if action == sqlite3.AUTH_SELECT || action == sqlite3.AUTH_READ || action == sqlite3.AUTH_FUNCTION {
				return sqlite3.AUTH_OK
			}
			return sqlite3.AUTH_DENY
		})
	})
	expectRows(t, db, "SELECT count(*) FROM copy JOIN pages USING (url)", "300")
	expectRows(t, db, "SELECT rows FROM fptext_stats('pages')", "300")
}

// TestCompressedUnderLoweredLimits uses the limits that SQLite advises for untrusted SQL.
func TestCompressedUnderLoweredLimits(t *testing.T) {
	db := hosts.Default().Open(t, ":memory:")
	dbtest.MustExec(t, db, pagesTable(3000)+"; CREATE TABLE wide(a TEXT DEFAULT 'a', b, c, d, e, f, g, h, i, j, k, l)")
	raw(t, db, func(c *sqlite3.Conn) error {
		for which, limit := range map[sqlite3.LimitCategory]int{
			sqlite3.LIMIT_LENGTH: 1e6, sqlite3.LIMIT_SQL_LENGTH: 1e5, sqlite3.LIMIT_COLUMN: 100, sqlite3.LIMIT_EXPR_DEPTH: 10,
			sqlite3.LIMIT_COMPOUND_SELECT: 3, sqlite3.LIMIT_VDBE_OP: 25000, sqlite3.LIMIT_FUNCTION_ARG: 8, sqlite3.LIMIT_TRIGGER_DEPTH: 10,
		} {
			c.Limit(which, limit)
		}
		return nil
	})
	dbtest.MustExec(t, db, packPages+"; SELECT fptext_pack('wide')")
	for _, variables := range []int{32766, 999, 10} {
		raw(t, db, func(c *sqlite3.Conn) error { c.Limit(sqlite3.LIMIT_VARIABLE_NUMBER, variables); return nil })
		for _, n := range []int{3, 5, 300, 499, 3000} {
			expectRows(t, db, fmt.Sprint("SELECT count(*) FROM pages WHERE site >= 0 AND url IN (SELECT url FROM copy LIMIT ", n, ")"), fmt.Sprint(n))
		}
		dbtest.MustExec(t, db, "DELETE FROM wide; INSERT INTO wide VALUES ('x', 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12)")
		expectRows(t, db, "SELECT * FROM wide WHERE b < 3 AND c < 4 AND d < 5 AND e < 6 AND f < 7 AND g < 8 AND h < 9", "x|2|3|4|5|6|7|8|9|10|11|12")
	}
	dbtest.MustExec(t, db, "INSERT INTO pages(pages) VALUES ('retrain huffman'); SELECT fptext_unpack('pages')")
}

// definers gives a host the SQL function explode(), which panics.
var definers = map[string]func(*testing.T, *sql.DB){
	"ncruces": func(t *testing.T, db *sql.DB) {
		raw(t, db, func(c *sqlite3.Conn) error {
			return c.CreateFunction("explode", 0, sqlite3.INNOCUOUS, func(sqlite3.Context, ...sqlite3.Value) { panic("exploded") })
		})
	},
}

func TestPanicInATriggerKeepsNoRow(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		if definers[h.Name] == nil {
			t.Skip("no Go function runs there")
		}
		db := h.Open(t, filepath.Join(t.TempDir(), "test.db"))
		definers[h.Name](t, db)
		dbtest.MustExec(t, db, `PRAGMA trusted_schema = ON; CREATE TABLE t(a TEXT); CREATE TABLE log(a);
			CREATE TRIGGER note AFTER INSERT ON t BEGIN INSERT INTO log SELECT CASE new.a WHEN 'bad' THEN explode() END; END;
			SELECT fptext_pack('t')`)
		for _, begin := range []string{"", "BEGIN;"} {
			expectError(t, db, begin+"INSERT INTO t VALUES ('bad')", "exploded")
			_, _ = db.Exec("COMMIT")
			done := make(chan error) // another thread must find the connection's mutex free
			go func() {
				runtime.LockOSThread()
				_, err := db.Exec("INSERT INTO t VALUES ('good')")
				done <- err
			}()
			if err := <-done; err != nil {
				t.Fatal(err)
			}
		}
		expectRows(t, db, "SELECT group_concat(a), (SELECT count(*) FROM log) FROM t", "good,good|2")
	})
}

func TestPackedTextStaysText(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		db := h.Open(t, ":memory:")
		dbtest.MustExec(t, db, "CREATE TABLE t(a TEXT); INSERT INTO t VALUES ('2024-01-02T03:04:05Z'); SELECT fptext_pack('t')")
		var got any
		if err := db.QueryRow("SELECT a FROM t").Scan(&got); err != nil || got != "2024-01-02T03:04:05Z" {
			t.Errorf("got %#v, %v", got, err)
		}
	})
}

// TestTrainingUnderAnotherConnectionsQuery reads uncommitted data through a shared cache.
func TestTrainingUnderAnotherConnectionsQuery(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		if h.Name != "mattn" && h.Name != "modernc" {
			t.Skip("its connections share no cache")
		}
		name := "file:" + filepath.Join(t.TempDir(), "test.db") + "?cache=shared"
		writer, reader := h.Open(t, name), h.Open(t, name)
		dbtest.MustExec(t, writer, pagesTable(300)+";"+packPages)
		dbtest.MustExec(t, reader, "PRAGMA read_uncommitted = ON")
		for _, during := range []string{"BEGIN; INSERT INTO pages(pages) VALUES ('retrain huffman')", "ROLLBACK", "INSERT INTO pages(pages) VALUES ('retrain pruned')"} {
			rows, err := reader.Query("SELECT id, url FROM pages")
			if err != nil {
				t.Fatal(err)
			}
			for rows.Next() {
				var id int
				var url string
				if err := rows.Scan(&id, &url); err != nil || url != fmt.Sprint("https://example.org/é/", id*7919) {
					t.Fatalf("row %d is %q, %v", id, url, err)
				}
				if id == 1 {
					dbtest.MustExec(t, writer, during)
				}
			}
			if err := rows.Err(); err == nil || !strings.Contains(err.Error(), "during this query") {
				t.Errorf("a query across %q gave %v", during, err)
			}
			expectRows(t, reader, "SELECT count(*) FROM copy JOIN pages USING (id, url)", "300")
		}
	})
}
