package cshim

// #include "shim.h"
import "C"

import (
	"bytes"
	"unsafe"

	"github.com/freqlite/freqlite/ext/internal/callback"
	"github.com/freqlite/freqlite/vtab/host"
)

// bytesOf lends s to C for the length of one call.
func bytesOf(s string) *C.char { return (*C.char)(unsafe.Pointer(unsafe.StringData(s))) }

// terminated is bytesOf with a NUL at the end.
func terminated(s string) *C.char { return bytesOf(s + "\x00") }

// handOver copies s into memory that SQLite will free.
func handOver(s string) *C.char { return C.freqlite_copy(bytesOf(s), C.size_t(len(s))) }

func flag(b bool) C.int {
	if b {
		return 1
	}
	return 0
}

// kindOf relies on host numbering the types as SQLite does, but for NULL.
func kindOf(v host.Value) C.int {
	if v.Type() == host.Null {
		return C.SQ_NULL
	}
	return C.int(v.Type())
}

func value(cell *C.freqlite_cell) host.Value {
	switch cell.kind {
	case C.SQ_INTEGER:
		return host.IntValue(int64(cell.integer))
	case C.SQ_FLOAT:
		return host.RealValue(float64(cell.real))
	case C.SQ_TEXT:
		return host.TextValue(string(contents(cell)))
	case C.SQ_BLOB:
		return host.BlobValue(bytes.Clone(contents(cell)))
	default:
		if cell.unchanged != 0 {
			return host.Unchanged()
		}
		return host.Value{}
	}
}

func contents(cell *C.freqlite_cell) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(cell.bytes)), cell.length)
}

func appendValues(dst []host.Value, cells *C.freqlite_cell, count C.int) []host.Value {
	src := unsafe.Slice(cells, count)
	for i := range src {
		dst = append(dst, value(&src[i]))
	}
	return dst
}

// setResult leaves a number in result, for C to pass on once Go has returned.
// Bytes it must give to SQLite itself, since C may not keep a pointer into Go.
func setResult(context *C.sq_context, result *C.freqlite_cell, v host.Value) {
	result.kind = kindOf(v)
	switch result.kind {
	case C.SQ_INTEGER:
		result.integer = C.int64_t(v.Int())
	case C.SQ_FLOAT:
		result.real = C.double(v.Real())
	case C.SQ_TEXT, C.SQ_BLOB:
		C.freqlite_result_bytes(context, result.kind, bytesOf(v.Text()), C.size_t(len(v.Text())))
	}
}

// report returns a callback's result code, and stores the message of an error.
func report(message **C.char, err error) C.int {
	if err == nil {
		return C.SQ_OK
	}
	*message = handOver(err.Error())
	return C.int(host.CodeOf(err))
}

// guard, when deferred, reports a panic as the callback's error.
func guard(rc *C.int, message **C.char) {
	if r := recover(); r != nil {
		*rc = report(message, callback.Panicked(r))
	}
}
