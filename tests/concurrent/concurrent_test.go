// Package concurrent_test has many goroutines on one file, which share the
// process's cache and overlays. It is most telling under -race.
package concurrent_test

import (
	"database/sql"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/freqlite/freqlite/tests/internal/dbtest"
	"github.com/freqlite/freqlite/tests/internal/hosts"
)

const schema = `PRAGMA journal_mode = WAL; PRAGMA synchronous = OFF;
	CREATE TABLE t(id INTEGER PRIMARY KEY, a, b, tags);
	WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 1500)
	INSERT INTO t SELECT i, i % 5, i * 37 % 101, json_array(i % 3, 'x') FROM n;
	CREATE VIRTUAL TABLE ix USING bitmap(content=t, a, b BINS 4, tags ITEMS, segment=400)`

var questions = [][2]string{
	{"SELECT bitmap_count('ix', 'a = 1 AND b > 40')", "SELECT count(*) FROM t WHERE a + 0 = 1 AND b + 0 > 40"},
	{"SELECT sum(id) FROM bitmap_rows('ix', 'tags MATCH 2')", "SELECT sum(id) FROM t WHERE tags LIKE '[2%'"},
	{"SELECT value, count FROM bitmap_facets('ix', 'a', 'b < 70')", "SELECT a + 0, count(*) FROM t WHERE b + 0 < 70 GROUP BY 1 ORDER BY 2 DESC, 1"},
	{"SELECT sum(b) FROM ix WHERE a = 3", "SELECT sum(b + 0) FROM t WHERE a + 0 = 3"},
}

func write(rng *rand.Rand) string {
	id := rng.IntN(1600)
	return []string{
		fmt.Sprintf("UPDATE t SET a = (a + 1) %% 5, b = %d WHERE id %% 500 = %d", rng.IntN(101), id%500),
		fmt.Sprintf("INSERT OR REPLACE INTO t VALUES (%d, 1, 50, '[2]')", id),
		fmt.Sprintf("DELETE FROM t WHERE id = %d", id),
		fmt.Sprintf("BEGIN IMMEDIATE; UPDATE t SET a = 1 WHERE id > %d; SELECT bitmap_count('ix', 'a = 1'); ROLLBACK", id),
	}[rng.IntN(4)]
}

// ask compares the index with the table, in one snapshot.
func ask(t *testing.T, db *sql.DB, q [2]string) {
	_, err := db.Exec("BEGIN")
	got, gotErr := dbtest.Query(db, q[0])
	want, wantErr := dbtest.Query(db, q[1])
	if _, ended := db.Exec("COMMIT"); err != nil || gotErr != nil || wantErr != nil || ended != nil || !slices.Equal(got, want) {
		t.Errorf("%s gave %v, want %v; errors: %v, %v, %v, %v", q[0], got, want, err, gotErr, wantErr, ended)
	}
}

func TestReadersBesideAWriter(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		path := filepath.Join(t.TempDir(), "test.db")
		writer := h.Open(t, path)
		dbtest.MustExec(t, writer, schema)
		var asked atomic.Int64
		var done atomic.Bool
		var readers sync.WaitGroup
		defer readers.Wait()
		defer done.Store(true)
		for g := range 6 {
			// Each reader moves on to a connection that has not seen the index yet.
			connections := []*sql.DB{h.Open(t, path), h.Open(t, path), h.Open(t, path)}
			readers.Go(func() {
				for turn := g; !done.Load() && !t.Failed(); turn++ {
					ask(t, connections[turn/20%len(connections)], questions[turn%len(questions)])
					asked.Add(1)
				}
			})
		}
		rng := rand.New(rand.NewPCG(1, 2))
		for i := 0; (i < 150 || asked.Load() < 300) && !t.Failed(); i++ {
			dbtest.MustExec(t, writer, write(rng))
			if i%15 == 14 {
				dbtest.MustExec(t, writer, "INSERT INTO ix(ix) VALUES (?)", []string{"merge", "merge", "merge", "compact", "reorder gray"}[i/15%5])
				dbtest.MustQuery(t, writer, "SELECT freqlite_cache_size(?)", []int{1 << 26, 20000}[i/45%2])
			}
		}
		if err := dbtest.Check(writer); err != nil {
			t.Error(err)
		}
	})
}
