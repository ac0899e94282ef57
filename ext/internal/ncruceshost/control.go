package ncruceshost

import (
	"context"
	"math"

	"github.com/ncruces/go-sqlite3"

	"github.com/freqlite/freqlite/ext/internal/callback"
	"github.com/freqlite/freqlite/vtab/host"
)

func (c *conn) Configure(setting host.Setting, on bool) bool {
	// Config fails only for a setting that it does not know.
	was, _ := c.db.Config(sqlite3.DBConfig(setting))
	_, _ = c.db.Config(sqlite3.DBConfig(setting), on)
	return was
}

func (c *conn) Rollback() {
	defer c.db.SetInterrupt(c.db.SetInterrupt(context.Background()))
	_ = c.db.Exec("ROLLBACK") // fails only if there is no transaction
}

func (c *conn) Writers(dst []string) []string {
	if c.statements == nil {
		c.statements = findStatements(c.db)
	}
	if c.statements.usable {
		return c.statements.writers(dst)
	}
	for s := range c.db.Stmts() {
		if s.Busy() && !s.ReadOnly() {
			dst = append(dst, s.SQL())
		}
	}
	return dst
}

// statementList stands in for sqlite3_next_stmt, which the binding lacks; its
// own list leaves out the statements that Exec runs. This reads SQLite's list
// in the memory that the binding shares with extensions.
type statementList struct {
	env    *sqlite3.ExtEnv
	db     int32
	usable bool
	long   callback.LongText
}

// The offsets of sqlite3.pVdbe and Vdbe.pVNext, which findStatements verifies.
const (
	firstStatementAt = 4
	nextStatementAt  = 8
)

// findStatements poses as an extension, and checks that two new statements
// head the list.
func findStatements(db *sqlite3.Conn) (list *statementList) {
	list = &statementList{}
	defer func() { _ = recover() }() // a wrong offset reads out of bounds, and leaves the list unusable
	defer db.SetInterrupt(db.SetInterrupt(context.Background()))
	err := sqlite3.ExtensionInit(db, //nolint:staticcheck // its successor needs Go 1.27
		func(env *sqlite3.ExtEnv) *statementList { list.env = env; return list },
		func() (_, _, _, _ int64) { return })
	if err != nil {
		return list
	}
	probes := [...]string{"SELECT 1", "SELECT 2"}
	for _, sql := range probes {
		s, _, err := db.Prepare(sql)
		if err != nil {
			return list
		}
		defer s.Close()
	}
	newest := list.pointer(list.db + firstStatementAt)
	list.usable = list.text(newest) == probes[1] && list.text(list.pointer(newest+nextStatementAt)) == probes[0]
	return list
}

// Xsqlite3_extension_init receives the connection's address.
func (l *statementList) Xsqlite3_extension_init(db, _, _ int32) int32 { //nolint:revive // the binding's name
	l.db = db
	return 0
}

func (l *statementList) pointer(at int32) int32 { return int32(readAt(l.env.Read32, at)) }

func (l *statementList) text(stmt int32) string {
	at := l.env.Xsqlite3_sql(stmt)
	if at == 0 {
		return ""
	}
	return stringAt(l.env.ReadString, at)
}

// readAt and stringAt convert an address to the binding's pointer type, which has no public name.
func readAt[P ~uint32](read func(P) uint32, at int32) uint32 { return read(P(at)) }

func stringAt[P ~uint32](read func(P, int64) string, at int32) string {
	return read(P(at), math.MaxInt32)
}

func (l *statementList) writers(dst []string) []string {
	for s := l.pointer(l.db + firstStatementAt); s != 0; s = l.pointer(s + nextStatementAt) {
		if l.env.Xsqlite3_stmt_busy(s) != 0 && l.env.Xsqlite3_stmt_readonly(s) == 0 {
			dst = append(dst, l.running(s))
		}
	}
	return dst
}

func (l *statementList) running(stmt int32) string {
	const runs = int32(sqlite3.STMTSTATUS_RUN)
	return l.long.Of(uintptr(stmt), int(l.env.Xsqlite3_stmt_status(stmt, runs, 0)),
		func() string { return l.text(stmt) },
		func() { l.env.Xsqlite3_stmt_status(stmt, runs, 1) })
}
