package source

import (
	"encoding/json"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

// AppendItems appends what the index stores for one content value of a set column.
func AppendItems(dst []host.Value, c stored.Column, stmts *session.Statements, v host.Value) ([]host.Value, error) {
	switch {
	case c.Kind == stored.Grouped && v.Type() == host.Null:
		return dst, nil
	case c.Kind == stored.Grouped || v.Type() == host.Null:
		return append(dst, v), nil
	case c.Kind == stored.Delimited && v.Type() != host.Blob:
		v, err := sqlvalue.Text.Apply(stmts, v)
		for item := range strings.SplitSeq(v.Text(), c.Delimiter) {
			if item = strings.Trim(item, " \t\r\n"); item != "" {
				dst = append(dst, host.TextValue(item))
			}
		}
		return dst, err
	case c.Kind == stored.JSONItems && v.Type() == host.Text:
		if text := strings.Trim(v.Text(), jsonSpace); strings.HasPrefix(text, "[") && json.Valid(stored.BytesOf(text)) {
			return appendJSONItems(dst, stmts, text)
		}
	case c.Kind == stored.JSONItems && v.Type() == host.Blob:
		if text, ok := stored.JsonbText(v.Text()); ok {
			return AppendItems(dst, c, stmts, host.TextValue(text))
		}
	}
	return append(dst, stored.Irregular), nil
}

const jsonSpace = " \t\r\n"

// appendJSONItems appends the elements of a valid JSON array as json_each gives
// them, with nullElement for a null.
func appendJSONItems(dst []host.Value, stmts *session.Statements, array string) ([]host.Value, error) {
	for rest := array[1:]; ; {
		for rest[0] == ',' || rest[0] <= ' ' {
			rest = rest[1:]
		}
		var item host.Value
		switch rest[0] {
		case ']':
			return dst, nil
		case 'n':
			item, rest = stored.NullElement, rest[len("null"):]
		case 't':
			item, rest = host.IntValue(1), rest[len("true"):]
		case 'f':
			item, rest = host.IntValue(0), rest[len("false"):]
		case '"':
			end := stringEnd(rest)
			item, rest = host.TextValue(unescape(rest[1:end-1])), rest[end:]
		case '[', '{':
			var nested string
			nested, rest = cutNested(rest)
			item = host.TextValue(nested)
		default:
			end := strings.IndexAny(rest, ",]"+jsonSpace)
			n, err := strconv.ParseInt(rest[:end], 10, 64)
			if item = host.IntValue(n); err != nil {
				if item, err = stmts.Value("SELECT CAST(?1 AS REAL)", host.TextValue(rest[:end])); err != nil {
					return dst, err
				}
			}
			rest = rest[end:]
		}
		dst = append(dst, item)
	}
}

// stringEnd returns the length of the JSON string, with its quotes, that starts s.
func stringEnd(s string) int {
	for i := 1; ; i++ {
		switch s[i] {
		case '\\':
			i++
		case '"':
			return i + 1
		}
	}
}

// cutNested cuts an array or an object off s, and drops its white space.
func cutNested(s string) (nested, rest string) {
	var out strings.Builder
	for depth := 0; depth > 0 || out.Len() == 0; {
		n := 1
		switch s[0] {
		case '"':
			n = stringEnd(s)
		case '[', '{':
			depth++
		case ']', '}':
			depth--
		}
		if s[0] > ' ' {
			out.WriteString(s[:n])
		}
		s = s[n:]
	}
	return out.String(), s
}

// unescape differs from encoding/json as SQLite does: invalid UTF-8 stays as it
// is, and a lone surrogate becomes three bytes.
func unescape(s string) string {
	if !strings.Contains(s, `\`) {
		return s
	}
	hex := func(digits string) rune {
		n, _ := strconv.ParseUint(digits[:4], 16, 16)
		return rune(n)
	}
	var out []byte
	for {
		before, after, found := strings.Cut(s, `\`)
		if out = append(out, before...); !found {
			return string(out)
		}
		if after[0] != 'u' {
			out, s = append(out, "\"\\/\b\f\n\r\t"[strings.IndexByte(`"\/bfnrt`, after[0])]), after[1:]
			continue
		}
		r := hex(after[1:])
		if s = after[5:]; r&0xfc00 == 0xd800 && strings.HasPrefix(s, `\u`) {
			r, s = 0x10000+(r&0x3ff)<<10+hex(s[2:])&0x3ff, s[6:]
		}
		if utf16.IsSurrogate(r) {
			out = append(out, 0xe0|byte(r>>12), 0x80|byte(r>>6)&0x3f, 0x80|byte(r)&0x3f)
		} else {
			out = utf8.AppendRune(out, r)
		}
	}
}
