package tests_test

import (
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ncruces/go-sqlite3"
	"github.com/ncruces/go-sqlite3/driver"

	"github.com/freqlite/freqlite/ext/ncruces"
	"github.com/freqlite/freqlite/tests/internal/dbtest"
	"github.com/freqlite/freqlite/tests/internal/hosts"
)

// gappedTable has rowids that a dump does not keep, and writes that are still pending.
const gappedTable = `CREATE TABLE t(a, n UNIQUE);
	WITH RECURSIVE s(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM s LIMIT 100) INSERT INTO t SELECT i % 3, i FROM s;
	DELETE FROM t WHERE n % 4 = 1;
	CREATE VIRTUAL TABLE ix USING bitmap(content=t, a);
	DELETE FROM t WHERE n % 7 = 0;
	REPLACE INTO t VALUES (1, 2)`

// coveredTable is dumped in the order of its key, so its rowids trade places.
const coveredTable = `CREATE TABLE t(a, n, twice AS (2 * n), PRIMARY KEY (a, n));
	INSERT INTO t VALUES (3, 10), (2, 20), (1, 30);
	CREATE VIRTUAL TABLE ix USING bitmap(content=t, a)`

const (
	indexedRows = "SELECT id FROM bitmap_rows('ix', 'a = 1')"
	plainRows   = "SELECT rowid FROM t WHERE a = 1 ORDER BY 1"
)

func TestDumpAndRestore(t *testing.T) {
	t.Run("gaps", func(t *testing.T) { dumpAndRestore(t, gappedTable) })
	t.Run("another order", func(t *testing.T) { dumpAndRestore(t, coveredTable) })
}

func dumpAndRestore(t *testing.T, setup string) {
	shell, err := exec.LookPath("sqlite3")
	if err != nil {
		t.Skip("needs the sqlite3 shell")
	}
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		from, to := filepath.Join(t.TempDir(), "from.db"), filepath.Join(t.TempDir(), "to.db")
		dbtest.MustExec(t, h.Open(t, from), setup)
		dump, err := exec.Command(shell, from, ".dump").Output()
		if err != nil {
			t.Fatal(err)
		}
		// Newer shells are defensive by default, and then restore no virtual table.
		restore := exec.Command(shell, "-bail", to)
		restore.Stdin = strings.NewReader(".dbconfig defensive off\n" + string(dump))
		if out, err := restore.CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, out)
		}

		db := h.Open(t, to)
		for _, change := range []string{"SELECT 1", "DELETE FROM t WHERE n < 9", "INSERT INTO ix(ix) VALUES ('merge')"} {
			dbtest.MustExec(t, db, change)
			if got, want := dbtest.MustQuery(t, db, indexedRows), dbtest.MustQuery(t, db, plainRows); !slices.Equal(got, want) {
				t.Errorf("after %s: got %v, want %v", change, got, want)
			}
		}
		if err := dbtest.Check(db); err != nil {
			t.Error(err)
		}
	})
}

// TestDefensiveMode runs on the one host whose driver can switch it on.
func TestDefensiveMode(t *testing.T) {
	db, err := driver.Open(":memory:", func(conn *sqlite3.Conn) error {
		if _, err := conn.Config(sqlite3.DBCONFIG_DEFENSIVE, true); err != nil {
			return err
		}
		return ncruces.Register(conn)
	})
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	db.SetMaxOpenConns(1)
	for _, change := range []string{
		gappedTable, "INSERT INTO ix(ix) VALUES ('merge')", "UPDATE t SET a = 1 WHERE n > 90", "INSERT INTO ix(ix) VALUES ('reorder gray')",
		"VACUUM", "INSERT INTO ix(ix) VALUES ('rebuild')", "ALTER TABLE ix RENAME TO jx; ALTER TABLE jx RENAME TO ix",
	} {
		dbtest.MustExec(t, db, change)
		if got, want := dbtest.MustQuery(t, db, indexedRows), dbtest.MustQuery(t, db, plainRows); !slices.Equal(got, want) {
			t.Errorf("after %s: got %v, want %v", change, got, want)
		}
	}
	dbtest.MustExec(t, db, "DROP TABLE ix; DELETE FROM t")
}
