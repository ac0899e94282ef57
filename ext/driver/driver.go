// Package driver registers the database/sql driver "freqlite": SQLite without
// cgo, with the extension on every connection.
//
//	import _ "github.com/freqlite/freqlite/ext/driver"
//
//	db, err := sql.Open("freqlite", "shop.db")
//
// The driver rewrites statements to use bitmap indexes, as package rewrite
// does. After a commit, it merges any index whose log has grown long.
//
// The data source name is that of github.com/ncruces/go-sqlite3/driver. A
// "file:" name also takes _rewrite=off, _automerge=off, _restore=off and
// _schema=logical. The last two are those of [rewrite.Options].
package driver

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"net/url"
	"strings"

	sqlitedriver "github.com/ncruces/go-sqlite3/driver"

	_ "github.com/freqlite/freqlite/ext/internal/drivername" // so that a program may also import mattn's driver
	"github.com/freqlite/freqlite/ext/ncruces"
	"github.com/freqlite/freqlite/ext/rewrite"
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
	c := connector{plain: registering{plain}}
	rewrites, err := switchedOn(name, "_rewrite")
	if err != nil {
		return nil, err
	}
	options, err := wrapperOptions(name)
	if err != nil {
		return nil, err
	}
	if rewrites {
		c.plain = rewriting{options.Connector(c.plain)}
	}
	if c.automerge, err = switchedOn(name, "_automerge"); err != nil {
		return nil, err
	}
	return c, nil
}

func wrapperOptions(name string) (options rewrite.Options, _ error) {
	if uri, err := url.Parse(name); err == nil && strings.HasPrefix(name, "file:") {
		schema := uri.Query().Get("_schema")
		if options.LogicalSchema = schema == "logical"; !options.LogicalSchema && schema != "" && schema != "stored" {
			return options, fmt.Errorf("freqlite: _schema: expected logical or stored, got %q", schema)
		}
	}
	restores, err := switchedOn(name, "_restore")
	options.NoRestore = !restores
	return options, err
}

// switchedOn reads a switch, which is on by default, from a data source name.
func switchedOn(name, key string) (bool, error) {
	uri, err := url.Parse(name)
	if err != nil || !strings.HasPrefix(name, "file:") || !uri.Query().Has(key) {
		return true, nil //nolint:nilerr // a plain path need not be a URI
	}
	switch value := uri.Query().Get(key); strings.ToLower(value) {
	case "on", "true", "1":
		return true, nil
	case "off", "false", "0":
		return false, nil
	default:
		return false, fmt.Errorf("freqlite: %s: expected on or off, got %q", key, value)
	}
}

type connector struct {
	plain     driver.Connector
	automerge bool
}

func (connector) Driver() driver.Driver { return freqliteDriver{} }

func (c connector) Connect(ctx context.Context) (driver.Conn, error) {
	conn, err := c.plain.Connect(ctx)
	if err != nil {
		return nil, err
	}
	if c.automerge {
		return newMergingConn(conn, c.plain), nil
	}
	return conn, nil
}

// registering adds the extension to each of ncruces' connections.
type registering struct{ driver.Connector }

func (c registering) Connect(ctx context.Context) (driver.Conn, error) {
	conn, err := c.Connector.Connect(withRoom(ctx))
	if err != nil {
		return nil, err
	}
	if err := ncruces.Register(conn.(sqlitedriver.Conn).Raw()); err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	return boundedConn{conn.(plainConn)}, nil
}
