// Package host is the seam between freqlite's SQL features and a SQLite build.
// The features are written once against Conn; each adapter under ext implements
// it by translating calls. Applications do not need this package.
//
// Everything that belongs to one connection is called from one goroutine at a
// time. An adapter turns a panic in a callback into an SQL error, and passes an
// Error's code on to SQLite.
package host

// Conn is one database connection.
type Conn interface {
	// Prepare compiles one statement with sqlite3_prepare_v3, so that SQLite
	// compiles it again by itself after a schema change.
	Prepare(sql string) (Stmt, error)

	// CreateFunction registers a scalar or aggregate function.
	CreateFunction(f Function) error
	// CreateModule registers a virtual-table module.
	CreateModule(m Module) error

	// Interrupted returns an Error with CodeInterrupt once the running
	// statement has been told to stop. It takes up to a microsecond.
	Interrupted() error
	// Writing reports whether a write transaction is open on the schema.
	Writing(schema string) bool
	// Autocommit reports whether no BEGIN or SAVEPOINT is open.
	Autocommit() bool
	// Changes is sqlite3_changes64.
	Changes() int64
	// LastInsertRowID is sqlite3_last_insert_rowid.
	LastInsertRowID() int64
	// SetLastInsertRowID is sqlite3_set_last_insert_rowid.
	SetLastInsertRowID(id int64)
	// Collation returns the name of a table column's collating sequence.
	Collation(schema, table, column string) (string, error)
}

// Stmt is a prepared statement.
type Stmt interface {
	// Bind sets parameter i, counted from 1.
	Bind(i int, v Value) error
	// Step advances to the next row, and reports whether there is one.
	Step() (bool, error)
	// Column returns a copy of column i of the current row, counted from 0.
	Column(i int) Value
	// Peek is Column, but a TEXT or a BLOB may be SQLite's own bytes, which last until the next Step or Reset.
	Peek(i int) Value
	// Reset ends the run and releases its locks. It keeps the bindings.
	Reset()
	// Reprepared counts the times that SQLite has compiled the statement again.
	Reprepared() int
	// Close finalizes the statement.
	Close()
}

// AheadReader is a Stmt for which each Step is a costly crossing.
type AheadReader interface {
	// ReadAhead lets a query read many rows at a time until its next Reset.
	// They then do not show what the connection writes meanwhile.
	ReadAhead()
}

// Trust says where in a schema a function or table may be used.
type Trust uint8

const (
	// Ordinary is SQLite's default: usable in a schema while trusted_schema is on.
	Ordinary Trust = iota
	// Innocuous is usable in any view or trigger.
	Innocuous
	// DirectOnly is usable in top-level SQL alone.
	DirectOnly
)

// ScalarFunc computes a function's result. It may keep the Values, not the slice.
type ScalarFunc func(args []Value) (Value, error)

// Function describes an SQL function. Exactly one of Scalar and Aggregate is set.
type Function struct {
	Name          string
	Args          int // -1 for any number
	Deterministic bool
	Trust         Trust
	Scalar        ScalarFunc
	Aggregate     func() Aggregate // called once for each group
}

// Aggregate is the state of an aggregate function over one group.
type Aggregate interface {
	Step(args []Value) error
	Final() (Value, error)
}
