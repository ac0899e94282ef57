// Package cshim implements host.Conn on SQLite's C interface, for mattn's
// driver, dqlite and the loadable library.
//
// Its entry point is the C function freqlite_attach, declared in abi.h. It calls
// SQLite only through the table of routines that it is given there, so it needs
// neither SQLite's headers nor its symbols.
package cshim

import "github.com/freqlite/freqlite/ext/internal/attach"

// Register is called for each connection. It may be replaced before the first one opens.
var Register = attach.Register
