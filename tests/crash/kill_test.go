package crash_test

import (
	"database/sql"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/freqlite/freqlite/tests/internal/dbtest"
	"github.com/freqlite/freqlite/tests/internal/hosts"
)

var kills = flag.Int("kills", 16, "how many times to kill the writer, over both journal modes")

// copyAndReplace is how an ORM changes a column.
const copyAndReplace = `BEGIN; CREATE TABLE new_events` + eventColumns + `; INSERT INTO new_events SELECT * FROM events;
	DROP TABLE events; ALTER TABLE new_events RENAME TO events; COMMIT`

// migrations go through the wrapper, which rebuilds the index and packs the table again after each commit.
var migrations = []operation{
	{"replace", copyAndReplace},
	{"pack", "SELECT fptext_pack('events', 'url')"},
	{"replace-packed", copyAndReplace},
	{"alter-packed", "BEGIN; ALTER TABLE events ADD COLUMN extra; ALTER TABLE events DROP COLUMN extra; COMMIT"},
	{"unpack", "SELECT fptext_unpack('events')"},
}

// victim writes and maintains until it is killed. It says "begin NAME" before each
// operation, "end NAME NANOSECONDS" after it, and "commit N" after a write.
func victim(t *testing.T, db *sql.DB, j job) {
	for {
		for _, op := range j.operations() {
			timed("write", func() { fmt.Println("commit", commitWrite(t, db)) })
			if op.applies(t, db) {
				timed(op.name, func() { dbtest.MustExec(t, db, op.sql) })
			}
		}
	}
}

func (j job) operations() []operation {
	if j.Wrapped {
		return migrations
	}
	return maintenance
}

func timed(name string, work func()) {
	fmt.Println("begin", name)
	start := time.Now()
	work()
	fmt.Println("end", name, int64(time.Since(start)))
}

// migrator moves the indexes of a format 1 file to today's format. Its first try only shows how long that takes.
func migrator(t *testing.T, db *sql.DB, _ job) {
	indexes := dbtest.MustQuery(t, db, "SELECT DISTINCT index_name FROM bitmap_columns")
	for end := "ROLLBACK"; ; end = "COMMIT" {
		timed("migrate", func() {
			for _, ix := range indexes {
				dbtest.MustExec(t, db, fmt.Sprintf("BEGIN; INSERT INTO %[1]s(%[1]s) VALUES ('merge'); %s", ix, end))
			}
		})
	}
}

func TestKillWhileTheFormatMoves(t *testing.T) {
	names := inProcessHosts(t)
	fixture, err := os.ReadFile(filepath.Join("..", "testdata", "formats", "1.db"))
	if err != nil {
		t.Fatal(err)
	}
	for i := range *kills / 4 {
		path := filepath.Join(t.TempDir(), "test.db")
		if err := os.WriteFile(path, fixture, 0o600); err != nil {
			t.Fatal(err)
		}
		k := killer{random: rand.New(rand.NewPCG(uint64(i), 2)), took: map[string]time.Duration{}}
		k.run(t, job{Role: "migrator", Host: names[i%len(names)], Path: path}, "migrate")
		db := open(t, hosts.Default(), path)
		if err := dbtest.Check(db); err != nil {
			t.Fatalf("kill %d: %v", i, err)
		}
		mustClose(t, db)
	}
}

func TestKill(t *testing.T) { killWriter(t, job{Role: "victim"}, *kills) }

func TestKillDuringMigrations(t *testing.T) {
	killWriter(t, job{Role: "victim", Wrapped: true}, *kills/2)
}

func killWriter(t *testing.T, j job, times int) {
	names := inProcessHosts(t)
	targets := []string{"write"}
	for _, op := range j.operations() {
		targets = append(targets, op.name)
	}
	for seed, mode := range journalModes {
		t.Run(mode, func(t *testing.T) {
			k := killer{random: rand.New(rand.NewPCG(uint64(seed), 1)), took: map[string]time.Duration{}}
			path, m := create(t, hosts.Default(), mode), newModel(t)
			during, journals, stale := map[string]int{}, 0, 0
			for i := range times / len(journalModes) {
				j.Host, j.Path = names[(i+i/len(targets))%len(names)], path
				during[k.run(t, j, targets[(i+seed*len(targets)/2)%len(targets)])]++
				if _, err := os.Stat(path + "-journal"); err == nil {
					journals++
				}
				db := open(t, hosts.Default(), path)
				// Between a migration's commit and the rebuild the index is stale, and must say so.
				if _, err := dbtest.Query(db, questions[0][0]); j.Wrapped && err != nil && strings.Contains(err.Error(), "is stale") {
					stale++
					dbtest.MustExec(t, db, "INSERT INTO ix(ix) VALUES ('rebuild')")
				}
				// A commit may have been made and not yet announced.
				held := m.verify(t, db)
				if held != k.acknowledged && held != k.acknowledged+1 {
					t.Fatalf("kill %d: %d transactions were acknowledged, and the file holds %d", i, k.acknowledged, held)
				}
				k.acknowledged = held
				mustClose(t, db)
			}
			t.Logf("%d transactions; killed during %v; %d rollback journals left; %d indexes stale", k.acknowledged, during, journals, stale)
		})
	}
}

type killer struct {
	random       *rand.Rand
	took         map[string]time.Duration // by each operation, the last time that it finished
	acknowledged int
}

// run starts a victim, kills it at a random moment of the target operation, and
// returns the operation that the kill really fell in.
func (k *killer) run(t *testing.T, j job, target string) (during string) {
	cmd, lines := start(t, j)
	var other []string
	killed := false
	for lines.Scan() {
		switch words := strings.Fields(lines.Text() + " - - -"); words[0] {
		case "begin":
			if during = words[1]; during == target && k.took[target] > 0 && !killed {
				time.Sleep(time.Duration(k.random.Int64N(int64(k.took[target]))))
				killed = cmd.Process.Kill() == nil
			}
		case "end":
			nanoseconds, _ := strconv.ParseInt(words[2], 10, 64)
			k.took[words[1]], during = time.Duration(nanoseconds), "a pause"
		case "commit":
			k.acknowledged, _ = strconv.Atoi(words[1])
		default:
			other = append(other, lines.Text())
		}
	}
	if err := cmd.Wait(); !killed || other != nil {
		t.Fatalf("the writer on %s ended by itself: %v\n%s", j.Host, err, strings.Join(other, "\n"))
	}
	return during
}
