//go:build cgo

package tests_test

import (
	"database/sql"
	"errors"
	"testing"

	mattn "github.com/mattn/go-sqlite3"
)

func init() {
	definers["mattn"] = func(t *testing.T, db *sql.DB) {
		conn, err := db.Conn(t.Context())
		if err == nil {
			err = errors.Join(conn.Raw(func(c any) error {
				return c.(*mattn.SQLiteConn).RegisterFunc("explode", func() int { panic("exploded") }, false)
			}), conn.Close())
		}
		if err != nil {
			t.Fatal(err)
		}
	}
}
