//go:build cgo

package contract

import (
	"database/sql"

	"github.com/freqlite/freqlite/ext/internal/cshim"
	"github.com/freqlite/freqlite/ext/mattn"
	"github.com/freqlite/freqlite/vtab/host"
)

func init() {
	openC = func(register func(host.Conn) error) (*sql.DB, error) {
		cshim.Register = register
		if err := mattn.Register(); err != nil {
			return nil, err
		}
		return sql.Open("sqlite3", ":memory:")
	}
}
