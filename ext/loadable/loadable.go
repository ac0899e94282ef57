//go:build loadable

// Package loadable defines the C entry points of the loadable extension,
// sqlite3_freqlite_init and sqlite3_extension_init. It has no Go interface:
// cmd/libfreqlite imports it.
package loadable

// #cgo CFLAGS: -std=gnu11
import "C"

import _ "github.com/freqlite/freqlite/ext/internal/cshim" // defines freqlite_attach
