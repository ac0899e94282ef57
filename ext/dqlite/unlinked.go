//go:build !(cgo && libsqlite3)

package dqlite

import "errors"

func register() error {
	return errors.New("freqlite: dqlite needs cgo and the build tag libsqlite3")
}
