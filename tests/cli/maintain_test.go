package cli_test

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/freqlite/freqlite/tests/internal/dbtest"
	"github.com/freqlite/freqlite/tests/internal/hosts"
)

// unordered makes a database whose index has 20 segments, none reordered.
func unordered(t *testing.T, journal string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "a.db")
	mustRun(t, "sql", path, "PRAGMA journal_mode = "+journal+`;
		CREATE TABLE t(id INTEGER PRIMARY KEY, a, b, c);
		WITH RECURSIVE n(r) AS (SELECT 1 UNION ALL SELECT r * 48271 % 2147483647 FROM n LIMIT 20000)
		INSERT INTO t SELECT NULL, r % 5, r / 5 % 30, r / 150 % 40 FROM n;
		CREATE VIRTUAL TABLE ix USING bitmap(content=t, a, b, c, segment=1000);`)
	return path
}

// background starts the program, and returns a function that waits for its exit status.
func background(t *testing.T, args ...string) (*os.Process, func() int) {
	t.Helper()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(t.Context(), program(t), args...)
	cmd.Stderr = &stderr
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	return cmd.Process, func() int {
		status, err := exitStatus(cmd.Wait())
		if err != nil {
			t.Fatal(err)
		}
		t.Logf("freqlite %s: status %d: %s", args[0], status, &stderr)
		return status
	}
}

func segmentsDue(t *testing.T, path string) string {
	t.Helper()
	return strings.TrimSpace(mustRun(t, "sql", path, "--no-header", "--format", "csv", "SELECT sum(due) FROM bitmap_segments('ix')"))
}

func wantMaintained(t *testing.T, path string) {
	t.Helper()
	if due := segmentsDue(t, path); due != "0" {
		t.Errorf("%s segments are still due", due)
	}
	mustRun(t, "check", path)
}

func TestMaintainCarriesOnAfterAKill(t *testing.T) {
	for _, journal := range []string{"wal", "delete"} {
		t.Run(journal, func(t *testing.T) {
			t.Parallel()
			path := unordered(t, journal)
			process, wait := background(t, "maintain", path)
			for tries := 0; segmentsDue(t, path) == "20"; tries++ {
				if tries == 5000 {
					t.Fatal("maintain never committed a step")
				}
			}
			_ = process.Kill() // on a slow machine it may have finished
			wait()
			mustRun(t, "check", path)
			mustRun(t, "maintain", path)
			wantMaintained(t, path)
		})
	}
}

func TestTwoMaintainersAndAWriter(t *testing.T) {
	t.Parallel()
	path := unordered(t, "wal")
	_, first := background(t, "maintain", path)
	_, second := background(t, "maintain", path)
	for range 5 {
		mustRun(t, "sql", path, "--busy-timeout", "1m", "UPDATE t SET a = a + 1 WHERE id % 999 = 0")
	}
	if first() != 0 || second() != 0 {
		t.Error("a run failed")
	}
	wantMaintained(t, path)
}

func TestMaintainWaitsForABusyDatabase(t *testing.T) {
	t.Parallel()
	path := unordered(t, "wal")
	holder := hosts.Default().Open(t, path)
	dbtest.MustExec(t, holder, "BEGIN IMMEDIATE")
	for _, args := range [][]string{
		{"maintain", path, "--budget", "1h", "--busy-timeout", "10ms"},
		{"reorder", path, "ix", "--busy-timeout", "10ms"},
	} {
		if r := run(t, "", args...); r.status != 4 || !strings.Contains(r.stderr, "locked") {
			t.Errorf("freqlite %q: status %d: %s", args, r.status, r.stderr)
		}
	}
	mustRun(t, "reorder", path, "ix", "--compare", "--scheme", "gray", "--busy-timeout", "10ms")

	_, wait := background(t, "maintain", path)
	time.Sleep(300 * time.Millisecond)
	dbtest.MustExec(t, holder, "COMMIT")
	if status := wait(); status != 0 {
		t.Errorf("status %d once the lock was free", status)
	}
	wantMaintained(t, path)

	// With nothing to do, it needs no lock.
	dbtest.MustExec(t, holder, "BEGIN IMMEDIATE")
	mustRun(t, "maintain", path, "--busy-timeout", "0")
}

func TestInterruptedReorderChangesNothing(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows cannot send a process an interrupt")
	}
	t.Parallel()
	path := unordered(t, "delete")
	process, wait := background(t, "reorder", path, "ix", "--scheme", "auto effort=100")
	// The journal appears once the first segment has been written.
	for tries := 0; ; tries++ {
		if _, err := os.Stat(path + "-journal"); err == nil {
			break
		} else if tries == 60000 {
			t.Fatal("reorder never wrote")
		}
		time.Sleep(time.Millisecond)
	}
	if err := process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	if status := wait(); status != 130 {
		t.Errorf("status %d, want 130", status)
	}
	if due := segmentsDue(t, path); due != "20" {
		t.Errorf("%s of 20 segments are as they were", due)
	}
	mustRun(t, "check", path)
}
