// Package rewrite makes an application's own SQL use its bitmap indexes. It
// wraps any database/sql driver for SQLite that has the extension registered:
//
//	if err := mattn.Register(); err != nil { ... }
//	sql.Register("sqlite3-bitmap", rewrite.Driver(&sqlite3.SQLiteDriver{}))
//
// A statement such as
//
//	SELECT count(*) FROM flights WHERE carrier = ? AND origin = ?
//
// then runs as bitmap_count, with the same result. Whatever is not understood,
// or would not be quicker, runs as it was typed, as does everything on a
// connection without the extension. The driver "freqlite" rewrites by itself.
//
// Through the wrapper a compressed table also takes upserts, RETURNING and changes
// of its schema, and indexes are rebuilt after a migration; see [Options].
//
// The connection that sql.Conn.Raw passes is a [Conn], which leads to the
// wrapped driver's own.
package rewrite

import (
	"context"
	"database/sql/driver"
	"io"
	"sync/atomic"

	"github.com/freqlite/freqlite/vtab/sqlplan"
)

// Conn is a connection that rewrites. It is a driver.Pinger, a
// driver.SessionResetter and a driver.Validator if the one that it wraps is.
type Conn interface {
	driver.Conn
	driver.ConnBeginTx
	driver.ConnPrepareContext
	driver.ExecerContext
	driver.QueryerContext
	driver.NamedValueChecker
	// Unwrap returns the wrapped driver's connection.
	Unwrap() driver.Conn
}

// Connector returns a connector, for sql.OpenDB, whose connections rewrite.
func Connector(plain driver.Connector) driver.Connector { return Options{}.Connector(plain) }

// Connector is the function of that name, with options.
func (o Options) Connector(plain driver.Connector) driver.Connector {
	return &connector{plain: plain, options: o, definitions: new(atomic.Uint64)}
}

// Driver returns a driver, for sql.Register, whose connections rewrite.
func Driver(plain driver.Driver) driver.Driver { return Options{}.Driver(plain) }

// Driver is the function of that name, with options.
func (o Options) Driver(plain driver.Driver) driver.Driver { return rewritingDriver{plain, o} }

type rewritingDriver struct {
	plain   driver.Driver
	options Options
}

func (d rewritingDriver) Open(name string) (driver.Conn, error) {
	return d.options.Connector(namedConnector{d.plain, name}).Connect(context.Background())
}

func (d rewritingDriver) OpenConnector(name string) (driver.Connector, error) {
	opener, ok := d.plain.(driver.DriverContext)
	if !ok {
		return d.options.Connector(namedConnector{d.plain, name}), nil
	}
	plain, err := opener.OpenConnector(name)
	if err != nil {
		return nil, err
	}
	return d.options.Connector(plain), nil
}

// namedConnector is the connector of a driver that has none.
type namedConnector struct {
	driver driver.Driver
	name   string
}

func (c namedConnector) Connect(context.Context) (driver.Conn, error) { return c.driver.Open(c.name) }
func (c namedConnector) Driver() driver.Driver                        { return c.driver }

type connector struct {
	plain   driver.Connector
	options Options
	// definitions counts the statements, on any connection, that may have changed a schema.
	definitions *atomic.Uint64
}

func (c *connector) Driver() driver.Driver { return c.options.Driver(c.plain.Driver()) }

func (c *connector) Connect(ctx context.Context) (driver.Conn, error) {
	plain, err := c.plain.Connect(ctx)
	if err != nil {
		return nil, err
	}
	return withOptions(&plainConn{options: c.options, translations: map[string]*sqlplan.Translation{}, conn: &conn{
		plain: plain, definitions: c.definitions,
		plans: map[string]*plan{}, shapes: map[string]*shape{}, kept: map[string]driver.Stmt{},
	}}), nil
}

// Close is called by sql.DB.Close.
func (c *connector) Close() error {
	if closer, ok := c.plain.(io.Closer); ok {
		return closer.Close()
	}
	return nil
}

// withOptions adds those interfaces of the wrapped connection whose mere
// presence changes what database/sql does.
func withOptions(c *plainConn) Conn {
	type (
		p = driver.Pinger
		r = driver.SessionResetter
		v = driver.Validator
	)
	pinger, _ := c.plain.(p)
	resetter, _ := c.plain.(r)
	validator, _ := c.plain.(v)
	switch [3]bool{pinger != nil, resetter != nil, validator != nil} {
	case [3]bool{true, true, true}:
		return struct {
			*plainConn
			p
			r
			v
		}{c, pinger, resetter, validator}
	case [3]bool{true, true, false}:
		return struct {
			*plainConn
			p
			r
		}{c, pinger, resetter}
	case [3]bool{true, false, true}:
		return struct {
			*plainConn
			p
			v
		}{c, pinger, validator}
	case [3]bool{false, true, true}:
		return struct {
			*plainConn
			r
			v
		}{c, resetter, validator}
	case [3]bool{true, false, false}:
		return struct {
			*plainConn
			p
		}{c, pinger}
	case [3]bool{false, true, false}:
		return struct {
			*plainConn
			r
		}{c, resetter}
	case [3]bool{false, false, true}:
		return struct {
			*plainConn
			v
		}{c, validator}
	}
	return c
}
