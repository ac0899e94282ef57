//go:build cgo

// Duckdb times queries on DuckDB for the suites that race it. It is a program of its
// own so that the other suites need no C compiler and link quickly.
//
//	duckdb SCRIPT QUERY...
//
// After the script, it prints a JSON array with the time and the rows of each query.
package main

import (
	"encoding/json"
	"os"
	"time"

	_ "github.com/duckdb/duckdb-go/v2"

	"github.com/freqlite/freqlite/tests/bench/internal/harness"
)

type result struct {
	Time time.Duration
	Rows []string
}

func main() {
	harness.Job(func(r *harness.Run) {
		if len(os.Args) < 3 {
			harness.Failf("usage: duckdb SCRIPT QUERY...")
		}
		db := r.Open("duckdb", "")           // in memory, on all cores
		db.Do("SET integer_division = true") // as in SQLite; a script is parsed before any of it runs
		db.Do(os.Args[1])
		var results []result
		for _, query := range os.Args[2:] {
			run := db.Prepared(query)
			results = append(results, result{harness.Best(time.Second/4, func() { run() }), run()})
		}
		harness.Check(json.NewEncoder(os.Stdout).Encode(results))
	})
}
