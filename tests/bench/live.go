package main

import (
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/freqlite/freqlite/tests/bench/internal/harness"
)

func init() {
	harness.Register(harness.Suite{Name: "live", About: "pools, new connections and steady writes, on ten times the flights", Run: benchLive})
}

const (
	mergeSQL = "INSERT INTO ix(ix) VALUES ('merge')"
	// A commit in WAL mode need not wait for the disk, which would hide all else.
	normalSyncSQL = "PRAGMA synchronous = NORMAL"
	changeSQL     = "UPDATE flights SET dep_delay = dep_delay + 7, hour = (hour + 1) % 24, month = month % 12 + 1 WHERE "
)

// live is the files that the suite's measurements copy.
type live struct {
	*harness.Run
	plain, bitmaps, btrees string
	rows                   int64
	targets                harness.Targets
}

func benchLive(r *harness.Run) {
	l := live{Run: r, plain: loadFlights(r, 10), targets: r.Targets("")}
	db := r.Open(plainSQLite, l.plain)
	db.Do("PRAGMA journal_mode = WAL")
	l.rows = db.Int("SELECT max(id) FROM flights")
	harness.Check(db.Close())
	l.bitmaps, l.btrees = buildBitmaps(r, l.plain, 1).path, buildOnCopies(r, l.plain, plainSQLite, flightsCoveringSQL, 1).path

	hosts := []liveHost{driverHost}
	if library, err := buildLibrary(r); err != nil {
		l.targets.NotMeasured("The library", err.Error())
	} else {
		hosts = append(hosts, libraryHost(library))
	}
	for _, h := range hosts {
		l.memory(h)
		l.newConnections(h)
		l.pool(h)
		l.merges(h)
	}
	l.inserts()
}

// countQueries returns the counts and facets, in plain SQL or with the index's functions.
func countQueries(plain bool) (list []string) {
	for _, q := range flightsQueries[:flightsCounts] {
		if plain {
			list = append(list, q.plain)
		} else {
			list = append(list, q.bitmap)
		}
	}
	return list
}

// scattered returns an update of so many rows. Different batches have different rows.
func (l live) scattered(batch, rows int) string {
	return fmt.Sprintf("WITH RECURSIVE n(i) AS (SELECT %d UNION ALL SELECT i + 1 FROM n LIMIT %d) %s id IN (SELECT 1 + i * 2654435761 %% %d FROM n)",
		batch*rows, rows, changeSQL, l.rows)
}

// changed returns a copy of a file, which a connection without the extension has written to.
func (l live) changed(path, sql string) string {
	path = l.Copy(path)
	db := l.Open(plainSQLite, path)
	db.Do(sql)
	harness.Check(db.Close())
	return path
}

func remove(paths ...string) {
	for _, path := range paths {
		harness.Check(os.Remove(path))
	}
}

func agreeResults(what string, got, want liveResult) {
	for i := range want.Rows {
		agreeRows(what, got.Rows[i], want.Rows[i])
	}
}

func (l live) memory(h liveHost) {
	job := liveJob{Mode: "memory", Path: l.bitmaps, Queries: countQueries(h.rewrites)}
	bytes := func(connections int) int64 {
		job.Connections = connections
		return h.run(job).Bytes
	}
	none, one, many := bytes(0), bytes(1), bytes(16)
	ratio := float64(many) / float64(one)
	l.targets.Add("Memory of 16 connections, against one: "+h.name, harness.Bytes(many), harness.Bytes(one), harness.Times(ratio), "≤ 1.3×", ratio <= 1.3)

	quarter := (one - none) / 4
	ours := h.run(liveJob{Mode: "open", Path: l.bitmaps, Queries: job.Queries, Setup: fmt.Sprintf("SELECT freqlite_cache_size(%d)", quarter)})
	peer := h.run(liveJob{Mode: "open", Path: l.plain, Queries: countQueries(true), Plain: true})
	agreeResults("a small cache", ours, peer)
	l.targets.Faster(fmt.Sprintf("A cache of a quarter of that, %s, against the plain table: %s", harness.Bytes(quarter), h.name),
		meanTime(ours.Times), meanTime(peer.Times), 1)
}

func (l live) newConnections(h liveHost) {
	bitmaps, btrees := l.changed(l.bitmaps, l.scattered(0, 5000)), l.changed(l.btrees, l.scattered(0, 5000))
	defer remove(bitmaps, btrees)
	ours := h.run(liveJob{Mode: "connect", Path: bitmaps, Queries: countQueries(h.rewrites)[:1]})
	peer := h.run(liveJob{Mode: "connect", Path: btrees, Queries: countQueries(true)[:1], Plain: true})
	agreeResults("a new connection", ours, peer)
	l.targets.Faster("Connect, count and close, 5,000 writes pending, against a covering B-tree: "+h.name, ours.Times[0], peer.Times[0], 1)
}

func (l live) pool(h liveHost) {
	job := liveJob{
		Mode: "pool", Connections: 16, Duration: 5 * time.Second, Setup: normalSyncSQL,
		Write: changeSQL + "id = ?", Rows: l.rows, WriteEvery: time.Millisecond,
	}
	measure := func(path string, plain bool) (perSecond float64, slow time.Duration, writes int) {
		job.Path, job.Plain, job.Queries = l.Copy(path), plain, countQueries(plain || h.rewrites)
		defer remove(job.Path)
		r := h.run(job)
		slices.Sort(r.Times)
		return float64(len(r.Times)) / job.Duration.Seconds(), r.Times[len(r.Times)*99/100], r.Writes
	}
	ours, oursSlow, oursWrites := measure(l.bitmaps, false)
	peer, peerSlow, peerWrites := measure(l.btrees, true)
	l.targets.Higher("Queries a second, 16 readers beside a writer, against covering B-trees: "+h.name, ours, peer, 5)
	l.targets.Faster(fmt.Sprintf("Their 99th percentile, beside %d and %d writes: %s", oursWrites, peerWrites, h.name), oursSlow, peerSlow, 1)
}

func (l live) merges(h liveHost) {
	path := l.Copy(l.plain)
	defer remove(path)
	script := []string{flightsIndexSQL}
	for batch := range 100 {
		script = append(script, l.scattered(batch, 1000), mergeSQL)
	}
	dsn := path
	if h.rewrites {
		dsn = "file:" + path + "?_automerge=off"
	}
	times := h.run(liveJob{Mode: "once", Path: dsn, Setup: normalSyncSQL, Queries: script}).Times
	var merges []time.Duration
	for i := 2; i < len(times); i += 2 {
		merges = append(merges, times[i])
	}
	slices.Sort(merges)
	l.targets.Faster("A merge of 1,000 scattered updates, the median of 100, against the build: "+h.name, merges[len(merges)/2], times[0], 20)
	l.targets.Faster("The slowest of those merges: "+h.name, merges[len(merges)-1], times[0], 20)

	job := liveJob{Mode: "open", Path: path, Queries: countQueries(h.rewrites)}
	worn := h.run(job)
	job.Setup = "INSERT INTO ix(ix) VALUES ('rebuild')"
	fresh := h.run(job)
	agreeResults("after the merges", worn, fresh)
	l.targets.Within("Counts after those merges, against a fresh index: "+h.name, meanTime(worn.Times), meanTime(fresh.Times), 2)
}

func (l live) inserts() {
	for _, style := range insertStyles(len(harness.Lines(flightsFile)) - 1) {
		t := timeInserts(l.Run, style, 3, insertSetup{plainSQLite, l.plain}, insertSetup{"freqlite", l.bitmaps})
		l.targets.Within(style.name+", against no index: driver", t[1], t[0], 1.5)
	}
}
