package main

import (
	"fmt"
	"os"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/freqlite/freqlite/tests/bench/internal/harness"
)

func init() {
	harness.Register(harness.Suite{Name: "apps", About: "statements as ORMs send them, with the indexes that advise chooses", Run: benchApps})
}

// advise runs freqlite advise --apply, and returns the indexes that it made.
func advise(r *harness.Run, path, queries string) (indexes string) {
	program := r.TempFile("freqlite")
	harness.Must(output("", "go", "build", "-C", "../..", "-o", program, "./cmd/freqlite"))
	indexes, _, _ = strings.Cut(string(harness.Must(output("", program, "advise", path, queries, "--apply"))), "\n\n")
	return indexes
}

// appStatement matches a statement of the workload, and the comment that names it.
var appStatement = regexp.MustCompile(`(?m)^-- \d+\. (.*)\n(.*);$`)

func benchApps(r *harness.Run) {
	const wantedGain, wantedStatements = 10, 66
	path, queries := r.TempFile("apps.db"), harness.Data("workloads/apps-queries.sql")
	db := r.Open(plainSQLite, path)
	db.Do(string(harness.Must(os.ReadFile(harness.Data("workloads/apps-schema.sql")))))
	harness.Check(db.Close())
	indexes := advise(r, path, queries)
	race := newRewriteRace(r, path)

	table := r.Table("Prepared statements that gain less than 10×.", "Statement", "Rewriter on", "Rewriter off", "Speed")
	var ons, offs []time.Duration
	var allOn, allOff, worstOn time.Duration
	worstOff, gaining := time.Duration(1), 0
	for _, match := range appStatement.FindAllStringSubmatch(string(harness.Must(os.ReadFile(queries))), -1) {
		on, off := raceInOrder(match[1], 50*time.Millisecond, race.on.Prepared(match[2]), race.off.Prepared(match[2]))
		ons, offs, allOn, allOff = append(ons, on), append(offs, off), allOn+on, allOff+off
		if off >= wantedGain*on {
			gaining++
		} else {
			table.Row(match[1], on, off, speedup(on, off))
		}
		if float64(on)/float64(off) > float64(worstOn)/float64(worstOff) {
			worstOn, worstOff = on, off
		}
	}
	targets := r.Targets("")
	targets.Add("Statements that gain 10× or more", fmt.Sprintf("%d of %d", gaining, len(ons)), "", "", "≥ "+strconv.Itoa(wantedStatements), gaining >= wantedStatements)
	targets.Faster("Geometric mean", meanTime(ons), meanTime(offs), 50)
	targets.Faster("The whole file", allOn, allOff, 10)
	targets.Within("The statement that gains least", worstOn, worstOff, 1.2)
	r.Notef("The indexes:\n\n```sql\n%s\n```", indexes)
}
