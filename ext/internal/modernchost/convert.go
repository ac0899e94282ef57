package modernchost

import (
	"bytes"

	"modernc.org/libc"
	lib "modernc.org/sqlite/lib"

	"github.com/freqlite/freqlite/ext/internal/callback"
	"github.com/freqlite/freqlite/vtab/host"
)

func value(tls *libc.TLS, v uintptr) host.Value {
	switch lib.Xsqlite3_value_type(tls, v) {
	case lib.SQLITE_INTEGER:
		return host.IntValue(lib.Xsqlite3_value_int64(tls, v))
	case lib.SQLITE_FLOAT:
		return host.RealValue(lib.Xsqlite3_value_double(tls, v))
	case lib.SQLITE_TEXT:
		return host.TextValue(string(textOf(tls, v)))
	case lib.SQLITE_BLOB:
		return host.BlobValue(bytes.Clone(blobOf(tls, v)))
	default:
		if lib.Xsqlite3_value_nochange(tls, v) != 0 {
			return host.Unchanged()
		}
		return host.Value{}
	}
}

// textOf and blobOf return SQLite's own bytes.
func textOf(tls *libc.TLS, v uintptr) []byte {
	text := lib.Xsqlite3_value_text(tls, v)
	if text == 0 {
		panic(outOfMemory)
	}
	return array[byte](text, lib.Xsqlite3_value_bytes(tls, v))
}

func blobOf(tls *libc.TLS, v uintptr) []byte {
	length := lib.Xsqlite3_value_bytes(tls, v)
	return array[byte](lib.Xsqlite3_value_blob(tls, v), length)
}

func appendValues(tls *libc.TLS, dst []host.Value, count int32, values uintptr) []host.Value {
	for _, v := range array[uintptr](values, count) {
		dst = append(dst, value(tls, v))
	}
	return dst
}

func setResult(tls *libc.TLS, context uintptr, v host.Value) {
	switch v.Type() {
	case host.Integer:
		lib.Xsqlite3_result_int64(tls, context, v.Int())
	case host.Real:
		lib.Xsqlite3_result_double(tls, context, v.Real())
	case host.Text:
		text := push(tls, v.Text())
		lib.Xsqlite3_result_text64(tls, context, text.p, uint64(len(v.Text())), transient, lib.SQLITE_UTF8)
		pop(tls, text)
	case host.Blob:
		blob := push(tls, v.Text())
		lib.Xsqlite3_result_blob64(tls, context, blob.p, uint64(len(v.Text())), transient)
		pop(tls, blob)
	case host.Null: // which a result is to begin with
	}
}

// report returns a callback's result code. It replaces the char* at message with an error's text.
func report(tls *libc.TLS, message uintptr, err error) int32 {
	if err == nil {
		return lib.SQLITE_OK
	}
	lib.Xsqlite3_free(tls, *at[uintptr](message))
	*at[uintptr](message) = handOver(tls, err.Error())
	return int32(host.CodeOf(err))
}

// guard, when deferred, reports a panic as the callback's error.
func guard(tls *libc.TLS, rc *int32, message uintptr) {
	if r := recover(); r != nil {
		*rc = report(tls, message, callback.Panicked(r))
	}
}
