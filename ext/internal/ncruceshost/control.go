package ncruceshost

import (
	"context"

	"github.com/ncruces/go-sqlite3"

	"github.com/freqlite/freqlite/vtab/host"
)

var (
	_ host.Controller = (*conn)(nil)
	_ host.Inspector  = (*conn)(nil)
)

// oldestVersion is the SQLite of the oldest binding that go.mod allows.
const oldestVersion = 3054001

func (c *conn) Configure(setting host.Setting, on bool) bool {
	// Config fails only for a setting that it does not know.
	was, _ := c.db.Config(sqlite3.DBConfig(setting))
	_, _ = c.db.Config(sqlite3.DBConfig(setting), on)
	return was
}

func (c *conn) Rollback() {
	defer c.db.SetInterrupt(c.db.SetInterrupt(context.Background()))
	_ = c.db.Exec("ROLLBACK") // fails only if there is no transaction
}

func (c *conn) Version() int {
	if in := c.internals(); in.engine != nil {
		return int(in.Xsqlite3_libversion_number())
	}
	return oldestVersion
}

func (c *conn) Limit(which host.Limit) int    { return c.db.Limit(sqlite3.LimitCategory(which), -1) }
func (c *conn) Filename(schema string) string { return c.db.Filename(schema).String() }

func (c *conn) Schemas(dst []string) []string {
	// The binding gives "" past the end, and also for a database that was attached under that name.
	for i := 0; c.db.DBName(i) != "" || c.db.DBName(i+1) != ""; i++ {
		dst = append(dst, c.db.DBName(i))
	}
	return dst
}

func (c *conn) Writers(dst []string) []string { return c.running(dst, false) }
func (c *conn) Running(dst []string) []string { return c.running(dst, true) }

func (c *conn) running(dst []string, readers bool) []string {
	if in := c.internals(); in.listed {
		return in.running(dst, readers)
	}
	for s := range c.db.Stmts() {
		if s.Busy() && (readers || !s.ReadOnly()) {
			dst = append(dst, s.SQL())
		}
	}
	return dst
}
