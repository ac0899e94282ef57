package output

import (
	"bufio"
	"bytes"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/mattn/go-runewidth"

	"github.com/freqlite/freqlite/vtab/host"
)

// The first rows, up to these limits, set the columns' widths. Later rows stream,
// and widen a column if they must.
const (
	sampleRows  = 1000
	sampleBytes = 4 << 20
)

// maxPadding keeps one long value from padding every other row to its width.
const maxPadding = 100

// tableEncoder aligns columns for people to read: text to the left, numbers to the right.
type tableEncoder struct {
	out     *bufio.Writer
	columns []string
	header  bool
	figures int

	held      [][]cell
	heldBytes int
	streaming bool
	widths    []int
	hasText   []bool
	hasNumber []bool
}

// cell is the lines of one value.
type cell []string

func (e *tableEncoder) begin() {
	e.widths = make([]int, len(e.columns))
	e.hasText = make([]bool, len(e.columns))
	e.hasNumber = make([]bool, len(e.columns))
}

func (e *tableEncoder) row(values []host.Value) {
	cells := make([]cell, len(e.columns))
	for i, v := range values[:min(len(values), len(cells))] {
		switch v.Type() {
		case host.Null:
			cells[i] = cell{"NULL"}
		case host.Text:
			cells[i] = strings.Split(Printable(v.Text()), "\n")
		default:
			cells[i] = cell{string(appendLiteral(nil, v))}
		}
		if !e.streaming {
			e.hasText[i] = e.hasText[i] || v.Type() == host.Text || v.Type() == host.Blob
			e.hasNumber[i] = e.hasNumber[i] || v.Type() == host.Integer || v.Type() == host.Real
			e.heldBytes += len(v.Text())
		}
	}
	e.widen(cells)
	if e.streaming {
		e.write(cells)
		return
	}
	e.held = append(e.held, cells)
	if len(e.held) >= sampleRows || e.heldBytes >= sampleBytes {
		e.end()
	}
}

// end writes the header and the rows that were held back.
func (e *tableEncoder) end() {
	if e.streaming {
		return
	}
	e.streaming = true
	if e.header {
		names := make([]cell, len(e.columns))
		for i, name := range e.columns {
			names[i] = strings.Split(Printable(name), "\n")
		}
		e.widen(names)
		e.write(names)
		for i, width := range e.widths {
			names[i] = cell{strings.Repeat("-", width)}
		}
		e.write(names)
	}
	for _, cells := range e.held {
		e.write(cells)
	}
	e.held = nil
}

func (e *tableEncoder) widen(cells []cell) {
	for i, c := range cells {
		for _, line := range c {
			e.widths[i] = max(e.widths[i], min(runewidth.StringWidth(line), maxPadding))
		}
	}
}

func (e *tableEncoder) write(cells []cell) {
	height := len(slices.MaxFunc(cells, func(a, b cell) int { return len(a) - len(b) }))
	for y := range height {
		line := e.out.AvailableBuffer()
		owed := 0 // spaces, written only if something follows them
		for i, c := range cells {
			text := ""
			if y < len(c) {
				text = c[y]
			}
			padding := max(e.widths[i]-runewidth.StringWidth(text), 0)
			// A lone column without a header is not padded, which suits scripts.
			if (i >= len(cells)-e.figures || e.hasNumber[i] && !e.hasText[i]) && (e.header || len(cells) > 1) {
				owed, padding = owed+padding, 0
			}
			if text != "" {
				line = append(append(line, bytes.Repeat([]byte{' '}, owed)...), text...)
				owed = 0
			}
			owed += padding + 2
		}
		_, _ = e.out.Write(append(line, '\n'))
	}
}

// Printable escapes the bytes of text that could drive a terminal, as \x1b. It
// keeps line feeds and tabs.
func Printable(text string) string {
	unsafe := func(r rune) bool { return unicode.IsControl(r) && r != '\n' && r != '\t' }
	if utf8.ValidString(text) && !strings.ContainsFunc(text, unsafe) {
		return text
	}
	var b []byte
	for len(text) > 0 {
		r, size := utf8.DecodeRuneInString(text)
		if unsafe(r) || r == utf8.RuneError && size == 1 {
			for i := range size {
				b = fmt.Appendf(b, `\x%02x`, text[i])
			}
		} else {
			b = append(b, text[:size]...)
		}
		text = text[size:]
	}
	return string(b)
}
