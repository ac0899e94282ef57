package host

import "errors"

// Code is a SQLite result code, primary or extended.
type Code int

// The primary result codes that freqlite gives or tests for.
const (
	CodeError      Code = 1
	CodeBusy       Code = 5
	CodeLocked     Code = 6
	CodeReadOnly   Code = 8
	CodeInterrupt  Code = 9
	CodeCorrupt    Code = 11
	CodeFull       Code = 13
	CodeTooBig     Code = 18
	CodeConstraint Code = 19
	CodeMismatch   Code = 20
	CodeAuth       Code = 23
)

// Primary drops the extended part of a code.
func (c Code) Primary() Code { return c & 0xff }

// Error is an error with a SQLite result code. Conn and Stmt return it, with
// SQLite's own message; a callback may return it wrapped, to choose the code.
type Error struct {
	Code    Code
	Message string
}

func (e *Error) Error() string { return e.Message }

// CodeOf returns the code of the first Error in err's chain, or else CodeError.
func CodeOf(err error) Code {
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Code
	}
	return CodeError
}
