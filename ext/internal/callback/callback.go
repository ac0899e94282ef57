// Package callback holds what every adapter needs as SQLite calls into Go.
package callback

import "fmt"

// Panicked returns the SQL error for a value that recover gave.
func Panicked(recovered any) error {
	return fmt.Errorf("freqlite: internal error: %v", recovered)
}

// Recover, when deferred, turns a panic into an error.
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
