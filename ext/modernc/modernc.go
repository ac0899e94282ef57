// Package modernc attaches freqlite to modernc.org/sqlite, which needs no cgo.
//
//	if err := modernc.Register(); err != nil { ... }
//	db, err := sql.Open("sqlite", "shop.db")
package modernc

import (
	_ "modernc.org/sqlite" // supplies the driver "sqlite"

	"github.com/freqlite/freqlite/ext/internal/modernchost"
)

// Register adds freqlite's modules and functions to every connection that the
// driver opens from now on. Calling it again does nothing.
func Register() error { return modernchost.AutoExtension() }
