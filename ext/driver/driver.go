// Package driver registers the database/sql driver "freqlite": SQLite without
// cgo, with the extension on every connection.
//
//	import _ "github.com/freqlite/freqlite/ext/driver"
//
//	db, err := sql.Open("freqlite", "shop.db")
//
// The data source name is that of github.com/ncruces/go-sqlite3/driver.
package driver

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"

	sqlitedriver "github.com/ncruces/go-sqlite3/driver"

	_ "github.com/freqlite/freqlite/ext/internal/drivername" // so that a program may also import mattn's driver
	"github.com/freqlite/freqlite/ext/ncruces"
)

func init() { sql.Register("freqlite", freqliteDriver{}) }

type freqliteDriver struct{}

func (d freqliteDriver) Open(name string) (driver.Conn, error) {
	c, err := d.OpenConnector(name)
	if err != nil {
		return nil, err
	}
	return c.Connect(context.Background())
}

func (freqliteDriver) OpenConnector(name string) (driver.Connector, error) {
	plain, err := new(sqlitedriver.SQLite).OpenConnector(name)
	if err != nil {
		return nil, err
	}
	return connector{plain}, nil
}

type connector struct{ plain driver.Connector }

func (connector) Driver() driver.Driver { return freqliteDriver{} }

func (c connector) Connect(ctx context.Context) (driver.Conn, error) {
	conn, err := c.plain.Connect(ctx)
	if err != nil {
		return nil, err
	}
	if err := ncruces.Register(conn.(sqlitedriver.Conn).Raw()); err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	return conn, nil
}
