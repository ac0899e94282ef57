package tests_test

import (
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/freqlite/freqlite/tests/internal/dbtest"
	"github.com/freqlite/freqlite/tests/internal/hosts"
)

func openForMining(t *testing.T, h hosts.Host) *sql.DB {
	t.Helper()
	return h.Open(t, filepath.Join(t.TempDir(), "mining.db"))
}

// awkwardValues are hard to name, or equal to one another in some column.
var awkwardValues = []string{
	"NULL", "0", "1", "1.0", "'1'", "'1.0'", "-7", "0.1", "1e300", "9e999", "9007199254740993", "9007199254740992.0",
	"''", "'a'", "'A'", "'a '", "'NULL'", "'''a'''", "'[0,1]'", "'x''00'''", "x'00'", "x''", `'é"\'`, "'k=v'",
}

// TestMinedItemsetsRecount mines a table with every form of column, across segments
// and pending writes. Each itemset must recount by its names, the single items must
// account for every value, and the order must survive a rebuild.
func TestMinedItemsetsRecount(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		r := rand.New(rand.NewPCG(1, 1))
		db := openForMining(t, h)
		dbtest.MustExec(t, db, `CREATE TABLE t(id INTEGER PRIMARY KEY, loose, n INTEGER, folded TEXT COLLATE NOCASE,
			trimmed COLLATE RTRIM, binned, tags TEXT)`)
		insert := func(n int) {
			rows := make([]string, n)
			for i := range rows {
				pick := func() string { return awkwardValues[r.IntN(1+r.IntN(len(awkwardValues)))] }
				rows[i] = fmt.Sprintf(`(%s, %s, %s, %s, %s, '[%d, "%d", 0]')`, pick(), pick(), pick(), pick(), pick(), r.IntN(3), r.IntN(3))
			}
			dbtest.MustExec(t, db, "INSERT INTO t(loose, n, folded, trimmed, binned, tags) VALUES "+strings.Join(rows, ","))
		}
		insert(400)
		dbtest.MustExec(t, db, `CREATE VIRTUAL TABLE ix USING bitmap(content=t, loose, n, folded, trimmed, binned BINS 3, tags ITEMS, segment=150);
			DELETE FROM t WHERE id % 7 = 0; UPDATE t SET loose = 'new' WHERE id % 11 = 0`)
		insert(100)

		const singles = "FROM bitmap_itemsets('ix', 1) WHERE max_size = 1"
		for query, oracle := range map[string]string{
			"SELECT count(*) " + singles + " AND count <> bitmap_support('ix', items ->> 0)": "SELECT 0",
			"SELECT sum(count) " + singles: `SELECT count(loose) + count(n) + count(folded) + count(trimmed) + count(binned)
				+ sum((SELECT count(DISTINCT value) FROM json_each(tags))) FROM t`,
			"SELECT count(*) " + singles + " AND items NOT LIKE '__binned%' AND items NOT LIKE '__tags%'": `
				SELECT count(DISTINCT loose) + count(DISTINCT n) + count(DISTINCT folded) + count(DISTINCT trimmed) FROM t`,
			`SELECT count(*) > 100, sum(count <> bitmap_support('ix', items ->> 0, items ->> 1, items ->> 2))
				FROM bitmap_itemsets('ix', 4) WHERE size = 3`: "SELECT 1, 0",
			"SELECT sum(count) " + singles + " AND filter = 'n > 0 OR folded = ''a''' AND items LIKE '__binned%'": `
				SELECT count(binned) FROM t WHERE n > 0 OR folded = 'a'`,
		} {
			if got, want := dbtest.MustQuery(t, db, query), dbtest.MustQuery(t, db, oracle); !slices.Equal(got, want) {
				t.Errorf("%s: got %v, want %v", query, got, want)
			}
		}
		const all = "SELECT * FROM bitmap_itemsets('ix', 5) WHERE kind = 'closed'"
		before := dbtest.MustQuery(t, db, all)
		dbtest.MustExec(t, db, "INSERT INTO ix(ix) VALUES ('rebuild')")
		if after := dbtest.MustQuery(t, db, all); !slices.Equal(before, after) {
			t.Errorf("a rebuild changes the answer, of %d rows, to another of %d", len(before), len(after))
		}
	})
}

func TestCancelStopsMining(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		db := openForMining(t, h)
		// Row i lacks just item i, so 2^40 - 2 itemsets are frequent and closed.
		dbtest.MustExec(t, db, `CREATE TABLE t(id INTEGER PRIMARY KEY, items TEXT);
			WITH RECURSIVE n(i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n WHERE i < 40)
			INSERT INTO t(items) SELECT (SELECT json_group_array(b.i) FROM n AS b WHERE b.i <> a.i) FROM n AS a;
			CREATE VIRTUAL TABLE ix USING bitmap(content=t, items ITEMS)`)
		// All but the first search without ever giving SQLite a row.
		for _, from := range []string{
			"bitmap_itemsets('ix', 1)",
			"bitmap_itemsets('ix', 20) WHERE kind = 'maximal' AND max_size = 19",
			"bitmap_rules('ix', 1, 1)",
		} {
			ctx, cancel := context.WithTimeout(t.Context(), 30*time.Millisecond)
			var n int
			if err := db.QueryRowContext(ctx, "SELECT count(*) FROM "+from).Scan(&n); err == nil || ctx.Err() == nil {
				t.Errorf("%s: got %d, %v before the deadline", from, n, err)
			}
			cancel()
			if got := dbtest.MustQuery(t, db, "SELECT count(*) FROM bitmap_itemsets('ix', 39)"); got[0] != "40" {
				t.Errorf("after the cancel: got %v itemsets, want 40", got)
			}
		}
	})
}

// The counts are those of Christian Borgelt's programs, and of arules.
func TestMiningGroceries(t *testing.T) {
	dir := os.Getenv("FREQLITE_DATA")
	if dir == "" || testing.Short() {
		t.Skip("needs FREQLITE_DATA, and does not run with -short")
	}
	text, err := os.ReadFile(filepath.Join(dir, "baskets", "groceries.csv"))
	if err != nil {
		t.Fatal(err)
	}
	baskets, err := json.Marshal(strings.Split(strings.TrimSpace(string(text)), "\n"))
	if err != nil {
		t.Fatal(err)
	}
	db := openForMining(t, hosts.Default())
	dbtest.MustExec(t, db, "CREATE TABLE t(id INTEGER PRIMARY KEY, items TEXT)")
	dbtest.MustExec(t, db, "INSERT INTO t(items) SELECT value FROM json_each(?)", string(baskets))
	dbtest.MustExec(t, db, "CREATE VIRTUAL TABLE ix USING bitmap(content=t, items ITEMS ',')")
	for from, want := range map[string]string{
		"bitmap_itemsets('ix', 10)":                        "13492",
		"bitmap_itemsets('ix', 10) WHERE kind = 'closed'":  "13464",
		"bitmap_itemsets('ix', 10) WHERE kind = 'maximal'": "7794",
		"bitmap_rules('ix', 0.001, 0.5)":                   "5668",
		"bitmap_rules('ix', 0.005, 0.5)":                   "120",
	} {
		if got := dbtest.MustQuery(t, db, "SELECT count(*) FROM "+from); got[0] != want {
			t.Errorf("%s: got %s rows, want %s", from, got[0], want)
		}
	}
}
