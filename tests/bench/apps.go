package main

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/freqlite/freqlite/tests/bench/internal/harness"
	"github.com/freqlite/freqlite/tests/internal/workload"
)

func init() {
	harness.Register(harness.Suite{Name: "apps", About: "statements as ORMs send them, with the indexes that advise chooses", Run: benchApps})
	harness.Register(harness.Suite{Name: "helpdesk", About: "the same for a second app, with parameters", Run: benchHelpdesk})
}

// advise runs freqlite advise --apply, and returns the indexes that it made.
func advise(r *harness.Run, path, queries string) (indexes string) {
	file := r.TempFile("queries.sql")
	harness.Check(os.WriteFile(file, []byte(queries), 0o600))
	indexes, _, _ = strings.Cut(buildProgram(r)("advise", path, file, "--apply"), "\n\n")
	return indexes
}

const goodGain = 10

// An appRace is the times of a workload's statements, with the rewriter and without.
type appRace struct {
	on, off           []time.Duration
	allOn, allOff     time.Duration
	worstOn, worstOff time.Duration
	gaining           int
}

// raceApp makes a database, gives it the indexes that advise chooses, and times each query.
func raceApp(r *harness.Run, schema, queries string) (a appRace) {
	path := r.TempFile("app.db")
	db := r.Open(plainSQLite, path)
	db.Do(schema)
	before := db.Size()
	r.Table("", "Indexes").Detail().Row(advise(r, path, queries))
	r.Notef("The indexes add %s to a file of %s.", harness.Bytes(db.Size()-before), harness.Bytes(before))
	race, table := newRewriteRace(r, path), r.Table("", "Statement", "Rewriter on", "Rewriter off", "Speed").Detail()
	for _, s := range harness.Must(workload.Parse(queries)) {
		if s.Writes() {
			continue
		}
		on, off := raceInOrder(s.Name, 50*time.Millisecond, race.on.Prepared(s.SQL, s.Args...), race.off.Prepared(s.SQL, s.Args...))
		table.Row(s.Name, on, off, speedup(on, off))
		a.on, a.off, a.allOn, a.allOff = append(a.on, on), append(a.off, off), a.allOn+on, a.allOff+off
		if off >= goodGain*on {
			a.gaining++
		}
		if a.worstOff == 0 || float64(on)/float64(off) > float64(a.worstOn)/float64(a.worstOff) {
			a.worstOn, a.worstOff = on, off
		}
	}
	return a
}

func (a appRace) report(r *harness.Run) {
	wanted := len(a.on) * 6 / 7
	targets := r.Targets("")
	targets.Add("Statements that gain 10× or more", fmt.Sprintf("%d of %d", a.gaining, len(a.on)), "", "", "≥ "+strconv.Itoa(wanted), a.gaining >= wanted)
	targets.Faster("Geometric mean", meanTime(a.on), meanTime(a.off), 50)
	targets.Faster("All in turn", a.allOn, a.allOff, 10)
	targets.Within("The one that gains least", a.worstOn, a.worstOff, 1.2)
}

func benchApps(r *harness.Run) {
	read := func(name string) string { return string(harness.Must(os.ReadFile(harness.Data(name)))) }
	raceApp(r, read("workloads/apps-schema.sql"), read("workloads/apps-queries.sql")).report(r)
}

func benchHelpdesk(r *harness.Run) {
	raceApp(r, workload.Helpdesk(150_000), workload.HelpdeskQueries).report(r)
}
