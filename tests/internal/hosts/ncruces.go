package hosts

import (
	"database/sql"

	"github.com/ncruces/go-sqlite3/driver"

	_ "github.com/freqlite/freqlite/ext/driver" // keeps ncruces' driver and mattn's from claiming one name
	"github.com/freqlite/freqlite/ext/ncruces"
)

// Default returns the host that runs everywhere: ncruces/go-sqlite3.
func Default() Host {
	return Host{Name: "ncruces", open: func(dsn string, extension bool) (*sql.DB, error) {
		if extension {
			return driver.Open(dsn, ncruces.Register)
		}
		return driver.Open(dsn)
	}}
}
