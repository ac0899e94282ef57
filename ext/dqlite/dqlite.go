// Package dqlite attaches freqlite to the nodes of a dqlite cluster
// (github.com/canonical/go-dqlite).
//
//	if err := dqlite.Register(); err != nil { ... }
//	node, err := app.New(dir, app.WithAddress(address))
//
// All of freqlite's state is in ordinary tables, so dqlite replicates it and
// fails over with it. Every node holds the whole database: nothing is sharded.
//
// Build with the tag libsqlite3 and CGO_LDFLAGS_ALLOW=-Wl,-z,now, as for go-dqlite itself.
package dqlite

// Register adds freqlite's modules and functions to every connection that this
// process's nodes open from now on. Call it on every node, before the node
// starts, and after go-dqlite's ConfigMultiThread if you use that.
func Register() error { return register() }
