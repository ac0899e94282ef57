// Package callback holds what every adapter needs as SQLite calls into Go.
package callback

import (
	"errors"
	"fmt"
	"unsafe"

	"github.com/freqlite/freqlite/vtab/host"
)

// ErrNoStatement is Prepare's error for text that is only spaces and comments.
var ErrNoStatement = errors.New("no SQL statement to prepare")

// ErrInterrupted is what Conn.Interrupted reports.
var ErrInterrupted error = &host.Error{Code: host.CodeInterrupt, Message: "interrupted"}

// Panicked returns the SQL error for a value that recover gave.
func Panicked(recovered any) error {
	return fmt.Errorf("freqlite: internal error: %v", recovered)
}

// Recover turns a panic into an error. It must be deferred.
func Recover(err *error) {
	if r := recover(); r != nil {
		*err = Panicked(r)
	}
}

// Quietly runs clean-up code for which SQLite accepts no error, and ends any panic in it.
func Quietly(f func()) {
	defer func() { _ = recover() }()
	f()
}

// Damage reports whether an error from StoredTable.Integrity is a finding for
// the report, and not a failure to check.
func Damage(err error) bool { return host.CodeOf(err).Primary() == host.CodeCorrupt }

// FunctionFlags returns the flags of sqlite3_create_function for f, without the encoding.
func FunctionFlags(f host.Function) int32 {
	const deterministic, directOnly, innocuous = 0x800, 0x80000, 0x200000
	flags := [...]int32{host.Innocuous: innocuous, host.DirectOnly: directOnly}[f.Trust]
	if f.Deterministic {
		flags |= deterministic
	}
	return flags
}

// TableOptions returns the operations of sqlite3_vtab_config that d asks for.
// Each is to be given the argument 1.
func TableOptions(d host.Declaration) []int32 {
	const constraintSupport, innocuous, directOnly = 1, 2, 3
	var options []int32
	if d.Constraints {
		options = append(options, constraintSupport)
	}
	if d.Trust != host.Ordinary {
		options = append(options, [...]int32{host.Innocuous: innocuous, host.DirectOnly: directOnly}[d.Trust])
	}
	return options
}

// Scratch lends one slice for a callback's arguments. A nested call finds it
// taken, and grows a slice of its own.
type Scratch struct{ idle []host.Value }

// Take returns an empty slice to append to.
func (s *Scratch) Take() []host.Value {
	args := s.idle[:0]
	s.idle = nil
	return args
}

// Release gives the slice back.
func (s *Scratch) Release(args []host.Value) {
	clear(args)
	s.idle = args
}

// Finish tells a table that its transaction has ended, if it wants to know.
func Finish(table host.Table) {
	if f, ok := table.(host.Finisher); ok {
		Quietly(f.Finish)
	}
}

// LentText returns a TEXT that shares SQLite's bytes, for host.Stmt's Peek.
func LentText(b []byte) host.Value {
	return host.TextValue(unsafe.String(unsafe.SliceData(b), len(b)))
}
