//go:build cgo && (linux || darwin)

package hosts

import (
	"cmp"
	"crypto/sha256"
	"database/sql/driver"
	_ "embed"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
)

//go:embed testdata/server.c
var serverSource string

// loadableHost is the system's SQLite, in a process for each connection, with
// the library loaded into it.
func loadableHost() Host {
	return Host{
		Name:    "loadable",
		missing: func() error { _, err := server(); return err },
		open: func(dsn string, extension bool) (driver.Connector, error) {
			program, err := server()
			args := []string{dsn}
			if err == nil && extension {
				var path string
				path, err = library()
				args = append(args, path)
			}
			if err != nil {
				return nil, err
			}
			return connector{open: func() (driver.Conn, error) { return dial(program, args) }}, nil
		},
	}
}

// Library returns the path of freqlite.so, built from this checkout. It skips
// the test on a machine that cannot build it.
func Library(tb testing.TB) string {
	tb.Helper()
	loadableHost().Require(tb)
	path, err := library()
	if err != nil {
		tb.Fatal(err)
	}
	return path
}

// server builds the program that holds a connection. That takes all that the
// library takes from the machine, so its failure is a reason to skip.
var server = sync.OnceValues(func() (string, error) {
	name := fmt.Sprintf("server-%.6x", sha256.Sum256([]byte(serverSource)))
	return build(name, func(_, path string) error {
		if _, err := os.Stat(path); err == nil {
			return nil
		}
		compiler := strings.Fields(cmp.Or(os.Getenv("CC"), "cc"))
		cmd := exec.Command(compiler[0], append(compiler[1:], "-O1", "-x", "c", "-", "-o", path, "-lsqlite3")...)
		cmd.Stdin = strings.NewReader(serverSource)
		if out, err := cmd.CombinedOutput(); err != nil {
			first, _, _ := strings.Cut(string(out), "\n")
			return fmt.Errorf("needs a C compiler and SQLite 3.40 or later with its headers (libsqlite3-dev): %w: %s", err, first)
		}
		return nil
	})
})

var library = sync.OnceValues(func() (string, error) {
	return build("freqlite.so", func(root, path string) error {
		cmd := exec.Command("go", "build", "-buildvcs=false", "-buildmode=c-shared", "-tags", "loadable", "-o", path, "./cmd/libfreqlite")
		cmd.Dir = root
		if out, err := cmd.CombinedOutput(); err != nil {
			return fmt.Errorf("building the library: %w\n%s", err, out)
		}
		return nil
	})
})

// build brings a file in the user's cache up to date. The test programs of one
// checkout share it, and take turns.
func build(name string, update func(root, path string) error) (string, error) {
	out, err := exec.Command("go", "list", "-m", "-f", "{{.Dir}}", "github.com/freqlite/freqlite").Output()
	if err != nil {
		return "", fmt.Errorf("finding the checkout with go list: %w", err)
	}
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", err
	}
	dir := filepath.Join(cache, "freqlite-tests", fmt.Sprintf("%.6x", sha256.Sum256(out)))
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return "", err
	}
	lock, err := os.Open(dir)
	if err != nil {
		return "", err
	}
	defer func() { _ = lock.Close() }()
	if err := syscall.Flock(int(lock.Fd()), syscall.LOCK_EX); err != nil {
		return "", err
	}
	path := filepath.Join(dir, name)
	return path, update(strings.TrimSpace(string(out)), path)
}
