package output

import (
	"bufio"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
)

// csvEncoder writes RFC 4180 fields. Unlike encoding/csv it tells NULL, an empty
// field, from empty text, a pair of quotes.
type csvEncoder struct {
	out     *bufio.Writer
	columns []string
	options Options
}

func (e *csvEncoder) begin() {
	if e.options.NoHeader {
		return
	}
	names := make([]host.Value, len(e.columns))
	for i, name := range e.columns {
		names[i] = host.TextValue(name)
	}
	e.row(names)
}

func (e *csvEncoder) row(values []host.Value) {
	line := e.out.AvailableBuffer()
	for i, v := range values {
		if i > 0 {
			line = append(line, ',')
		}
		switch v.Type() {
		case host.Null:
		case host.Text:
			line = e.appendText(line, v.Text())
		default:
			line = appendLiteral(line, v)
		}
	}
	_, _ = e.out.Write(append(line, '\n'))
}

func (*csvEncoder) end() {}

func (e *csvEncoder) appendText(dst []byte, text string) []byte {
	quote := text == "" || strings.ContainsAny(text, ",\"\r\n") || strings.TrimSpace(text) != text
	if e.options.EscapeFormulas {
		if looksLikeFormula(text) {
			text = "'" + text
		}
		// Some locales split at semicolons or tabs, which would start a new cell.
		quote = quote || strings.ContainsAny(text, ";\t")
	}
	if !quote {
		return append(dst, text...)
	}
	dst = append(dst, '"')
	dst = append(dst, strings.ReplaceAll(text, `"`, `""`)...)
	return append(dst, '"')
}

func looksLikeFormula(text string) bool {
	for _, r := range strings.TrimLeft(text, " ") {
		return strings.ContainsRune("=+-@\t\r\n＝＋－＠", r)
	}
	return false
}
