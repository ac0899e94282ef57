package host

import (
	"math"
	"strings"
	"unsafe"
)

// Type is one of SQLite's five storage classes.
type Type uint8

// The storage classes. The zero Type is Null.
const (
	Null Type = iota
	Integer
	Real
	Text
	Blob
)

// String returns the name that SQL's typeof gives.
func (t Type) String() string {
	return [...]string{"null", "integer", "real", "text", "blob"}[t]
}

// Value is an immutable SQL value that owns its bytes. The zero Value is NULL.
// Two Values are == when type and bits are the same, so 1 and 1.0 differ.
type Value struct {
	bytes string
	bits  uint64
	typ   Type
}

// IntValue returns an INTEGER.
func IntValue(n int64) Value { return Value{typ: Integer, bits: uint64(n)} }

// RealValue returns a REAL, or NULL for NaN, as SQLite does.
func RealValue(f float64) Value {
	if math.IsNaN(f) {
		return Value{}
	}
	return Value{typ: Real, bits: math.Float64bits(f)}
}

// TextValue returns a TEXT. It may hold NULs and invalid UTF-8.
func TextValue(s string) Value { return Value{typ: Text, bytes: s} }

// BlobValue returns a BLOB that takes over b: the caller must not change b afterwards.
func BlobValue(b []byte) Value {
	return Value{typ: Blob, bytes: unsafe.String(unsafe.SliceData(b), len(b))}
}

// Clone returns a Value with bytes of its own, as one from Stmt's Peek needs to be kept.
func (v Value) Clone() Value {
	v.bytes = strings.Clone(v.bytes)
	return v
}

// Type returns the storage class.
func (v Value) Type() Type { return v.typ }

// Int returns an INTEGER's number, and 0 for any other type.
func (v Value) Int() int64 {
	if v.typ != Integer {
		return 0
	}
	return int64(v.bits)
}

// Real returns the number in a REAL or an INTEGER, and 0 for any other type.
func (v Value) Real() float64 {
	if v.typ == Integer {
		return float64(int64(v.bits))
	}
	return math.Float64frombits(v.bits)
}

// Text returns the bytes of a TEXT or a BLOB, and "" for any other type.
func (v Value) Text() string { return v.bytes }

// Bytes is Text without a copy. The caller must not change the result.
func (v Value) Bytes() []byte { return unsafe.Slice(unsafe.StringData(v.bytes), len(v.bytes)) }
