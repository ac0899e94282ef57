package main

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"encoding/json"
	"fmt"
	"path/filepath"
	"strings"
	"time"

	"github.com/freqlite/freqlite/ext/rewrite"
	"github.com/freqlite/freqlite/tests/bench/internal/harness"
)

func init() {
	harness.Register(harness.Suite{Name: "rewrite", About: "plain SQL on flights and retail, with the rewriter and without", Run: benchRewrite})
}

// A rewriteRace is two connections to one file, of which one rewrites.
type rewriteRace struct{ on, off harness.DB }

func newRewriteRace(r *harness.Run, path string) rewriteRace {
	uri := "file:" + filepath.ToSlash(path)
	return rewriteRace{r.Open("freqlite", uri), r.Open("freqlite", uri+"?_rewrite=off")}
}

// run checks that a prepared statement gives the same rows in the same order both ways, and times it.
func (c rewriteRace) run(name, query string, args ...any) (on, off time.Duration) {
	return raceInOrder(name, 2*time.Second, c.on.Prepared(query, args...), c.off.Prepared(query, args...))
}

func raceInOrder(name string, budget time.Duration, rewriting, plain func() []string) (on, off time.Duration) {
	harness.Agree(name, strings.Join(rewriting(), " "), strings.Join(plain(), " "))
	t := harness.Race(budget, func() { rewriting() }, func() { plain() })
	return t[0], t[1]
}

// loadRetail returns a database with the baskets both as a junction table and as JSON arrays.
func loadRetail(r *harness.Run) string {
	var lines [][]any
	baskets, items := harness.Baskets("baskets/retail.dat")
	arrays := make([]string, len(baskets))
	for i, basket := range baskets {
		var names []json.Number
		for _, item := range basket {
			lines, names = append(lines, []any{i + 1, items[item]}), append(names, json.Number(items[item]))
		}
		arrays[i] = string(harness.Must(json.Marshal(names)))
	}
	path := r.TempFile("retail.db")
	db := r.Open("freqlite", path)
	defer db.Close()
	db.Do(`CREATE TABLE lines(basket INTEGER, product INTEGER, PRIMARY KEY (basket, product)) WITHOUT ROWID;
		CREATE TABLE baskets(id INTEGER PRIMARY KEY, items TEXT)`)
	db.Insert("lines", len(lines), func(i int) []any { return lines[i] })
	db.Insert("baskets", len(arrays), func(i int) []any { return []any{i + 1, arrays[i]} })
	db.Do(`CREATE INDEX by_product ON lines(product, basket); ANALYZE;
		CREATE VIRTUAL TABLE lines_ix USING bitmap(content=lines, key=basket, product);
		CREATE VIRTUAL TABLE baskets_ix USING bitmap(content=baskets, items ITEMS)`)
	return path
}

type rewriteCase struct {
	name  string
	db    rewriteRace
	query string
	args  []any
}

func benchRewrite(r *harness.Run) {
	bitmaps := buildBitmaps(r, loadFlights(r, 1), 1).path
	both := buildOnCopies(r, bitmaps, "freqlite", flightsBTreesSQL+"ANALYZE", 1).path
	scans, btrees, retail := newRewriteRace(r, bitmaps), newRewriteRace(r, both), newRewriteRace(r, loadRetail(r))

	const (
		grouped = "SELECT basket FROM lines WHERE product IN (?, ?, ?) GROUP BY basket HAVING count(DISTINCT product) = 3"
		holding = "SELECT basket FROM lines WHERE product = ?"
		has     = "EXISTS (SELECT 1 FROM json_each(items) WHERE value = ?)"
		bought  = "EXISTS (SELECT 1 FROM lines WHERE basket = id AND product = ?)"
	)
	triple := []any{41, 48, 39}
	var counts []rewriteCase
	for _, q := range flightsQueries[:flightsCounts] {
		counts = append(counts, rewriteCase{"Flights: " + q.name, btrees, q.plain, nil})
	}
	counts = append(counts,
		rewriteCase{"Retail: Count, GROUP BY and HAVING", retail, "SELECT count(*) FROM (" + grouped + ")", triple},
		rewriteCase{"Retail: Count, INTERSECT", retail, "SELECT count(*) FROM (" + holding + " INTERSECT " + holding + " INTERSECT " + holding + ")", triple},
		rewriteCase{"Retail: Count, self-join", retail, `SELECT count(*) FROM lines a JOIN lines b USING (basket) JOIN lines c USING (basket)
			WHERE a.product = ? AND b.product = ? AND c.product = ?`, triple},
	)
	others := []rewriteCase{
		{"Flights: Sum over matching rows", btrees, flightsQueries[flightsCounts].plain, nil},
		{"Flights, no B-trees: Sum over matching rows", scans, flightsQueries[flightsCounts].plain, nil},
		{"Flights, no B-trees: Sum over a tenth of the rows", scans, "SELECT sum(air_time) FROM flights WHERE carrier = ?", []any{"AA"}},
		{"Flights, no B-trees: Sum over most rows", scans, "SELECT sum(air_time) FROM flights WHERE origin <> ?", []any{"LGA"}},
		{"Flights, no B-trees: First 20 of many rows", scans, "SELECT * FROM flights WHERE carrier = ? LIMIT 20", []any{"UA"}},
		{"Flights, no B-trees: First 20 of few rows", scans, "SELECT * FROM flights WHERE carrier = ? LIMIT 20", []any{"OO"}},
		{"Flights: Count of a rare value", btrees, "SELECT count(*) FROM flights WHERE dest = ? AND month = ?", []any{"ANC", 7}},
		{"Retail: Keys, GROUP BY and HAVING", retail, grouped, triple},
		{"Retail: Keys of rare items", retail, grouped, []any{16000, 16001, 16002}},
		{"Retail: Count, chain of EXISTS", retail, "SELECT count(*) FROM baskets WHERE " + bought + " AND " + bought + " AND " + bought, triple},
		{"Retail: Rows, JOIN and HAVING", retail, `SELECT sum(n) FROM (SELECT length(items) AS n FROM baskets JOIN lines ON basket = id
			WHERE product IN (?, ?, ?) GROUP BY id HAVING count(DISTINCT product) = 3)`, triple},
		{"Retail: Count, JSON arrays", retail, "SELECT count(*) FROM baskets WHERE " + has + " AND " + has + " AND " + has, triple},
		{"Retail: Rows, JSON arrays", retail, "SELECT sum(length(items)) FROM baskets WHERE " + has + " AND " + has + " AND " + has, triple},
	}

	table := r.Table("Prepared statements. Unless a line says otherwise, the tables also have their B-trees.", "Query", "Rewriter on", "Rewriter off", "Speed").Detail()
	var countsOn, countsOff []time.Duration
	var worstOn, worstOff time.Duration = 0, 1
	add := func(name string, on, off time.Duration) {
		table.Row(name, on, off, speedup(on, off))
		if float64(on)/float64(off) > float64(worstOn)/float64(worstOff) {
			worstOn, worstOff = on, off
		}
	}
	for i, c := range append(counts, others...) {
		on, off := c.db.run(c.name, c.query, c.args...)
		if add(c.name, on, off); i < len(counts) {
			countsOn, countsOff = append(countsOn, on), append(countsOff, off)
		}
	}
	const lookup = "SELECT * FROM flights WHERE id = ? AND carrier = ?"
	preparedOn, preparedOff := raceLookups(r, both, func(db harness.DB) func() []string { return db.Prepared(lookup, 1, "UA") })
	add("Flights: Lookup by key", preparedOn, preparedOff)
	unpreparedOn, unpreparedOff := raceLookups(r, both, func(db harness.DB) func() []string {
		return func() []string { return db.Rows(lookup, 1, "UA") }
	})
	add("Flights: Lookup by key, not prepared", unpreparedOn, unpreparedOff)
	inlineOn, inlineOff := raceLookups(r, both, func(db harness.DB) func() []string {
		n := 0
		return func() []string {
			n++
			return db.Rows(fmt.Sprintf("SELECT * FROM flights WHERE id = %d", n%300_000+1))
		}
	})
	add("Flights: Lookup by key, a new text each time", inlineOn, inlineOff)

	preparedCount, inlineCount := raceInlineCount(scans.on)

	targets := r.Targets("")
	targets.Faster("Counts and facets, geometric mean", meanTime(countsOn), meanTime(countsOff), 200)
	targets.Within("A prepared statement that is not rewritten", preparedOn, preparedOff, 1.05)
	targets.Within("The same, prepared at each run", unpreparedOn, unpreparedOff, 1.05)
	targets.Within("The query that gains least", worstOn, worstOff, 1.2)
	targets.Within("A count with new literals each time, against a prepared one", inlineCount, preparedCount, 3)
}

// raceInlineCount times a count with parameters, and the same with its values in a text that never repeats.
func raceInlineCount(db harness.DB) (prepared, inline time.Duration) {
	const count = "SELECT count(*) FROM flights WHERE carrier = %s AND origin = %s AND month IN (%v, %v)"
	withParams, n := db.Prepared(fmt.Sprintf(count, "?", "?", "?", "?"), "UA", "EWR", 7, 13), 12
	withLiterals := func() []string {
		n++
		return db.Rows(fmt.Sprintf(count, "'UA'", "'EWR'", 7, n))
	}
	return raceInOrder("count", 2*time.Second, withParams, withLiterals)
}

// oneConnection is a connector that always gives the same connection.
type oneConnection struct{ driver.Conn }

func (c oneConnection) Connect(context.Context) (driver.Conn, error) { return c.Conn, nil }
func (c oneConnection) Driver() driver.Driver                        { return nil }

// Close leaves the connection to the sql.DB that has it.
func (c oneConnection) Close() error { return nil }

// raceLookups uses one connection both with the wrapper and without: two
// connections differ by more than the few percent that are to be measured.
func raceLookups(r *harness.Run, path string, lookup func(harness.DB) func() []string) (on, off time.Duration) {
	conn := oneConnection{harness.Must(r.Open("freqlite", path).Driver().Open("file:" + filepath.ToSlash(path) + "?_rewrite=off"))}
	plain, rewriting := harness.DB{DB: sql.OpenDB(conn)}, harness.DB{DB: sql.OpenDB(rewrite.Connector(conn))}
	defer rewriting.Close() // and with it the connection
	return raceInOrder("lookup", 2*time.Second, lookup(rewriting), lookup(plain))
}
