package hosts

import (
	"database/sql/driver"
	"sync"

	"modernc.org/libc"
	"modernc.org/sqlite"
	lib "modernc.org/sqlite/lib"

	"github.com/freqlite/freqlite/ext/modernc"
)

// autoHost is a SQLite on which the extension is registered for the whole
// process. It is registered only while a connection that wants it is opening.
type autoHost struct {
	sync.Mutex
	driver     driver.Driver
	register   func() error
	unregister func()
}

func (h *autoHost) open(dsn string, extension bool) (driver.Connector, error) {
	return connector{h.driver, func() (driver.Conn, error) {
		h.Lock()
		defer h.Unlock()
		defer h.unregister()
		if extension {
			if err := h.register(); err != nil {
				return nil, err
			}
		}
		return h.driver.Open(dsn)
	}}, nil
}

var moderncAuto = autoHost{driver: new(sqlite.Driver), register: modernc.Register, unregister: func() {
	tls := libc.NewTLS()
	defer tls.Close()
	lib.Xsqlite3_reset_auto_extension(tls)
}}

func moderncHost() Host { return Host{Name: "modernc", open: moderncAuto.open} }
