package tests_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ncruces/go-sqlite3"
	"github.com/ncruces/go-sqlite3/ext/serdes"

	"github.com/freqlite/freqlite/tests/internal/dbtest"
	"github.com/freqlite/freqlite/tests/internal/hosts"
)

// people has an index of each kind of id, and a guard of each kind.
const people = `CREATE TABLE people(id INTEGER PRIMARY KEY, code UNIQUE, email, team, secret, note, half AS (secret / 2));
	CREATE UNIQUE INDEX by_email ON people(email);
	WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 500) INSERT INTO people SELECT i, i, i, i % 9, i % 4, 0 FROM n;
	CREATE VIRTUAL TABLE ix USING bitmap(content=people, team, secret);
	CREATE VIRTUAL TABLE halves USING bitmap(content=people, half);
	CREATE VIRTUAL TABLE teams USING bitmap(content=people, key=team, secret);`

func expectPeopleIndexed(t *testing.T, db *sql.DB) {
	t.Helper()
	for ours, plain := range map[string]string{
		"SELECT id FROM bitmap_rows('ix', 'secret = 1')":        "SELECT id FROM people WHERE secret = 1 ORDER BY 1",
		"SELECT value, count FROM bitmap_facets('ix', 'team')":  "SELECT team, count(*) FROM people GROUP BY 1 ORDER BY 2 DESC, 1",
		"SELECT id FROM bitmap_rows('halves', 'half = 0')":      "SELECT id FROM people WHERE half = 0 ORDER BY 1",
		"SELECT id FROM bitmap_rows('teams', 'secret MATCH 7')": "SELECT DISTINCT team FROM people WHERE secret = 7 ORDER BY 1",
	} {
		expectRows(t, db, ours, dbtest.MustQuery(t, db, plain)...)
	}
}

func TestMaskedValuesNeverReachAnIndex(t *testing.T) {
	for _, pattern := range []string{"people.secret", "people.half", "people.id", "people.team", "people.code", "people.email", "*_log.*", "*_data.*"} {
		t.Run(pattern, func(t *testing.T) {
			path := filepath.Join(t.TempDir(), "test.db")
			masked, other := hosts.Default().Open(t, path), hosts.Default().Open(t, path)
			dbtest.MustExec(t, other, people)
			expectPeopleIndexed(t, masked)
			raw(t, masked, func(c *sqlite3.Conn) error { return c.SetAuthorizer(ignoring(sqlite3.AUTH_READ, pattern)) })
			for i, write := range []string{
				"UPDATE people SET note = 1 WHERE note = 0",
				"UPDATE people SET secret = 7 WHERE coalesce(code, email) = 5",
				"INSERT OR REPLACE INTO people(code, email, team, secret) VALUES (9, 1009, 20, 7)",
				"INSERT OR REPLACE INTO people(code, email, team, secret) VALUES (1013, 13, 21, 1)",
				"DELETE FROM people WHERE coalesce(code, email) = 17",
			} {
				dbtest.MustExec(t, masked, write)
				for _, ix := range []string{"ix", "halves", "teams"} {
					_, _ = masked.Exec(fmt.Sprintf("INSERT INTO %[1]s(%[1]s) VALUES ('%s')", ix, []string{"merge", "rebuild", "reorder"}[i%3]))
				}
				expectPeopleIndexed(t, other)
			}
			if pattern == "people.secret" {
				expectError(t, masked, "SELECT * FROM bitmap_facets('ix', 'secret')", "authorizer hides a column of people")
				expectError(t, masked, "SELECT secret FROM ix", "authorizer hides a column of people")
				expectRows(t, masked, "SELECT bitmap_usable('ix')", "0")
			}
			raw(t, masked, func(c *sqlite3.Conn) error { return c.SetAuthorizer(nil) })
			expectPeopleIndexed(t, masked)
			if err := dbtest.Check(other); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestIndexUnderAReadOnlyAuthorizer(t *testing.T) {
	path := filepath.Join(t.TempDir(), "test.db")
	writer, db := hosts.Default().Open(t, path), hosts.Default().Open(t, path)
	dbtest.MustExec(t, writer, people)
	raw(t, db, func(c *sqlite3.Conn) error {
		return c.SetAuthorizer(func(action sqlite3.AuthorizerActionCode, _, _, _, _ string) sqlite3.AuthorizerReturnCode {
			if action == sqlite3.AUTH_SELECT || action == sqlite3.AUTH_READ || action == sqlite3.AUTH_FUNCTION {
				return sqlite3.AUTH_OK
			}
			return sqlite3.AUTH_DENY
		})
	})
	for _, write := range []string{"UPDATE people SET secret = 7 WHERE id < 4", "INSERT INTO ix(ix) VALUES ('merge')", "DELETE FROM people WHERE id = 9"} {
		dbtest.MustExec(t, writer, write)
		expectPeopleIndexed(t, db)
		expectRows(t, db, "SELECT count(*) FROM ix WHERE secret = 7", "3")
		expectRows(t, db, "SELECT count(*) > 0 FROM bitmap_itemsets('ix', 2), bitmap_stats('ix')", "1")
	}
}

func TestIndexUnderLoweredLimits(t *testing.T) {
	path := filepath.Join(t.TempDir(), "test.db")
	writer, db := hosts.Default().Open(t, path), hosts.Default().Open(t, path)
	dbtest.MustExec(t, writer, people+"UPDATE people SET secret = 7 WHERE id < 4")
	// SQLite advises these for untrusted SQL.
	raw(t, db, func(c *sqlite3.Conn) error {
		for which, limit := range map[sqlite3.LimitCategory]int{
			sqlite3.LIMIT_LENGTH: 1e6, sqlite3.LIMIT_SQL_LENGTH: 1e5, sqlite3.LIMIT_COLUMN: 100, sqlite3.LIMIT_EXPR_DEPTH: 10,
			sqlite3.LIMIT_COMPOUND_SELECT: 3, sqlite3.LIMIT_VDBE_OP: 25000, sqlite3.LIMIT_FUNCTION_ARG: 8, sqlite3.LIMIT_VARIABLE_NUMBER: 10,
		} {
			c.Limit(which, limit)
		}
		return nil
	})
	expectPeopleIndexed(t, db)
	expectRows(t, db, "SELECT count(*) FROM bitmap_rows('ix', 'secret = ? AND team < ?', 7, 3)", "2")
	const rules = "SELECT count(*) FROM bitmap_rules('ix', 2, 0.1) WHERE min_lift = 1"
	expectRows(t, db, rules, dbtest.MustQuery(t, writer, rules)...)
	raw(t, db, func(c *sqlite3.Conn) error { c.Limit(sqlite3.LIMIT_EXPR_DEPTH, 20); return nil })
	dbtest.MustExec(t, db, "UPDATE OR REPLACE people SET email = 8, secret = 1 WHERE id = 2; INSERT INTO ix(ix) VALUES ('merge')")
	expectPeopleIndexed(t, db)
}

// Each image has the same schema version, and the first two differ only in a pending write.
func TestDeserializeReplacesAnIndex(t *testing.T) {
	var images [][]byte
	for _, script := range []string{
		people + "UPDATE people SET secret = 1 WHERE id = 4",
		people + "UPDATE people SET secret = 1 WHERE id = 8",
		strings.Replace(people, "people, team, secret)", "people, secret BINS 2, team)", 1) + "DELETE FROM people WHERE id < 99",
	} {
		db := hosts.Default().Open(t, ":memory:")
		dbtest.MustExec(t, db, script)
		raw(t, db, func(c *sqlite3.Conn) error {
			image, err := serdes.Serialize(c, "main")
			images = append(images, image)
			return err
		})
	}
	db := hosts.Default().Open(t, ":memory:")
	for _, image := range append(images, images...) {
		raw(t, db, func(c *sqlite3.Conn) error { return serdes.Deserialize(c, "main", image) })
		expectPeopleIndexed(t, db)
	}
}

func TestUncommittedReadsInASharedCache(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		if h.Name != "mattn" && h.Name != "modernc" {
			t.Skip("its connections share no cache")
		}
		dsn := "file:" + filepath.ToSlash(filepath.Join(t.TempDir(), "test.db")) + "?cache=shared"
		reader := h.Open(t, dsn)
		dbtest.MustExec(t, reader, people+"PRAGMA read_uncommitted = ON")
		for id, end := range []string{"ROLLBACK", "COMMIT", "ROLLBACK", "ROLLBACK", "COMMIT"} {
			writer := h.Open(t, dsn) // whose total_changes() starts again
			dbtest.MustExec(t, writer, fmt.Sprint("BEGIN; UPDATE people SET secret = 1 WHERE id = ", 4*id+4))
			expectPeopleIndexed(t, reader)
			dbtest.MustExec(t, writer, end)
			expectPeopleIndexed(t, writer)
		}
	})
}

// traced counts the statements, freqlite's own among them, whose text has a part.
func traced(t *testing.T, db *sql.DB, part string) *int {
	n := new(int)
	raw(t, db, func(c *sqlite3.Conn) error {
		return c.Trace(sqlite3.TRACE_STMT, func(_ sqlite3.TraceEvent, _, text any) error {
			if strings.Contains(text.(string), part) {
				*n++
			}
			return nil
		})
	})
	return n
}

func TestANewConnectionRepeatsNoWork(t *testing.T) {
	path := filepath.Join(t.TempDir(), "test.db")
	first := hosts.Default().Open(t, path)
	dbtest.MustExec(t, first, people+"CREATE INDEX later ON people(note); ANALYZE; UPDATE people SET secret = 7 WHERE id < 4")
	counts := traced(t, first, `count(*) FROM "main"."people"`)
	if expectRows(t, first, "SELECT bitmap_count('ix', 'secret = 7')", "3"); *counts > 0 {
		t.Error("the first query counted the table")
	}
	for _, work := range []string{`"people" AS c`, `"ix_data" WHERE id = ?`} {
		expectRows(t, first, "SELECT bitmap_count('ix', 'secret = 7')", "3")
		db := hosts.Default().Open(t, path)
		runs := traced(t, db, work)
		if expectRows(t, db, "SELECT bitmap_count('ix', 'secret = 7')", "3"); *runs > 0 {
			t.Errorf("a new connection read %s", work)
		}
		dbtest.MustExec(t, first, "UPDATE people SET team = team + 1 WHERE id = 20; INSERT INTO ix(ix) VALUES ('reorder gray')")
		if expectPeopleIndexed(t, db); *runs == 0 {
			t.Errorf("the trace does not show %s", work)
		}
	}
}

func TestManyIndexesReadTheSchemaOnce(t *testing.T) {
	path := filepath.Join(t.TempDir(), "test.db")
	var script strings.Builder
	for i := range 40 {
		fmt.Fprintf(&script, "CREATE TABLE t%d(a); CREATE VIRTUAL TABLE i%[1]d USING bitmap(content=t%[1]d, a);", i)
	}
	dbtest.MustExec(t, hosts.Default().Open(t, path), "BEGIN;"+script.String()+"COMMIT")
	db := hosts.Default().Open(t, path)
	reads := traced(t, db, `"main".sqlite_master ORDER BY`)
	expectRows(t, db, "SELECT count(*) FROM bitmap_columns, i7", "0")
	if expectRows(t, db, "SELECT count(name) FROM bitmap_columns", "40"); *reads != 1 {
		t.Errorf("the schema was read %d times", *reads)
	}
}

func TestAJoinStartsAFunctionFewTimes(t *testing.T) {
	db := hosts.Default().Open(t, ":memory:")
	dbtest.MustExec(t, db, people+"CREATE INDEX by_note ON people(note)")
	views := traced(t, db, `"ix_data" WHERE id = 0`)
	for function, on := range map[string]string{
		"bitmap_facets('ix', 'team')": "f.value = p.team", "bitmap_rows('ix', 'secret = 1')": "f.id = p.code",
		"bitmap_rows('ix', 'team = 1')": "f.id + 0 = p.code", "bitmap_itemsets('ix', 2)": "f.count = p.id", "bitmap_rules('ix', 2, 0.1)": "f.count = p.id",
	} {
		dbtest.MustExec(t, db, "DROP TABLE IF EXISTS result; CREATE TABLE result AS SELECT * FROM "+function)
		for _, join := range []string{"JOIN", "LEFT JOIN"} {
			query := "SELECT count(*), sum(" + on + ") FROM people AS p " + join + " %s AS f ON " + on + " WHERE p.note = 0"
			*views = 0
			if expectRows(t, db, fmt.Sprintf(query, function), dbtest.MustQuery(t, db, fmt.Sprintf(query, "result"))...); *views == 0 || *views > 70 {
				t.Errorf("%s %s opened the index %d times for 500 rows", join, function, *views)
			}
		}
	}
}

// A database in memory is watched through one of its virtual tables, which these disconnect.
func TestSchemaChangesInMemory(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		db := h.Open(t, ":memory:")
		dbtest.MustExec(t, db, people)
		for _, change := range []string{
			"ALTER TABLE people ADD more", "VACUUM", "ALTER TABLE ix RENAME TO x; ALTER TABLE x RENAME TO ix", "BEGIN; DROP TABLE ix; ROLLBACK",
			"DROP TABLE ix; CREATE VIRTUAL TABLE ix USING bitmap(content=people, secret, team)",
		} {
			dbtest.MustExec(t, db, change+"; UPDATE people SET secret = secret + 1 WHERE id % 7 = 0")
			expectRows(t, db, "SELECT count(name) FROM bitmap_columns", "4")
			expectPeopleIndexed(t, db)
		}
	})
}

func TestCancelStopsGroups(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		db := h.Open(t, filepath.Join(t.TempDir(), "test.db"))
		dbtest.MustExec(t, db, `CREATE TABLE t AS WITH RECURSIVE s(n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM s LIMIT 50000) SELECT n FROM s;
			CREATE VIRTUAL TABLE ix USING bitmap(content=t, n INCLUDE)`)
		const slow = "length(printf(''%.*c'', 1000000 + n, ''x''))" // minutes, for all the rows
		for _, from := range []string{"bitmap_groups('ix', 'max(" + slow + ")')", "bitmap_top('ix', '" + slow + "', 1)"} {
			ctx, cancel := context.WithTimeout(t.Context(), 30*time.Millisecond)
			var n int
			if err := db.QueryRowContext(ctx, "SELECT count(*) FROM "+from).Scan(&n); err == nil || ctx.Err() == nil {
				t.Errorf("%s: got %d, %v before the deadline", from, n, err)
			}
			cancel()
			expectRows(t, db, "SELECT c1 FROM bitmap_groups('ix', 'max(n)')", "49999")
		}
	})
}

// Two vacuumed copies of a file have the same root and the same empty log, and yet other rowids.
func TestReplacedFileIsRenumberedAfresh(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		dir := t.TempDir()
		live, snapshot := h.Open(t, filepath.Join(dir, "live.db")), filepath.Join(dir, "snapshot.db")
		dbtest.MustExec(t, live, `CREATE TABLE t AS WITH RECURSIVE s(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM s LIMIT 50) SELECT n % 5 AS n FROM s;
			CREATE VIRTUAL TABLE ix USING bitmap(content=t, n)`)
		for _, change := range []string{"SELECT 1", "DELETE FROM t WHERE rowid = 2", "DELETE FROM t WHERE rowid = 9"} {
			dbtest.MustExec(t, live, change)
			data, err := os.ReadFile(filepath.Join(dir, "live.db"))
			if err = errors.Join(err, os.WriteFile(snapshot, data, 0o600)); err != nil {
				t.Fatal(err)
			}
			db := h.Open(t, snapshot)
			dbtest.MustExec(t, db, "VACUUM")
			expectRows(t, db, "SELECT id FROM bitmap_rows('ix', 'n = 3')", dbtest.MustQuery(t, db, "SELECT rowid FROM t WHERE n = 3")...)
			if err := db.Close(); err != nil {
				t.Fatal(err)
			}
		}
	})
}

func TestRowsThatAllMoveUnderAMaskedID(t *testing.T) {
	path := filepath.Join(t.TempDir(), "test.db")
	masked, other := hosts.Default().Open(t, path), hosts.Default().Open(t, path)
	dbtest.MustExec(t, other, `CREATE TABLE t(id INTEGER PRIMARY KEY, n, a);
		WITH RECURSIVE s(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM s LIMIT 300) INSERT INTO t SELECT i, i, 1 FROM s;
		CREATE VIRTUAL TABLE ix USING bitmap(content=t, a)`)
	raw(t, masked, func(c *sqlite3.Conn) error { return c.SetAuthorizer(ignoring(sqlite3.AUTH_READ, "t.id")) })
	dbtest.MustExec(t, masked, "UPDATE t SET id = n + 1000, a = 2")
	expectRows(t, other, "SELECT bitmap_count('ix')", "300")
}

const twoCodes = `CREATE TABLE t(id INTEGER PRIMARY KEY, code, a); INSERT INTO t VALUES (1, 'x', 1), (2, 'y', 1);`

func TestAnImmutableReaderSharesNoRows(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		dsn := "file:" + filepath.ToSlash(filepath.Join(t.TempDir(), "test.db"))
		db := h.Open(t, dsn)
		dbtest.MustExec(t, db, twoCodes+"CREATE VIRTUAL TABLE ix USING bitmap(content=t, a)")
		frozen := h.Open(t, dsn+"?immutable=1")
		dbtest.MustQuery(t, frozen, "SELECT * FROM t")
		dbtest.MustExec(t, db, "UPDATE t SET a = 2 WHERE id = 1")
		dbtest.MustQuery(t, frozen, "SELECT bitmap_count('ix', 'a = 2')")
		expectRows(t, db, "SELECT bitmap_count('ix', 'a = 2')", "1")
	})
}

func TestReplacedRowsThatNoGuardLogs(t *testing.T) {
	const index = "CREATE VIRTUAL TABLE ix USING bitmap(content=t, a);"
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		db := h.Open(t, ":memory:")
		dbtest.MustExec(t, db, twoCodes+`CREATE UNIQUE INDEX u ON t(code);
			CREATE TRIGGER g BEFORE INSERT ON t BEGIN UPDATE t SET code = new.code WHERE id = 1; END;`+index+"REPLACE INTO t VALUES (3, 'z', 2)")
		expectRows(t, db, "SELECT bitmap_count('ix', 'a = 1')", "1")

		db = h.Open(t, ":memory:")
		dbtest.MustExec(t, db, `CREATE TABLE p(k PRIMARY KEY); INSERT INTO p VALUES ('old');
			CREATE TABLE t(id INTEGER PRIMARY KEY, code UNIQUE REFERENCES p ON UPDATE CASCADE, a); INSERT INTO t VALUES (1, 'old', 1);
			CREATE TRIGGER g BEFORE INSERT ON t BEGIN UPDATE p SET k = new.code; END;`+index+"REPLACE INTO t VALUES (2, 'new', 1)")
		expectRows(t, db, "SELECT bitmap_count('ix', 'a = 1')", "1")

		db = h.Open(t, ":memory:")
		dbtest.MustExec(t, db, strings.ReplaceAll(twoCodes+index, "TABLE ", "TABLE temp.")+
			"CREATE UNIQUE INDEX u ON t(code); INSERT INTO ix(ix) VALUES ('merge'); REPLACE INTO t VALUES (3, 'x', 2)")
		expectRows(t, db, "SELECT bitmap_count('ix', 'a = 1')", "1")

		db = h.Open(t, ":memory:")
		dbtest.MustExec(t, db, `CREATE TABLE t(id INTEGER PRIMARY KEY, slot UNIQUE, code UNIQUE, a); INSERT INTO t VALUES (1, 1, 'x', 1), (2, 3, 'y', 1);
			CREATE TABLE child(t REFERENCES t ON DELETE CASCADE); INSERT INTO child VALUES (1);
			CREATE TRIGGER g AFTER DELETE ON child BEGIN UPDATE t SET slot = slot - 1 WHERE id > old.t; END;`+index)
		_, _ = db.Exec("REPLACE INTO t VALUES (3, 2, 'x', 2)") // which some versions of SQLite refuse
		expectRows(t, db, "SELECT bitmap_count('ix', 'a = 1')", dbtest.MustQuery(t, db, "SELECT count(*) FROM t WHERE a = 1")...)

		db = h.Open(t, ":memory:")
		dbtest.MustExec(t, db, `CREATE TABLE l(o INTEGER, line INTEGER, p TEXT, PRIMARY KEY(o, line)); INSERT INTO l VALUES (1, 1, 'bread'), (1, 2, 'milk');
			CREATE VIRTUAL TABLE ix USING bitmap(content=l, key=o, p); UPDATE OR REPLACE l SET line = 2 WHERE line = 1`)
		expectRows(t, db, "SELECT bitmap_count('ix', 'p MATCH ?', 'milk')", "0")

		db = h.Open(t, ":memory:")
		dbtest.MustExec(t, db, `CREATE TABLE t(id INTEGER PRIMARY KEY, up UNIQUE DEFAULT 9 REFERENCES t ON DELETE SET DEFAULT, code UNIQUE, a);
			INSERT INTO t VALUES (9, NULL, 'root', 0), (1, NULL, 'x', 1), (2, 1, 'y', 1);`+index+"REPLACE INTO t VALUES (3, 9, 'x', 2)")
		expectRows(t, db, "SELECT bitmap_count('ix', 'a = 1')", "0")

		db = h.Open(t, ":memory:")
		dbtest.MustExec(t, db, `CREATE TABLE t(id INTEGER PRIMARY KEY, name, rev, a, UNIQUE(name, rev)); INSERT INTO t VALUES (1, 'a', 1, 1), (2, 'b', 2, 1);
			CREATE TRIGGER g BEFORE UPDATE OF name ON t BEGIN UPDATE t SET rev = rev + 1 WHERE id = old.id; END;`+index+"UPDATE OR REPLACE t SET name = 'b' WHERE id = 1")
		expectRows(t, db, "SELECT bitmap_count('ix', 'a = 1')", "1")

		db = h.Open(t, ":memory:")
		dbtest.MustExec(t, db, `CREATE TABLE t(id INTEGER PRIMARY KEY, u, c DEFAULT 0 REFERENCES k ON DELETE SET DEFAULT, a, UNIQUE(c), UNIQUE(u));
			CREATE TABLE k(id INTEGER PRIMARY KEY, t REFERENCES t ON DELETE CASCADE);
			INSERT INTO t VALUES (1, 'a', NULL, 1); INSERT INTO k VALUES (0, NULL), (5, 1); INSERT INTO t VALUES (2, 'b', 5, 1);`+index+"REPLACE INTO t VALUES (3, 'a', 0, 2)")
		expectRows(t, db, "SELECT bitmap_count('ix', 'a = 1')", "0")
		dbtest.MustExec(t, db, "ALTER TABLE k DROP COLUMN t")
		expectRows(t, db, "SELECT bitmap_count('ix', 'a = 1')", "0")

		// A dump renumbers the log, and leaves the schema's version one lower, since it adds the index by hand.
		db = h.Open(t, ":memory:")
		dbtest.MustExec(t, db, twoCodes+index+"UPDATE ix_log SET rowid = 1")
		dbtest.MustExec(t, db, "PRAGMA schema_version = "+dbtest.MustQuery(t, db, "SELECT schema_version - 1 FROM pragma_schema_version")[0])
		dbtest.MustExec(t, db, "CREATE UNIQUE INDEX u ON t(code); REPLACE INTO t VALUES (3, 'x', 2); DROP INDEX u")
		expectRows(t, db, "SELECT bitmap_count('ix', 'a = 1')", "1")
	})
}
