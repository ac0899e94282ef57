// Package cli_test runs the freqlite program as its users do.
//
// Most tests are scripts in testdata, in the language of
// github.com/rogpeppe/go-internal/testscript, with freqlite on the PATH and one
// more command: "exits N PROGRAM ARG..." expects that exit status. After
// "go test -update", the files that "cmp" compares with hold the present output.
package cli_test

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

var update = flag.Bool("update", false, "rewrite the expected output in the scripts")

// binDir holds the program for the length of the run.
var binDir string

func TestMain(m *testing.M) {
	var err error
	if binDir, err = os.MkdirTemp("", "freqlite-cli-"); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	status := m.Run()
	_ = os.RemoveAll(binDir)
	os.Exit(status)
}

var build = sync.OnceValue(func() error {
	// The test cache knows only the files that a test touches, so touch the
	// program's sources: a change to one must run these tests again.
	for _, folder := range []string{"cmd", "ext", "vtab", "mining", "reorder", "codec"} {
		_ = filepath.WalkDir(filepath.Join("..", "..", folder), func(string, fs.DirEntry, error) error { return nil })
	}
	out, err := exec.Command("go", "build", "-buildvcs=false", "-ldflags=-s", "-o", binDir, "../../cmd/freqlite").CombinedOutput()
	if err != nil {
		return fmt.Errorf("building freqlite: %w\n%s", err, out)
	}
	return nil
})

// program returns the path of the freqlite program, which it builds on first use.
func program(t *testing.T) string {
	t.Helper()
	if err := build(); err != nil {
		t.Fatal(err)
	}
	return filepath.Join(binDir, "freqlite")
}

// result is what one run of the program gave.
type result struct {
	stdout, stderr string
	status         int
}

// run runs the program to its end, with the given standard input.
func run(t *testing.T, stdin string, args ...string) result {
	t.Helper()
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(t.Context(), program(t), args...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader(stdin), &stdout, &stderr
	status, err := exitStatus(cmd.Run())
	if err != nil {
		t.Fatal(err)
	}
	return result{stdout.String(), stderr.String(), status}
}

// mustRun returns the standard output of a run that must succeed.
func mustRun(t *testing.T, args ...string) string {
	t.Helper()
	r := run(t, "", args...)
	if r.status != 0 {
		t.Fatalf("freqlite %q: status %d: %s", args, r.status, r.stderr)
	}
	return r.stdout
}

func exitStatus(err error) (int, error) {
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return exit.ExitCode(), nil
	}
	return 0, err
}

func TestScripts(t *testing.T) {
	dir := filepath.Dir(program(t))
	testscript.Run(t, testscript.Params{
		Dir:           "testdata",
		UpdateScripts: *update,
		Setup: func(env *testscript.Env) error {
			env.Setenv("PATH", dir+string(filepath.ListSeparator)+env.Getenv("PATH"))
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exits},
	})
}

func exits(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) < 2 {
		ts.Fatalf("usage: exits STATUS PROGRAM ARG...")
	}
	status, err := exitStatus(ts.Exec(args[1], args[2:]...))
	ts.Check(err)
	if strconv.Itoa(status) != args[0] {
		ts.Fatalf("exit status %d, want %s", status, args[0])
	}
}
