//go:build !(cgo && (linux || darwin))

package hosts

import (
	"errors"
	"testing"
)

var errNoLibrary = errors.New("the loadable library's tests need cgo, on Linux or macOS")

func loadableHost() Host {
	return Host{Name: "loadable", missing: func() error { return errNoLibrary }}
}

// Library skips the test: the loadable library cannot be built here.
func Library(tb testing.TB) string {
	tb.Helper()
	loadableHost().Require(tb)
	return ""
}
