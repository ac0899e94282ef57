package cshim

// #include "shim.h"
import "C"

import (
	"errors"
	"unsafe"

	"github.com/freqlite/freqlite/ext/internal/callback"
	"github.com/freqlite/freqlite/vtab/host"
)

//export freqliteAttach
func freqliteAttach(db *C.sq_db, message **C.char) (rc C.int) {
	defer guard(&rc, message)
	c := &conn{db: db}
	return report(message, errors.Join(c.match.Register(c), Register(c)))
}

type conn struct {
	db    *C.sq_db
	runs  []C.freqlite_run
	match callback.Match
	long  callback.LongText
}

// check returns the error for a result code that a call on the connection just gave.
func (c *conn) check(rc C.int) error {
	if rc == C.SQ_OK {
		return nil
	}
	code := rc // escapes, where rc must not
	message := C.GoString(C.freqlite_message(c.db, &code))
	return &host.Error{Code: host.Code(code), Message: message}
}

func (c *conn) Prepare(sql string) (host.Stmt, error) {
	var raw *C.freqlite_stmt
	if err := c.check(C.freqlite_prepare(c.db, terminated(sql), &raw)); err != nil {
		return nil, err
	}
	if raw == nil {
		return nil, callback.ErrNoStatement
	}
	return &stmt{conn: c, raw: raw}, nil
}

func (c *conn) Interrupted() error {
	if C.freqlite_interrupted(c.db) != 0 {
		return callback.ErrInterrupted
	}
	return nil
}

func (c *conn) Writing(schema string) bool  { return C.freqlite_writing(c.db, terminated(schema)) != 0 }
func (c *conn) Autocommit() bool            { return C.freqlite_autocommit(c.db) != 0 }
func (c *conn) Changes() int64              { return int64(C.freqlite_changes(c.db)) }
func (c *conn) LastInsertRowID() int64      { return int64(C.freqlite_last_rowid(c.db)) }
func (c *conn) SetLastInsertRowID(id int64) { C.freqlite_set_last_rowid(c.db, C.int64_t(id)) }

func (c *conn) Collation(schema, table, column string) (string, error) {
	var name *C.char
	err := c.check(C.freqlite_collation(c.db, terminated(schema), terminated(table), terminated(column), &name))
	return C.GoString(name), err
}

type stmt struct {
	conn *conn
	raw  *C.freqlite_stmt // nil once closed, so that a late call panics in Go and not in C

	row, ahead []C.freqlite_cell // the current row, and those that have been read after it
	readsAhead bool
	ended      bool  // the query ends after the rows ahead
	failure    error // with which it does
}

func (s *stmt) open() *C.freqlite_stmt {
	if s.raw == nil {
		panic("use of a closed statement")
	}
	return s.raw
}

func (s *stmt) Bind(i int, v host.Value) error {
	kind := kindOf(v)
	if kind == C.SQ_TEXT || kind == C.SQ_BLOB {
		return s.conn.check(C.freqlite_bind_bytes(s.open(), C.int(i), kind, bytesOf(v.Text()), C.size_t(len(v.Text()))))
	}
	return s.conn.check(C.freqlite_bind_number(s.open(), C.int(i), kind, C.int64_t(v.Int()), C.double(v.Real())))
}

// aheadRows is the most rows that one crossing reads.
const aheadRows = 64

func (s *stmt) ReadAhead() { s.readsAhead = true }

func (s *stmt) Step() (bool, error) {
	raw := s.open()
	if len(s.ahead) == 0 && !s.ended {
		s.read(raw)
	}
	if len(s.ahead) == 0 {
		err := s.failure
		s.row, s.ended, s.failure = nil, false, nil
		return false, err
	}
	s.row, s.ahead = s.ahead[:raw.width], s.ahead[raw.width:]
	return true, nil
}

func (s *stmt) read(raw *C.freqlite_stmt) {
	defer func() {
		if r := recover(); r != nil {
			s.ended, s.failure = true, callback.Unwound(s.conn, r, C.freqlite_abandon(s.conn.db, raw) != 0)
		}
	}()
	most := C.int(1)
	if s.readsAhead {
		most = aheadRows
	}
	rc := C.freqlite_step(raw, most)
	s.ahead, s.ended = unsafe.Slice(raw.cells, raw.rows*raw.width), rc != C.SQ_ROW
	if s.ended && rc != C.SQ_DONE {
		s.failure = s.conn.check(rc)
	}
}

func (s *stmt) Column(i int) host.Value {
	row := s.row
	if uint(i) >= uint(len(row)) {
		return host.Value{}
	}
	return value(&row[i])
}

func (s *stmt) Peek(i int) host.Value {
	if row := s.row; uint(i) < uint(len(row)) {
		switch row[i].kind {
		case C.SQ_TEXT:
			return callback.LentText(contents(&row[i]))
		case C.SQ_BLOB:
			return host.BlobValue(contents(&row[i]))
		}
	}
	return s.Column(i)
}

func (s *stmt) Reset() {
	C.freqlite_reset(s.open())
	*s = stmt{conn: s.conn, raw: s.raw}
}

func (s *stmt) Reprepared() int { return int(C.freqlite_reprepared(s.open())) }

func (s *stmt) Close() {
	if raw := s.raw; raw != nil {
		*s = stmt{conn: s.conn}
		C.freqlite_finalize(raw)
	}
}
