// Package store keeps the real tables behind a compressed one: their definition,
// the dictionaries, the stored form of a value, and training.
package store

import (
	"errors"
	"fmt"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// ModuleName is what follows USING.
const ModuleName = "compressed"

// Conn is the state of one connection. SQLite connects a table anew after a
// schema change, while running statements keep the old one, so whatever must
// hold for all of them is here.
type Conn struct {
	*session.Session
	Control host.Controller
	tables  map[ddl.Name]*activity

	// KeepRows makes CREATE and DROP leave the real tables alone.
	KeepRows bool
	// callback is what fptext_step runs.
	callback host.ScalarFunc
}

// activity is what is going on in one table.
type activity struct {
	Scans    int // cursors that stand on a row
	Writes   int // nested calls of Update
	Recoding *recoding
}

// NewConn returns the state for a connection.
func NewConn(s *session.Session) (*Conn, error) {
	control, ok := s.Conn.(host.Controller)
	if !ok {
		return nil, errors.New("the host adapter lacks the methods of host.Controller")
	}
	m := &Conn{Session: s, Control: control, tables: map[ddl.Name]*activity{}}
	return m, s.CreateFunction(host.Function{Name: "fptext_step", Args: -1, Trust: host.DirectOnly, Scalar: m.step})
}

func (m *Conn) step(args []host.Value) (host.Value, error) {
	if m.callback == nil {
		return host.Value{}, errors.New("fptext_step is internal to freqlite")
	}
	return m.callback(args)
}

// Calling runs a statement in which fptext_step calls f.
func (m *Conn) Calling(f host.ScalarFunc, sql string) (host.Value, error) {
	defer func(outer host.ScalarFunc) { m.callback = outer }(m.callback)
	m.callback = f
	return m.Value(sql)
}

// With changes a setting, and returns the function that changes it back.
func (m *Conn) With(setting host.Setting, on bool) func() {
	was := m.Control.Configure(setting, on)
	return func() { m.Control.Configure(setting, was) }
}

// ExecAll runs statements in order, and skips empty ones.
func (m *Conn) ExecAll(statements ...string) error {
	for _, sql := range statements {
		if sql == "" {
			continue
		}
		if err := m.Exec(sql); err != nil {
			return err
		}
	}
	return nil
}

// Write runs a statement whose parameters are all a bare ?. If the connection
// allows fewer than it has, fptext_step gives their values.
func (m *Conn) Write(stmts *session.Statements, sql string, operands []host.Value) error {
	if len(operands) <= 2 || len(operands) <= m.Limit(host.LimitVariableNumber) {
		return stmts.Exec(sql, operands...)
	}
	var text strings.Builder
	at, n := 0, 0
	for _, token := range sqltoken.Scan(sql) {
		if token.Text == "?" {
			fmt.Fprintf(&text, "%sfptext_step(%d)", sql[at:token.Pos], n)
			at, n = token.End(), n+1
		}
	}
	defer func(outer host.ScalarFunc) { m.callback = outer }(m.callback)
	m.callback = func(args []host.Value) (host.Value, error) { return operands[args[0].Int()], nil }
	return stmts.Exec(text.String() + sql[at:])
}
