package crash_test

import (
	"database/sql"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/freqlite/freqlite/tests/internal/dbtest"
	"github.com/freqlite/freqlite/tests/internal/hosts"
)

const writers = 2

// pause lets the other processes have the lock.
func pause() { time.Sleep(5 * time.Millisecond) }

func writer(t *testing.T, db *sql.DB, j job) {
	for range j.Rounds {
		commitWrite(t, db)
		pause()
	}
}

// busy reports whether the writers have more to do.
func busy(t *testing.T, db *sql.DB, j job) bool {
	pause()
	return number(t, db, "SELECT writes FROM progress") < writers*j.Rounds
}

func reader(t *testing.T, db *sql.DB, j job) {
	for more := true; more; more = busy(t, db, j) {
		dbtest.MustExec(t, db, "BEGIN")
		mustAgree(t, db)
		dbtest.MustExec(t, db, "COMMIT")
	}
}

func maintainer(t *testing.T, db *sql.DB, j job) {
	for more := true; more; more = busy(t, db, j) {
		for _, op := range maintenance {
			dbtest.MustQuery(t, db, op.sql)
			pause()
		}
	}
}

// TestProcesses has processes on different hosts write, read and maintain one file at once.
func TestProcesses(t *testing.T) {
	const rounds = 20
	names := inProcessHosts(t)
	for _, mode := range journalModes {
		t.Run(mode, func(t *testing.T) {
			path := create(t, hosts.Default(), mode)
			var children sync.WaitGroup
			for i, role := range []string{"reader", "reader", "maintainer", "writer", "writer"} {
				j := job{Role: role, Host: names[i%len(names)], Path: path, Rounds: rounds}
				cmd, lines := start(t, j)
				children.Go(func() {
					var out []string
					for lines.Scan() {
						out = append(out, lines.Text())
					}
					if err := cmd.Wait(); err != nil {
						t.Errorf("the %s on %s: %v\n%s", role, j.Host, err, strings.Join(out, "\n"))
						// The others must not wait for writes that will never come.
						_, _ = open(t, hosts.Default(), path).Exec("UPDATE progress SET writes = 1000000")
					}
				})
			}
			if children.Wait(); t.Failed() {
				return
			}
			if held := newModel(t).verify(t, open(t, hosts.Default(), path)); held != writers*rounds {
				t.Errorf("the file holds %d transactions, want %d", held, writers*rounds)
			}
		})
	}
}
