package main

import (
	"flag"
	"fmt"
	"os"
	"time"

	"github.com/freqlite/freqlite/tests/bench/internal/harness"
)

func init() {
	harness.Register(harness.Suite{Name: "index", About: "the bitmap index on flights, beside B-trees and DuckDB", Run: benchIndex})
	harness.Register(harness.Suite{Name: "junction", About: "a junction-table index on retail, beside a B-tree", Run: benchJunction})
}

var chartPath = flag.String("chart", "", "draw the index suite's query times in this SVG `file`")

// queryTimes holds a time for each of flightsQueries.
type queryTimes []time.Duration

// counts is the geometric mean of the counts and facets.
func (t queryTimes) counts() time.Duration { return meanTime(t[:flightsCounts]) }

func (t queryTimes) fetch() time.Duration { return t[flightsCounts] }

func benchIndex(r *harness.Run) {
	plain := loadFlights(r, 1)
	bitmaps, btrees := buildBitmaps(r, plain, 3), buildBTrees(r, plain, 3)
	ours, peer := r.Open("freqlite", bitmaps.path), r.Open(plainSQLite, btrees.path)
	roomy := r.Open(plainSQLite, btrees.path)
	roomy.Do(roomyCacheSQL)
	duck, duckErr := askDuckDB(peer)
	covering, coveringErr := askCovering(r, plain, peer)

	warm := r.Table("Prepared statements on an open connection.",
		"Query", "freqlite", "freqlite, plain SQL", "B-trees", "B-trees, 128 MiB cache", "Covering B-trees, in C", "DuckDB")
	cold := r.Table("Connecting, asking once and disconnecting.", "Query", "freqlite", "B-trees", "Speed").Detail()
	var oursWarm, peerWarm, oursCold, peerCold queryTimes
	for i, q := range flightsQueries {
		t := raceQueries(q.name, time.Second, peer.Prepared(q.plain), roomy.Prepared(q.plain), ours.Prepared(q.bitmap), ours.Prepared(q.plain))
		oursWarm, peerWarm = append(oursWarm, t[2]), append(peerWarm, t[0])
		duckCell, coveringCell := "", ""
		if i < len(covering) {
			coveringCell = harness.Duration(covering[i])
		}
		if duckErr == nil {
			duckCell = harness.Duration(duck[i])
		}
		warm.Row(q.name, t[2], t[3], t[0], t[1], coveringCell, duckCell)

		t = raceQueries(q.name, time.Second/2, onNewConnection(plainSQLite, btrees.path, q.plain), onNewConnection("freqlite", bitmaps.path, q.bitmap))
		oursCold, peerCold = append(oursCold, t[1]), append(peerCold, t[0])
		cold.Row(q.name, t[1], t[0], speedup(t[1], t[0]))
	}

	targets := r.Targets("")
	targets.Faster("Counts and facets against B-trees", oursWarm.counts(), peerWarm.counts(), 500)
	if coveringErr == nil {
		targets.Faster("Counts and facets against covering B-trees", oursWarm.counts(), covering.counts(), 1)
	} else {
		targets.NotMeasured("Counts and facets against covering B-trees", coveringErr.Error())
	}
	if duckErr == nil {
		targets.Faster("Counts and facets against DuckDB", oursWarm.counts(), duck.counts(), 20)
	} else {
		targets.NotMeasured("Counts and facets against DuckDB", duckErr.Error())
	}
	targets.Faster("Fetching rows against B-trees", oursWarm.fetch(), peerWarm.fetch(), 5)
	targets.Faster("First count or facets on a connection", oursCold.counts(), peerCold.counts(), 10)
	targets.Smaller("Index size", bitmaps.size, btrees.size, 7)
	targets.Faster("Build time", bitmaps.time, btrees.time, 1)

	if *chartPath != "" {
		harness.Check(duckErr)
		caption := fmt.Sprintf("Index size: %s, against %s of B-trees. %s",
			harness.Bytes(bitmaps.size), harness.Bytes(btrees.size), harness.Machine())
		svg := drawChart(ours.Int("SELECT count(*) FROM flights"), oursWarm, duck, peerWarm, caption)
		harness.Check(os.WriteFile(*chartPath, []byte(svg), 0o644))
	}
}

// askCovering times the counts and facets on the system's SQLite, through Python,
// with a B-tree made for each. That is the best that plain SQLite can do.
func askCovering(r *harness.Run, plain string, oracle harness.DB) (queryTimes, error) {
	if _, err := output("", python, "-c", "import sqlite3"); err != nil {
		return nil, err
	}
	job := liveJob{Mode: "open", Path: r.Copy(plain), Plain: true, Setup: flightsCoveringSQL + ";" + roomyCacheSQL, Queries: countQueries(true)}
	result := libraryHost("").run(job)
	for i, query := range job.Queries {
		agreeRows(query, result.Rows[i], oracle.Rows(query))
	}
	return result.Times, nil
}

// askDuckDB times the plain queries in the duckdb program, and checks its
// answers against the oracle's. It gives an error if that cannot be built.
func askDuckDB(oracle harness.DB) (times queryTimes, err error) {
	var queries []string
	for _, q := range flightsQueries {
		queries = append(queries, q.plain)
	}
	results, err := onDuckDB(flightsOnDuckDB(1), queries)
	if err != nil {
		return nil, err
	}
	for i, q := range flightsQueries {
		agreeRows(q.name+" on DuckDB", results[i].Rows, oracle.Rows(q.plain))
		times = append(times, results[i].Time)
	}
	return times, nil
}

func benchJunction(r *harness.Run) {
	var lines [][]any
	baskets, items := harness.Baskets("baskets/retail.dat")
	for i, basket := range baskets {
		for _, item := range basket {
			lines = append(lines, []any{i + 1, items[item]})
		}
	}
	plain := r.TempFile("retail.db")
	db := r.Open(plainSQLite, plain)
	db.Do("CREATE TABLE lines(basket INTEGER, product INTEGER, PRIMARY KEY (basket, product)) WITHOUT ROWID")
	db.Insert("lines", len(lines), func(i int) []any { return lines[i] })
	harness.Check(db.Close())

	bitmaps := buildOnCopies(r, plain, "freqlite", "CREATE VIRTUAL TABLE ix USING bitmap(content=lines, key=basket, product)", 2)
	btree := buildOnCopies(r, plain, plainSQLite, "CREATE INDEX by_product ON lines(product, basket)", 2)
	ours, peer := r.Open("freqlite", bitmaps.path), r.Open(plainSQLite, btree.path)
	peer.Do("ANALYZE")
	const question = "Baskets that hold 39, 48 and 41"
	t := raceQueries(question, time.Second,
		peer.Prepared(`SELECT count(*) FROM lines a JOIN lines b USING (basket) JOIN lines c USING (basket)
			WHERE a.product = 41 AND b.product = 48 AND c.product = 39`),
		ours.Prepared("SELECT bitmap_support('ix', 39, 48, 41)"))

	table := r.Table("", "Measure", "freqlite", "Covering B-tree", "B-tree ÷ freqlite")
	table.Row(question, t[1], t[0], speedup(t[1], t[0]))
	table.Row("Index size", harness.Bytes(bitmaps.size), harness.Bytes(btree.size), harness.Times(float64(btree.size)/float64(bitmaps.size)))
	table.Row("Build time", bitmaps.time, btree.time, speedup(bitmaps.time, btree.time))
}
