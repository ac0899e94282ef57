// Gohosts times queries on the Go hosts for the hosts suite. It is a program of
// its own so that the other suites need no C compiler and link quickly.
//
//	gohosts HOST DATABASE QUERY...
//
// It prints a JSON array with the time and the rows of each query.
package main

import (
	"database/sql"
	"encoding/json"
	"os"
	"time"

	_ "github.com/freqlite/freqlite/ext/driver"
	"github.com/freqlite/freqlite/ext/mattn"
	"github.com/freqlite/freqlite/ext/modernc"
	"github.com/freqlite/freqlite/tests/bench/internal/harness"
)

func open(host, path string) (*sql.DB, error) {
	switch host {
	case "mattn":
		harness.Check(mattn.Register())
		return sql.Open("sqlite3", path)
	case "modernc":
		harness.Check(modernc.Register())
		return sql.Open("sqlite", path)
	default:
		return sql.Open("freqlite", path)
	}
}

func main() {
	db := harness.DB{DB: harness.Must(open(os.Args[1], os.Args[2]))}
	defer db.Close()
	db.SetMaxOpenConns(1)
	type result struct {
		Time time.Duration
		Rows []string
	}
	var results []result
	for _, query := range os.Args[3:] {
		ask := db.Prepared(query)
		results = append(results, result{Rows: ask(), Time: harness.Best(400*time.Millisecond, func() { ask() })})
	}
	harness.Check(json.NewEncoder(os.Stdout).Encode(results))
}
