package session

import "github.com/freqlite/freqlite/vtab/host"

// maxIdle bounds the statements that one table keeps prepared.
const maxIdle = 64

// Statements keeps prepared statements for reuse. It must belong to a virtual
// table that closes it in Disconnect: SQLite disconnects its tables before it
// checks for open statements, but destroys functions only afterwards.
type Statements struct {
	session *Session
	idle    map[string]*Prepared
	closed  bool
}

// Prepared is a statement on loan from Statements.
type Prepared struct {
	host.Stmt
	sql   string
	owner *Statements
}

// Statements returns an empty set of reusable statements.
func (s *Session) Statements() *Statements {
	return &Statements{session: s, idle: map[string]*Prepared{}}
}

// Owner returns the session that the statements belong to.
func (s *Statements) Owner() *Session { return s.session }

// Take lends a statement with args bound. Nested uses of one text get a statement each.
func (s *Statements) Take(sql string, args ...host.Value) (*Prepared, error) {
	p := s.idle[sql]
	if p != nil {
		delete(s.idle, sql)
	} else {
		stmt, err := s.session.Prepare(sql)
		if err != nil {
			return nil, err
		}
		p = &Prepared{Stmt: stmt, sql: sql, owner: s}
	}
	if err := bind(p.Stmt, args); err != nil {
		p.Release()
		return nil, err
	}
	return p, nil
}

// Release resets the statement and gives it back.
func (p *Prepared) Release() {
	s := p.owner
	if s.closed || s.idle[p.sql] != nil {
		p.Close()
		return
	}
	p.Reset()
	if len(s.idle) >= maxIdle {
		s.Clear()
	}
	s.idle[p.sql] = p
}

// Each runs a statement and calls row, unless it is nil, for each row.
func (s *Statements) Each(sql string, row func(host.Stmt) error, args ...host.Value) error {
	p, err := s.Take(sql)
	if err != nil {
		return err
	}
	defer p.Release()
	return run(p.Stmt, row, args)
}

// Exec runs a statement and discards its rows.
func (s *Statements) Exec(sql string, args ...host.Value) error { return s.Each(sql, nil, args...) }

// Value runs a statement and returns the first column of its last row, or NULL.
func (s *Statements) Value(sql string, args ...host.Value) (v host.Value, err error) {
	err = s.Each(sql, firstColumn(&v), args...)
	return v, err
}

// Clear closes the idle statements.
func (s *Statements) Clear() {
	for sql, p := range s.idle {
		delete(s.idle, sql)
		p.Close()
	}
}

// Close closes the idle statements, and each one on loan as it comes back.
func (s *Statements) Close() {
	s.closed = true
	s.Clear()
}
