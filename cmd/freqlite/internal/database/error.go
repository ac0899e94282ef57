package database

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/ncruces/go-sqlite3"

	"github.com/freqlite/freqlite/vtab/host"
)

// translate turns an error of the host into a host.Error, worded as SQLite words it.
func translate(err error) error {
	var code sqlite3.ErrorCode
	if !errors.As(err, &code) {
		return err
	}
	message := strings.TrimPrefix(err.Error(), "sqlite3: ")
	switch code {
	case sqlite3.ERROR, sqlite3.CONSTRAINT:
		// The detail says it all, as in "no such table: t".
		message = strings.TrimPrefix(message, strings.TrimPrefix(code.Error(), "sqlite3: ")+": ")
	case sqlite3.BUSY:
		message += " (--busy-timeout sets how long to wait)"
	default:
	}
	return &host.Error{Code: host.Code(code), Message: message}
}

// IsInterrupt reports whether err comes from a cancelled context.
func IsInterrupt(err error) bool {
	return host.CodeOf(err) == host.CodeInterrupt || errors.Is(err, context.Canceled)
}

// IsBusy reports whether err says that another connection holds a lock.
func IsBusy(err error) bool {
	return host.CodeOf(err) == host.CodeBusy
}

// IsMismatch reports whether err says that a rowid is not an integer.
func IsMismatch(err error) bool {
	return host.CodeOf(err) == host.Code(sqlite3.MISMATCH)
}

// The host panics with these where its heap is full, and where a name is longer than it reads.
const (
	hostOutOfMemory = "sqlite3: out of memory"
	hostLongName    = "sqlite3: missing NUL terminator"
)

// CatchPanic calls work, and turns a panic into an error. The connection is then of no further use.
func CatchPanic(work func() error) (err error) {
	defer func() {
		switch r := recover(); {
		case r == nil:
		case fmt.Sprint(r) == hostOutOfMemory:
			err = errors.New("out of memory")
		case fmt.Sprint(r) == hostLongName:
			err = errors.New("a name is longer than 1,000,000 bytes")
		default:
			err = fmt.Errorf("internal error: %v", r)
		}
	}()
	return work()
}
