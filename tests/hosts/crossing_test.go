package hosts

import (
	"database/sql"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"testing"

	"github.com/freqlite/freqlite/tests/internal/dbtest"
	"github.com/freqlite/freqlite/tests/internal/hosts"
)

// The shop has a plain table, an index over it, and a compressed copy of its URLs.
const (
	shopSchema = `CREATE TABLE orders(id INTEGER PRIMARY KEY, region INTEGER, total REAL, items TEXT, url TEXT);
		CREATE VIRTUAL TABLE visits USING compressed(id INTEGER PRIMARY KEY, url FPTEXT)`
	shopIndex = `CREATE VIRTUAL TABLE ix USING bitmap(content=orders, region, total BINS 8, items ITEMS);
		INSERT INTO visits(visits) VALUES ('retrain')`
)

func addOrders(first, last int) string {
	return fmt.Sprintf(`WITH RECURSIVE n(i) AS (SELECT %d UNION ALL SELECT i + 1 FROM n WHERE i < %d)
		INSERT INTO orders SELECT i, nullif(i * i %% 7, 4), i * 37 %% 101 / 2.0, json_array(i %% 5, i %% 11, 'é' || (i %% 3)),
			'https://shop.example/catalog/item?id=' || (i * 7919 %% 1000) FROM n;
		INSERT INTO visits(id, url) SELECT id, url FROM orders WHERE id BETWEEN %[1]d AND %[2]d`, first, last)
}

var shopQuestions = []struct{ freqlite, plain string }{
	{
		`SELECT bitmap_count('ix', 'region <> 2 AND total > 20.5')`,
		`SELECT count(*) FROM orders WHERE region <> 2 AND total > 20.5`,
	},
	{
		`SELECT id FROM bitmap_rows('ix', 'items MATCH ? OR region IS NULL', 'é1')`,
		`SELECT id FROM orders WHERE 'é1' IN (SELECT value FROM json_each(items)) OR region IS NULL`,
	},
	{
		`SELECT rowid FROM ix WHERE region IN (0, 2) AND items MATCH 3 ORDER BY 1`,
		`SELECT id FROM orders WHERE region IN (0, 2) AND 3 IN (SELECT value FROM json_each(items))`,
	},
	{
		`SELECT value, count FROM bitmap_facets('ix', 'region') ORDER BY 1`,
		`SELECT region, count(*) FROM orders GROUP BY 1`,
	},
	{`SELECT id, url FROM visits ORDER BY id`, `SELECT id, url FROM orders`},
}

func checkShop(t *testing.T, db *sql.DB) {
	t.Helper()
	for _, q := range shopQuestions {
		if got, want := dbtest.MustQuery(t, db, q.freqlite), dbtest.MustQuery(t, db, q.plain); !slices.Equal(got, want) || len(want) == 0 {
			t.Errorf("%s\ngave %.200s\nwant %.200s", q.freqlite, fmt.Sprint(got), fmt.Sprint(want))
		}
	}
	if err := dbtest.Check(db); err != nil {
		t.Error(err)
	}
}

func buildShop(t *testing.T, db *sql.DB) {
	t.Helper()
	dbtest.MustExec(t, db, shopSchema)
	dbtest.MustExec(t, db, addOrders(1, 1500))
	dbtest.MustExec(t, db, shopIndex)
}

// changeShop leaves the index reordered, with writes in its log.
func changeShop(t *testing.T, db *sql.DB, round int) {
	t.Helper()
	dbtest.MustExec(t, db, addOrders(round*2000, round*2000+200))
	dbtest.MustExec(t, db, fmt.Sprintf(`UPDATE orders SET region = 2 WHERE id %% 13 = %d;
		INSERT INTO ix(ix) VALUES ('reorder gray');
		DELETE FROM orders WHERE id %% 17 = %[1]d; DELETE FROM visits WHERE id %% 17 = %[1]d`, round))
}

func TestFilesPassBetweenHosts(t *testing.T) {
	hosts.Each(t, func(t *testing.T, maker hosts.Host) {
		path := filepath.Join(t.TempDir(), "shop.db")
		db := maker.Open(t, path)
		buildShop(t, db)
		round := 0
		hosts.Each(t, func(t *testing.T, other hosts.Host) {
			round++
			guest := other.Open(t, path)
			checkShop(t, guest)
			changeShop(t, guest, round)
			checkShop(t, db) // which was open all along, and has its caches
		})
	})
}

func TestHostsStoreTheSameBytes(t *testing.T) {
	stored := func(t *testing.T, h hosts.Host) []string {
		db := h.Open(t, ":memory:")
		buildShop(t, db)
		changeShop(t, db, 1)
		dbtest.MustExec(t, db, "INSERT INTO ix(ix) VALUES ('merge')")
		return append(dbtest.MustQuery(t, db, "SELECT * FROM ix_data"), dbtest.MustQuery(t, db, "SELECT * FROM visits_rows")...)
	}
	want := stored(t, hosts.Default())
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		if !slices.Equal(stored(t, h), want) {
			t.Errorf("the stored bytes differ from those of %s", hosts.Default().Name)
		}
	})
}

// TestDropThatFails drops tables while a statement reads, which SQLite refuses.
// The hosts report that in different ways, and none may leave a table half dropped.
func TestDropThatFails(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		p, db := newPlace(t), h.Open(t, ":memory:")
		buildShop(t, db)
		conn, err := db.Conn(t.Context())
		p.must(err)
		rows, err := conn.QueryContext(t.Context(), "SELECT id FROM orders")
		p.must(err)
		rows.Next()
		_, indexErr := conn.ExecContext(t.Context(), "DROP TABLE ix")
		_, tableErr := conn.ExecContext(t.Context(), "DROP TABLE visits")
		if indexErr == nil || tableErr == nil {
			t.Errorf("dropping gave %v and %v; want two errors", indexErr, tableErr)
		}
		p.must(errors.Join(rows.Err(), rows.Close(), conn.Close()))
		checkShop(t, db)
		dbtest.MustExec(t, db, "DROP TABLE ix; DROP TABLE visits")
		p.expect(fmt.Sprint(dbtest.MustQuery(t, db, "SELECT name FROM sqlite_schema")), "[orders]")
	})
}

// TestConnectionsInParallel is for the race detector: the adapters share tables of handles.
func TestConnectionsInParallel(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		for i := range 4 {
			t.Run(fmt.Sprint(i), func(t *testing.T) {
				t.Parallel()
				db := h.Open(t, ":memory:")
				buildShop(t, db)
				checkShop(t, db)
			})
		}
	})
}
