package ncruceshost

import (
	"context"

	"github.com/ncruces/go-sqlite3"

	"github.com/freqlite/freqlite/vtab/host"
)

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

func (c *conn) Writers(dst []string) []string {
	if in := c.internals(); in.listed {
		return in.writers(dst)
	}
	for s := range c.db.Stmts() {
		if s.Busy() && !s.ReadOnly() {
			dst = append(dst, s.SQL())
		}
	}
	return dst
}
