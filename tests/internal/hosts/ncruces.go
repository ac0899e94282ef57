package hosts

import (
	"database/sql/driver"

	sqlitedriver "github.com/ncruces/go-sqlite3/driver"

	_ "github.com/freqlite/freqlite/ext/driver" // keeps ncruces' driver and mattn's from claiming one name
	"github.com/freqlite/freqlite/ext/ncruces"
)

// Default returns the host that runs everywhere: ncruces/go-sqlite3.
func Default() Host {
	return Host{Name: "ncruces", open: func(dsn string, extension bool) (driver.Connector, error) {
		plain := new(sqlitedriver.SQLite)
		return connector{plain, func() (driver.Conn, error) {
			conn, err := plain.Open(dsn)
			if err == nil && extension {
				err = ncruces.Register(conn.(sqlitedriver.Conn).Raw())
			}
			return conn, err
		}}, nil
	}}
}
