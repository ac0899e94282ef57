//go:build loadable

// Libfreqlite is freqlite as a loadable SQLite extension, for the sqlite3 shell,
// Python, Node and any other program with SQLite 3.40 or later.
//
//	go build -buildmode=c-shared -tags loadable -o freqlite.so ./cmd/libfreqlite
//
// The build needs a C compiler and SQLite's headers.
package main

import _ "github.com/freqlite/freqlite/ext/loadable"

func main() {}
