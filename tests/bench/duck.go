package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/freqlite/freqlite/tests/bench/internal/harness"
)

// duckResult is a query's least time on DuckDB, and its rows.
type duckResult struct {
	Time time.Duration
	Rows []string
}

// onDuckDB runs a script and then times queries, in the duckdb program. It gives an error if that cannot be built.
func onDuckDB(setup string, queries []string) (results []duckResult, err error) {
	var complaint bytes.Buffer
	cmd := exec.Command("go", append([]string{"run", "github.com/freqlite/freqlite/tests/bench/duckdb", setup}, queries...)...)
	cmd.Stderr = &complaint
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("DuckDB, which needs cgo, did not run: %w: %s", err, strings.Join(strings.Fields(complaint.String()), " "))
	}
	return results, json.Unmarshal(out, &results)
}

// flightsOnDuckDB is the script that gives DuckDB the table of loadFlights.
func flightsOnDuckDB(copies int) string {
	return fmt.Sprintf(`CREATE TEMP TABLE file AS SELECT * FROM read_csv(%s);
		CREATE TABLE flights AS SELECT copy * (SELECT count(*) FROM file) + file.rowid + 1 AS id, %s FROM range(%d) AS c(copy), file ORDER BY id`, sqlText(harness.Data(flightsFile)), flightsColumns, copies)
}

// agreeRoughly is agreeRows for answers whose reals may be rounded differently.
func agreeRoughly(what string, got, want []string) {
	round := func(rows []string) []string {
		rows = slices.Clone(rows)
		for i, row := range rows {
			fields := strings.Split(row, "|")
			for j, field := range fields {
				if f, err := strconv.ParseFloat(field, 64); err == nil && f != math.Trunc(f) {
					fields[j] = strconv.FormatFloat(f, 'g', 9, 64)
				}
			}
			rows[i] = strings.Join(fields, "|")
		}
		return rows
	}
	agreeRows(what, round(got), round(want))
}
