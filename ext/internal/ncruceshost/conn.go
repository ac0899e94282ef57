// Package ncruceshost implements host.Conn on github.com/ncruces/go-sqlite3.
package ncruceshost

import (
	"errors"

	"github.com/ncruces/go-sqlite3"

	"github.com/freqlite/freqlite/ext/internal/callback"
	"github.com/freqlite/freqlite/vtab/host"
)

type conn struct {
	db    *sqlite3.Conn
	match callback.Match
	veto  veto

	found *internals // nil until they are needed
}

// New returns db as a host.Conn.
func New(db *sqlite3.Conn) (host.Conn, error) {
	c := &conn{db: db}
	return c, errors.Join(c.match.Register(c), c.veto.register(db))
}

func (c *conn) Prepare(sql string) (host.Stmt, error) {
	s, _, err := c.db.Prepare(sql)
	if err != nil {
		return nil, fromSQLite(err)
	}
	if s == nil {
		return nil, callback.ErrNoStatement
	}
	return &stmt{s, c}, nil
}

func (c *conn) Interrupted() error {
	if c.db.GetInterrupt().Err() != nil {
		return callback.ErrInterrupted
	}
	return nil
}

func (c *conn) Writing(schema string) bool  { return c.db.TxnState(schema) == sqlite3.TXN_WRITE }
func (c *conn) Autocommit() bool            { return c.db.GetAutocommit() }
func (c *conn) Changes() int64              { return c.db.Changes() }
func (c *conn) LastInsertRowID() int64      { return c.db.LastInsertRowID() }
func (c *conn) SetLastInsertRowID(id int64) { c.db.SetLastInsertRowID(id) }

func (c *conn) Collation(schema, table, column string) (string, error) {
	_, collation, _, _, _, err := c.db.TableColumnMetadata(schema, table, column)
	return collation, fromSQLite(err)
}

type stmt struct {
	s    *sqlite3.Stmt
	conn *conn
}

func (s *stmt) Bind(i int, v host.Value) error {
	switch v.Type() {
	case host.Integer:
		return fromSQLite(s.s.BindInt64(i, v.Int()))
	case host.Real:
		return fromSQLite(s.s.BindFloat(i, v.Real()))
	case host.Text:
		return fromSQLite(s.s.BindText(i, v.Text()))
	case host.Blob:
		if v.Text() == "" {
			return fromSQLite(s.s.BindZeroBlob(i, 0))
		}
		return fromSQLite(s.s.BindBlob(i, v.Bytes()))
	default:
		return fromSQLite(s.s.BindNull(i))
	}
}

func (s *stmt) Step() (more bool, err error) {
	defer func() {
		if r := recover(); r != nil {
			s.Reset()
			err = callback.Unwound(s.conn, r, !s.s.ReadOnly())
		}
	}()
	if s.s.Step() {
		return true, nil
	}
	return false, fromSQLite(s.s.Err())
}

// Column looks the column up once; the connection has no mutex that would
// make its value unsafe to read.
func (s *stmt) Column(i int) host.Value { return value(s.s.ColumnValue(i)) }

func (s *stmt) Peek(i int) host.Value {
	switch v := s.s.ColumnValue(i); v.Type() {
	case sqlite3.INTEGER:
		return host.IntValue(v.Int64())
	case sqlite3.TEXT:
		return callback.LentText(v.RawText())
	case sqlite3.BLOB:
		return host.BlobValue(v.RawBlob())
	default:
		return value(v)
	}
}

// Reset and Close would only repeat the error that Step gave.
func (s *stmt) Reset() { _ = s.s.Reset() }
func (s *stmt) Close() { _ = s.s.Close() }

func (s *stmt) Reprepared() int { return s.s.Status(sqlite3.STMTSTATUS_REPREPARE, false) }
