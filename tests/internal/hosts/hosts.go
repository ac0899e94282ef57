// Package hosts opens databases on each SQLite that freqlite attaches to, so
// that one test can run on all of them.
//
//	hosts.Each(t, func(t *testing.T, h hosts.Host) {
//		db := h.Open(t, filepath.Join(t.TempDir(), "test.db"))
//	})
//
// FREQLITE_HOSTS, a list such as "ncruces,mattn", narrows the choice. A host
// that it names must be there: its tests fail where they would have skipped.
package hosts

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"os"
	"slices"
	"strings"
	"testing"
)

// Host is one build of SQLite.
type Host struct {
	Name string
	// missing says why the host cannot run on this machine, or returns nil.
	missing func() error
	open    func(dsn string, extension bool) (driver.Connector, error)
}

type connector struct {
	driver driver.Driver
	open   func() (driver.Conn, error)
}

func (c connector) Connect(context.Context) (driver.Conn, error) { return c.open() }
func (c connector) Driver() driver.Driver                        { return c.driver }

// All lists the hosts, whether or not this machine can run them.
func All() []Host { return []Host{Default(), mattnHost(), moderncHost(), loadableHost()} }

// Each runs test as a subtest on every host, and skips with the reason where a host is missing.
func Each(t *testing.T, test func(*testing.T, Host)) {
	t.Helper()
	for _, h := range All() {
		t.Run(h.Name, func(t *testing.T) {
			h.Require(t)
			test(t, h)
		})
	}
}

// Require skips the test unless the host is chosen and can run.
func (h Host) Require(tb testing.TB) {
	tb.Helper()
	Require(tb, h.Name, h.missing)
}

// Require is Host.Require for anything else that FREQLITE_HOSTS may name, such
// as a program that loads the library. If missing is not nil, it says what is lacking.
func Require(tb testing.TB, name string, missing func() error) {
	tb.Helper()
	if os.Getenv("FREQLITE_HOSTS") != "" && !Named(name) {
		tb.Skipf("%s is not in FREQLITE_HOSTS", name)
	}
	if missing == nil {
		return
	}
	if err := missing(); err != nil && Named(name) {
		tb.Fatalf("%s: %v", name, err)
	} else if err != nil {
		tb.Skipf("%s: %v", name, err)
	}
}

// Named reports whether FREQLITE_HOSTS lists a name.
func Named(name string) bool {
	return slices.Contains(strings.Split(os.Getenv("FREQLITE_HOSTS"), ","), name)
}

// Open returns one connection with the extension and without the rewriter,
// which is closed when the test ends. The dsn is a path, ":memory:", or a
// "file:" URI with SQLite's own parameters, such as mode=ro.
func (h Host) Open(tb testing.TB, dsn string) *sql.DB {
	tb.Helper()
	return h.connect(tb, dsn, true)
}

// OpenPlain is Open for a program that has never heard of freqlite.
func (h Host) OpenPlain(tb testing.TB, dsn string) *sql.DB {
	tb.Helper()
	return h.connect(tb, dsn, false)
}

// OpenWrapped is Open through a wrapper of the host's connector, such as the rewriter.
func (h Host) OpenWrapped(tb testing.TB, dsn string, wrap func(driver.Connector) driver.Connector) *sql.DB {
	tb.Helper()
	open := h.open
	h.open = func(dsn string, extension bool) (driver.Connector, error) {
		plain, err := open(dsn, extension)
		return wrap(plain), err
	}
	return h.connect(tb, dsn, true)
}

// settings evens out the defaults in which the hosts differ.
const settings = "PRAGMA foreign_keys=ON; PRAGMA trusted_schema=OFF; PRAGMA busy_timeout=10000"

func (h Host) connect(tb testing.TB, dsn string, extension bool) *sql.DB {
	tb.Helper()
	c, err := h.open(dsn, extension)
	if err != nil {
		tb.Fatalf("open %s on %s: %v", dsn, h.Name, err)
	}
	db := sql.OpenDB(c)
	tb.Cleanup(func() {
		if err := db.Close(); err != nil {
			tb.Errorf("close %s on %s: %v", dsn, h.Name, err)
		}
	})
	db.SetMaxOpenConns(1)
	if _, err := db.Exec(settings); err != nil {
		tb.Fatalf("open %s on %s: %v", dsn, h.Name, err)
	}
	return db
}
