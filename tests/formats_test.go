package tests_test

import (
	"bytes"
	"database/sql"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/ncruces/go-sqlite3"

	"github.com/freqlite/freqlite/tests/internal/dbtest"
	"github.com/freqlite/freqlite/tests/internal/hosts"
)

var (
	fixtureCodecs  = []string{"auto", "frequent", "pruned", "huffman"}
	fixtureIndexes = []string{"items_ix", "sorted_ix", "notes_ix", "pairs_ix", "lines_ix", "by_auto_ix"}
)

// TestReleasedFormats opens a database of each released format. It must give
// the plain tables' answers as it is, after writes, and after maintenance.
func TestReleasedFormats(t *testing.T) {
	fixtures, err := filepath.Glob(filepath.Join("testdata", "formats", "*.db"))
	if err != nil || len(fixtures) == 0 {
		t.Fatalf("no fixtures: %v", err)
	}
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		for _, fixture := range fixtures {
			t.Run(filepath.Base(fixture), func(t *testing.T) {
				dsn := copyFixture(t, fixture)
				checkFixture(t, h.Open(t, dsn+"?mode=ro"), false)
				db := h.Open(t, dsn)
				checkFixture(t, db, true)

				dbtest.MustExec(t, db, "UPDATE items SET color = 'Red' WHERE id % 11 = 0; DELETE FROM lines WHERE product = 0")
				const insert = " VALUES (2000, 1, 'https://example.org/L/new')"
				dbtest.MustExec(t, db, "INSERT INTO texts"+insert)
				for _, codec := range fixtureCodecs {
					dbtest.MustExec(t, db, "INSERT INTO by_"+codec+insert)
				}
				for _, ix := range fixtureIndexes {
					dbtest.MustExec(t, db, "INSERT INTO "+ix+"("+ix+") VALUES ('merge')")
				}
				checkFixture(t, db, true)

				for _, codec := range fixtureCodecs {
					dbtest.MustQuery(t, db, "SELECT fptext_unpack(?)", "by_"+codec)
				}
				checkFixture(t, db, true)
			})
		}
	})
}

func copyFixture(t *testing.T, fixture string) (dsn string) {
	data, err := os.ReadFile(fixture)
	path := filepath.Join(t.TempDir(), "copy.db")
	if err == nil {
		err = os.WriteFile(path, data, 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
	return "file:" + filepath.ToSlash(path)
}

func TestIndexesMoveFromFormat1(t *testing.T) {
	const inFormat1 = "SELECT count(*) FROM sqlite_schema WHERE name LIKE '%ix_log' AND sql LIKE '%seq%'"
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		for _, command := range []string{"merge", "compact", "reorder", "reorder segment=1", "rebuild"} {
			dsn := copyFixture(t, filepath.Join("testdata", "formats", "1.db"))
			db, other := h.Open(t, dsn), h.Open(t, dsn)
			// A view that does not compile stops an ordinary ALTER TABLE.
			dbtest.MustExec(t, db, "ALTER TABLE notes_ix RENAME TO x; ALTER TABLE x RENAME TO notes_ix; CREATE VIEW broken AS SELECT * FROM gone")
			checkFixture(t, other, true)
			for _, step := range [][2]string{{"ROLLBACK", "6"}, {"COMMIT", "0"}} {
				dbtest.MustExec(t, db, "BEGIN; UPDATE items SET color = 'red' WHERE id % 13 = 0")
				for _, ix := range fixtureIndexes {
					dbtest.MustExec(t, db, "INSERT INTO "+ix+"("+ix+") VALUES (?)", command)
				}
				dbtest.MustExec(t, db, "DELETE FROM lines WHERE product = 4;"+step[0])
				expectRows(t, db, inFormat1, step[1])
				checkFixture(t, other, true)
			}
			for _, ix := range fixtureIndexes {
				dbtest.MustExec(t, db, "DROP TABLE "+ix)
			}
			expectRows(t, db, "SELECT name FROM sqlite_schema WHERE name GLOB '*_ix*'")
		}
		// With automerge=1000, the app's own commit does it.
		db := h.Open(t, copyFixture(t, filepath.Join("testdata", "formats", "1.db")))
		for range 2 {
			dbtest.MustExec(t, db, "INSERT INTO notes SELECT color, price FROM items, (SELECT 1 UNION SELECT 2)")
			expectRows(t, db, inFormat1, "5")
			expectRows(t, db, "SELECT pending FROM bitmap_stats('notes_ix')", "0")
		}
		checkFixture(t, db, true)
	})
}

func TestFormat1StaysUntilItCanMove(t *testing.T) {
	const fill, pending = "INSERT INTO notes SELECT color, price FROM items, (SELECT 1 UNION SELECT 2)", "SELECT pending > 0 FROM bitmap_stats('notes_ix')"
	db := hosts.Default().Open(t, copyFixture(t, filepath.Join("testdata", "formats", "1.db")))
	dbtest.MustExec(t, db, "CREATE VIEW entries AS SELECT * FROM notes_ix_log")
	steps := []sqlite3.AuthorizerActionCode{sqlite3.AUTH_ALTER_TABLE, sqlite3.AUTH_CREATE_TABLE, sqlite3.AUTH_CREATE_INDEX, sqlite3.AUTH_CREATE_TRIGGER, sqlite3.AUTH_DROP_TRIGGER}
	for i, denied := range append(steps, steps...) {
		raw(t, db, func(c *sqlite3.Conn) error {
			return c.SetAuthorizer(func(action sqlite3.AuthorizerActionCode, _, _, _, _ string) sqlite3.AuthorizerReturnCode {
				if action == denied {
					return []sqlite3.AuthorizerReturnCode{sqlite3.AUTH_DENY, sqlite3.AUTH_IGNORE}[i/len(steps)]
				}
				return sqlite3.AUTH_OK
			})
		})
		dbtest.MustExec(t, db, fill)
		expectRows(t, db, pending, "1")
	}
	raw(t, db, func(c *sqlite3.Conn) error {
		return c.SetAuthorizer(func(action sqlite3.AuthorizerActionCode, table, _, _, _ string) sqlite3.AuthorizerReturnCode {
			if action == sqlite3.AUTH_DELETE && table == "notes_ix_freqlite_old_log" {
				return sqlite3.AUTH_DENY
			}
			return sqlite3.AUTH_OK
		})
	})
	if _, err := db.Exec(fill); err == nil {
		t.Error("half of a migration was committed")
	}
	raw(t, db, func(c *sqlite3.Conn) error {
		if err := c.SetAuthorizer(nil); err != nil {
			return err
		}
		// This query opens its second table only after the write.
		reading, _, err := c.Prepare("SELECT 1 AS automerge FROM items UNION ALL SELECT 2 FROM lines")
		if err != nil {
			return err
		}
		defer reading.Close()
		for first := true; reading.Step() && err == nil; first = false {
			if first {
				err = c.Exec(fill)
			}
		}
		return errors.Join(err, reading.Err())
	})
	expectRows(t, db, pending, "1")
	dbtest.MustExec(t, db, fill)
	expectRows(t, db, pending, "0")
	expectRows(t, db, "SELECT count(*) FROM entries", "1")
	checkFixture(t, db, true)
}

func TestWriterWithoutTheAppsCollation(t *testing.T) {
	dsn := copyFixture(t, filepath.Join("testdata", "formats", "1.db"))
	app := hosts.Default().Open(t, dsn)
	raw(t, app, func(c *sqlite3.Conn) error { return c.CreateCollation("own", bytes.Compare) })
	dbtest.MustExec(t, app, `CREATE TABLE z(name, a); CREATE UNIQUE INDEX by_name ON z(name COLLATE own); INSERT INTO z VALUES ('x', 1);
		CREATE VIRTUAL TABLE zx USING bitmap(content=z, a)`)
	db := hosts.Default().Open(t, dsn)
	dbtest.MustExec(t, db, "UPDATE z SET a = 2; INSERT INTO notes SELECT color, price FROM items, (SELECT 1 UNION SELECT 2)")
	expectRows(t, app, "SELECT bitmap_count('zx', 'a = 2')", "1")
	checkFixture(t, app, true)
}

func checkFixture(t *testing.T, db *sql.DB, writable bool) {
	t.Helper()
	const tagged = "SELECT id FROM items WHERE color = 'red' AND price > 9 AND 't1' IN (SELECT value FROM json_each(tags)) ORDER BY id"
	same := [][2]string{
		{"SELECT id FROM bitmap_rows('items_ix', 'color = ''red'' AND price > 9 AND tags MATCH ''t1''')", tagged},
		{"SELECT id FROM bitmap_rows('sorted_ix', 'color = ''red'' AND price > 9 AND tags MATCH ''t1''')", tagged},
		{"SELECT id FROM bitmap_rows('items_ix', 'sizes MATCH ''M'' AND mixed = 1')", "SELECT id FROM items WHERE sizes = 'S|M' AND mixed = 1 ORDER BY id"},
		{"SELECT id FROM bitmap_rows('notes_ix', 'color = ''red''')", "SELECT rowid FROM notes WHERE color = 'red' ORDER BY 1"},
		{"SELECT a, b FROM pairs_ix WHERE color = 'blue'", "SELECT a, b FROM pairs WHERE color = 'blue' ORDER BY a, b"},
		{"SELECT id FROM bitmap_rows('lines_ix', 'product MATCH 1')", "SELECT DISTINCT basket FROM lines WHERE product = 1 ORDER BY 1"},
		{"SELECT id FROM bitmap_rows('by_auto_ix', 'kind = 1')", "SELECT id FROM texts WHERE kind = 1 ORDER BY id"},
	}
	if dbtest.MustQuery(t, db, "SELECT 1 FROM sqlite_schema WHERE name = 'forms_ix'") != nil {
		same = append(same, [2]string{
			"SELECT c1, c2, c3, c4 FROM bitmap_groups('forms_ix', 'size, sum(id), count(rest), count(DISTINCT mixed)')",
			"SELECT lower(sizes), sum(id), count(nullif(id % 9, 0)), count(DISTINCT mixed) FROM items GROUP BY 1",
		})
	}
	for _, codec := range fixtureCodecs {
		// The join looks each text up by its code, so the encoder must not change either.
		same = append(same,
			[2]string{"SELECT id, kind, quote(url) FROM by_" + codec + " ORDER BY id", "SELECT id, kind, quote(url) FROM texts ORDER BY id"},
			[2]string{"SELECT c.id FROM texts AS t CROSS JOIN by_" + codec + " AS c ON c.url = t.url ORDER BY 1", "SELECT id FROM texts WHERE url NOT NULL ORDER BY 1"})
	}
	for _, pair := range same {
		if got, want := dbtest.MustQuery(t, db, pair[0]), dbtest.MustQuery(t, db, pair[1]); len(want) == 0 || !slices.Equal(got, want) {
			t.Errorf("%s\ngave %v\nwant %v", pair[0], got, want)
		}
	}
	if !writable {
		return
	}
	if err := dbtest.Check(db); err != nil {
		t.Error(err)
	}
}
