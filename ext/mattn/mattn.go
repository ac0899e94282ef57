// Package mattn attaches freqlite to github.com/mattn/go-sqlite3. It needs cgo,
// as that driver does, and no build tag.
//
//	if err := mattn.Register(); err != nil { ... }
//	db, err := sql.Open("sqlite3", "shop.db")
package mattn

// Register adds freqlite's modules and functions to every connection that the
// driver opens from now on, under any driver name. Calling it again does nothing.
func Register() error { return register() }
