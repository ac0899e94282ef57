package main

import (
	"time"

	"github.com/freqlite/freqlite/tests/bench/internal/harness"
)

func init() {
	harness.Register(harness.Suite{
		Name: "ten-million", About: "the bitmap index on thirty times the flights, beside B-trees", Optional: true, Run: benchTenMillion,
	})
}

const buildMemoryLimit = 512e6

func benchTenMillion(r *harness.Run) {
	plain := loadFlights(r, 30)
	bitmaps := builtIndex{path: r.Copy(plain)}
	var peak, queryPeak int64
	bitmaps.time, bitmaps.size, peak = runAlone("freqlite", bitmaps.path, flightsIndexSQL)
	btrees := buildBTrees(r, plain, 1)
	ours, peer := r.Open("freqlite", bitmaps.path), r.Open(plainSQLite, btrees.path)

	table := r.Table(harness.Number(float64(peer.Int("SELECT max(id) FROM flights")))+" rows.",
		"Measure", "freqlite", "In a new process", "B-trees", "B-trees ÷ freqlite")
	for _, q := range flightsQueries[:flightsCounts] {
		var want []string
		slow := harness.Time(func() { want = peer.Rows(q.plain) })
		warm := ours.Prepared(q.plain)
		agreeRows(q.name, warm(), want)
		first, _, memory := runAlone("freqlite", bitmaps.path, q.plain)
		quick := harness.Best(time.Second/2, func() { warm() })
		table.Row(q.name, quick, first, slow, speedup(quick, slow))
		queryPeak = max(queryPeak, memory)
	}
	table.Row("Index size", harness.Bytes(bitmaps.size), "", harness.Bytes(btrees.size), harness.Times(float64(btrees.size)/float64(bitmaps.size)))
	table.Row("Build time", bitmaps.time, "", btrees.time, speedup(bitmaps.time, btrees.time))
	r.Notef("The peak memory of a process is %s for the build, and %s for a query.", harness.Bytes(peak), harness.Bytes(queryPeak))
}
