package driver

import (
	"database/sql"
	"errors"
	"testing"

	"github.com/ncruces/go-sqlite3"
)

func TestValueLargerThanTheBindingsDefault(t *testing.T) {
	db, err := sql.Open("freqlite", ":memory:")
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	const size = 300 << 20
	var n int
	if err := db.QueryRow("SELECT length(?)", make([]byte, size)).Scan(&n); err != nil || n != size {
		t.Errorf("got %d, %v", n, err)
	}
}

func TestFullMemoryIsAnError(t *testing.T) {
	db, err := sql.Open("freqlite", ":memory:")
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	ctx := sqlite3.WithMaxMemory(t.Context(), 8<<20)
	var n int
	for name, err := range map[string]error{
		"an argument": db.QueryRowContext(ctx, "SELECT length(?)", make([]byte, 9<<20)).Scan(&n),
		"a result":    db.QueryRowContext(ctx, "SELECT length(randomblob(9e6))").Scan(&n),
		"a script":    func() error { _, err := db.ExecContext(ctx, "SELECT randomblob(9e6); SELECT 1"); return err }(),
	} {
		if !errors.Is(err, sqlite3.NOMEM) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	if err := db.QueryRowContext(ctx, "SELECT 7").Scan(&n); err != nil || n != 7 {
		t.Errorf("afterwards got %d, %v", n, err)
	}
}
