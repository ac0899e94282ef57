// Package ncruces attaches freqlite to github.com/ncruces/go-sqlite3, a SQLite
// that needs no cgo.
//
//	db, err := driver.Open("shop.db", ncruces.Register)
package ncruces

import (
	"github.com/ncruces/go-sqlite3"

	"github.com/freqlite/freqlite/ext/internal/attach"
	"github.com/freqlite/freqlite/ext/internal/ncruceshost"
)

// Register adds freqlite's modules and functions to a connection.
func Register(db *sqlite3.Conn) error {
	conn, err := ncruceshost.New(db)
	if err != nil {
		return err
	}
	return attach.Register(conn)
}
