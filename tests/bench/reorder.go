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
// Table 6.
var reorderSets = []struct {
	file  string
	paper float64
}{
	{"lucs-flare", 2.60},
	{"lucs-mushroom", 20.24},
	{"lucs-pima", 0.96},
	{"lucs-anneal", 3.33},
	{"lucs-adult", 68.30},
	{"cluto-fbis", 433.80},
	{"cluto-tr23", 144.11},
	{"cluto-hitech", 1155.45},
	{"cluto-classic", 1280.65},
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
	sizes := r.Table("KiB of bitmaps + KiB of position map, at 32 bits a word.", append(columns, "Paper's best")...).Detail()
	times := r.Table("Time for the reorder command.", columns...).Detail()
	summary := r.Table("KiB, at 32 bits a word.", "Set", "Id order", "`auto`", "Its position map", "The paper's best")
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

		summary.Row(name, sizeRow[1], reorderKiB(reorderStat(db, "bitmap_bytes")), reorderKiB(reorderStat(db, "map_bytes")), fmt.Sprintf("%.2f", set.paper))
		harness.Agree("whether auto shrinks "+name, reorderStat(db, "total_bytes") < original, true)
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

	queries := r.Table("", "Query", "Id order", "auto", "Id order, new connection", "auto, new connection").Detail()
	for _, q := range flightsQueries {
		warm := raceQueries(q.name, time.Second/2, before.Prepared(q.bitmap), after.Prepared(q.bitmap))
		cold := raceQueries(q.name, time.Second/2, onNewConnection("freqlite", built.path, q.bitmap), onNewConnection("freqlite", path, q.bitmap))
		queries.Row(q.name, warm[0], warm[1], cold[0], cold[1])
	}

	_, tenfold := reorderCopies(r, buildBitmaps(r, loadFlights(r, 10), 1).path, 1)
	targets := r.Targets("")
	targets.Smaller("The index after `auto`, against id order", reorderStat(after, "total_bytes"), reorderStat(before, "total_bytes"), 1)
	targets.Within("auto, against building the index", took, built.time, 5)
	targets.Within("auto on ten times the rows, against that", tenfold, took, 15)
}
