package host

// Controller is a Conn with the further abilities that a compressed table needs
// to stand in for a plain one.
type Controller interface {
	// Writers appends the text of each running statement that writes
	// (sqlite3_next_stmt, sqlite3_stmt_busy and sqlite3_stmt_readonly). It is
	// called for each inserted row, so it must not copy a long text every time.
	Writers(dst []string) []string
	// Configure changes a setting with sqlite3_db_config, which works inside a
	// transaction and after an interrupt, and returns what it was before.
	Configure(setting Setting, on bool) (was bool)
	// Rollback undoes the open transaction, even after an interrupt.
	Rollback()
}

// Setting is a switch of a connection, numbered as for sqlite3_db_config.
type Setting int

// The settings.
const (
	ForeignKeys      Setting = 1002
	LegacyAlterTable Setting = 1012
)

// Unchanged stands, among Update's arguments, for a column that an UPDATE does
// not set, if the table's Declaration has SkipUnchanged. Its Type is Null.
func Unchanged() Value { return Value{bits: 1} }

// Inspector is a Conn that tells facts about itself. None of its methods runs
// SQL or asks the authorizer, so they may be called from any callback.
type Inspector interface {
	// Version is sqlite3_libversion_number, such as 3040001.
	Version() int
	// Filename is sqlite3_db_filename: "" for a schema that is temporary, in memory or unknown.
	Filename(schema string) string
	// Schemas appends the names of the connection's databases, beginning with main and temp.
	Schemas(dst []string) []string
	// Limit is the present value of a limit.
	Limit(which Limit) int
	// Running appends the text of each statement that has been stepped and not
	// reset. It is Controller's Writers with the readers too.
	Running(dst []string) []string
}

// Limit is a run-time limit of a connection, numbered as for sqlite3_limit.
type Limit int

// The limits.
const (
	LimitLength         Limit = 0
	LimitSQLLength      Limit = 1
	LimitColumn         Limit = 2
	LimitExprDepth      Limit = 3
	LimitCompoundSelect Limit = 4
	LimitVDBEOp         Limit = 5
	LimitFunctionArg    Limit = 6
	LimitVariableNumber Limit = 9
)
