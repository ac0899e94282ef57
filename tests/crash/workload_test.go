// Package crash_test checks that nothing is lost when a writer is killed, the
// disk fills, a statement is interrupted, processes compete, or stored bytes
// are damaged. The long run is:
//
//	go test ./tests/crash -run Kill -v -kills 1200 -timeout 1h
package crash_test

import (
	"bufio"
	"database/sql"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/freqlite/freqlite/ext/rewrite"
	"github.com/freqlite/freqlite/tests/internal/dbtest"
	"github.com/freqlite/freqlite/tests/internal/hosts"
)

func TestMain(m *testing.M) {
	if flag.Parse(); testing.Short() {
		fmt.Println("the crash tests do not run with -short")
		return
	}
	m.Run()
}

var journalModes = []string{"WAL", "DELETE"}

const (
	eventColumns = "(id INTEGER PRIMARY KEY, kind TEXT, size INTEGER, tags TEXT, url TEXT)"
	createTables = `CREATE TABLE events` + eventColumns + `;
		CREATE TABLE progress(writes INTEGER);
		INSERT INTO progress VALUES (0)`
	createIndex = `CREATE VIRTUAL TABLE ix USING bitmap(content=events, kind, size BINS 8, tags ITEMS, (size * 3) AS triple INCLUDE, segment=400)`
	firstRows   = 1500
)

// insertEvents returns SQL that adds rows, whose values depend on their ids and on salt.
func insertEvents(rows, salt int) string {
	return fmt.Sprintf(`WITH RECURSIVE n(i) AS (SELECT coalesce(max(id), 0) + 1 FROM events UNION ALL SELECT i + 1 FROM n LIMIT %d)
		INSERT INTO events SELECT i, 'k' || ((i * i + %[2]d) %% 7), (i * 7919 + %[2]d) %% 1000, json_array('t' || (i %% 5), 'u' || (i * i %% 11)),
			'https://example.com/section-' || ((i + %[2]d) %% 13) || '/article?id=' || (i * 31) FROM n`, rows, salt)
}

// write returns the statements of the nth transaction. They give the same rows on any database.
func write(n int) []string {
	return []string{
		insertEvents(20+n*37%60, n),
		fmt.Sprintf("UPDATE events SET kind = 'k%d', size = size + 1, url = url || '&v=%d' WHERE id %% 41 = %d", n%9, n, n%41),
		fmt.Sprintf("DELETE FROM events WHERE id %% 37 = %d", n*5%37),
		"UPDATE progress SET writes = writes + 1",
	}
}

// maintenance is the work that changes no row. Each can follow the one before it.
var maintenance = []operation{
	{"merge", "INSERT INTO ix(ix) VALUES ('merge')"},
	{"compact", "INSERT INTO ix(ix) VALUES ('compact')"},
	{"reorder", "INSERT INTO ix(ix) VALUES ('reorder gray')"},
	{"pack", "SELECT fptext_pack('events', 'url')"},
	{"retrain", "INSERT INTO events(events) VALUES ('retrain')"},
	{"rebuild", "INSERT INTO ix(ix) VALUES ('rebuild')"},
	{"unpack", "SELECT fptext_unpack('events')"},
}

type operation struct{ name, sql string }

// applies reports whether the table is in the state that the operation needs.
func (op operation) applies(t *testing.T, db *sql.DB) bool {
	packed := number(t, db, "SELECT rootpage = 0 FROM sqlite_schema WHERE name = 'events'") == 1
	switch op.name {
	case "pack":
		return !packed
	case "retrain", "unpack":
		return packed
	}
	return true
}

func number(t *testing.T, db *sql.DB, query string) (n int) {
	t.Helper()
	if err := db.QueryRow(query).Scan(&n); err != nil {
		t.Fatalf("%s: %v", query, err)
	}
	return n
}

// open returns a connection whose cache is so small that a transaction reaches
// the file long before it commits.
func open(t *testing.T, h hosts.Host, path string) *sql.DB {
	t.Helper()
	return strain(t, h.Open(t, path))
}

func strain(t *testing.T, db *sql.DB) *sql.DB {
	t.Helper()
	dbtest.MustExec(t, db, "PRAGMA synchronous = OFF; PRAGMA cache_size = 10; PRAGMA busy_timeout = 120000")
	return db
}

func mustClose(t *testing.T, db *sql.DB) {
	t.Helper()
	if err := db.Close(); err != nil {
		t.Fatal(err)
	}
}

// create makes the workload's database, and returns its path.
func create(t *testing.T, h hosts.Host, journalMode string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "test.db")
	db := open(t, h, path)
	dbtest.MustQuery(t, db, "PRAGMA journal_mode = "+journalMode)
	for _, statement := range []string{createTables, insertEvents(firstRows, 0), createIndex} {
		dbtest.MustExec(t, db, statement)
	}
	mustClose(t, db)
	return path
}

// commitWrite runs the next transaction, and returns its number.
func commitWrite(t *testing.T, db *sql.DB) int {
	t.Helper()
	dbtest.MustExec(t, db, "BEGIN IMMEDIATE")
	n := number(t, db, "SELECT writes FROM progress") + 1
	dbtest.MustExec(t, db, strings.Join(write(n), ";")+"; COMMIT")
	return n
}

// model is the same table in plain SQLite, which nothing disturbs.
type model struct{ db *sql.DB }

func newModel(t *testing.T) model {
	db := hosts.Default().OpenPlain(t, ":memory:")
	dbtest.MustExec(t, db, createTables+";"+insertEvents(firstRows, 0))
	return model{db}
}

// verify checks a database in every way, and returns the number of transactions that it holds.
func (m model) verify(t *testing.T, db *sql.DB) int {
	t.Helper()
	if err := dbtest.Check(db); err != nil {
		t.Fatal(err)
	}
	writes := number(t, db, "SELECT writes FROM progress")
	for number(t, m.db, "SELECT writes FROM progress") < writes {
		commitWrite(t, m.db)
	}
	const all = "SELECT * FROM events ORDER BY id"
	if got, want := dbtest.MustQuery(t, db, all), dbtest.MustQuery(t, m.db, all); !slices.Equal(got, want) {
		t.Fatalf("after %d transactions the table has %d rows, which are not the model's %d", writes, len(got), len(want))
	}
	mustAgree(t, db)
	return writes
}

// questions are asked of the index, and of the table.
var questions = [][2]string{
	{"SELECT bitmap_count('ix')", "SELECT count(*) FROM events"},
	{"SELECT id FROM bitmap_rows('ix', 'kind <> ''k1'' AND size < 300')", "SELECT id FROM events WHERE kind <> 'k1' AND size < 300 ORDER BY id"},
	{"SELECT * FROM bitmap_facets('ix', 'kind', 'tags MATCH ''t2''')", `SELECT kind, count(*) FROM events WHERE tags LIKE '%"t2"%' GROUP BY 1 ORDER BY 2 DESC, 1`},
	{"SELECT c1, c2 FROM bitmap_groups('ix', 'kind, sum(triple)', 'size > 100') ORDER BY 1", "SELECT kind, sum(size * 3) FROM events WHERE size > 100 GROUP BY 1"},
	{"SELECT rowid, kind, size FROM ix WHERE size >= 900", "SELECT id, kind, size FROM events WHERE size >= 900 ORDER BY id"},
}

func mustAgree(t *testing.T, db *sql.DB) {
	t.Helper()
	for _, q := range questions {
		if got, want := dbtest.MustQuery(t, db, q[0]), dbtest.MustQuery(t, db, q[1]); !slices.Equal(got, want) || len(want) == 0 {
			t.Fatalf("%s:\n got %.200s\nwant %.200s", q[0], fmt.Sprint(got), fmt.Sprint(want))
		}
	}
}

// job tells a child process what to do.
type job struct {
	Role, Host, Path string
	Rounds           int
	Wrapped          bool // it goes through the rewriter's wrapper
}

const jobVariable = "FREQLITE_CRASH_JOB"

// roles are what a child process can be.
var roles = map[string]func(*testing.T, *sql.DB, job){
	"victim": victim, "migrator": migrator, "writer": writer, "reader": reader, "maintainer": maintainer,
}

// TestChild is the body of the processes that the other tests start.
func TestChild(t *testing.T) {
	var j job
	if json.Unmarshal([]byte(os.Getenv(jobVariable)), &j) != nil {
		t.Skip("runs only as a child of another test")
	}
	for _, h := range hosts.All() {
		if h.Name == j.Host && j.Wrapped {
			roles[j.Role](t, strain(t, h.OpenWrapped(t, j.Path, rewrite.Connector)), j)
		} else if h.Name == j.Host {
			roles[j.Role](t, open(t, h, j.Path), j)
		}
	}
}

// start runs a job in a new process, which ends with the test at the latest.
func start(t *testing.T, j job) (*exec.Cmd, *bufio.Scanner) {
	t.Helper()
	encoded, err := json.Marshal(j)
	if err != nil {
		t.Fatal(err)
	}
	cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^TestChild$", "-test.timeout=10m")
	cmd.Env, cmd.Stderr = append(os.Environ(), jobVariable+"="+string(encoded)), os.Stderr
	out, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	return cmd, bufio.NewScanner(out)
}

// inProcessHosts returns the hosts at hand whose SQLite dies with the process that opened it.
func inProcessHosts(t *testing.T) (names []string) {
	for _, h := range hosts.All() {
		if h.Name != "loadable" {
			t.Run("has "+h.Name, func(t *testing.T) {
				h.Require(t)
				names = append(names, h.Name)
			})
		}
	}
	if len(names) == 0 {
		t.Skip("no host runs in this process")
	}
	return names
}
