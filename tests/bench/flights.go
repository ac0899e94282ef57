package main

import (
	"database/sql"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	sqlite "github.com/ncruces/go-sqlite3/driver"

	_ "github.com/freqlite/freqlite/ext/driver"
	"github.com/freqlite/freqlite/tests/bench/internal/harness"
)

// The flights workload, which several suites share.

// plainSQLite names the driver of the same SQLite as freqlite's, without the
// extension.
const plainSQLite = "plain-sqlite"

func init() { sql.Register(plainSQLite, new(sqlite.SQLite)) }

const (
	flightsFile    = "tables/flights.csv"
	flightsColumns = `year, month, day, dep_time, dep_delay, arr_time, arr_delay, carrier, tailnum, flight,
		origin, dest, air_time, distance, hour, minute`
	flightsTableSQL = `CREATE TABLE flights(id INTEGER PRIMARY KEY, year INTEGER, month INTEGER, day INTEGER,
		dep_time INTEGER, dep_delay INTEGER, arr_time INTEGER, arr_delay INTEGER, carrier TEXT, tailnum TEXT,
		flight INTEGER, origin TEXT, dest TEXT, air_time INTEGER, distance INTEGER, hour INTEGER, minute INTEGER)`
	flightsIndexSQL = `CREATE VIRTUAL TABLE ix USING bitmap(content=flights,
		month, day, hour, carrier, origin, dest, dep_delay BINS 32)`
	flightsBTreesSQL = `
		CREATE INDEX by_month ON flights(month);
		CREATE INDEX by_day ON flights(day);
		CREATE INDEX by_hour ON flights(hour);
		CREATE INDEX by_carrier ON flights(carrier);
		CREATE INDEX by_origin ON flights(origin);
		CREATE INDEX by_dest ON flights(dest);
		CREATE INDEX by_dep_delay ON flights(dep_delay);`
	// flightsCoveringSQL has a B-tree made for each of the counts and facets.
	flightsCoveringSQL = `
		CREATE INDEX for_equalities ON flights(carrier, origin, month);
		CREATE INDEX for_lists ON flights(carrier, hour, origin);
		CREATE INDEX for_range ON flights(origin, month, dep_delay);
		CREATE INDEX for_facets ON flights(origin, carrier, dest);
		ANALYZE`
)

// roomyCacheSQL gives SQLite's page cache the default budget of freqlite's cache.
const roomyCacheSQL = "PRAGMA cache_size = -131072"

// A flightsQuery is one question, in plain SQL and with the index's functions.
type flightsQuery struct{ name, plain, bitmap string }

func countQuery(name, filter string) flightsQuery {
	return flightsQuery{name, "SELECT count(*) FROM flights WHERE " + filter, "SELECT bitmap_count('ix', " + sqlText(filter) + ")"}
}

func sqlText(s string) string { return "'" + strings.ReplaceAll(s, "'", "''") + "'" }

const (
	equalitiesFilter = "carrier = 'UA' AND origin = 'EWR' AND month = 7"
	facetsFilter     = "origin = 'JFK' AND carrier = 'B6'"
)

// flightsQueries holds the counts and facets, and then the query that fetches rows.
var flightsQueries = []flightsQuery{
	countQuery("Count, three equalities", equalitiesFilter),
	countQuery("Count, IN, <> and BETWEEN", "carrier IN ('UA', 'AA', 'DL') AND origin <> 'LGA' AND hour BETWEEN 6 AND 11"),
	countQuery("Count, binned range", "origin = 'JFK' AND dep_delay > 30 AND month IN (6, 7, 8)"),
	{
		"Facets",
		"SELECT dest, count(*) FROM flights WHERE " + facetsFilter + " GROUP BY dest",
		"SELECT value, count FROM bitmap_facets('ix', 'dest', " + sqlText(facetsFilter) + ")",
	},
	{
		"Sum over matching rows",
		"SELECT sum(air_time) FROM flights WHERE " + equalitiesFilter,
		"SELECT sum(air_time) FROM bitmap_rows('ix', " + sqlText(equalitiesFilter) + ") AS r JOIN flights USING (id)",
	},
}

// flightsCounts is the number of counts and facets in flightsQueries.
const flightsCounts = 4

// flightsValues returns a line of the data file as the values of flightsColumns.
func flightsValues(line string) []any {
	fields := strings.Split(line, ",")
	values := make([]any, len(fields))
	for i, field := range fields {
		if n, err := strconv.ParseInt(field, 10, 64); err == nil {
			values[i] = n
		} else if field != "" {
			values[i] = field
		}
	}
	return values
}

// loadFlights returns the path of a database that has no index, and whose table
// holds the data file so many times over.
func loadFlights(r *harness.Run, copies int) string {
	lines, path := harness.Lines(flightsFile)[1:], r.TempFile("flights.db")
	db := r.Open(plainSQLite, path)
	defer db.Close()
	db.Do(flightsTableSQL)
	db.Insert("flights("+flightsColumns+")", len(lines), func(i int) []any { return flightsValues(lines[i]) })
	for range copies - 1 {
		db.Do(appendFlightsSQL(len(lines)))
	}
	return path
}

// appendFlightsSQL inserts the first n flights again.
func appendFlightsSQL(n int) string {
	return fmt.Sprintf("INSERT INTO flights(%s) SELECT %[1]s FROM flights WHERE id <= %d", flightsColumns, n)
}

// A builtIndex is a database file to which indexes were added.
type builtIndex struct {
	path string
	time time.Duration // the least of the tries
	size int64         // what the indexes added
}

func buildBitmaps(r *harness.Run, plain string, tries int) builtIndex {
	return buildOnCopies(r, plain, "freqlite", flightsIndexSQL, tries)
}

// buildBTrees also runs ANALYZE, which it does not time.
func buildBTrees(r *harness.Run, plain string, tries int) builtIndex {
	built := buildOnCopies(r, plain, plainSQLite, flightsBTreesSQL, tries)
	db := r.Open(plainSQLite, built.path)
	defer db.Close()
	db.Do("ANALYZE")
	return built
}

func buildOnCopies(r *harness.Run, plain, driver, statements string, tries int) (built builtIndex) {
	built.time = leastOf(tries, func() time.Duration {
		built.path = r.Copy(plain)
		db := r.Open(driver, built.path)
		defer db.Close()
		before := db.Size()
		took := harness.Time(func() { db.Do("BEGIN; " + statements + "; COMMIT") })
		built.size = db.Size() - before
		return took
	})
	return built
}

func leastOf(tries int, measure func() time.Duration) time.Duration {
	least := measure()
	for range tries - 1 {
		least = min(least, measure())
	}
	return least
}

// agreeRows stops the suite unless two results have the same rows, in any order.
func agreeRows(what string, got, want []string) {
	if len(want) == 0 {
		harness.Failf("%s: no rows to compare", what)
	}
	harness.Agree(what, strings.Join(slices.Sorted(slices.Values(got)), " "), strings.Join(slices.Sorted(slices.Values(want)), " "))
}

// raceQueries checks that all the queries give the first one's answer, and
// times them.
func raceQueries(what string, budget time.Duration, queries ...func() []string) []time.Duration {
	want := queries[0]()
	contenders := make([]func(), len(queries))
	for i, query := range queries {
		agreeRows(what, query(), want)
		contenders[i] = func() { query() }
	}
	return harness.Race(budget, contenders...)
}

// onNewConnection returns a function that connects, asks and disconnects.
func onNewConnection(driver, path, query string) func() []string {
	return func() []string {
		db := harness.DB{DB: harness.Must(sql.Open(driver, path))}
		defer db.Close()
		return db.Rows(query)
	}
}
