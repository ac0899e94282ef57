//go:build cgo

package hosts

// void sqlite3_reset_auto_extension(void);
import "C"

import (
	"github.com/mattn/go-sqlite3"

	"github.com/freqlite/freqlite/ext/mattn"
)

var mattnAuto = autoHost{driver: new(sqlite3.SQLiteDriver), register: mattn.Register, unregister: func() {
	C.sqlite3_reset_auto_extension()
}}

func mattnHost() Host { return Host{Name: "mattn", open: mattnAuto.open} }
