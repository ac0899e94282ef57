package driver

import (
	"context"
	"database/sql/driver"
	"fmt"
	"time"

	"github.com/ncruces/go-sqlite3"
	sqlitedriver "github.com/ncruces/go-sqlite3/driver"
)

const (
	// checkEvery is the row changes between two looks at the indexes' logs.
	checkEvery = 1024
	// mergePatience is how long a merge waits for a lock. The app did not ask
	// for the merge, so it must not stall; a later write tries again.
	mergePatience = 50 * time.Millisecond
	// A merge has to put changes() back, at about a microsecond for each. From
	// manyChanges on, it is quicker on a connection that the app does not see.
	manyChanges = 10_000
)

// plainConn and plainStmt are what ncruces' driver implements.
type plainConn interface {
	sqlitedriver.Conn
	driver.ExecerContext
	driver.NamedValueChecker
	driver.SessionResetter
	driver.Validator
}

type plainStmt interface {
	driver.Stmt
	driver.StmtExecContext
	driver.StmtQueryContext
	driver.NamedValueChecker
}

// mergingConn merges long logs after the app's own commits.
type mergingConn struct {
	plainConn
	another   driver.Connector
	nextCheck int64 // in total changes
}

func newMergingConn(conn driver.Conn, another driver.Connector) *mergingConn {
	// The first write is checked too, for programs that write little and exit.
	return &mergingConn{plainConn: conn.(plainConn), another: another, nextCheck: 1}
}

// afterWrite drops its errors: the app's write has succeeded, and an index
// that is not merged still gives the right answers.
func (c *mergingConn) afterWrite(ctx context.Context) {
	raw := c.Raw()
	if raw.TotalChanges() < c.nextCheck || !raw.GetAutocommit() {
		return
	}
	if raw.Changes() >= manyChanges {
		c.mergeElsewhere(ctx)
	}
	mergeDue(ctx, raw) // that connection has no temporary or attached database
	c.nextCheck = raw.TotalChanges() + checkEvery
}

func (c *mergingConn) mergeElsewhere(ctx context.Context) {
	connecting, cancel := context.WithTimeout(ctx, mergePatience)
	conn, err := c.another.Connect(connecting)
	if cancel(); err == nil {
		mergeDue(ctx, conn.(sqlitedriver.Conn).Raw())
		_ = conn.Close()
	}
}

func mergeDue(ctx context.Context, raw *sqlite3.Conn) {
	defer raw.SetInterrupt(raw.SetInterrupt(ctx))
	if timeout := busyTimeout(raw); timeout > mergePatience {
		_ = raw.Exec(fmt.Sprintf("PRAGMA busy_timeout = %d", mergePatience.Milliseconds()))
		defer func() { _ = raw.BusyTimeout(timeout) }()
	}
	_ = raw.Exec("SELECT bitmap_automerge()")
}

func busyTimeout(raw *sqlite3.Conn) time.Duration {
	stmt, _, err := raw.Prepare("PRAGMA busy_timeout")
	if err != nil {
		return 0
	}
	defer func() { _ = stmt.Close() }()
	if !stmt.Step() {
		return 0
	}
	return time.Duration(stmt.ColumnInt64(0)) * time.Millisecond
}

func (c *mergingConn) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Result, error) {
	result, err := c.plainConn.ExecContext(ctx, query, args)
	if err == nil {
		c.afterWrite(ctx)
	}
	return result, err
}

// IsValid runs as the connection goes back to its pool, which is the first
// chance after a write with RETURNING.
func (c *mergingConn) IsValid() bool {
	if !c.plainConn.IsValid() {
		return false
	}
	c.afterWrite(context.Background())
	return true
}

func (c *mergingConn) PrepareContext(ctx context.Context, query string) (driver.Stmt, error) {
	stmt, err := c.plainConn.PrepareContext(ctx, query)
	if err != nil {
		return nil, err
	}
	return mergingStmt{stmt.(plainStmt), c}, nil
}

func (c *mergingConn) BeginTx(ctx context.Context, opts driver.TxOptions) (driver.Tx, error) {
	tx, err := c.plainConn.BeginTx(ctx, opts)
	if err != nil {
		return nil, err
	}
	return mergingTx{tx, c}, nil
}

type mergingStmt struct {
	plainStmt
	conn *mergingConn
}

func (s mergingStmt) ExecContext(ctx context.Context, args []driver.NamedValue) (driver.Result, error) {
	result, err := s.plainStmt.ExecContext(ctx, args)
	if err == nil {
		s.conn.afterWrite(ctx)
	}
	return result, err
}

type mergingTx struct {
	driver.Tx
	conn *mergingConn
}

func (tx mergingTx) Commit() error {
	err := tx.Tx.Commit()
	if err == nil {
		tx.conn.afterWrite(context.Background())
	}
	return err
}
