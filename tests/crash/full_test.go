package crash_test

import (
	"context"
	"database/sql"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/freqlite/freqlite/tests/internal/dbtest"
	"github.com/freqlite/freqlite/tests/internal/hosts"
)

// attempt runs an operation. Inside a transaction it then commits whatever is
// left, as an application that overlooks the error would.
func attempt(ctx context.Context, db *sql.DB, op operation, inTransaction bool) error {
	if inTransaction {
		if _, err := db.Exec("BEGIN"); err != nil {
			return err
		}
	}
	rows, err := db.QueryContext(ctx, op.sql)
	if err == nil {
		for rows.Next() { // only the error matters
		}
		err = rows.Err()
		_ = rows.Close()
	}
	if inTransaction {
		if _, failed := db.Exec("COMMIT"); failed != nil {
			_, _ = db.Exec("ROLLBACK") // SQLite may have done so already
			if err == nil {
				err = failed
			}
		}
	}
	return err
}

// TestFullDisk gives each operation more and more room, until it succeeds.
func TestFullDisk(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		for _, mode := range journalModes {
			if mode == "WAL" && h.Name != hosts.Default().Name {
				continue // the journal is SQLite's business, and alike on every host
			}
			t.Run(mode, func(t *testing.T) { fillDisk(t, open(t, h, create(t, h, mode))) })
		}
	})
}

func fillDisk(t *testing.T, db *sql.DB) {
	m := newModel(t)
	refusals := squeeze(t, db, m, "write", func(int) error {
		_, err := db.Exec("BEGIN;" + strings.Join(write(1), ";") + "; COMMIT")
		if err != nil {
			_, _ = db.Exec("ROLLBACK") // SQLite may have done so already
		}
		return err
	})
	for _, op := range maintenance {
		commitWrite(t, db)
		refusals += squeeze(t, db, m, op.name, func(round int) error { return attempt(t.Context(), db, op, round%2 == 1) })
	}
	if refusals < len(maintenance) {
		t.Errorf("the disk was full only %d times", refusals)
	}
}

// squeeze verifies the database after each try, and returns the number that ran out of room.
func squeeze(t *testing.T, db *sql.DB, m model, name string, try func(round int) error) int {
	// Small pages give many places at which to run out.
	dbtest.MustExec(t, db, "PRAGMA page_size = 512; VACUUM")
	for round, room := 0, 0; ; round, room = round+1, 3*room+1 {
		dbtest.MustQuery(t, db, fmt.Sprintf("PRAGMA max_page_count = %d", number(t, db, "PRAGMA page_count")+room))
		err := try(round)
		dbtest.MustQuery(t, db, "PRAGMA max_page_count = 1000000")
		if err != nil && !strings.Contains(err.Error(), "is full") {
			t.Fatalf("%s with room for %d pages: %v", name, room, err)
		}
		if m.verify(t, db); err == nil {
			return round
		}
	}
}

// TestInterrupt gives each operation more and more time, until it succeeds.
func TestInterrupt(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		db, m := open(t, h, create(t, h, "DELETE")), newModel(t)
		for _, op := range maintenance {
			commitWrite(t, db)
			for round, limit := 0, 500*time.Microsecond; op.applies(t, db); round, limit = round+1, limit*2 {
				ctx, cancel := context.WithTimeout(t.Context(), limit)
				err := attempt(ctx, db, op, round%2 == 1)
				expired := ctx.Err() != nil
				cancel()
				if err != nil && !expired {
					t.Fatalf("%s: %v", op.name, err)
				}
				if m.verify(t, db); err == nil {
					break
				}
			}
		}
	})
}
