package tabular

import (
	"encoding/json"
	"strconv"
	"strings"

	"github.com/freqlite/freqlite/cmd/freqlite/internal/sheet"
	"github.com/freqlite/freqlite/vtab/host"
)

// element is one value of a list.
type element struct {
	text  string
	quote byte // 0 for a number or a word such as None
}

// parseList reads a flat JSON array, or a list, tuple or set as Python prints it.
func parseList(field string) (list []element, ok bool) {
	kind := -1
	if len(field) >= 2 {
		kind = strings.IndexByte("[({", field[0])
	}
	if kind < 0 || field[len(field)-1] != "])}"[kind] {
		return nil, false
	}
	for rest := field[1 : len(field)-1]; ; {
		if rest = strings.TrimLeft(rest, ", \t\r\n"); rest == "" {
			return list, true
		}
		var e element
		if e, rest, ok = cutElement(rest); !ok {
			return nil, false
		}
		list = append(list, e)
	}
}

func cutElement(text string) (e element, rest string, ok bool) {
	if text[0] != '\'' && text[0] != '"' {
		end := strings.IndexAny(text, ", \t\r\n")
		if end < 0 {
			end = len(text)
		}
		e.text = strings.ToLower(text[:end])
		if e.text == "none" || e.text == "nan" {
			e.text = "null"
		}
		return e, text[end:], json.Valid([]byte(e.text)) && !strings.ContainsAny(e.text, "[{")
	}
	end := 1
	for ; end < len(text) && text[end] != text[0]; end++ {
		if text[end] == '\\' {
			end++
		}
	}
	if end >= len(text) {
		return e, "", false
	}
	e = element{text[1:end], text[0]}
	if strings.Contains(e.text, `\`) && (e.quote != '"' || json.Unmarshal([]byte(text[:end+1]), &e.text) != nil) {
		var unescaped []rune
		for inner := e.text; inner != ""; {
			r, _, tail, err := strconv.UnquoteChar(inner, e.quote)
			if err != nil {
				return e, "", false
			}
			unescaped, inner = append(unescaped, r), tail
		}
		e.text = string(unescaped)
	}
	return e, text[end+1:], true
}

// lists is how a column fares as lists.
type lists struct {
	refused bool
	python  example // the first with single quotes
}

func (l *lists) add(line int, field string) {
	list, ok := parseList(field)
	l.refused = !ok
	for _, e := range list {
		if e.quote == '\'' {
			l.python.keepFirst(line, field)
		}
	}
}

// asJSONArray is the reading of a column of lists.
func asJSONArray(field string) (host.Value, bool) {
	list, ok := parseList(field)
	if !ok {
		return host.Value{}, isMissing(field)
	}
	return jsonArray(list), true
}

func jsonArray(list []element) host.Value {
	text := []byte{'['}
	for i, e := range list {
		if i > 0 {
			text = append(text, ',')
		}
		if e.quote == 0 {
			text = append(text, e.text...)
		} else {
			text = sheet.AppendJSONString(text, e.text)
		}
	}
	return host.TextValue(string(append(text, ']')))
}
