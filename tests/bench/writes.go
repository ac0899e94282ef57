package main

import (
	"strings"
	"time"

	"github.com/freqlite/freqlite/tests/bench/internal/harness"
)

func init() {
	harness.Register(harness.Suite{Name: "writes", About: "inserts into indexed flights, and queries with writes pending", Run: benchWrites})
}

func benchWrites(r *harness.Run) {
	plain := loadFlights(r, 1)
	bitmaps, btrees := buildBitmaps(r, plain, 1).path, buildBTrees(r, plain, 1).path
	inserts := r.Table("Inserting rows. The freqlite driver's time includes the merges that it chooses to run; another program only adds to the log.",
		"Inserts", "No index", "freqlite driver", "Another program", "B-trees").Detail()
	pending := r.Table("Queries while a tenth of the rows, spread evenly, are updated and not merged.",
		"Query", "freqlite", "B-trees", "freqlite, new connection", "B-trees, new connection").Detail()
	targets := r.Targets("The peer for inserts is the table with no index.")
	for _, style := range insertStyles((len(harness.Lines(flightsFile)) - 1) / 10) {
		t := timeInserts(r, style, 5, insertSetup{plainSQLite, plain}, insertSetup{"freqlite", bitmaps}, insertSetup{plainSQLite, bitmaps}, insertSetup{plainSQLite, btrees})
		inserts.Row(style.name, t[0], t[1], t[2], t[3])
		targets.Within(style.name+", another program", t[2], t[0], 1.5)
	}
	timePending(r, pending, targets, bitmaps, btrees)
}

type insertStyle struct {
	name   string
	insert func(db harness.DB)
}

// insertStyles returns ways to insert flights, for a table that has ten times n.
func insertStyles(n int) []insertStyle {
	lines := harness.Lines(flightsFile)[1:]
	rows := make([][]any, n)
	for i := range rows {
		rows[i] = flightsValues(lines[i])
	}
	const into = "flights(" + flightsColumns + ")"
	return []insertStyle{
		{"A tenth more rows, one transaction", func(db harness.DB) { db.Insert(into, n, func(i int) []any { return rows[i] }) }},
		{"10,000 transactions of one row", func(db harness.DB) {
			insert := harness.Must(db.Prepare("INSERT INTO " + into + " VALUES (?" + strings.Repeat(", ?", len(rows[0])-1) + ")"))
			for _, row := range rows[:10000] {
				harness.Must(insert.Exec(row...))
			}
		}},
		{"A tenth more rows, INSERT … SELECT", func(db harness.DB) { db.Do(appendFlightsSQL(n)) }},
	}
}

type insertSetup struct{ driver, path string }

// timeInserts returns the least time of some tries on copies of each setup's file.
func timeInserts(r *harness.Run, style insertStyle, tries int, setups ...insertSetup) []time.Duration {
	best := make([]time.Duration, len(setups))
	for try := range tries {
		for i, setup := range setups {
			path := r.Copy(setup.path)
			db := r.Open(setup.driver, path)
			db.Do("PRAGMA journal_mode = WAL; " + normalSyncSQL)
			if took := harness.Time(func() { style.insert(db) }); try == 0 || took < best[i] {
				best[i] = took
			}
			indexed := db.Int("SELECT count(*) FROM sqlite_schema WHERE name = 'ix'") > 0
			harness.Check(db.Close())
			if try == 0 && indexed {
				checkIndexed(r, path)
			}
			remove(path)
		}
	}
	return best
}

// checkIndexed compares the index's answers with scans of the table.
func checkIndexed(r *harness.Run, path string) {
	ours, oracle := r.Open("freqlite", path), r.Open(plainSQLite, path)
	defer ours.Close()
	defer oracle.Close()
	for _, q := range flightsQueries {
		agreeRows(q.name, ours.Rows(q.bitmap), oracle.Rows(q.plain))
	}
}

func timePending(r *harness.Run, table *harness.Table, targets harness.Targets, bitmaps, btrees string) {
	// A connection without the extension never merges.
	const update = changeSQL + "id % 10 = 0"
	peer := r.Open(plainSQLite, btrees)
	peer.Do(update)
	r.Open(plainSQLite, bitmaps).Do(update)
	ours := r.Open("freqlite", bitmaps)

	var worstOurs, worstPeer time.Duration // of the query with the lowest ratio
	for _, q := range flightsQueries {
		t := raceQueries(q.name, time.Second, peer.Prepared(q.plain), ours.Prepared(q.bitmap),
			onNewConnection(plainSQLite, btrees, q.plain), onNewConnection("freqlite", bitmaps, q.bitmap))
		table.Row(q.name, t[1], t[0], t[3], t[2])
		if worstOurs == 0 || float64(t[0])/float64(t[1]) < float64(worstPeer)/float64(worstOurs) {
			worstOurs, worstPeer = t[1], t[0]
		}
	}
	if left, tenth := ours.Int("SELECT pending FROM bitmap_stats('ix')"), peer.Int("SELECT count(*) / 10 FROM flights"); left < tenth {
		harness.Failf("only %d of %d writes stayed pending", left, tenth)
	}
	targets.Faster("A tenth pending, worst query on an open connection, against B-trees", worstOurs, worstPeer, 1)
}
