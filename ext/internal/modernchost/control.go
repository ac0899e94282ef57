package modernchost

import (
	"modernc.org/libc"
	lib "modernc.org/sqlite/lib"

	"github.com/freqlite/freqlite/ext/internal/callback"
	"github.com/freqlite/freqlite/vtab/host"
)

var (
	_ host.Controller = (*conn)(nil)
	_ host.Inspector  = (*conn)(nil)
)

func (c *conn) Rollback() { callback.Rollback(c) }

func (c *conn) Configure(setting host.Setting, on bool) bool {
	const twoArguments = 16
	was, list := pushPointer(c.tls), push(c.tls, string(make([]byte, twoArguments)))
	defer pop(c.tls, was, list)
	lib.Xsqlite3_db_config(c.tls, c.db, int32(setting), libc.VaList(list.p, int32(-1), was.p))
	lib.Xsqlite3_db_config(c.tls, c.db, int32(setting), libc.VaList(list.p, libc.Bool32(on), uintptr(0)))
	return *at[int32](was.p) != 0
}

func (c *conn) Version() int { return lib.SQLITE_VERSION_NUMBER }

func (c *conn) Limit(which host.Limit) int {
	return int(lib.Xsqlite3_limit(c.tls, c.db, int32(which), -1))
}

func (c *conn) Filename(schema string) string {
	name := push(c.tls, schema)
	defer pop(c.tls, name)
	return libc.GoString(lib.Xsqlite3_db_filename(c.tls, c.db, name.p))
}

func (c *conn) Schemas(dst []string) []string {
	for i := int32(0); ; i++ {
		name := lib.Xsqlite3_db_name(c.tls, c.db, i)
		if name == 0 {
			return dst
		}
		dst = append(dst, libc.GoString(name))
	}
}

func (c *conn) Writers(dst []string) []string { return c.running(dst, false) }
func (c *conn) Running(dst []string) []string { return c.running(dst, true) }

func (c *conn) running(dst []string, readers bool) []string {
	tls := c.tls
	for s := lib.Xsqlite3_next_stmt(tls, c.db, 0); s != 0; s = lib.Xsqlite3_next_stmt(tls, c.db, s) {
		if lib.Xsqlite3_stmt_busy(tls, s) != 0 && (readers || lib.Xsqlite3_stmt_readonly(tls, s) == 0) {
			dst = append(dst, c.long.Of(s, int(lib.Xsqlite3_stmt_status(tls, s, lib.SQLITE_STMTSTATUS_RUN, 0)),
				func() string { return libc.GoString(lib.Xsqlite3_sql(tls, s)) },
				func() { lib.Xsqlite3_stmt_status(tls, s, lib.SQLITE_STMTSTATUS_RUN, 1) }))
		}
	}
	return dst
}
