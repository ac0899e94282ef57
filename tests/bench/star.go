package main

import (
	"fmt"
	"strings"
	"time"

	"github.com/freqlite/freqlite/tests/bench/internal/harness"
)

func init() {
	harness.Register(harness.Suite{Name: "star", About: "star joins on 6 million order lines, beside DuckDB; needs no data", Run: benchStar})
}

func benchStar(r *harness.Run) {
	const sizeLimit = 140e6
	var statements []string
	for _, q := range starQueries {
		statements = append(statements, q.sql)
	}
	duck, noDuck := onDuckDB(starOnDuckDB(starOrders), statements)
	path := loadStar(r, starOrders)
	took, size, peak := runAlone("freqlite", r.Copy(path), starLinesIndexSQL)
	r.Table("", "Indexes").Detail().Row(advise(r, path, strings.Join(statements, ";\n")))
	db, plain := r.Open("freqlite", path), r.Open(plainSQLite, path)
	table := r.Table("", "Statement", "freqlite", "Plain SQLite", "DuckDB", "Ratio").Detail()
	var times, plainTimes, duckTimes []time.Duration
	for i, q := range starQueries {
		var want []string
		run := db.Prepared(q.sql)
		plainTimes = append(plainTimes, harness.Time(func() { want = plain.Rows(q.sql) }))
		harness.Agree(q.name, strings.Join(run(), " "), strings.Join(want, " "))
		if times = append(times, harness.Best(time.Second/4, func() { run() })); noDuck != nil {
			table.Row(q.name, times[i], plainTimes[i])
			continue
		}
		agreeRows(q.name, duck[i].Rows, want)
		duckTimes = append(duckTimes, duck[i].Time)
		table.Row(q.name, times[i], plainTimes[i], duckTimes[i], speedup(times[i], duckTimes[i]))
	}
	targets := r.Targets("")
	if noDuck == nil {
		targets.Faster(fmt.Sprintf("The %d statements, geometric mean, beside DuckDB", len(times)), meanTime(times), meanTime(duckTimes), 3)
	} else {
		targets.NotMeasured("Beside DuckDB", noDuck.Error())
	}
	targets.Add("Beside plain SQLite", meanTime(times), meanTime(plainTimes), speedup(meanTime(times), meanTime(plainTimes))+" as fast", "", true)
	targets.Add("An index on all nine columns of the lines, built in "+harness.Duration(took), harness.Bytes(size), "", "", "≤ "+harness.Bytes(sizeLimit), size <= sizeLimit)
	targets.Memory("Peak memory of that build", peak, buildMemoryLimit)
}
