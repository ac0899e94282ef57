package driver

import (
	"context"
	"database/sql/driver"

	"github.com/ncruces/go-sqlite3"
	sqlitedriver "github.com/ncruces/go-sqlite3/driver"

	"github.com/freqlite/freqlite/ext/rewrite"
)

// rewriting gives a connection that rewrites the face of ncruces' own, so that
// sql.Conn.Raw leads to the *sqlite3.Conn as it does without the rewriter.
type rewriting struct{ driver.Connector }

type rewritingConn struct {
	rewrite.Conn
	driver.SessionResetter
	driver.Validator
}

func (c rewriting) Connect(ctx context.Context) (driver.Conn, error) {
	conn, err := c.Connector.Connect(ctx)
	if err != nil {
		return nil, err
	}
	return &rewritingConn{conn.(rewrite.Conn), conn.(driver.SessionResetter), conn.(driver.Validator)}, nil
}

func (c *rewritingConn) Raw() *sqlite3.Conn { return c.Unwrap().(sqlitedriver.Conn).Raw() }
