// Package attach is where every adapter enters freqlite.
package attach

import (
	"github.com/freqlite/freqlite/vtab"
	"github.com/freqlite/freqlite/vtab/host"
)

// Register adds all of freqlite to a connection. It runs no SQL.
func Register(conn host.Conn) error { return vtab.Register(conn) }
