package main

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/freqlite/freqlite/tests/bench/internal/harness"
)

func init() {
	harness.Register(harness.Suite{Name: "wrappers", About: "the Python and Node packages, and scans of packed text", Run: benchWrappers})
}

func benchWrappers(r *harness.Run) {
	root := strings.TrimSpace(string(harness.Must(output("", "go", "list", "-m", "-f", "{{.Dir}}", "github.com/freqlite/freqlite"))))
	library := os.Getenv("FREQLITE_LIBRARY")
	if library == "" {
		library = r.TempFile("libfreqlite.so")
		harness.Must(output("", "go", "build", "-buildmode=c-shared", "-tags=loadable", "-o", library, "github.com/freqlite/freqlite/cmd/libfreqlite"))
	}
	// timed runs a script, which gives freqlite's time and the stock driver's.
	timed := func(program, script string, args ...string) (pair []time.Duration, _ error) {
		out, err := output("", append([]string{"env", "FREQLITE_LIBRARY=" + library, "PYTHONPATH=" + filepath.Join(root, "ext/python"),
			"PYTHONDONTWRITEBYTECODE=1", program, filepath.Join(root, "tests/bench", script)}, args...)...)
		if err != nil {
			return nil, err
		}
		return pair, json.Unmarshal(out, &pair)
	}
	python := func(args ...string) ([]time.Duration, error) {
		return timed("/usr/bin/python3", "wrappers.py", args...)
	}

	targets := r.Targets("The flights are in WAL mode. Scans are the geometric mean over the ten columns of the codecs suite.")
	within := func(measure string, multiple, limit float64, ours, peer any) {
		targets.Add(measure, ours, peer, harness.Times(multiple), "at most "+harness.Times(limit), multiple <= limit)
	}
	flights := buildBitmaps(r, loadFlights(r, 1), 1).path
	db := r.Open("freqlite", flights)
	db.Do("PRAGMA journal_mode = WAL")
	harness.Check(db.Close())
	for _, lookup := range []struct {
		name, program, script, first string
	}{{"Python", "/usr/bin/python3", "wrappers.py", "lookup"}, {"Node", "node", "wrappers.js", filepath.Join(root, "ext/node")}} {
		measure := "A lookup by key in " + lookup.name + ", against the stock driver"
		if pair, err := timed(lookup.program, lookup.script, lookup.first, flights); err != nil {
			targets.NotMeasured(measure, err.Error())
		} else {
			within(measure, float64(pair[0])/float64(pair[1]), 1.3, pair[0], pair[1])
		}
	}
	const request = "A Django count on a new connection after 50,000 writes, against the stock backend"
	if pair, err := python("request", flights); err != nil {
		targets.NotMeasured(request, err.Error())
	} else {
		targets.Faster(request, pair[0], pair[1], 10)
	}

	scans := []struct{ name, sql string }{
		{"`LIKE '%word%'`", "SELECT count(*) FROM t WHERE v LIKE '%word%'"}, {"A full scan", "SELECT v FROM t"},
	}
	var inGo, inPython [2][]float64
	for _, c := range codecColumns() {
		plainPath := r.TempFile(c.name + ".db")
		plain := r.Open("freqlite", plainPath)
		plain.Do("CREATE TABLE t(id INTEGER PRIMARY KEY, v TEXT)")
		plain.Insert("t(v)", len(c.values), func(i int) []any { return []any{string(c.values[i])} })
		packedPath := r.Copy(plainPath)
		packed := r.Open("freqlite", packedPath)
		packed.Do("SELECT fptext_pack('t')")
		harness.Agree(scans[0].sql, packed.Int(scans[0].sql), plain.Int(scans[0].sql))
		for i, pair := range [][]time.Duration{
			harness.Race(compressionBudget/2, func() { packed.Int(scans[0].sql) }, func() { plain.Int(scans[0].sql) }),
			harness.Race(compressionBudget/2, compressionScanner(packed, c), compressionScanner(plain, c)),
		} {
			inGo[i] = append(inGo[i], float64(pair[0])/float64(pair[1]))
			pair = harness.Must(python("query", packedPath, plainPath, scans[i].sql))
			inPython[i] = append(inPython[i], float64(pair[0])/float64(pair[1]))
		}
		harness.Check(errors.Join(plain.Close(), packed.Close()))
	}
	for i, scan := range scans {
		within(scan.name+" of a packed column through the driver, against plain", harness.GeoMean(inGo[i]...), 2, "", "")
		within(scan.name+" of a packed column in Python, against plain", harness.GeoMean(inPython[i]...), 3, "", "")
	}
}
