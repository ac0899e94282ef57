// Package session holds what the SQL features share on one connection: prepared
// statements, the way to the process's cache, and the quoting of names.
package session

import (
	"fmt"
	"strings"
	"time"

	"github.com/freqlite/freqlite/vtab/host"
)

// Session is freqlite's state on one connection.
type Session struct {
	host.Conn
	// Cache is for what rests on this connection. See also FileCache and Common.
	Cache Cache

	budget      int64
	usedPrivate bool
	kept        *Statements
	onClose     []func()
	lastAsked   time.Time // by Interrupted
	worked      time.Duration
}

// New returns the state for a connection.
func New(conn host.Conn) *Session {
	s := &Session{Conn: conn, budget: DefaultBudget}
	s.Cache = privateCache(s)
	return s
}

// Each runs a statement once and calls row, unless it is nil, for each row.
func (s *Session) Each(sql string, row func(host.Stmt) error, args ...host.Value) error {
	stmt, err := s.Prepare(sql)
	if err != nil {
		return err
	}
	defer stmt.Close()
	return run(stmt, row, args)
}

// Exec runs a statement once and discards its rows.
func (s *Session) Exec(sql string, args ...host.Value) error { return s.Each(sql, nil, args...) }

// Value runs a statement once and returns the first column of its last row, or NULL.
func (s *Session) Value(sql string, args ...host.Value) (v host.Value, err error) {
	err = s.Each(sql, firstColumn(&v), args...)
	return v, err
}

func firstColumn(v *host.Value) func(host.Stmt) error {
	return func(row host.Stmt) error {
		*v = row.Column(0)
		return nil
	}
}

func bind(stmt host.Stmt, args []host.Value) error {
	for i, v := range args {
		if err := stmt.Bind(i+1, v); err != nil {
			return err
		}
	}
	return nil
}

func run(stmt host.Stmt, row func(host.Stmt) error, args []host.Value) error {
	if err := bind(stmt, args); err != nil {
		return err
	}
	for {
		more, err := stmt.Step()
		if !more || err != nil {
			return err
		}
		if row != nil {
			if err := row(stmt); err != nil {
				return err
			}
		}
	}
}

// Quote returns a dotted SQL name, such as "main"."my table". It uses double
// quotes, so qualify a column: SQLite reads an unknown bare "name" as a string.
func Quote(parts ...string) string {
	quoted := make([]string, len(parts))
	for i, p := range parts {
		quoted[i] = `"` + strings.ReplaceAll(p, `"`, `""`) + `"`
	}
	return strings.Join(quoted, ".")
}

// Corrupt returns an error that SQLite reports as damage to a virtual table.
func Corrupt(format string, args ...any) error {
	const corruptVTab = host.CodeCorrupt | 1<<8
	return &host.Error{Code: corruptVTab, Message: fmt.Sprintf(format, args...)}
}
