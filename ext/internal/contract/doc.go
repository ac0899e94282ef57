// Package contract has only tests. They hold each implementation of host.Conn to
// the interface's promises, with a small module of their own in place of freqlite.
// Built with the tag libsqlite3, they run the C shim on the system's SQLite.
package contract
