package main

import (
	"fmt"
	"time"

	"github.com/freqlite/freqlite/tests/bench/internal/harness"
)

func init() {
	harness.Register(harness.Suite{Name: "scale", About: "the bitmap index on ten times the flights", Run: benchScale})
	harness.Register(harness.Suite{
		Name: "ten-million", About: "the bitmap index on thirty times the flights, beside B-trees", Optional: true, Run: benchTenMillion,
	})
	harness.RegisterChild("build-index", func(r *harness.Run, args []string) {
		db := r.Open("freqlite", args[0])
		before := db.Size()
		took := harness.Time(func() { db.Do(flightsIndexSQL) })
		fmt.Print(int64(took), db.Size()-before)
	})
}

const buildMemoryLimit = 512e6

// buildAlone is buildBitmaps in processes of its own. It adds their peak memory.
func buildAlone(r *harness.Run, plain string, tries int) (built builtIndex, peak int64) {
	built.time = leastOf(tries, func() (took time.Duration) {
		built.path = r.Copy(plain)
		out, memory := harness.InChild("build-index", built.path)
		harness.Must(fmt.Sscan(out, &took, &built.size))
		peak = max(peak, memory)
		return took
	})
	return built, peak
}

func benchScale(r *harness.Run) {
	smallPlain, largePlain := loadFlights(r, 1), loadFlights(r, 10)
	small, smallPeak := buildAlone(r, smallPlain, 2)
	large, largePeak := buildAlone(r, largePlain, 2)
	smallDB, largeDB := r.Open("freqlite", small.path), r.Open("freqlite", large.path)
	smallOracle, largeOracle := r.Open(plainSQLite, smallPlain), r.Open(plainSQLite, largePlain)

	table := r.Table("", "Measure", "Flights", "Ten times", "Growth")
	var smallTimes, largeTimes queryTimes
	for _, q := range flightsQueries {
		onSmall, onLarge := smallDB.Prepared(q.bitmap), largeDB.Prepared(q.bitmap)
		agreeRows(q.name, onSmall(), smallOracle.Rows(q.plain))
		agreeRows(q.name, onLarge(), largeOracle.Rows(q.plain))
		t := harness.Race(time.Second, func() { onSmall() }, func() { onLarge() })
		smallTimes, largeTimes = append(smallTimes, t[0]), append(largeTimes, t[1])
		table.Row(q.name, t[0], t[1], speedup(t[0], t[1]))
	}
	// SQLite's default page cache holds the small table's matching rows but not
	// the large one's, which adds the cost of reading pages to the growth.
	smallDB.Do(roomyCacheSQL)
	largeDB.Do(roomyCacheSQL)
	q := flightsQueries[flightsCounts]
	onSmall, onLarge := smallDB.Prepared(q.bitmap), largeDB.Prepared(q.bitmap)
	fetch := harness.Race(time.Second, func() { onSmall() }, func() { onLarge() })
	table.Row(q.name+", 128 MiB page cache", fetch[0], fetch[1], speedup(fetch[0], fetch[1]))
	table.Row("Index size", harness.Bytes(small.size), harness.Bytes(large.size), harness.Times(float64(large.size)/float64(small.size)))
	table.Row("Peak memory of the build", harness.Bytes(smallPeak), harness.Bytes(largePeak), harness.Times(float64(largePeak)/float64(smallPeak)))

	targets := r.Targets("The peer is the same index on a tenth of the rows.")
	targets.Within("Counts and facets", largeTimes.counts(), smallTimes.counts(), 12)
	targets.Within("Fetching rows", largeTimes.fetch(), smallTimes.fetch(), 12)
	targets.Within("Fetching rows, 128 MiB page cache", fetch[1], fetch[0], 12)
	targets.Within("Build time", large.time, small.time, 12)
	targets.Memory("Peak memory of the build", largePeak, buildMemoryLimit)
}

func benchTenMillion(r *harness.Run) {
	plain := loadFlights(r, 30)
	bitmaps, peak := buildAlone(r, plain, 1)
	btrees := buildBTrees(r, plain, 1)
	ours, peer := r.Open("freqlite", bitmaps.path), r.Open(plainSQLite, btrees.path)

	table := r.Table(harness.Number(float64(peer.Int("SELECT max(id) FROM flights")))+" rows.",
		"Measure", "freqlite", "freqlite, new connection", "B-trees", "B-trees ÷ freqlite")
	for _, q := range flightsQueries {
		var want []string
		slow := harness.Time(func() { want = peer.Rows(q.plain) })
		warm := ours.Prepared(q.bitmap)
		agreeRows(q.name, warm(), want)
		t := raceQueries(q.name, time.Second, warm, onNewConnection("freqlite", bitmaps.path, q.bitmap))
		table.Row(q.name, t[0], t[1], slow, speedup(t[0], slow))
	}
	table.Row("Index size", harness.Bytes(bitmaps.size), "", harness.Bytes(btrees.size), harness.Times(float64(btrees.size)/float64(bitmaps.size)))
	table.Row("Build time", bitmaps.time, "", btrees.time, speedup(bitmaps.time, btrees.time))
	r.Targets("").Memory("Peak memory of the build", peak, buildMemoryLimit)
}
