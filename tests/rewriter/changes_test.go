package rewriter

import (
	"database/sql"
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/freqlite/freqlite/tests/internal/dbtest"
	"github.com/freqlite/freqlite/tests/internal/hosts"
)

func TestPreparedAcrossChanges(t *testing.T) {
	const index = "CREATE VIRTUAL TABLE ix USING bitmap(content=products, color, size)"
	statements := []string{
		"SELECT count(*) FROM products WHERE color = ?",
		"SELECT id, name FROM products WHERE color = ? AND brand = 3",
		"UPDATE products SET name = name WHERE color = ? AND brand = 3 RETURNING id",
	}
	eachShop(t, func(t *testing.T, p *pair) {
		var prepared []*sql.Stmt
		for _, statement := range statements {
			stmt, err := p.rewriting.Prepare(statement)
			if err != nil {
				t.Fatal(err)
			}
			defer stmt.Close()
			prepared = append(prepared, stmt)
		}
		for _, step := range []struct {
			db        *sql.DB
			change    string
			rewritten bool
		}{
			{p.plain, "SELECT 1", true},
			{p.plain, "CREATE TABLE unrelated(a)", true},
			{p.plain, "DROP TABLE ix", false},
			{p.rewriting, index, true},
			{p.plain, "ALTER TABLE ix RENAME TO renamed", true},
			{p.plain, "ALTER TABLE products RENAME color TO old; ALTER TABLE products ADD color TEXT DEFAULT 'r'", false},
			{p.rewriting, "DROP TABLE renamed; ALTER TABLE products DROP color; ALTER TABLE products RENAME old TO color;" + index, true},
			{p.plain, "DROP TRIGGER ix_freqlite_update; UPDATE products SET color = 'r' WHERE id < 50", false},
			{p.rewriting, "INSERT INTO ix(ix) VALUES ('rebuild')", true},
			{p.plain, "ALTER TABLE products RENAME TO gone; CREATE TABLE products AS SELECT * FROM gone WHERE id < 99", false},
			{p.rewriting, "DROP TABLE products; ALTER TABLE gone RENAME TO products", true},
			{p.plain, "ALTER TABLE products RENAME TO gone", false},
		} {
			dbtest.MustExec(t, step.db, step.change)
			for i, statement := range statements {
				p.spy.ran = nil
				got := result(prepared[i].Query("r"))
				want := result(p.plain.Query(statement, "r"))
				p.compare(got, want, statement+" after "+step.change)
				if rewrote := p.spy.rewrote(statement); rewrote != step.rewritten {
					t.Errorf("%s after %s: rewritten is %v", statement, step.change, rewrote)
				}
			}
		}
	})
}

func TestPlanThatDependsOnAValue(t *testing.T) {
	eachShop(t, func(t *testing.T, p *pair) {
		// Where SQLite keeps samples, it scans for a wide range and takes the B-tree, and its order, for a narrow one.
		dbtest.MustExec(t, p.plain, "CREATE INDEX by_size ON products(size); CREATE INDEX by_price ON products(price); ANALYZE")
		for _, bounds := range [][]any{{0, 0}, {10, 0}, {0, 24}, {3, 20}, {8, 3}} {
			p.agree("SELECT id FROM products WHERE size >= ? AND price >= ? AND color = 'r'", bounds...)
		}
	})
}

func TestTempTableAndRollback(t *testing.T) {
	eachShop(t, func(_ *testing.T, p *pair) {
		const statement = "SELECT count(*) FROM products WHERE color = 'r'"
		p.rewritten(count, statement)
		p.both("BEGIN", "CREATE TEMP TABLE products AS SELECT 'r' AS color")
		p.untouched(statement)
		p.both("ROLLBACK")
		p.agree(statement)
	})
}

func TestNoticesAnotherProgramsIndex(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := newPair(t, hosts.Default(), shop+"DROP TABLE ix")
		const statement = "SELECT count(*) FROM products WHERE color = 'r'"
		p.untouched(statement)
		dbtest.MustExec(t, p.plain, "CREATE VIRTUAL TABLE ix USING bitmap(content=products, color)")
		time.Sleep(2 * time.Second) // on the test's own clock
		p.rewritten(count, statement)
	})
}

// TestChangeAfterTheCheck has another connection spoil a rewrite just before it runs.
func TestChangeAfterTheCheck(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		p := newPair(t, h, "PRAGMA journal_mode = WAL;"+shop)
		for i, statement := range []string{
			"SELECT count(*) FROM products WHERE " + hasTag("'t1'"),
			"UPDATE products SET name = 'x' WHERE " + hasTag("'t1'") + " RETURNING id",
		} {
			dbtest.MustExec(t, p.plain, "UPDATE products SET tags = '[]' WHERE id IN (2, 3)")
			want, spoiled := dbtest.MustQuery(t, p.plain, statement), false
			p.spy.before = func(text string) {
				if strings.Contains(text, "tags MATCH") && !strings.Contains(text, "sqlite_master") && !spoiled {
					spoiled = true
					dbtest.MustExec(t, p.plain, `UPDATE products SET tags = '"t1"' WHERE id = 2; UPDATE products SET tags = '["t1"]' WHERE id = 3`)
				}
			}
			got := dbtest.MustQuery(t, p.rewriting, statement)
			// A read has the snapshot of its check, unless the driver reads ahead.
			if i == 1 || h.Name == "loadable" {
				want = dbtest.MustQuery(t, p.plain, statement)
			}
			if !spoiled || !slices.Equal(got, want) {
				t.Errorf("%s: spoiled is %v; got %v, want %v", statement, spoiled, got, want)
			}
		}
	})
}

// TestDeferredWriteReadsNothingFirst would fail with SQLITE_BUSY_SNAPSHOT if the rewriter read before the write.
func TestDeferredWriteReadsNothingFirst(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		p := newPair(t, h, "PRAGMA journal_mode = WAL;"+shop)
		const statement = "UPDATE products SET name = 'x' WHERE color = 'r' AND size = 3"
		dbtest.MustExec(t, p.rewriting, "SELECT 1 FROM brands")
		p.spy.before = func(text string) {
			if strings.HasPrefix(text, "UPDATE") {
				dbtest.MustExec(t, p.plain, "UPDATE brands SET size = size + 1")
			}
		}
		for i := range 2 {
			dbtest.MustExec(t, p.rewriting, "BEGIN")
			p.spy.ran = nil
			dbtest.MustExec(t, p.rewriting, statement)
			if rewrote := p.spy.rewrote(statement); rewrote != (i > 0) {
				t.Errorf("run %d: rewritten is %v", i, rewrote)
			}
			dbtest.MustExec(t, p.rewriting, "COMMIT")
		}
	})
}

func TestStatementInsideItsOwnRows(t *testing.T) {
	eachShop(t, func(t *testing.T, p *pair) {
		const statement = "SELECT id FROM products WHERE color = 'r' AND size = ?"
		tx, err := p.rewriting.Begin()
		if err != nil {
			t.Fatal(err)
		}
		outer, err := tx.Query(statement, 1)
		inner := result(tx.Query(statement, 2))
		p.compare(result(outer, err), p.run(p.plain, statement, false, []any{1}), "the outer rows")
		p.compare(inner, p.run(p.plain, statement, false, []any{2}), "the inner rows")
		if err := tx.Commit(); err != nil {
			t.Fatal(err)
		}
		dbtest.MustExec(t, p.rewriting, "VACUUM") // no statement was left running
	})
}

func TestFailingChecksGrowRare(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := newPair(t, hosts.Default(), shop)
		const statement = "SELECT id FROM products WHERE size >= ?"
		for range 100 {
			dbtest.MustQuery(t, p.rewriting, statement, 0)
		}
		checks := slices.DeleteFunc(p.spy.ran, func(text string) bool { return !strings.Contains(text, "bitmap_count") })
		if len(checks) != 5 {
			t.Errorf("100 runs made %d checks, want 5", len(checks))
		}
		time.Sleep(2 * time.Second) // on the test's own clock
		p.rewritten(rows, statement, 10)
	})
}

func TestOnePlanForTextsThatDifferInLiterals(t *testing.T) {
	p := newPair(t, hosts.Default(), shop)
	for i := range 3000 { // more than a connection keeps
		dbtest.MustQuery(t, p.rewriting, fmt.Sprintf("SELECT name FROM products WHERE id = %d AND color = 'r'", i))
	}
	if plans := slices.DeleteFunc(p.spy.ran, func(text string) bool { return !strings.Contains(text, "bitmap_plan") }); len(plans) != 1 {
		t.Errorf("%d plans were made, want 1", len(plans))
	}
}
