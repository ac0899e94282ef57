//go:build !(cgo && libsqlite3)

package dqlite_test

import "testing"

func TestFailover(t *testing.T) {
	t.Skip("needs libdqlite-dev, libraft-dev, -tags libsqlite3 and CGO_LDFLAGS_ALLOW=-Wl,-z,now")
}
