package driver_test

import (
	"database/sql"
	"path/filepath"
	"strings"
	"testing"

	_ "github.com/freqlite/freqlite/ext/driver"
)

const manyRows = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 12000) INSERT INTO t(a) SELECT i % 3 FROM n"

func openIndexed(t *testing.T, options string) *sql.DB {
	t.Helper()
	db, err := sql.Open("freqlite", "file:"+filepath.ToSlash(filepath.Join(t.TempDir(), "t.db"))+options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = db.Close() })
	db.SetMaxOpenConns(1)
	_, err = db.ExecContext(t.Context(), "CREATE TABLE t(id INTEGER PRIMARY KEY, a); CREATE VIRTUAL TABLE ix USING bitmap(content=t, a)")
	if err != nil {
		t.Fatal(err)
	}
	return db
}

func expect(t *testing.T, db *sql.DB, query string, want int) {
	t.Helper()
	var got int
	if err := db.QueryRowContext(t.Context(), query).Scan(&got); err != nil || got != want {
		t.Errorf("%s = %d, %v; want %d", query, got, err, want)
	}
}

func TestMergesAfterEachKindOfCommit(t *testing.T) {
	for name, write := range map[string]func(*testing.T, *sql.DB) error{
		"exec": func(t *testing.T, db *sql.DB) error {
			_, err := db.ExecContext(t.Context(), manyRows)
			return err
		},
		"prepared": func(t *testing.T, db *sql.DB) error {
			_, err := db.ExecContext(t.Context(), manyRows+" WHERE ?", true)
			return err
		},
		"returning": func(t *testing.T, db *sql.DB) error {
			return db.QueryRowContext(t.Context(), manyRows+" RETURNING id").Scan(new(int))
		},
		"transaction": func(t *testing.T, db *sql.DB) error {
			tx, err := db.BeginTx(t.Context(), nil)
			if err != nil {
				return err
			}
			if _, err := tx.ExecContext(t.Context(), manyRows); err != nil {
				return err
			}
			return tx.Commit()
		},
	} {
		t.Run(name, func(t *testing.T) {
			db := openIndexed(t, "")
			if err := write(t, db); err != nil {
				t.Fatal(err)
			}
			expect(t, db, "SELECT changes()", 12000)
			expect(t, db, "SELECT last_insert_rowid()", 12000)
			expect(t, db, "PRAGMA busy_timeout", 60000)
			expect(t, db, "SELECT pending FROM bitmap_stats('ix')", 0)
			expect(t, db, "SELECT bitmap_count('ix', 'a = 1')", 4000)
		})
	}
}

func TestAutomergeSwitch(t *testing.T) {
	db := openIndexed(t, "?_automerge=off")
	if _, err := db.ExecContext(t.Context(), manyRows); err != nil {
		t.Fatal(err)
	}
	expect(t, db, "SELECT pending FROM bitmap_stats('ix')", 12000)

	if _, err := sql.Open("freqlite", "file:x.db?_automerge=maybe"); err == nil || !strings.Contains(err.Error(), "_automerge") {
		t.Errorf("a bad switch gave %v", err)
	}
}
