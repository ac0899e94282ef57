package driver

// ncruces' SQLite lives in a memory of its own, and the binding panics when that
// is full. This file makes the memory large, and the panic an error.

import (
	"context"
	"database/sql/driver"
	"fmt"
	"math/bits"

	"github.com/ncruces/go-sqlite3"
)

// roomy has the most that the binding can address. Only what is used takes memory.
var roomy = sqlite3.WithMaxMemory(context.Background(), 4<<30)

// withRoom gives a connection that room, unless the application has chosen another.
func withRoom(ctx context.Context) context.Context {
	if bits.UintSize < 64 {
		return ctx
	}
	return roomContext{ctx}
}

type roomContext struct{ context.Context }

func (c roomContext) Value(key any) any {
	if v := c.Context.Value(key); v != nil {
		return v
	}
	return roomy.Value(key)
}

// outOfMemory is deferred. The binding's panic has no exported type or value to know it by.
func outOfMemory(err *error) {
	cause := recover()
	if e, ok := cause.(error); ok && e.Error() == sqlite3.NOMEM.Error() {
		*err = fmt.Errorf("freqlite: the statement needs more memory than a connection has: %w", sqlite3.NOMEM)
	} else if cause != nil {
		panic(cause)
	}
}

type boundedConn struct{ plainConn }

func (c boundedConn) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (_ driver.Result, err error) {
	defer outOfMemory(&err)
	return c.plainConn.ExecContext(ctx, query, args)
}

func (c boundedConn) Prepare(query string) (driver.Stmt, error) {
	return c.PrepareContext(context.Background(), query)
}

func (c boundedConn) PrepareContext(ctx context.Context, query string) (_ driver.Stmt, err error) {
	defer outOfMemory(&err)
	stmt, err := c.plainConn.PrepareContext(ctx, query)
	if err != nil {
		return nil, err
	}
	return boundedStmt{stmt.(plainStmt)}, nil
}

func (c boundedConn) BeginTx(ctx context.Context, opts driver.TxOptions) (driver.Tx, error) {
	tx, err := c.plainConn.BeginTx(ctx, opts)
	if err != nil {
		return nil, err
	}
	return boundedTx{tx}, nil
}

type boundedTx struct{ driver.Tx }

func (tx boundedTx) Commit() (err error) {
	defer outOfMemory(&err)
	return tx.Tx.Commit()
}

type boundedStmt struct{ plainStmt }

func (s boundedStmt) Close() (err error) {
	defer outOfMemory(&err)
	return s.plainStmt.Close()
}

func (s boundedStmt) ExecContext(ctx context.Context, args []driver.NamedValue) (_ driver.Result, err error) {
	defer outOfMemory(&err)
	return s.plainStmt.ExecContext(ctx, args)
}

func (s boundedStmt) QueryContext(ctx context.Context, args []driver.NamedValue) (_ driver.Rows, err error) {
	defer outOfMemory(&err)
	rows, err := s.plainStmt.QueryContext(ctx, args)
	if err != nil {
		return nil, err
	}
	return boundedRows{rows.(plainRows)}, nil
}

// plainRows is what ncruces' rows implement.
type plainRows interface {
	driver.RowsColumnTypeDatabaseTypeName
	driver.RowsColumnTypeNullable
	driver.RowsColumnTypeScanType
}

type boundedRows struct{ plainRows }

func (r boundedRows) Next(dest []driver.Value) (err error) {
	defer outOfMemory(&err)
	return r.plainRows.Next(dest)
}

func (r boundedRows) Close() (err error) {
	defer outOfMemory(&err)
	return r.plainRows.Close()
}
