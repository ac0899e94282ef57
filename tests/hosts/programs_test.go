package hosts

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/freqlite/freqlite/tests/internal/hosts"
)

// patience turns a hang into a failure.
const patience = 8 * time.Minute

// place is a folder to run programs in, with additions to their environment.
type place struct {
	*testing.T
	dir string
	env []string
}

func newPlace(t *testing.T) place { return place{T: t, dir: t.TempDir()} }

func (p place) must(err error) {
	p.Helper()
	if err != nil {
		p.Fatal(err)
	}
}

// checkout returns the absolute path of a file of the repository.
func (p place) checkout(name string) string {
	path, err := filepath.Abs(filepath.Join("..", "..", name))
	p.must(err)
	return path
}

func (p place) in(dir string) place {
	p.dir = dir
	return p
}

// write makes a file, and returns its path.
func (p place) write(name, text string) string {
	path := filepath.Join(p.dir, name)
	p.must(os.WriteFile(path, []byte(text), 0o600))
	return path
}

// run returns the output of a program that must succeed.
func (p place) run(program string, args ...string) string {
	p.Helper()
	ctx, cancel := context.WithTimeout(p.Context(), patience)
	defer cancel()
	var diagnostics strings.Builder
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Dir, cmd.Stderr, cmd.WaitDelay = p.dir, &diagnostics, time.Second
	cmd.Env = append(cmd.Environ(), p.env...)
	out, err := cmd.Output()
	if err != nil {
		p.Fatalf("%s: %v\n%s%s", cmd, err, out, &diagnostics)
	}
	return strings.TrimSpace(strings.ReplaceAll(string(out), "\r\n", "\n"))
}

func (p place) expect(got, want string) {
	p.Helper()
	if got != want {
		p.Errorf("got:\n%s\nwant:\n%s", got, want)
	}
}

// client is a program that can load the library.
type client struct {
	name, program string
	version       []string // arguments that make it print its SQLite's version, if it can load extensions
	needs         string
}

var (
	shell = client{
		"shell", "sqlite3",
		[]string{":memory:", "SELECT sqlite_version() WHERE NOT sqlite_compileoption_used('OMIT_LOAD_EXTENSION')"},
		"the sqlite3 shell",
	}
	python = client{
		"python", "/usr/bin/python3",
		[]string{"-c", "import sqlite3; sqlite3.Connection.load_extension; print(sqlite3.sqlite_version)"},
		"a Python whose sqlite3 module can load extensions",
	}
	node = client{
		"node", "node",
		[]string{"-p", "require('better-sqlite3')(':memory:').prepare('SELECT sqlite_version()').pluck().get()"},
		"Node, with better-sqlite3 in NODE_PATH",
	}
)

func (c client) missing() error {
	out, err := exec.Command(c.program, c.version...).Output()
	if version := strings.TrimSpace(string(out)); err == nil && version < "3.40" {
		err = errors.New("its SQLite is too old, or cannot load extensions")
	}
	if err != nil {
		return fmt.Errorf("needs %s: %w", c.needs, err)
	}
	return nil
}

// prepare returns a folder that has freqlite.so in it, or skips the test.
func (c client) prepare(t *testing.T) place {
	t.Helper()
	hosts.Require(t, c.name, c.missing)
	p := newPlace(t)
	p.must(os.Symlink(hosts.Library(t), filepath.Join(p.dir, "freqlite.so")))
	return p
}

// slow skips a test that takes minutes, or the network, unless FREQLITE_HOSTS names it.
func slow(t *testing.T, name string) {
	t.Helper()
	if !hosts.Named(name) {
		t.Skipf("runs only when FREQLITE_HOSTS names %s, as .ci/run does", name)
	}
}
