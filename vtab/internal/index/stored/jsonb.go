package stored

import (
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

// The element types of SQLite's JSONB that have a form in standard JSON.
const (
	jsonbFalse   = 2 // after null and true
	jsonbInt     = 3
	jsonbFloat   = 5
	jsonbPlain   = 7
	jsonbEscaped = 8
	jsonbRaw     = 10
	jsonbArray   = 11
	jsonbObject  = 12

	maxJSONBDepth = 1000
)

// JsonbText turns a JSONB array into JSON text, which is still to be validated.
// It does not ask the host, so that SQLite before 3.45 builds the same index.
func JsonbText(blob string) (string, bool) {
	if blob == "" || blob[0]&0xf != jsonbArray {
		return "", false
	}
	r := reader{buf: blob}
	text := appendJSONB(nil, &r, 0)
	return string(text), r.end() == nil
}

func appendJSONB(dst []byte, r *reader, depth int) []byte {
	head := r.byte()
	size := uint64(head >> 4)
	if size >= 12 {
		digits := r.take(1 << (size - 12))
		size = 0
		for i := range len(digits) {
			size = size<<8 | uint64(digits[i])
		}
	}
	payload := r.take(int(min(size, uint64(len(r.buf))+1)))
	switch kind := head & 0xf; {
	case kind <= jsonbFalse:
		return append(dst, [...]string{"null", "true", "false"}[kind]...)
	case kind == jsonbInt || kind == jsonbFloat:
		return append(dst, payload...)
	case kind == jsonbPlain || kind == jsonbRaw:
		return sqlvalue.AppendJSON(dst, host.TextValue(payload))
	case kind == jsonbEscaped:
		return append(append(append(dst, '"'), payload...), '"')
	case (kind == jsonbArray || kind == jsonbObject) && depth < maxJSONBDepth:
		punctuation := [...]string{"[,,]", "{,:}"}[kind-jsonbArray]
		dst = append(dst, punctuation[0])
		inner := reader{buf: payload}
		for i := 0; inner.buf != ""; i++ {
			if i > 0 {
				dst = append(dst, punctuation[1+i%2])
			}
			dst = appendJSONB(dst, &inner, depth+1)
		}
		if !inner.bad {
			return append(dst, punctuation[3])
		}
	}
	r.fail()
	return dst
}
