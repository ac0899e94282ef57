package ncruceshost

import (
	"errors"
	"strings"

	"github.com/ncruces/go-sqlite3"

	"github.com/freqlite/freqlite/ext/internal/callback"
	"github.com/freqlite/freqlite/vtab/host"
)

func value(v sqlite3.Value) host.Value {
	switch v.Type() {
	case sqlite3.INTEGER:
		return host.IntValue(v.Int64())
	case sqlite3.FLOAT:
		return host.RealValue(v.Float())
	case sqlite3.TEXT:
		return host.TextValue(v.Text())
	case sqlite3.BLOB:
		return host.BlobValue(v.Blob(nil))
	default:
		if v.NoChange() {
			return host.Unchanged()
		}
		return host.Value{}
	}
}

func appendValues(dst []host.Value, src []sqlite3.Value) []host.Value {
	for _, v := range src {
		dst = append(dst, value(v))
	}
	return dst
}

func (c *conn) setResult(ctx sqlite3.Context, v host.Value) {
	if v.Text() != "" && c.internals().resultBytes(ctx, v.Text(), v.Type() == host.Text) {
		return
	}
	switch v.Type() {
	case host.Integer:
		ctx.ResultInt64(v.Int())
	case host.Real:
		ctx.ResultFloat(v.Real())
	case host.Text:
		ctx.ResultText(v.Text())
	case host.Blob:
		if v.Text() == "" {
			ctx.ResultZeroBlob(0)
		} else {
			ctx.ResultBlob(v.Bytes())
		}
	default:
		ctx.ResultNull()
	}
}

// fromSQLite recovers SQLite's own code and message from the binding's error,
// which puts the code's general description before the message.
func fromSQLite(err error) error {
	if err == nil {
		return nil
	}
	code, ok := errors.AsType[sqlite3.ExtendedErrorCode](err)
	if !ok {
		return err
	}
	message, detailed := strings.CutPrefix(err.Error(), code.Error()+": ")
	if !detailed || code.Code() == sqlite3.LOCKED { // whose detail is only a table's name
		message = strings.TrimPrefix(err.Error(), "sqlite3: ")
	}
	return &host.Error{Code: host.Code(code), Message: message}
}

// codedError gives the binding a code without changing the message.
type codedError struct {
	message string
	code    sqlite3.ExtendedErrorCode
}

func (e codedError) Error() string { return e.message }

// As is used in place of Unwrap, because the binding drops the message of an
// error that unwraps to TOOBIG.
func (e codedError) As(target any) bool {
	code, ok := target.(*sqlite3.ExtendedErrorCode)
	if ok {
		*code = e.code
	}
	return ok
}

func toSQLite(err error) error {
	if err == nil {
		return nil
	}
	return codedError{err.Error(), sqlite3.ExtendedErrorCode(host.CodeOf(err))}
}

// finish, when deferred, readies a callback's error or panic for the binding.
func finish(err *error) {
	if r := recover(); r != nil {
		*err = callback.Panicked(r)
	}
	if *err != nil {
		*err = toSQLite(*err)
	}
}
