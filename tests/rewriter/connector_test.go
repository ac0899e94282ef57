package rewriter

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	sqlitedriver "github.com/ncruces/go-sqlite3/driver"

	"github.com/freqlite/freqlite/ext/rewrite"
	"github.com/freqlite/freqlite/tests/internal/dbtest"
	"github.com/freqlite/freqlite/tests/internal/hosts"
)

func is[T any](v any) bool {
	_, ok := v.(T)
	return ok
}

func options(conn any) [3]bool {
	return [3]bool{is[driver.Pinger](conn), is[driver.SessionResetter](conn), is[driver.Validator](conn)}
}

const matching = "SELECT count(*) FROM products WHERE tags MATCH ?"

func TestWrapsEachDriver(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		db := h.OpenWrapped(t, ":memory:", rewrite.Connector)
		dbtest.MustExec(t, db, shop)
		if got := dbtest.MustQuery(t, db, matching, "t1"); !slices.Equal(got, []string{"150"}) {
			t.Errorf("got %v", got)
		}
		plain := h.Open(t, ":memory:")
		dbtest.MustExec(t, plain, shop)
		for _, args := range [][]any{{"r"}, {"r", 1}, {"r", 1, 2}, {"r", struct{}{}}} {
			const statement = "SELECT count(*) FROM products WHERE color = ? AND size = ?"
			p := &pair{tb: t}
			p.compare(p.run(db, statement, false, args), p.run(plain, statement, false, args), fmt.Sprint(args...))
		}
		deleted, err := db.Exec("DELETE FROM products WHERE tags MATCH 't1'")
		if err != nil {
			t.Fatal(err)
		}
		if n, err := deleted.RowsAffected(); n != 150 || err != nil {
			t.Errorf("deleted %d rows, %v", n, err)
		}
		plan := dbtest.MustQuery(t, db, "EXPLAIN QUERY PLAN SELECT * FROM products WHERE color = 'r'")
		if !strings.Contains(strings.Join(plan, "\n"), "bitmap_rows") {
			t.Errorf("the plan is not that of the rewritten statement: %v", plan)
		}

		conn, err := db.Conn(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		defer conn.Close()
		err = conn.Raw(func(raw any) error {
			if got, want := options(raw), options(raw.(rewrite.Conn).Unwrap()); got != want {
				t.Errorf("the optional interfaces are %v, want %v", got, want)
			}
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		if err := conn.QueryRowContext(ctx, matching, "t2").Scan(new(int)); err == nil {
			t.Error("a canceled query ran")
		}
	})
}

func TestWithoutTheExtension(t *testing.T) {
	p := newPair(t, hosts.Default(), shop)
	connector, err := rewrite.Driver(new(sqlitedriver.SQLite)).(driver.DriverContext).OpenConnector(p.path)
	if err != nil {
		t.Fatal(err)
	}
	db := sql.OpenDB(connector)
	defer db.Close()
	const statement = "SELECT count(*) FROM products WHERE color = ?"
	p.compare(p.run(db, statement, false, []any{"r"}), p.run(p.plain, statement, false, []any{"r"}), statement)
}

func TestFreqliteDriver(t *testing.T) {
	path := filepath.ToSlash(newPair(t, hosts.Default(), shop).path)
	for options, rewrites := range map[string]bool{"": true, "?_automerge=off": true, "?_rewrite=off": false} {
		db, err := sql.Open("freqlite", "file:"+path+options)
		if err != nil {
			t.Fatal(err)
		}
		defer db.Close()
		if _, err := dbtest.Query(db, matching, "t1"); (err == nil) != rewrites {
			t.Errorf("%q: MATCH gave %v", options, err)
		}
		conn, err := db.Conn(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		err = conn.Raw(func(raw any) error { return raw.(sqlitedriver.Conn).Raw().Exec("SELECT bitmap_count('ix')") })
		if err := errors.Join(err, conn.Close()); err != nil {
			t.Errorf("%q: %v", options, err)
		}
	}
}
