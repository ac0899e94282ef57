// Package modernchost implements host.Conn on modernc.org/sqlite/lib, which is
// SQLite's C interface translated to Go. Its pointers are uintptrs into memory
// that Go's collector does not manage.
package modernchost

import (
	"errors"
	"fmt"

	"modernc.org/libc"
	lib "modernc.org/sqlite/lib"

	"github.com/freqlite/freqlite/ext/internal/attach"
	"github.com/freqlite/freqlite/ext/internal/callback"
	"github.com/freqlite/freqlite/vtab/host"
)

// Register is called for each connection. Only tests replace it.
var Register = attach.Register

// AutoExtension adds freqlite to every connection that is opened from now on.
func AutoExtension() error {
	tls := libc.NewTLS()
	defer tls.Close()
	if rc := lib.Xsqlite3_auto_extension(tls, funcPointer(enter)); rc != lib.SQLITE_OK {
		return fmt.Errorf("freqlite: sqlite3_auto_extension failed with code %d", rc)
	}
	return nil
}

func enter(tls *libc.TLS, db, message, _ uintptr) (rc int32) {
	defer guard(tls, &rc, message)
	c := &conn{tls: tls, db: db}
	return report(tls, message, errors.Join(c.match.Register(c), Register(c)))
}

type conn struct {
	tls   *libc.TLS // of the latest callback, since SQLite's mutexes know their owner by it
	db    uintptr
	match callback.Match
	long  callback.LongText
}

// check returns the error for a result code that a call on the connection just gave.
func (c *conn) check(rc int32) error {
	if rc == lib.SQLITE_OK {
		return nil
	}
	message := lib.Xsqlite3_errstr(c.tls, rc)
	if extended := lib.Xsqlite3_extended_errcode(c.tls, c.db); extended&0xff == rc&0xff {
		rc, message = extended, lib.Xsqlite3_errmsg(c.tls, c.db)
	}
	return &host.Error{Code: host.Code(rc), Message: libc.GoString(message)}
}

func (c *conn) Prepare(sql string) (host.Stmt, error) {
	text, out := push(c.tls, sql), pushPointer(c.tls)
	defer pop(c.tls, text, out)
	if err := c.check(lib.Xsqlite3_prepare_v3(c.tls, c.db, text.p, -1, 0, out.p, 0)); err != nil {
		return nil, err
	}
	if out.pointer() == 0 {
		return nil, callback.ErrNoStatement
	}
	return &stmt{c, out.pointer()}, nil
}

func (c *conn) Interrupted() error {
	if lib.Xsqlite3_is_interrupted(c.tls, c.db) != 0 {
		return callback.ErrInterrupted
	}
	return nil
}

func (c *conn) Writing(schema string) bool {
	name := push(c.tls, schema)
	defer pop(c.tls, name)
	return lib.Xsqlite3_txn_state(c.tls, c.db, name.p) == lib.SQLITE_TXN_WRITE
}

func (c *conn) Autocommit() bool            { return lib.Xsqlite3_get_autocommit(c.tls, c.db) != 0 }
func (c *conn) Changes() int64              { return lib.Xsqlite3_changes64(c.tls, c.db) }
func (c *conn) LastInsertRowID() int64      { return lib.Xsqlite3_last_insert_rowid(c.tls, c.db) }
func (c *conn) SetLastInsertRowID(id int64) { lib.Xsqlite3_set_last_insert_rowid(c.tls, c.db, id) }

func (c *conn) Collation(schema, table, column string) (string, error) {
	s, t, col, out := push(c.tls, schema), push(c.tls, table), push(c.tls, column), pushPointer(c.tls)
	defer pop(c.tls, s, t, col, out)
	if schema == "" {
		s.p = 0
	}
	err := c.check(lib.Xsqlite3_table_column_metadata(c.tls, c.db, s.p, t.p, col.p, 0, out.p, 0, 0, 0))
	return libc.GoString(out.pointer()), err
}

type stmt struct {
	*conn
	raw uintptr
}

func (s *stmt) Bind(i int, v host.Value) error {
	switch v.Type() {
	case host.Integer:
		return s.check(lib.Xsqlite3_bind_int64(s.tls, s.raw, int32(i), v.Int()))
	case host.Real:
		return s.check(lib.Xsqlite3_bind_double(s.tls, s.raw, int32(i), v.Real()))
	case host.Text, host.Blob:
		return s.check(s.bindBytes(int32(i), v))
	default:
		return s.check(lib.Xsqlite3_bind_null(s.tls, s.raw, int32(i)))
	}
}

func (s *stmt) bindBytes(i int32, v host.Value) int32 {
	bytes, length := push(s.tls, v.Text()), uint64(len(v.Text()))
	defer pop(s.tls, bytes)
	if v.Type() == host.Blob {
		return lib.Xsqlite3_bind_blob64(s.tls, s.raw, i, bytes.p, length, transient)
	}
	return lib.Xsqlite3_bind_text64(s.tls, s.raw, i, bytes.p, length, transient, lib.SQLITE_UTF8)
}

func (s *stmt) Step() (more bool, err error) {
	defer func() {
		if r := recover(); r != nil {
			lib.Xsqlite3_mutex_leave(s.tls, lib.Xsqlite3_db_mutex(s.tls, s.db)) // which sqlite3_step had entered
			s.Reset()
			err = callback.Unwound(s.conn, r, lib.Xsqlite3_stmt_readonly(s.tls, s.raw) == 0)
		}
	}()
	rc := lib.Xsqlite3_step(s.tls, s.raw)
	if rc == lib.SQLITE_ROW || rc == lib.SQLITE_DONE {
		return rc == lib.SQLITE_ROW, nil
	}
	return false, s.check(rc)
}

// Column may use the column's value directly: statements run only inside
// callbacks, where the connection's mutex protects it.
func (s *stmt) Column(i int) host.Value {
	return value(s.tls, lib.Xsqlite3_column_value(s.tls, s.raw, int32(i)))
}

func (s *stmt) Peek(i int) host.Value {
	switch v := lib.Xsqlite3_column_value(s.tls, s.raw, int32(i)); lib.Xsqlite3_value_type(s.tls, v) {
	case lib.SQLITE_TEXT:
		return callback.LentText(textOf(s.tls, v))
	case lib.SQLITE_BLOB:
		return host.BlobValue(blobOf(s.tls, v))
	default:
		return value(s.tls, v)
	}
}

func (s *stmt) Reset() { lib.Xsqlite3_reset(s.tls, s.raw) }

func (s *stmt) Reprepared() int {
	return int(lib.Xsqlite3_stmt_status(s.tls, s.raw, lib.SQLITE_STMTSTATUS_REPREPARE, 0))
}

func (s *stmt) Close() {
	raw := s.raw
	s.raw = 0
	lib.Xsqlite3_finalize(s.tls, raw)
}
