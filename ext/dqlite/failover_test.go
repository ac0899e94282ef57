//go:build cgo && libsqlite3

package dqlite_test

import (
	"context"
	"database/sql"
	"fmt"
	"os/exec"
	"strings"
	"testing"
	"time"
)

// session runs statements that must succeed.
type session struct {
	*testing.T
	ctx context.Context
	db  *sql.DB
}

func (s session) exec(query string) {
	s.Helper()
	if _, err := s.db.ExecContext(s.ctx, query); err != nil {
		s.Fatalf("%s: %v", query, err)
	}
}

func (s session) text(query string) (answer string) {
	s.Helper()
	if err := s.db.QueryRowContext(s.ctx, query).Scan(&answer); err != nil {
		s.Fatalf("%s: %v", query, err)
	}
	return answer
}

// questions pairs a query through freqlite with the same on the plain table.
var questions = [][2]string{
	{
		`SELECT bitmap_count('ix', 'region = 2 AND total > 40')`,
		`SELECT count(*) FROM orders WHERE region = 2 AND total > 40`,
	},
	{
		`SELECT group_concat(id) FROM bitmap_rows('ix', 'items MATCH 3 AND region <> 1')`,
		`SELECT group_concat(id) FROM orders WHERE 3 IN (SELECT value FROM json_each(items)) AND region <> 1`,
	},
	{
		`SELECT group_concat(value || ':' || count) FROM (SELECT * FROM bitmap_facets('ix', 'region') ORDER BY value)`,
		`SELECT group_concat(region || ':' || n) FROM (SELECT region, count(*) AS n FROM orders GROUP BY 1)`,
	},
	{
		`SELECT group_concat(url) FROM (SELECT url FROM visits ORDER BY id)`,
		`SELECT group_concat(url) FROM (SELECT url FROM orders ORDER BY id)`,
	},
}

func (s session) answers() string {
	s.Helper()
	var all strings.Builder
	for _, q := range questions {
		got, want := s.text(q[0]), s.text(q[1])
		if got != want {
			s.Errorf("%s\ngave %.80s\nwant %.80s", q[0], got, want)
		}
		all.WriteString(got + "\n")
	}
	s.exec("INSERT INTO ix(ix) VALUES ('integrity-check')")
	s.exec("INSERT INTO visits(visits) VALUES ('integrity-check')")
	return all.String()
}

// write adds the rows from first to last to both tables, in one transaction.
func (s session) write(first, last int) error {
	tx, err := s.db.BeginTx(s.ctx, nil)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }()
	_, err = tx.ExecContext(s.ctx, fmt.Sprintf(`
		WITH RECURSIVE n(i) AS (SELECT %d UNION ALL SELECT i + 1 FROM n WHERE i < %d)
		INSERT INTO orders SELECT i, i * i %% 7, i * 37 %% 101, json_array(i %% 5, i %% 11),
			'https://shop.example/catalog/item?id=' || (i * 7919 %% 1000) FROM n;
		INSERT INTO visits(id, url) SELECT id, url FROM orders WHERE id BETWEEN %[1]d AND %[2]d`, first, last))
	if err != nil {
		return err
	}
	return tx.Commit()
}

func newSession(t *testing.T) (session, *cluster) {
	t.Helper()
	c := startCluster(t)
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	t.Cleanup(cancel)
	s := session{t, ctx, c.open()}
	s.exec(`CREATE TABLE orders(id INTEGER PRIMARY KEY, region INTEGER, total INTEGER, items TEXT, url TEXT);
		CREATE VIRTUAL TABLE visits USING compressed(id INTEGER PRIMARY KEY, url FPTEXT)`)
	must(t, s.write(1, 3000))
	s.exec("CREATE VIRTUAL TABLE ix USING bitmap(content=orders, region, total BINS 8, items ITEMS)")
	return s, c
}

func TestFailover(t *testing.T) {
	s, c := newSession(t)
	must(t, s.write(3001, 3500))
	s.exec("UPDATE orders SET region = 2 WHERE id % 13 = 0")
	s.exec("INSERT INTO ix(ix) VALUES ('reorder gray')")
	s.exec("INSERT INTO visits(visits) VALUES ('retrain')")
	must(t, s.write(3501, 3600)) // these stay in the index's log
	before := s.answers()

	first := c.killLeader()
	if s.answers() != before {
		t.Error("the new leader gives other answers")
	}
	c.start(first)

	// The next leader dies amid writes, and the node that came back is needed for the quorum.
	acknowledged, underWay := make(chan []int), make(chan struct{})
	go func() {
		var ids []int
		for id := 4001; id <= 4100; id++ {
			if id == 4020 {
				close(underWay)
			}
			if s.write(id, id) == nil {
				ids = append(ids, id)
			}
		}
		acknowledged <- ids
	}()
	<-underWay
	c.killLeader()
	ids := <-acknowledged
	if len(ids) < 50 {
		t.Fatalf("only %d of 100 writes were acknowledged", len(ids))
	}
	for _, id := range ids {
		if s.text(fmt.Sprintf("SELECT count(*) FROM visits JOIN bitmap_rows('ix') USING (id) WHERE id = %d", id)) != "1" {
			t.Errorf("the acknowledged row %d is lost", id)
		}
	}
	s.exec("INSERT INTO ix(ix) VALUES ('merge')")
	s.answers()
}

func TestFunctionsThatWrite(t *testing.T) {
	s, c := newSession(t)
	const pack = "SELECT fptext_pack('orders', 'url')"
	before := s.answers()
	var rows int
	if s.db.QueryRowContext(s.ctx, pack).Scan(&rows) == nil {
		t.Fatal("a query packed the table outside a transaction")
	}
	if _, err := s.db.ExecContext(s.ctx, pack); err == nil || !strings.Contains(err.Error(), "inside a transaction") {
		t.Fatalf("outside a transaction, packing gave %v", err)
	}
	for _, reader := range []string{"bitmap_rewrite", "bitmap_explain"} {
		if text := s.text("SELECT " + reader + "('SELECT count(*) FROM orders WHERE region = 2')"); !strings.Contains(text, "bitmap_") {
			t.Errorf("%s gave %q", reader, text)
		}
	}
	tx, err := s.db.BeginTx(s.ctx, nil)
	must(t, err)
	must(t, tx.QueryRowContext(s.ctx, pack).Scan(&rows))
	must(t, tx.Commit())
	c.killLeader()
	if s.text("SELECT rows FROM fptext_stats('orders')") != fmt.Sprint(rows) || s.answers() != before {
		t.Error("the packed table did not reach the new leader as it was")
	}
}

func TestExample(t *testing.T) {
	out, err := exec.Command("go", "run", "-tags", "libsqlite3", "./example", "-nodes", strings.Join(freeAddresses(t, 3), ",")).CombinedOutput()
	if err != nil || strings.Count(string(out), ": 2 western orders have milk\n") != 2 {
		t.Errorf("%v\n%s", err, out)
	}
}
