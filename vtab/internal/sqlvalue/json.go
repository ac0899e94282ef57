package sqlvalue

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
)

// JSONArray returns values as the text of a JSON array.
func JSONArray(values []host.Value) host.Value {
	out := []byte{'['}
	for i, v := range values {
		if i > 0 {
			out = append(out, ',')
		}
		out = AppendJSON(out, v)
	}
	return host.TextValue(string(append(out, ']')))
}

// AppendJSON appends v as JSON. JSON has no blobs, so one becomes the string
// "x'00ff'". Text keeps its bytes, valid UTF-8 or not, as in SQLite's json_quote.
func AppendJSON(dst []byte, v host.Value) []byte {
	switch v.Type() {
	case host.Integer:
		return strconv.AppendInt(dst, v.Int(), 10)
	case host.Real:
		s := Literal(v)
		switch {
		case math.IsInf(v.Real(), 0):
			s = strings.NewReplacer("+Inf", "9e999", "Inf", "9e999").Replace(s)
		case !strings.ContainsAny(s, ".e"):
			s += ".0"
		}
		return append(dst, s...)
	case host.Text:
		return appendJSONString(dst, v.Text())
	case host.Blob:
		return appendJSONString(dst, Literal(v))
	default:
		return append(dst, "null"...)
	}
}

func appendJSONString(dst []byte, s string) []byte {
	dst = append(dst, '"')
	for i := range len(s) {
		switch c := s[i]; {
		case c == '"' || c == '\\':
			dst = append(dst, '\\', c)
		case c < ' ':
			dst = fmt.Appendf(dst, `\u%04x`, c)
		default:
			dst = append(dst, c)
		}
	}
	return append(dst, '"')
}
