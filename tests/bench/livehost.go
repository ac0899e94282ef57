package main

import (
	"database/sql"
	_ "embed"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"sync"
	"time"

	"github.com/freqlite/freqlite/tests/bench/internal/harness"
)

// A liveJob is one measurement, in a process of its own so that it starts with an empty cache.
type liveJob struct {
	// Mode is "once", "open" or "connect" to time each query; "memory"; or "pool".
	Mode, Path, Setup string
	Plain             bool // without the extension
	Queries           []string
	Connections       int

	// A pool's writer runs Write with an id up to Rows.
	Write                string
	Rows                 int64
	Duration, WriteEvery time.Duration
}

type liveResult struct {
	Times  []time.Duration // the least for each query; in a pool, every run's
	Rows   [][]string
	Bytes  int64
	Writes int
}

// A liveHost runs jobs. One that rewrites is given the app's plain SQL.
type liveHost struct {
	name     string
	rewrites bool
	output   func(job string) string
}

func (h liveHost) run(job liveJob) (result liveResult) {
	harness.Check(json.Unmarshal([]byte(h.output(string(harness.Must(json.Marshal(job))))), &result))
	return result
}

//go:embed live.py
var livePython string

func libraryHost(library string) liveHost {
	return liveHost{name: "library", output: func(job string) string {
		return string(harness.Must(output("", python, "-c", livePython, library, job)))
	}}
}

var driverHost = liveHost{name: "driver", rewrites: true, output: func(job string) string {
	out, _ := harness.InChild("live", job)
	return out
}}

func init() {
	harness.RegisterChild("live", func(_ *harness.Run, args []string) {
		var job liveJob
		harness.Check(json.Unmarshal([]byte(args[0]), &job))
		do := map[string]func() liveResult{"memory": job.memory, "pool": job.pooled}[job.Mode]
		if do == nil {
			do = job.timed
		}
		harness.Check(json.NewEncoder(os.Stdout).Encode(do()))
	})
}

// pool opens the database with Go's default pool.
func (j liveJob) pool() harness.DB {
	driver := "freqlite"
	if j.Plain {
		driver = plainSQLite
	}
	return harness.DB{DB: harness.Must(sql.Open(driver, j.Path))}
}

func (j liveJob) connect() harness.DB {
	db := j.pool()
	if db.SetMaxOpenConns(1); j.Setup != "" {
		db.Do(j.Setup)
	}
	return db
}

func (j liveJob) timed() liveResult {
	db := j.connect()
	defer db.Close()
	r := liveResult{Times: slices.Repeat([]time.Duration{math.MaxInt64}, len(j.Queries)), Rows: make([][]string, len(j.Queries))}
	ask := make([]func() []string, len(j.Queries))
	for i, query := range j.Queries {
		switch j.Mode {
		case "once":
			ask[i] = func() []string { db.Do(query); return nil }
		case "open":
			ask[i] = db.Prepared(query)
		default:
			ask[i] = func() []string {
				db := j.connect()
				defer db.Close()
				return db.Rows(query)
			}
		}
	}
	for round, end := 0, time.Now().Add(time.Second); round == 0 || j.Mode != "once" && (round < 3 || time.Now().Before(end)); round++ {
		for i := range ask {
			start := time.Now()
			r.Rows[i] = ask[i]()
			r.Times[i] = min(r.Times[i], time.Since(start))
		}
	}
	return r
}

func (j liveJob) memory() liveResult {
	var open []harness.DB
	for range j.Connections {
		db := j.connect()
		for _, query := range j.Queries {
			db.Rows(query)
		}
		open = append(open, db)
	}
	debug.FreeOSMemory()
	var size, resident, inFiles int64
	harness.Must(fmt.Sscan(string(harness.Must(os.ReadFile("/proc/self/statm"))), &size, &resident, &inFiles))
	runtime.KeepAlive(open)
	return liveResult{Bytes: (resident - inFiles) * int64(os.Getpagesize())}
}

func (j liveJob) pooled() (r liveResult) {
	db, writer := j.pool(), j.connect()
	defer db.Close()
	defer writer.Close()
	times, end := make([][]time.Duration, j.Connections), time.Now().Add(j.Duration)
	var readers sync.WaitGroup
	for g := range times {
		readers.Go(func() {
			for turn, start := g, time.Now(); start.Before(end); turn, start = turn+1, time.Now() {
				db.Rows(j.Queries[turn%len(j.Queries)])
				times[g] = append(times[g], time.Since(start))
			}
		})
	}
	draw := rand.New(rand.NewPCG(1, 2))
	for due := time.Now(); time.Now().Before(end); time.Sleep(time.Until(due)) {
		writer.Do(j.Write, 1+draw.Int64N(j.Rows))
		r.Writes, due = r.Writes+1, due.Add(j.WriteEvery)
	}
	readers.Wait()
	r.Times = slices.Concat(times...)
	return r
}
