// Package differential_test compares bitmap indexes with plain SQLite on random
// schemas, writes and filters. A failure is cut down to the few steps that
// matter, and printed as a script for tests/testdata.
//
//	go test ./tests/differential -seeds 2000 -first 100
package differential_test

import (
	"database/sql"
	"flag"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/freqlite/freqlite/tests/internal/dbtest"
	"github.com/freqlite/freqlite/tests/internal/hosts"
)

var (
	seeds    = flag.Int("seeds", 12, "the number of random histories on each host")
	bulkRows = flag.Int("rows", 2500, "the rows that every eighth history starts with")
	first    = flag.Int("first", 0, "the first seed")
)

// The connections. Only the first opens write transactions.
const (
	owner   = "main"
	other   = "other"
	foreign = "foreign plain" // has no extension
)

// step is one statement on one connection. With an oracle it is a query, whose
// rows must be the oracle's. Without SQL it closes the connection.
type step struct {
	connection, sql, oracle string
}

// tolerated are the errors that plain SQLite gives for a random history too.
var tolerated = []string{
	"UNIQUE constraint failed: t.", "UNIQUE constraint failed: index 'late'", "NOT NULL constraint failed: t.", "datatype mismatch",
	"database is locked", "readonly database", "no such savepoint", "no transaction is active", "within a transaction", "no such segment",
}

func TestAgainstPlainSQLite(t *testing.T) {
	if testing.Short() {
		*seeds = min(*seeds, 4)
	}
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		failures, statements := 0, 0
		defer func() { t.Logf("%d statements", statements) }()
		for seed := *first; seed < *first+*seeds && failures < 3; seed++ {
			passed := t.Run(strconv.Itoa(seed), func(t *testing.T) {
				steps := history(uint64(seed))
				statements += len(steps)
				if at, problem := replay(t, h, steps); problem != "" {
					t.Errorf("%s\n%s", problem, asScript(steps[at:at+1]))
					t.Logf("the steps that matter:\n%s", asScript(shrink(t, h, steps[:at+1], problem)))
				}
			})
			if !passed {
				failures++
			}
		}
	})
}

// replay runs steps on a new database, as far as the first that goes wrong.
func replay(t *testing.T, h hosts.Host, steps []step) (at int, problem string) {
	path := filepath.Join(t.TempDir(), "test.db")
	open := map[string]*sql.DB{}
	defer func() {
		for _, db := range open {
			if err := db.Close(); err != nil && problem == "" {
				at, problem = len(steps)-1, "closing: "+err.Error()
			}
		}
	}()
	for i, s := range steps {
		db := open[s.connection]
		if db == nil {
			if s.connection == foreign {
				db = h.OpenPlain(t, path)
			} else {
				db = h.Open(t, path)
			}
			// A writer that spilled its cache would lock the readers out.
			dbtest.MustExec(t, db, "PRAGMA synchronous = OFF; PRAGMA busy_timeout = 0; PRAGMA cache_spill = OFF")
			open[s.connection] = db
		}
		if s.sql == "" {
			delete(open, s.connection)
			if err := db.Close(); err != nil {
				return i, "closing: " + err.Error()
			}
		} else if problem := s.run(db); problem != "" {
			return i, problem
		}
	}
	return 0, ""
}

const wrongAnswer = "wrong answer"

func (s step) run(db *sql.DB) (problem string) {
	if s.oracle == "" {
		_, err := dbtest.Query(db, s.sql)
		if err != nil && !slices.ContainsFunc(tolerated, func(part string) bool { return strings.Contains(err.Error(), part) }) {
			return err.Error()
		}
		return ""
	}
	want, err := dbtest.Query(db, s.oracle)
	if err != nil {
		return "the oracle failed: " + err.Error()
	}
	query := s.sql
	if strings.HasPrefix(query, "SELECT bitmap_rewrite(") {
		rewritten, err := dbtest.Query(db, query)
		if err != nil {
			return err.Error()
		}
		query = rewritten[0]
	}
	got, err := dbtest.Query(db, query)
	if err != nil {
		return err.Error()
	}
	if !slices.Equal(got, want) {
		return fmt.Sprintf("%s: got %.300s, want %.300s", wrongAnswer, fmt.Sprint(got), fmt.Sprint(want))
	}
	return ""
}

// shrink drops steps for as long as the last one still fails in the same way.
func shrink(t *testing.T, h hosts.Host, steps []step, problem string) []step {
	for size := len(steps) / 2; size > 0; size /= 2 {
		for end := len(steps) - 1; end > 0; end -= size {
			fewer := slices.Delete(slices.Clone(steps), max(end-size, 0), end)
			at, again := replay(t, h, fewer)
			if at == len(fewer)-1 && (again == problem || strings.HasPrefix(again, wrongAnswer) && strings.HasPrefix(problem, wrongAnswer)) {
				steps = fewer
			}
		}
	}
	return steps
}

func asScript(steps []step) string {
	var b strings.Builder
	connection := owner
	for _, s := range steps {
		if s.connection != connection {
			connection = s.connection
			fmt.Fprintf(&b, ".use %s\n", connection)
		}
		switch {
		case s.sql == "":
			b.WriteString(".reopen\n")
		case s.oracle == "":
			fmt.Fprintf(&b, "%s;\n", s.sql)
		default:
			fmt.Fprintf(&b, "%s;\n= %s;\n", s.sql, s.oracle)
		}
	}
	return b.String()
}
