//go:build cgo

package mattn

import (
	_ "github.com/mattn/go-sqlite3" // supplies SQLite and the driver "sqlite3"

	"github.com/freqlite/freqlite/ext/internal/cshim/linked"
)

func register() error { return linked.Register() }
