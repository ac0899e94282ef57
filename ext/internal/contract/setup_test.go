package contract

import (
	"context"
	"database/sql"
	"slices"
	"strings"
	"testing"

	"github.com/ncruces/go-sqlite3"
	"github.com/ncruces/go-sqlite3/driver"

	_ "github.com/freqlite/freqlite/ext/internal/drivername"
	"github.com/freqlite/freqlite/ext/internal/modernchost"
	"github.com/freqlite/freqlite/ext/internal/ncruceshost"
	"github.com/freqlite/freqlite/ext/modernc"
	"github.com/freqlite/freqlite/vtab/host"
)

type opener func(register func(host.Conn) error) (*sql.DB, error)

func openNcruces(register func(host.Conn) error) (*sql.DB, error) {
	return driver.Open(":memory:", func(db *sqlite3.Conn) error {
		conn, err := ncruceshost.New(db)
		if err != nil {
			return err
		}
		return register(conn)
	})
}

func openModernc(register func(host.Conn) error) (*sql.DB, error) {
	modernchost.Register = register
	if err := modernc.Register(); err != nil {
		return nil, err
	}
	return sql.Open("sqlite", ":memory:")
}

// openC is nil without cgo.
var openC opener

// fixture is one connection with the probe on it, and its table t of three rows.
type fixture struct {
	*testing.T
	probe
	name string
	db   *sql.Conn
}

func each(t *testing.T, test func(*fixture)) {
	for name, open := range map[string]opener{"ncruces": openNcruces, "modernc": openModernc, "c": openC} {
		t.Run(name, func(t *testing.T) {
			if open == nil {
				t.Skip("the C shim needs cgo")
			}
			f := &fixture{T: t, name: name}
			pool, err := open(f.register)
			f.must(err)
			f.db, err = pool.Conn(t.Context())
			f.must(err)
			f.exec("CREATE VIRTUAL TABLE t USING probe; INSERT INTO t VALUES (1, 'red'), (2, 'green'), (3, 'grey')")
			f.notes = nil
			test(f)
			_ = f.db.Close() // the driver may have dropped it after an interrupt
			f.must(pool.Close())
			if f.connected != 0 {
				t.Errorf("%d tables and cursors are left open", f.connected)
			}
		})
	}
}

func (f *fixture) must(err error) {
	f.Helper()
	if err != nil {
		f.Fatal(err)
	}
}

func (f *fixture) try(query string) error {
	_, err := f.db.ExecContext(context.Background(), query)
	return err
}

func (f *fixture) exec(query string) {
	f.Helper()
	f.must(f.try(query))
}

// gives checks the one value of a query.
func (f *fixture) gives(want, query string, args ...any) {
	f.Helper()
	var got string
	if err := f.db.QueryRowContext(context.Background(), query, args...).Scan(&got); err != nil || got != want {
		f.Errorf("%s\ngave %q, %v; want %q", query, got, err, want)
	}
}

func (f *fixture) fails(want, query string) {
	f.Helper()
	if err := f.try(query); err == nil || !strings.Contains(err.Error(), want) {
		f.Errorf("%s\ngave the error %v; want %q", query, err, want)
	}
}

// noted checks that the probe has made these notes since the last check.
func (f *fixture) noted(want ...string) {
	f.Helper()
	for _, note := range want {
		if !slices.Contains(f.notes, note) {
			f.Errorf("no note %q among %q", note, f.notes)
		}
	}
	f.notes = nil
}

// inside runs body within a callback, where the host interface may be used.
func (f *fixture) inside(body func()) {
	f.Helper()
	f.run = func([]host.Value) (host.Value, error) { body(); return host.Value{}, nil }
	f.exec("SELECT run()")
}

// nested runs a statement through the host interface, and returns its first value.
func (f *fixture) nested(query string, args ...host.Value) (host.Value, error) {
	s, err := f.conn.Prepare(query)
	if err != nil {
		return host.Value{}, err
	}
	defer s.Close()
	for i, v := range args {
		if err := s.Bind(i+1, v); err != nil {
			return host.Value{}, err
		}
	}
	if more, err := s.Step(); !more {
		return host.Value{}, err
	}
	if s.Peek(0) != s.Column(0) {
		f.Errorf("%s: Peek and Column differ", query)
	}
	return s.Column(0), nil
}
