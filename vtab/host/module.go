package host

import "errors"

// Module describes a virtual-table module.
type Module struct {
	Name string
	// Create serves CREATE VIRTUAL TABLE; its tables, and Connect's, are then
	// all StoredTables. It is nil for a table-valued function.
	Create func(TableArgs) (Table, error)
	// Connect attaches to a table that exists.
	Connect func(TableArgs) (Table, error)
	// Shadows lists the suffixes, without the underscore, of the module's shadow tables.
	Shadows []string
}

// TableArgs names a virtual table and carries its module arguments as typed.
type TableArgs struct {
	Schema, Name string
	Args         []string
}

// Declaration is what a table tells SQLite about itself as it connects.
type Declaration struct {
	SQL         string // a CREATE TABLE statement
	Trust       Trust
	Constraints bool // SQLITE_VTAB_CONSTRAINT_SUPPORT
	// SkipUnchanged spares an UPDATE the reading of columns that it does not
	// set (sqlite3_vtab_nochange). Update gets Unchanged for them.
	SkipUnchanged bool
}

// Table is a connected virtual table.
type Table interface {
	Declaration() Declaration
	// BestIndex fills in the outputs of info. It returns ErrNoPlan if this
	// set of usable constraints cannot work.
	BestIndex(info *IndexInfo) error
	Open() (Cursor, error)
	// Disconnect must close every Stmt of the table, or the connection cannot close.
	Disconnect()
}

// StoredTable is a Table made by CREATE VIRTUAL TABLE.
type StoredTable interface {
	Table
	// Update is xUpdate: args is the old key alone for a DELETE, or else the
	// old key (NULL for an INSERT), the new key and each column.
	Update(args []Value, onConflict Conflict) (rowid int64, err error)
	// Sync runs just before the commit of a transaction that wrote to the table.
	Sync() error
	Rename(name string) error
	// Destroy serves DROP TABLE. When it succeeds, the adapter calls Disconnect.
	Destroy() error
	// Integrity serves PRAGMA integrity_check, from SQLite 3.44 on. An Error
	// with CodeCorrupt becomes a row of the report; any other fails the pragma.
	Integrity(quick bool) error
}

// Finisher is a StoredTable that hears of the commit or rollback of each
// transaction that wrote to it. Finish may close statements, but runs none.
type Finisher interface {
	Finish()
}

// Matcher is a StoredTable that overloads MATCH on its columns, for the places
// where SQLite does not hand the operator to BestIndex. The column is the value
// that one of the table's cursors gave last, or NULL.
type Matcher interface {
	Match(column, operand Value) (bool, error)
}

// Conflict is a statement's conflict clause, numbered as sqlite3_vtab_on_conflict does.
type Conflict uint8

// The conflict clauses.
const (
	Rollback Conflict = 1 + iota
	Ignore
	Fail
	Abort
	Replace
)

// Cursor is a scan of a virtual table.
type Cursor interface {
	// Filter starts a scan. It may keep the Arguments, not the slice.
	Filter(planNum int, planText string, args []Argument) error
	Next() error
	EOF() bool
	Column(i int) (Value, error)
	RowID() (int64, error)
	Close()
}

// Batcher is a Cursor whose rows are one integer, both column 0 and the rowid.
// It lets an adapter cross from C to Go once for many rows.
type Batcher interface {
	// Batch copies the current row and those after it into dst, moves past
	// them and returns their number. It returns 0 at the end, and at a row
	// that is not an integer, which must then be read in the ordinary way.
	// The rows' other columns are read afterwards, so they must not vary.
	Batch(dst []int64) int
}

// Argument is the right side of a constraint that BestIndex chose.
type Argument struct {
	Value Value
	List  []Value // instead of Value, where the Constraint had WholeList set
	Bound bool    // Value is a bound parameter (sqlite3_value_frombind)
}

// ErrNoPlan is SQLITE_CONSTRAINT from xBestIndex.
var ErrNoPlan = errors.New("no query plan for these constraints")

// IndexInfo is sqlite3_index_info.
type IndexInfo struct {
	Constraints []Constraint
	OrderBy     []OrderBy
	ColumnsUsed uint64

	// Outputs.
	PlanNum         int
	PlanText        string // shown by EXPLAIN QUERY PLAN
	OrderByConsumed bool
	Unique          bool // SQLITE_INDEX_SCAN_UNIQUE
	Cost            float64
	Rows            int64
}

// Constraint is one term of a WHERE clause, and what the table does with it.
type Constraint struct {
	Column    int // -1 for the rowid
	Op        Op
	Usable    bool
	Collation string // sqlite3_vtab_collation
	IsList    bool   // an IN that can be handed over whole
	Known     bool   // the right side is a constant, given in Value
	Value     Value

	// Outputs.
	Argument  int // place in Filter's args, counted from 1; 0 if not used
	Omit      bool
	WholeList bool
}

// OrderBy is one term of an ORDER BY clause.
type OrderBy struct {
	Column int
	Desc   bool
}

// Op is a constraint's operator, numbered as in SQLite.
type Op uint8

// The operators that freqlite acts on. SQLite passes others too.
const (
	OpEQ        Op = 2
	OpGT        Op = 4
	OpLE        Op = 8
	OpLT        Op = 16
	OpGE        Op = 32
	OpMatch     Op = 64
	OpLike      Op = 65
	OpGlob      Op = 66
	OpNE        Op = 68
	OpIsNotNull Op = 70
	OpIsNull    Op = 71
	OpIs        Op = 72
)
