package main

import (
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"github.com/freqlite/freqlite/tests/bench/internal/harness"
)

func init() {
	harness.Register(harness.Suite{Name: "reorder", About: "every row order on Malik and Kender's nine sets", Run: benchReorder})
	harness.Register(harness.Suite{Name: "reorder-flights", About: "what auto costs on flights, and what it does to queries", Run: benchReorderFlights})
}

var reorderSchemes = []string{"none", "gray", "lex", "hdo", "ahdo", "tsp", "2switch", "auto"}

// reorderSets gives, in KiB of 32-bit words, the best size in Malik and Kender's
// Table 6, and the goal that auto must come within 3% of.
var reorderSets = []struct {
	file        string
	paper, goal float64
}{
	{"lucs-flare", 2.60, 2.40},
	{"lucs-mushroom", 20.24, 16.58},
	{"lucs-pima", 0.96, 0.96},
	{"lucs-anneal", 3.33, 2.91},
	{"lucs-adult", 68.30, 61.07},
	{"cluto-fbis", 433.80, 397.64},
	{"cluto-tr23", 144.11, 99.18},
	{"cluto-hitech", 1155.45, 1047.01},
	{"cluto-classic", 1280.65, 1077.52},
}

func reorderKiB(bytes int64) string { return fmt.Sprintf("%.2f", float64(bytes)/1024) }

func reorderStat(db harness.DB, column string) int64 {
	return db.Int("SELECT " + column + " FROM bitmap_stats('ix')")
}

func reorderTime(db harness.DB, scheme string) time.Duration {
	return harness.Time(func() { db.Do("INSERT INTO ix(ix) VALUES (?)", "reorder "+scheme) })
}

func benchReorder(r *harness.Run) {
	columns := append([]string{"Set"}, reorderSchemes...)
	sizes := r.Table("KiB of bitmaps + KiB of position map, at 32 bits a word.", append(columns, "Paper's best")...)
	times := r.Table("Time for the reorder command.", columns...)
	targets := r.Targets("")
	for _, set := range reorderSets {
		baskets, _ := harness.Baskets("baskets/" + set.file + ".dat")
		db := r.Open("freqlite", ":memory:")
		db.Do("CREATE TABLE t(id INTEGER PRIMARY KEY, items TEXT)")
		db.Insert("t(items)", len(baskets), func(i int) []any { return []any{string(harness.Must(json.Marshal(baskets[i])))} })
		db.Do("CREATE VIRTUAL TABLE ix USING bitmap(content=t, items ITEMS, word=32)")
		original := reorderStat(db, "total_bytes")

		_, name, _ := strings.Cut(set.file, "-")
		sizeRow, timeRow := []any{name}, []any{name}
		for _, scheme := range reorderSchemes {
			reorderTime(db, "none") // or auto could keep the order before it
			timeRow = append(timeRow, reorderTime(db, scheme))
			cell := reorderKiB(reorderStat(db, "bitmap_bytes"))
			if n := reorderStat(db, "map_bytes"); n > 0 {
				cell += " + " + reorderKiB(n)
			}
			sizeRow = append(sizeRow, cell)
		}
		db.Do("INSERT INTO ix(ix) VALUES ('integrity-check')")
		sizes.Row(append(sizeRow, fmt.Sprintf("%.2f", set.paper))...)
		times.Row(timeRow...)

		auto := reorderStat(db, "bitmap_bytes")
		ratio := float64(auto) / 1024 / set.goal
		targets.Add("auto on "+name+", KiB of bitmaps", reorderKiB(auto), fmt.Sprintf("%.2f", set.goal), harness.Times(ratio),
			"at most 1.03×, and a smaller index", ratio <= 1.03 && reorderStat(db, "total_bytes") < original)
	}
}

// reorderCopies runs auto on copies of a database, and returns the last one and the least time.
func reorderCopies(r *harness.Run, indexed string, tries int) (path string, took time.Duration) {
	took = leastOf(tries, func() time.Duration {
		path = r.Copy(indexed)
		db := r.Open("freqlite", path)
		defer db.Close()
		return reorderTime(db, "auto")
	})
	return path, took
}

func benchReorderFlights(r *harness.Run) {
	built := buildBitmaps(r, loadFlights(r, 1), 3)
	path, took := reorderCopies(r, built.path, 3)
	before, after := r.Open("freqlite", built.path), r.Open("freqlite", path)

	sizes := r.Table("", "Size", "Id order", "auto")
	for _, column := range []string{"bitmap_bytes", "map_bytes", "total_bytes"} {
		sizes.Row("`"+column+"`", reorderStat(before, column), reorderStat(after, column))
	}
	queries := r.Table("", "Query", "Id order", "auto", "Id order, new connection", "auto, new connection")
	for _, q := range flightsQueries {
		warm := raceQueries(q.name, time.Second/2, before.Prepared(q.bitmap), after.Prepared(q.bitmap))
		cold := raceQueries(q.name, time.Second/2, onNewConnection("freqlite", built.path, q.bitmap), onNewConnection("freqlite", path, q.bitmap))
		queries.Row(q.name, warm[0], warm[1], cold[0], cold[1])
	}

	_, tenfold := reorderCopies(r, buildBitmaps(r, loadFlights(r, 10), 1).path, 1)
	targets := r.Targets("")
	targets.Within("auto, against building the index", took, built.time, 5)
	targets.Within("auto on ten times the rows", tenfold, took, 15)
}
