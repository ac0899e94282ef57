package callback

import (
	"fmt"

	"github.com/freqlite/freqlite/vtab/host"
)

// longStatement is the length from which a text is read once for each run.
const longStatement = 1024

// LongText spares Controller.Writers from copying a long statement for each row
// that it inserts. The zero LongText is ready to use.
type LongText struct {
	stmt uintptr
	sql  string
}

// Of returns the text of the running statement at an address, whose counter
// SQLITE_STMTSTATUS_RUN stands at runs. It has that counter zeroed for a long
// statement, and knows by it later that the run is still the same.
func (l *LongText) Of(stmt uintptr, runs int, read func() string, zeroRuns func()) string {
	if stmt == l.stmt && runs == 0 {
		return l.sql
	}
	sql := read()
	if len(sql) >= longStatement {
		zeroRuns()
		*l = LongText{stmt, sql}
	} else if stmt == l.stmt {
		*l = LongText{}
	}
	return sql
}

// Rollback serves Controller.Rollback where sqlite3_interrupt cannot be taken
// back. An interrupted ROLLBACK does nothing, but any interrupted statement that
// writes undoes the transaction. VACUUM is one that cannot run inside a
// transaction, and it compiles because it has no space, which is where the
// tokenizer looks for an interrupt.
func Rollback(c host.Conn) {
	for _, sql := range [...]string{"ROLLBACK", "VACUUM;"} {
		if c.Autocommit() {
			return
		}
		if s, err := c.Prepare(sql); err == nil {
			_, _ = s.Step() // Autocommit tells the outcome
			s.Close()
		}
	}
}

// Unwound returns the error for a panic that came out of a running statement,
// such as one in the app's own function. The statement has been reset. SQLite
// saw no error in it, and would keep what it had written so far, so the
// transaction must go.
func Unwound(c host.Controller, recovered any, wrote bool) error {
	const abortRollback = 516
	if !wrote {
		return fmt.Errorf("panic in a statement that freqlite ran: %v", recovered)
	}
	c.Rollback()
	return &host.Error{Code: abortRollback, Message: fmt.Sprintf("panic in a statement that freqlite ran, so the transaction is rolled back: %v", recovered)}
}
