package crash_test

import (
	"database/sql"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/freqlite/freqlite/tests/internal/dbtest"
	"github.com/freqlite/freqlite/tests/internal/hosts"
)

var kills = flag.Int("kills", 14, "how many times to kill the writer, over both journal modes")

// victim writes and maintains until it is killed. It says "begin NAME" before each
// operation, "end NAME NANOSECONDS" after it, and "commit N" after a write.
func victim(t *testing.T, db *sql.DB, _ job) {
	timed := func(name string, work func()) {
		fmt.Println("begin", name)
		start := time.Now()
		work()
		fmt.Println("end", name, int64(time.Since(start)))
	}
	for {
		for _, op := range maintenance {
			timed("write", func() { fmt.Println("commit", commitWrite(t, db)) })
			if op.applies(t, db) {
				timed(op.name, func() { dbtest.MustQuery(t, db, op.sql) })
			}
		}
	}
}

func TestKill(t *testing.T) {
	names := inProcessHosts(t)
	targets := []string{"write"}
	for _, op := range maintenance {
		targets = append(targets, op.name)
	}
	for seed, mode := range journalModes {
		t.Run(mode, func(t *testing.T) {
			k := killer{random: rand.New(rand.NewPCG(uint64(seed), 1)), took: map[string]time.Duration{}}
			path, m := create(t, hosts.Default(), mode), newModel(t)
			during, journals := map[string]int{}, 0
			for i := range *kills / len(journalModes) {
				during[k.run(t, job{Role: "victim", Host: names[i%len(names)], Path: path}, targets[i%len(targets)])]++
				if _, err := os.Stat(path + "-journal"); err == nil {
					journals++
				}
				db := open(t, hosts.Default(), path)
				// A commit may have been made and not yet announced.
				held := m.verify(t, db)
				if held != k.acknowledged && held != k.acknowledged+1 {
					t.Fatalf("kill %d: %d transactions were acknowledged, and the file holds %d", i, k.acknowledged, held)
				}
				k.acknowledged = held
				mustClose(t, db)
			}
			t.Logf("%d transactions; killed during %v; %d rollback journals left", k.acknowledged, during, journals)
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
