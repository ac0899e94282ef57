package main

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/freqlite/freqlite/tests/bench/internal/harness"
)

func init() {
	harness.Register(harness.Suite{Name: "groups", About: "sums, groups and top rows on the flights, beside DuckDB", Run: benchGroups})
	harness.Register(harness.Suite{Name: "unique", About: "a column of unique values in each form, beside the plain table", Run: benchUnique})
	harness.RegisterChild("run-once", func(r *harness.Run, args []string) {
		db := r.Open(args[0], args[1])
		before := db.Size()
		took := harness.Time(func() { db.Rows(args[2]) })
		fmt.Print(int64(took), db.Size()-before)
	})
}

// runAlone runs one statement in a new process.
func runAlone(driver, source, statement string) (took time.Duration, grown, peak int64) {
	out, peak := harness.InChild("run-once", driver, source, statement)
	harness.Must(fmt.Sscan(out, &took, &grown))
	return took, grown, peak
}

const dashboardIndexSQL = `CREATE VIRTUAL TABLE ix USING bitmap(content=flights, month, hour, carrier, origin, dest, tailnum,
	dep_time BINS 32, dep_delay BINS 32, arr_delay INCLUDE, air_time INCLUDE, distance INCLUDE)`

// dashboardStatements returns the workload's statements, as typed.
func dashboardStatements() (statements []string) {
	for _, line := range harness.Lines("workloads/flights-queries.sql") {
		if strings.HasPrefix(line, "SELECT") {
			statements = append(statements, strings.TrimSuffix(line, ";"))
		}
	}
	return statements
}

func benchGroups(r *harness.Run) {
	statements := dashboardStatements()
	plain, small, smallDuck := raceDuckDB(r, 1, statements)
	_, large, largeDuck := raceDuckDB(r, 10, statements)
	table := r.Table("", "Statement", "freqlite", "DuckDB", "Ratio", "Ten times: freqlite", "DuckDB", "Ratio").Detail()
	var first, firstPlain []time.Duration
	worst := 0
	for i, statement := range statements {
		table.Row(i+1, small[i], smallDuck[i], speedup(small[i], smallDuck[i]), large[i], largeDuck[i], speedup(large[i], largeDuck[i]))
		if float64(smallDuck[i])/float64(small[i]) < float64(smallDuck[worst])/float64(small[worst]) {
			worst = i
		}
		alone := func(driver, statement string) time.Duration {
			return leastOf(2, func() time.Duration {
				took, _, _ := runAlone(driver, plain, statement)
				return took
			})
		}
		first, firstPlain = append(first, alone("freqlite", statement)), append(firstPlain, alone(plainSQLite, statement))
	}
	targets := r.Targets("The peer is DuckDB in memory, on every core, unless it is named. Times are geometric means.")
	targets.Faster("The "+strconv.Itoa(len(statements))+" statements", meanTime(small), meanTime(smallDuck), 5)
	targets.Faster("The one that gains least", small[worst], smallDuck[worst], 1)
	targets.Faster("On ten times the rows", meanTime(large), meanTime(largeDuck), 5)
	targets.Faster("As the first query of a new process, beside the plain table", meanTime(first), meanTime(firstPlain), 5)
}

// raceDuckDB checks freqlite's answers against DuckDB's, and on one copy of the flights against the plain table's.
func raceDuckDB(r *harness.Run, copies int, statements []string) (path string, times, duckTimes []time.Duration) {
	duck, err := onDuckDB(flightsOnDuckDB(copies), statements)
	if err != nil {
		harness.Skip(err.Error())
	}
	path = loadFlights(r, copies)
	db, oracle := r.Open("freqlite", path), r.Open(plainSQLite, path)
	db.Do(dashboardIndexSQL)
	for i, statement := range statements {
		run := db.Prepared(statement)
		if agreeRoughly(statement, run(), duck[i].Rows); copies == 1 {
			agreeRoughly(statement, run(), oracle.Rows(statement))
		}
		times, duckTimes = append(times, harness.Best(time.Second/6, func() { run() })), append(duckTimes, duck[i].Time)
	}
	return path, times, duckTimes
}

func benchUnique(r *harness.Run) {
	path := r.TempFile("unique.db")
	plain := r.Open(plainSQLite, path)
	plain.Do(`CREATE TABLE t AS WITH RECURSIVE s(n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM s LIMIT 1000000)
		SELECT n * 7919 % 1000003 AS a, printf('%x', n * 2654435761 % 4294967296) AS b FROM s`)
	queries := [][2]string{
		{"SELECT count(*) FROM t WHERE a > 5", "SELECT bitmap_count('ix', 'a > 5')"},
		{"SELECT count(*) FROM t WHERE b >= '8'", "SELECT bitmap_count('ix', 'b >= ''8''')"},
		{"SELECT sum(a), max(b) FROM t WHERE a % 3 = 1", "SELECT c1, c2 FROM bitmap_groups('ix', 'sum(a), max(b)', 'a % 3 = 1')"},
		{"SELECT rowid FROM t ORDER BY b DESC LIMIT 10", "SELECT id FROM bitmap_top('ix', 'b DESC', 10)"},
		{"SELECT count(*) FROM t WHERE b LIKE '%abc%'", "SELECT bitmap_count('ix', 'b LIKE ''%abc%''')"},
	}
	table := r.Table("A million unique integers a and texts b. Each form has two times: the first in a new process, and a later one.",
		"Statement", "Plain table", "No form", "BINS", "INCLUDE").Detail()
	var plainOn, plainOff []time.Duration
	rows, slowest, slowestPeer, peak := make([][]any, len(queries)), time.Duration(0), time.Duration(1), int64(0)
	for i, q := range queries {
		rows[i] = []any{"`" + strings.Replace(q[0], " FROM t", "", 1) + "`", harness.Best(0, func() { plain.Rows(q[0]) })}
	}
	for _, form := range []string{"", " BINS", " INCLUDE"} {
		db := r.Open("freqlite", path)
		db.Do("DROP TABLE IF EXISTS ix; CREATE VIRTUAL TABLE ix USING bitmap(content=t, a" + form + ", b" + form + ")")
		for i, q := range queries {
			run := db.Prepared(q[1])
			agreeRows(q[0], run(), plain.Rows(q[0]))
			first, _, _ := runAlone("freqlite", path, q[1])
			rows[i] = append(rows[i], harness.Duration(first)+", "+harness.Duration(harness.Best(0, func() { run() })))
			typed, _, _ := runAlone("freqlite", path, q[0])
			alone, _, _ := runAlone(plainSQLite, path, q[0])
			plainOn, plainOff = append(plainOn, typed), append(plainOff, alone)
			if peer, _ := rows[i][1].(time.Duration); float64(first)/float64(peer) > float64(slowest)/float64(slowestPeer) {
				slowest, slowestPeer = first, peer
			}
		}
		_, _, memory := runAlone("freqlite", path, "SELECT * FROM bitmap_stats('ix')")
		peak = max(peak, memory)
		harness.Check(db.Close())
	}
	for _, row := range rows {
		table.Row(row...)
	}
	targets := r.Targets("The peer is the plain table.")
	targets.Within("Unedited SQL in a new process, geometric mean", meanTime(plainOn), meanTime(plainOff), 1)
	targets.Within("The slowest first call of a function", slowest, slowestPeer, 1)
	targets.Memory("Peak memory of a process that calls bitmap_stats", peak, 128<<20)
}
