package main

import (
	"database/sql"
	"time"

	"github.com/freqlite/freqlite/tests/bench/internal/harness"
)

func init() {
	harness.Register(harness.Suite{
		Name: "compression", About: "compressed tables through SQL, beside plain ones", Run: compressionSuite,
	})
}

const (
	compressionBudget = 300 * time.Millisecond
	compressionRuns   = 3 // of packing and of copying
)

func compressionSuite(r *harness.Run) {
	sizes := r.Table("Sizes", "Column", "Rows", "Text", "Ratio", "Ratio when filled by INSERT", "Plain file", "Packed file").Detail()
	times := r.Table("Times, and each as a multiple of the plain table's",
		"Column", "Pack", "× copy", "One row", "× plain", "Scan into Go", "× plain", "Scan inside SQL", "× plain", "Insert a row", "× plain").Detail()
	var ratios, grown []float64
	var multiples [5][]float64
	for _, c := range codecColumns() {
		m := measureCompression(r, c)
		ratios, grown = append(ratios, m.ratio), append(grown, m.grownRatio)
		sizes.Row(c.name, len(c.values), harness.Bytes(int64(c.size)), m.ratio, m.grownRatio, harness.Bytes(m.plainFile), harness.Bytes(m.packedFile))
		row := []any{c.name}
		for i, pair := range [][]time.Duration{m.pack, m.oneRow, m.scan, m.innerScan, m.insert} {
			multiple := float64(pair[0]) / float64(pair[1])
			row, multiples[i] = append(row, pair[0], multiple), append(multiples[i], multiple)
		}
		times.Row(row...)
	}
	ratio := harness.GeoMean(ratios...)
	sizes.Row("geometric mean", "", "", ratio, harness.GeoMean(grown...), "", "")
	means := []any{"geometric mean"}
	for _, list := range multiples {
		means = append(means, "", harness.GeoMean(list...))
	}
	times.Row(means...)

	targets := r.Targets("Targets, on the geometric means")
	targets.Add("`raw_bytes / stored_bytes`", ratio, "", "", "at least 3.2", ratio >= 3.2)
	for i, t := range []struct {
		measure string
		limit   float64
	}{{"packing, against copying the table", 10}, {"reading one row", 1.5}, {"a full scan into Go", 3}, {"a full scan inside SQL", 3}} {
		mean := harness.GeoMean(multiples[i]...)
		targets.Add(t.measure, "", "", harness.Times(mean), "at most "+harness.Times(t.limit), mean <= t.limit)
	}
}

// compressionFigures has each time as a pair: the compressed table's, and the plain one's.
type compressionFigures struct {
	ratio, grownRatio                     float64
	plainFile, packedFile                 int64
	pack, oneRow, scan, innerScan, insert []time.Duration
}

func measureCompression(r *harness.Run, c codecColumn) (m compressionFigures) {
	const definition = "(id INTEGER PRIMARY KEY, v TEXT)"
	path := r.TempFile(c.name + ".db")
	plain := r.Open("freqlite", path)
	defer plain.Close()
	plain.Do("CREATE TABLE t" + definition)
	value := func(i int) []any { return []any{string(c.values[i])} }
	plainInsert := harness.Time(func() { plain.Insert("t(v)", len(c.values), value) })

	// Each run has a new copy of the file, and commits.
	least := func(statement string) (best time.Duration, db harness.DB) {
		for i := range compressionRuns {
			if i > 0 {
				harness.Check(db.Close())
			}
			db = r.Open("freqlite", r.Copy(path))
			db.Int("SELECT count(*) FROM t")
			if d := harness.Time(func() { db.Do(statement) }); i == 0 || d < best {
				best = d
			}
		}
		return best, db
	}
	copyTime, copied := least("CREATE TABLE u AS SELECT * FROM t")
	harness.Check(copied.Close())
	packTime, packed := least("SELECT fptext_pack('t', 'v')")
	defer packed.Close()
	packed.Do("VACUUM")
	m.pack, m.plainFile, m.packedFile = []time.Duration{packTime, copyTime}, plain.Size(), packed.Size()
	m.ratio = compressionRatio(packed, c)

	m.oneRow = harness.Race(compressionBudget, compressionReader(packed, c), compressionReader(plain, c))
	m.scan = harness.Race(compressionBudget, compressionScanner(packed, c), compressionScanner(plain, c))
	const inside = "SELECT sum(length(v)) FROM t"
	harness.Agree(inside, packed.Int(inside), plain.Int(inside))
	m.innerScan = harness.Race(compressionBudget, func() { packed.Int(inside) }, func() { plain.Int(inside) })

	grown := r.Open("freqlite", r.TempFile(c.name+"-grown.db"))
	defer grown.Close()
	grown.Do("CREATE VIRTUAL TABLE t USING compressed(id INTEGER PRIMARY KEY, v FPTEXT)")
	rows := time.Duration(len(c.values))
	m.insert = []time.Duration{harness.Time(func() { grown.Insert("t(v)", len(c.values), value) }) / rows, plainInsert / rows}
	m.grownRatio = compressionRatio(grown, c)
	return m
}

func compressionRatio(db harness.DB, c codecColumn) float64 {
	harness.Agree("raw_bytes", db.Int("SELECT raw_bytes FROM fptext_stats('t')"), int64(c.size))
	return float64(c.size) / float64(db.Int("SELECT stored_bytes FROM fptext_stats('t')"))
}

// compressionReader returns a function that reads a row, another each time, with a prepared statement.
func compressionReader(db harness.DB, c codecColumn) func() {
	stmt := harness.Must(db.Prepare("SELECT v FROM t WHERE id = ?")) // closed with the database
	i := 0
	return func() {
		i = (i + 7919) % len(c.values)
		var v string
		harness.Check(stmt.QueryRow(i + 1).Scan(&v))
		harness.Agree("a row", v == string(c.values[i]), true)
	}
}

func compressionScanner(db harness.DB, c codecColumn) func() {
	return func() {
		rows := harness.Must(db.Query("SELECT v FROM t"))
		defer rows.Close()
		var v sql.RawBytes
		size := 0
		for rows.Next() {
			harness.Check(rows.Scan(&v))
			size += len(v)
		}
		harness.Check(rows.Err())
		harness.Agree("the bytes of a scan", size, c.size)
	}
}
