package tests_test

import (
	"context"
	"database/sql"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/freqlite/freqlite/tests/internal/dbtest"
	"github.com/freqlite/freqlite/tests/internal/hosts"
)

// reorderable makes a database in WAL mode whose index, ix, has rows of many kinds.
func reorderable(t *testing.T, h hosts.Host, rows int) (db *sql.DB, path string) {
	t.Helper()
	path = filepath.Join(t.TempDir(), "reorder.db")
	db = h.Open(t, path)
	dbtest.MustQuery(t, db, "PRAGMA journal_mode = WAL")
	dbtest.MustExec(t, db, "CREATE TABLE t(id INTEGER PRIMARY KEY, a, b, c)")
	dbtest.MustExec(t, db, `WITH RECURSIVE n(r) AS (SELECT 1 UNION ALL SELECT r * 48271 % 2147483647 FROM n LIMIT ?)
		INSERT INTO t(a, b, c) SELECT r % 7, r / 7 % 90, r / 630 % 200 FROM n`, rows)
	dbtest.MustExec(t, db, "CREATE VIRTUAL TABLE ix USING bitmap(content=t, a, b, c)")
	return db, path
}

func TestReadersGoOnDuringReorder(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		db, path := reorderable(t, h, 5000)
		reader, held := h.Open(t, path), h.Open(t, path)
		want := dbtest.MustQuery(t, db, "SELECT id FROM t WHERE a = 3 AND b < 20")
		ask := func(db *sql.DB) {
			t.Helper()
			if got := dbtest.MustQuery(t, db, "SELECT id FROM bitmap_rows('ix', 'a = 3 AND b < 20')"); !slices.Equal(got, want) {
				t.Errorf("got %d ids that are not the %d expected", len(got), len(want))
			}
		}
		dbtest.MustExec(t, held, "BEGIN")
		dbtest.MustQuery(t, held, "SELECT count(*) FROM t")

		finished := make(chan error, 1)
		go func() {
			_, err := db.Exec("INSERT INTO ix(ix) VALUES ('reorder gray'); INSERT INTO ix(ix) VALUES ('reorder')")
			finished <- err
		}()
		for len(finished) == 0 && !t.Failed() {
			ask(reader)
		}
		if err := <-finished; err != nil {
			t.Fatal(err)
		}
		// The snapshot from before still has the old blobs, which it has never read.
		for conn, scheme := range map[*sql.DB]string{held: "none", reader: "auto"} {
			ask(conn)
			if got := dbtest.MustQuery(t, conn, "SELECT scheme FROM bitmap_stats('ix')")[0]; got != scheme {
				t.Errorf("a reader sees the scheme %s, want %s", got, scheme)
			}
		}
	})
}

func TestReorderCanBeInterrupted(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		db, path := reorderable(t, h, 40000)
		const blobs = "SELECT id, hex(data) FROM ix_data"
		before := dbtest.MustQuery(t, db, blobs)
		// Left alone, each of these would take many seconds.
		for _, statement := range []string{
			"INSERT INTO ix(ix) VALUES ('reorder ahdo k=10000')",
			"INSERT INTO ix(ix) VALUES ('reorder tsp partition=65536 neighbours=100')",
			"INSERT INTO ix(ix) SELECT 'reorder auto effort=100' FROM t LIMIT 50",
		} {
			ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
			_, err := db.ExecContext(ctx, statement)
			if cancel(); err == nil {
				t.Fatalf("%s ran to its end", statement)
			}
			if !slices.Equal(dbtest.MustQuery(t, db, blobs), before) {
				t.Fatalf("%s changed the index", statement)
			}
		}
		dbtest.MustExec(t, db, "INSERT INTO ix(ix) VALUES ('reorder gray')")
		if err := dbtest.Check(h.Open(t, path)); err != nil {
			t.Error(err)
		}
	})
}
