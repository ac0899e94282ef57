package session

import (
	"errors"
	"fmt"

	"github.com/freqlite/freqlite/vtab/host"
)

// anchorTable is an empty table whose only job is to be disconnected as the
// connection closes, in time to finalize the statements that are kept. A stored
// table will not do: a schema change disconnects it, and may do so in the
// middle of one of those statements.
const anchorTable = "freqlite_anchor"

// Register adds what the session needs to its connection.
func (s *Session) Register() error {
	return s.CreateModule(host.Module{Name: anchorTable, Connect: func(host.TableArgs) (host.Table, error) {
		s.kept = s.Statements()
		return anchor{s}, nil
	}})
}

// Kept returns statements that last until the connection closes. An old SQLite
// connects no virtual table under an authorizer that allows only reads. Then
// they last for one use each, and Keeps is false.
func (s *Session) Kept() (*Statements, error) {
	if s.kept != nil {
		return s.kept, nil
	}
	stmt, err := s.Prepare("SELECT 1 FROM " + anchorTable)
	if err == nil {
		stmt.Close()
	}
	switch {
	case s.kept != nil: // even if the authorizer then refused the table
		return s.kept, nil
	case err != nil && (host.CodeOf(err) == host.CodeAuth || host.CodeOf(err) == host.CodeError):
		return &Statements{session: s, closed: true}, nil
	case err != nil:
		return nil, err
	}
	return nil, fmt.Errorf("the name %s belongs to freqlite; rename that table", anchorTable)
}

// Keeps reports whether a statement may stay prepared between calls, until the functions of OnClose run.
func (s *Session) Keeps() bool { return s.kept != nil }

// OnClose has a function called as the connection closes, if Kept has been.
// A close can fail, so the session may be used, and closed, again.
func (s *Session) OnClose(f func()) { s.onClose = append(s.onClose, f) }

type anchor struct{ s *Session }

func (a anchor) Declaration() host.Declaration {
	return host.Declaration{SQL: "CREATE TABLE x(nothing_here)", Trust: host.Innocuous}
}

func (a anchor) BestIndex(*host.IndexInfo) error { return nil }

func (a anchor) Open() (host.Cursor, error) { return noRows{}, nil }

func (a anchor) Disconnect() {
	s := a.s
	for _, f := range s.onClose {
		f()
	}
	if s.kept != nil {
		s.kept.Close()
	}
	s.kept = nil
	process.leave(s)
}

type noRows struct{}

func (noRows) Filter(int, string, []host.Argument) error { return nil }
func (noRows) Next() error                               { return nil }
func (noRows) EOF() bool                                 { return true }
func (noRows) Column(int) (host.Value, error)            { return host.Value{}, errors.ErrUnsupported }
func (noRows) RowID() (int64, error)                     { return 0, errors.ErrUnsupported }
func (noRows) Close()                                    {}
