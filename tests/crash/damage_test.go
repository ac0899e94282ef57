package crash_test

import (
	"database/sql"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/freqlite/freqlite/tests/internal/dbtest"
	"github.com/freqlite/freqlite/tests/internal/hosts"
)

// spoil returns ways to damage a stored value, as the SQL of what replaces it.
func spoil(random *rand.Rand, value []byte) []string {
	flipped := slices.Clone(value)
	flipped[random.IntN(len(value))] ^= 1 << random.IntN(8)
	return []string{
		fmt.Sprintf("x'%x'", flipped), fmt.Sprintf("x'%x'", value[:random.IntN(len(value))]),
		fmt.Sprintf("x'%xff'", value), "x'ffffffffffffffffff7f'", "NULL", "7",
	}
}

// blobDamage returns statements that each damage one of some blobs of a table.
func blobDamage(t *testing.T, db *sql.DB, table, column string, blobs int) (statements []string) {
	random := rand.New(rand.NewPCG(3, 4))
	ids := dbtest.MustQuery(t, db, fmt.Sprintf("SELECT rowid FROM %s WHERE typeof(%s) = 'blob' ORDER BY 1", table, column))
	if len(ids) == 0 {
		t.Fatalf("%s has no blob", table)
	}
	for _, id := range ids[:min(blobs, len(ids))] {
		var value []byte
		if err := db.QueryRow(fmt.Sprintf("SELECT %s FROM %s WHERE rowid = %s", column, table, id)).Scan(&value); err != nil {
			t.Fatal(err)
		}
		ways := spoil(random, value)
		for _, way := range []string{ways[0], ways[1+random.IntN(len(ways)-1)]} {
			statements = append(statements, fmt.Sprintf("UPDATE %s SET %s = %s WHERE rowid = %s", table, column, way, id))
		}
	}
	return statements
}

// eachDamage applies each statement to its own copy of a database, through a
// connection without the extension, and hands over a new connection with it.
func eachDamage(t *testing.T, h hosts.Host, sound *sql.DB, statements []string, check func(db *sql.DB, damage string)) {
	dir := t.TempDir()
	for i, damage := range statements {
		path := fmt.Sprintf("%s/%d.db", dir, i)
		dbtest.MustExec(t, sound, "VACUUM INTO ?", path)
		vandal := h.OpenPlain(t, path)
		dbtest.MustExec(t, vandal, "PRAGMA synchronous = OFF;"+damage)
		mustClose(t, vandal)
		db := open(t, h, path)
		check(db, fmt.Sprintf("%.100s", damage))
		mustClose(t, db)
	}
}

// TestDamagedIndex wants an error that names the cure, or else the right answer.
func TestDamagedIndex(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		sound := open(t, h, ":memory:")
		dbtest.MustExec(t, sound, createTables+";"+insertEvents(450, 0)+";"+createIndex)
		dbtest.MustExec(t, sound, "INSERT INTO ix(ix) VALUES ('reorder gray'); UPDATE events SET kind = 'k1' WHERE id % 50 = 0")
		statements := append(blobDamage(t, sound, "ix_data", "data", 12),
			"DELETE FROM ix_data WHERE id = 0",
			"DELETE FROM ix_data WHERE id = (SELECT max(id) FROM ix_data)",
			"UPDATE ix_data SET data = (SELECT data FROM ix_data WHERE id > 0) WHERE id > 0",
			"DROP TABLE ix_data",
			"DELETE FROM ix_log WHERE rowid = 4",
			"INSERT INTO ix_log(rowid) VALUES (9223372036854775807)",
			"DROP TABLE ix_log",
			"ALTER TABLE ix_data DROP COLUMN data",
		)
		eachDamage(t, h, sound, statements, func(db *sql.DB, damage string) {
			namesCure := func(err error) bool {
				return err != nil && strings.Contains(err.Error(), "bitmap index ix") && strings.Contains(err.Error(), "'rebuild'")
			}
			for _, q := range questions {
				got, err := dbtest.Query(db, q[0])
				if !namesCure(err) && (err != nil || !slices.Equal(got, dbtest.MustQuery(t, db, q[1]))) {
					t.Errorf("after %s:\n%s gave %d rows, %v", damage, q[0], len(got), err)
				}
			}
			if _, err := db.Exec("INSERT INTO ix(ix) VALUES ('integrity-check')"); !namesCure(err) {
				t.Errorf("after %s: integrity-check gave %v", damage, err)
			}
			mustRebuild(t, db, damage)
		})
	})
}

// TestDamagedLog changes entries into others that look sound, which only a
// comparison with the table can find.
func TestDamagedLog(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		sound := open(t, h, ":memory:")
		dbtest.MustExec(t, sound, createTables+";"+insertEvents(100, 0)+";"+createIndex+"; UPDATE events SET kind = 'new' WHERE id % 10 = 0")
		statements := []string{
			"UPDATE ix_log SET k0 = x'00'", "UPDATE ix_log SET k0 = 0.5", "UPDATE ix_log SET stamp = -1 WHERE k0 NOT NULL",
		}
		eachDamage(t, h, sound, statements, func(db *sql.DB, damage string) {
			if _, err := db.Exec("INSERT INTO ix(ix) VALUES ('integrity-check')"); err == nil || !strings.Contains(err.Error(), "is damaged") {
				t.Errorf("after %s: integrity-check gave %v", damage, err)
			}
			mustRebuild(t, db, damage)
		})
	})
}

// TestEmptiedTables does what a test cleaner or a table-by-table copy does. The
// receipt then vouches for nothing, and readers go by the content table.
func TestEmptiedTables(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		sound := open(t, h, ":memory:")
		dbtest.MustExec(t, sound, createTables+";"+insertEvents(300, 0)+";"+createIndex+"; CREATE TABLE old_data AS SELECT * FROM ix_data;"+
			"UPDATE events SET kind = 'k1' WHERE id % 7 = 0; INSERT INTO ix(ix) VALUES ('merge'); UPDATE events SET kind = 'k2' WHERE id % 10 = 0")
		statements := []string{
			"DELETE FROM ix_log", "DELETE FROM ix_data", "UPDATE ix_log SET k0 = NULL", "UPDATE ix_log SET stamp = -1",
			"DELETE FROM events; DELETE FROM ix_log", "DELETE FROM ix_log; DELETE FROM ix_data; DELETE FROM events",
			"INSERT INTO ix_log SELECT * FROM ix_log", "INSERT OR REPLACE INTO ix_data SELECT * FROM old_data",
		}
		eachDamage(t, h, sound, statements, func(db *sql.DB, damage string) {
			for _, next := range []string{insertEvents(20, 1000), "DELETE FROM events WHERE id % 3 = 0; DELETE FROM ix_log", "INSERT INTO ix(ix) VALUES ('merge')"} {
				for _, q := range questions {
					if got, err := dbtest.Query(db, q[0]); err != nil || !slices.Equal(got, dbtest.MustQuery(t, db, q[1])) {
						t.Errorf("after %s:\n%s gave %d rows, %v", damage, q[0], len(got), err)
					}
				}
				dbtest.MustExec(t, db, next)
			}
			if err := dbtest.Check(db); err != nil {
				t.Errorf("after %s: %v", damage, err)
			}
		})
	})
}

func mustRebuild(t *testing.T, db *sql.DB, damage string) {
	t.Helper()
	_, err := db.Exec("INSERT INTO ix(ix) VALUES ('rebuild'); DELETE FROM events WHERE id = 1")
	if err == nil {
		err = dbtest.Check(db)
	}
	if err != nil {
		t.Errorf("after %s and a rebuild: %v", damage, err)
		return
	}
	mustAgree(t, db)
}

func TestDamagedCompressedTable(t *testing.T) {
	const all = "SELECT * FROM events ORDER BY id"
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		sound := open(t, h, ":memory:")
		dbtest.MustExec(t, sound, createTables+";"+insertEvents(500, 0))
		want := dbtest.MustQuery(t, sound, all)
		dbtest.MustQuery(t, sound, "SELECT fptext_pack('events', 'url')")

		// What every value depends on is checked, and gives an error that names the table.
		statements := append(blobDamage(t, sound, "events_dict", "dictionary", 1),
			"UPDATE events_dict SET hash = hash + 1",
			"DELETE FROM events_dict",
			"DROP TABLE events_dict",
			"DROP TABLE events_config",
			"UPDATE events_config SET value = x'ff'",
			"DROP TABLE events_rows",
		)
		eachDamage(t, h, sound, statements, func(db *sql.DB, damage string) {
			if got, err := dbtest.Query(db, all); err == nil && !slices.Equal(got, want) || err != nil && !strings.Contains(err.Error(), "events") {
				t.Errorf("after %s: got %d rows, %v", damage, len(got), err)
			}
			if dbtest.Check(db) == nil {
				t.Errorf("after %s: the checks pass", damage)
			}
		})

		// A value has no checksum of its own, so damage may decode. It must stay in its row.
		eachDamage(t, h, sound, blobDamage(t, sound, "events_rows", "url", 8), func(db *sql.DB, damage string) {
			if _, err := dbtest.Query(db, all); err != nil && !strings.Contains(err.Error(), "events") {
				t.Errorf("after %s: %v", damage, err)
			}
			if got, err := dbtest.Query(db, "SELECT * FROM events WHERE id > 8 ORDER BY id"); !slices.Equal(got, want[8:]) {
				t.Errorf("after %s: the other rows: got %d, %v", damage, len(got), err)
			}
		})
	})
}
