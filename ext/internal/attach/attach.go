// Package attach is where every adapter enters freqlite.
package attach

import (
	"errors"

	"github.com/freqlite/freqlite/ext/internal/rewriter"
	"github.com/freqlite/freqlite/vtab"
	"github.com/freqlite/freqlite/vtab/host"
)

// Register adds all of freqlite to a connection. It runs no SQL.
func Register(conn host.Conn) error {
	return errors.Join(vtab.Register(conn), rewriter.Register(conn))
}
