// Package drivername lets ncruces' database/sql driver share a program with
// mattn's. Each claims the name "sqlite3" as it starts, and database/sql panics
// at the second claim. Where both are linked, this package leaves the name to
// mattn; in any other program it changes nothing.
//
// Both drivers keep the name in a variable that is meant to be replaced. This
// package imports nothing and its path sorts before theirs, so by Go's rule for
// the order of initialization it runs first. It must stay that way.
package drivername

import _ "unsafe" // for go:linkname

//go:linkname ncruces github.com/ncruces/go-sqlite3/driver.driverName
var ncruces string

// mattn is empty in a program without that driver.
//
//go:linkname mattn github.com/mattn/go-sqlite3.driverName
var mattn string

func init() {
	if ncruces == mattn {
		ncruces = ""
	}
}
