package rewrite

import (
	"context"
	"errors"
	"reflect"
	"slices"
)

// stopping has the result codes that any statement may meet, and that must reach
// the application: ABORT, BUSY, LOCKED, NOMEM, INTERRUPT, IOERR and FULL. A second
// run would wait again, miss a request to stop, or find its transaction gone.
var stopping = []int64{4, 5, 6, 7, 9, 10, 13}

// stops reports whether an error ends a run, with no further attempt.
func stops(ctx context.Context, err error) bool {
	return err != nil && (ctx.Err() != nil || slices.Contains(stopping, resultCode(err)))
}

// resultCode returns SQLite's primary result code, or 0 if the driver does not
// tell. Drivers have it as a method or a field named Code, or as the error itself.
func resultCode(err error) int64 {
	for ; err != nil; err = errors.Unwrap(err) {
		if joined, ok := err.(interface{ Unwrap() []error }); ok {
			for _, part := range joined.Unwrap() {
				if code := resultCode(part); code != 0 {
					return code
				}
			}
		}
		v := reflect.ValueOf(err)
		if m := v.MethodByName("Code"); m.IsValid() && m.Type().NumIn() == 0 && m.Type().NumOut() == 1 {
			v = m.Call(nil)[0]
		} else if s := reflect.Indirect(v); s.Kind() == reflect.Struct {
			v = s.FieldByName("Code")
		}
		switch {
		case !v.IsValid():
		case v.CanInt():
			return v.Int() & 0xff
		case v.CanUint():
			return int64(v.Uint() & 0xff)
		}
	}
	return 0
}
