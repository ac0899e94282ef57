//go:build !cgo

package mattn

import "errors"

func register() error {
	return errors.New("freqlite: mattn/go-sqlite3 needs cgo, and this program was built with CGO_ENABLED=0")
}
