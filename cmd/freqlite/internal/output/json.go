package output

import (
	"bufio"
	"bytes"
	"encoding/json"
	"slices"

	"github.com/freqlite/freqlite/vtab/host"
)

// jsonEncoder writes an array of objects, one to a line, with keys in column order.
type jsonEncoder struct {
	out     *bufio.Writer
	columns []string
	nested  []string

	keys    [][]byte // `"name":` for each column
	started bool
	scratch bytes.Buffer
	strings *json.Encoder // writes to scratch
}

func (e *jsonEncoder) begin() {
	e.strings = json.NewEncoder(&e.scratch)
	e.strings.SetEscapeHTML(false)
	for _, name := range e.columns {
		e.keys = append(e.keys, append(e.appendString(nil, name), ':'))
	}
	_ = e.out.WriteByte('[')
}

func (e *jsonEncoder) row(values []host.Value) {
	line := e.out.AvailableBuffer()
	if e.started {
		line = append(line, ",\n"...)
	}
	e.started = true
	line = append(line, '{')
	for i, v := range values[:min(len(values), len(e.keys))] {
		if i > 0 {
			line = append(line, ',')
		}
		line = append(line, e.keys[i]...)
		switch v.Type() {
		case host.Null:
			line = append(line, "null"...)
		case host.Text:
			if slices.Contains(e.nested, e.columns[i]) && json.Valid(v.Bytes()) {
				line = append(line, v.Text()...)
			} else {
				line = e.appendString(line, v.Text())
			}
		case host.Blob:
			line = append(appendLiteral(append(line, '"'), v), '"')
		default:
			line = appendLiteral(line, v)
		}
	}
	_, _ = e.out.Write(append(line, '}'))
}

func (e *jsonEncoder) end() { _, _ = e.out.WriteString("]\n") }

func (e *jsonEncoder) appendString(dst []byte, s string) []byte {
	e.scratch.Reset()
	_ = e.strings.Encode(s) // a string always encodes
	return append(dst, bytes.TrimSuffix(e.scratch.Bytes(), []byte{'\n'})...)
}
