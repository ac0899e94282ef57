package main

import (
	_ "embed"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/freqlite/freqlite/tests/bench/internal/harness"
)

func init() {
	harness.Register(harness.Suite{Name: "hosts", About: "the flights workload on every host", Run: benchHosts})
}

//go:embed hosts.py
var pythonTimer string

// python is the system's, which can load extensions.
const python = "/usr/bin/python3"

// allRowsSQL reads every id from the index.
const allRowsSQL = "SELECT sum(id) FROM bitmap_rows('ix')"

func benchHosts(r *harness.Run) {
	plain := loadFlights(r, 1)
	bitmaps, btrees := buildBitmaps(r, plain, 1).path, buildBTrees(r, plain, 1).path
	rows := r.Open(plainSQLite, plain).Int("SELECT count(*) FROM flights")
	var plainQueries, bitmapQueries []string
	for _, q := range flightsQueries {
		plainQueries, bitmapQueries = append(plainQueries, q.plain), append(bitmapQueries, q.bitmap)
	}

	timer := r.TempFile("gohosts.exe")
	harness.Must(output("", "go", "build", "-o", timer, "github.com/freqlite/freqlite/tests/bench/gohosts"))
	library, libraryErr := buildLibrary(r)

	table := r.Table("Prepared statements. The counts and facets are a geometric mean.",
		"Host", "Counts and facets", "With B-trees", "Sum over matching rows", "With B-trees", "A row of `bitmap_rows`").Detail()
	targets := r.Targets("")
	for _, h := range []struct {
		name    string
		command []string
	}{
		{"ncruces", []string{timer, "ncruces"}},
		{"mattn", []string{timer, "mattn"}},
		{"modernc", []string{timer, "modernc"}},
		{"library, in Python", []string{python, "-c", pythonTimer, library}},
	} {
		measure := "Counts and facets against B-trees: " + h.name
		peer, want, err := timeOnHost(h.command, btrees, plainQueries)
		if err != nil {
			targets.NotMeasured(measure, err.Error())
			continue
		}
		ours, got, err := timeOnHost(h.command, bitmaps, append(slices.Clip(bitmapQueries), allRowsSQL))
		harness.Check(err)
		for i, q := range flightsQueries {
			agreeRows(q.name+" on "+h.name, got[i], want[i])
		}
		agreeRows("every id on "+h.name, got[len(want)], []string{fmt.Sprint(rows * (rows + 1) / 2)})
		table.Row(h.name, ours.counts(), peer.counts(), ours.fetch(), peer.fetch(), ours[len(want)]/time.Duration(rows))
		targets.Faster(measure, ours.counts(), peer.counts(), 500)
	}

	const measure = "A row of `bitmap_rows` against `generate_series`, in the shell"
	if _, err := exec.LookPath("sqlite3"); err != nil || libraryErr != nil {
		targets.NotMeasured(measure, "needs the sqlite3 shell and the loadable library")
		return
	}
	ours := timeInShell(library, bitmaps, allRowsSQL) / time.Duration(rows)
	series := timeInShell(library, bitmaps, fmt.Sprintf("SELECT sum(value) FROM generate_series(1, %d)", rows)) / time.Duration(rows)
	targets.Add(measure, ours, series, fmt.Sprintf("%+d ns", ours-series), "≤ +100 ns", ours-series <= 100*time.Nanosecond)
}

// buildLibrary returns the path of the loadable library.
func buildLibrary(r *harness.Run) (string, error) {
	library := filepath.Join(filepath.Dir(r.TempFile("library")), "freqlite.so")
	_, err := output("", "go", "build", "-buildmode=c-shared", "-tags=loadable", "-o", library, "github.com/freqlite/freqlite/cmd/libfreqlite")
	return library, err
}

// output runs a program on some input. Its error has the program's complaint, in one line.
func output(input string, command ...string) ([]byte, error) {
	var complaint strings.Builder
	cmd := exec.Command(command[0], command[1:]...)
	cmd.Stdin, cmd.Stderr = strings.NewReader(input), &complaint
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%s: %w: %.200s", filepath.Base(command[0]), err, strings.Join(strings.Fields(complaint.String()), " "))
	}
	return out, nil
}

func timeOnHost(command []string, database string, queries []string) (times queryTimes, rows [][]string, err error) {
	out, err := output("", slices.Concat(command, []string{database}, queries)...)
	if err != nil {
		return nil, nil, err
	}
	var results []struct {
		Time time.Duration
		Rows []string
	}
	harness.Check(json.Unmarshal(out, &results))
	for _, result := range results {
		times, rows = append(times, result.Time), append(rows, result.Rows)
	}
	return times, rows, nil
}

// timeInShell returns the least time of a query. The shell's clock counts
// milliseconds, so each statement runs the query several times.
func timeInShell(library, database, query string) time.Duration {
	const repeats, tries = 10, 9
	statement := strings.Repeat(query+" UNION ALL ", repeats-1) + query + ";\n"
	script := fmt.Sprintf(".load '%s'\n.timer on\n%s", library, strings.Repeat(statement, tries))
	var times []time.Duration
	for line := range strings.Lines(string(harness.Must(output(script, "sqlite3", "-bail", "-init", os.DevNull, database)))) {
		var seconds float64
		if _, err := fmt.Sscanf(line, "Run Time: real %f", &seconds); err == nil {
			times = append(times, time.Duration(seconds*float64(time.Second))/repeats)
		}
	}
	harness.Agree("the number of times that the shell printed", len(times), tries)
	return slices.Min(times)
}
