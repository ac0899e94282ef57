package sheet

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
)

// jsonScanner cuts a stream of JSON into values. Unlike json.Decoder it knows the line,
// bounds a value's size, and takes the NaN, comments and closing commas that some programs write.
type jsonScanner struct {
	in   *bufio.Reader
	line int
	raw  []byte
	err  error
}

// peek returns the next byte that is not white space, or 0 at the end or after an error.
func (s *jsonScanner) peek() byte {
	for s.err == nil {
		b, err := s.in.ReadByte()
		switch {
		case errors.Is(err, io.EOF):
			return 0
		case err != nil:
			s.err = err
		case b == '\n' || b == '\r':
			s.countLine(b)
		case b == '/' || b == '#' || b == '`': // a comment, or a code fence
			for next, _ := s.in.Peek(1); len(next) > 0 && next[0] != '\n' && next[0] != '\r'; next, _ = s.in.Peek(1) {
				_, _ = s.in.Discard(1)
			}
		case b == 0:
			s.fail("a NUL byte")
		case b != ' ' && b != '\t':
			_ = s.in.UnreadByte() // it follows a read
			return b
		}
	}
	return 0
}

func (s *jsonScanner) countLine(b byte) {
	if next, _ := s.in.Peek(1); b == '\n' || string(next) != "\n" {
		s.line++
	}
}

func (s *jsonScanner) accept(b byte) bool {
	found := s.peek() == b
	if found {
		_, _ = s.in.Discard(1)
	}
	return found
}

func (s *jsonScanner) fail(what string) {
	if s.err == nil {
		s.err = notJSON(s.line, what)
	}
}

func notJSON(line int, what string) error {
	return fmt.Errorf("line %d is not valid JSON: %s (if the file is delimited text, name its --delimiter)", line, what)
}

// each calls element at each element of the array or object whose opening bracket was accepted.
func (s *jsonScanner) each(closing byte, element func()) {
	for s.err == nil && !s.accept(closing) {
		if element(); !s.accept(',') && s.peek() != closing {
			s.fail(fmt.Sprintf("expected , or %c", closing))
		}
	}
}

// key reads a member's name and its colon.
func (s *jsonScanner) key() string {
	if s.peek() != '"' {
		s.fail("expected a name in double quotes")
	}
	name := jsonText(s.value())
	if !s.accept(':') {
		s.fail("expected a colon")
	}
	return name
}

// value returns the next value, checked and without white space, or "" after an error.
func (s *jsonScanner) value() string {
	s.peek()
	s.raw = s.raw[:0]
	line := s.line
	for depth := 0; s.err == nil && (depth > 0 || len(s.raw) == 0); {
		switch b := s.peek(); b {
		case 0:
			s.err = errors.Join(s.err, notJSON(line, "the file ends inside a value"))
		case '"':
			s.readString()
		case '[', '{', ']', '}', ',', ':':
			switch b {
			case '[', '{':
				depth++
			case ']', '}':
				depth, s.raw = depth-1, bytes.TrimSuffix(s.raw, []byte{','})
			}
			s.accept(b)
			s.raw = append(s.raw, b)
		default:
			s.readWord()
		}
		if len(s.raw) > maxRecord {
			s.err = fmt.Errorf("line %d: %w", line, ErrLongRow)
		}
	}
	if s.err == nil && !json.Valid(s.raw) {
		s.err = notJSON(line, fmt.Sprint(json.Unmarshal(s.raw, new(json.RawMessage))))
	}
	if s.err != nil {
		return ""
	}
	return string(s.raw)
}

func (s *jsonScanner) readString() {
	start := len(s.raw)
	for len(s.raw) <= maxRecord {
		part, err := s.in.ReadSlice('"')
		if len(s.raw)+len(part) > cap(s.raw) { // fourfold, which leaves little for the collector
			s.raw = append(make([]byte, 0, min(4*cap(s.raw), maxRecord)+2*chunkSize), s.raw...)
		}
		s.raw = append(s.raw, part...)
		switch inner := s.raw[start:max(len(s.raw)-1, start)]; {
		case errors.Is(err, io.EOF):
			s.fail("a string never closes")
			return
		case err != nil && !errors.Is(err, bufio.ErrBufferFull):
			s.err = err
			return
		case err == nil && len(inner) > 0 && (len(inner)-len(bytes.TrimRight(inner, `\`)))%2 == 0:
			return
		}
	}
}

// readWord reads a number or a literal.
func (s *jsonScanner) readWord() {
	start := len(s.raw)
	if start > 0 && !strings.ContainsRune("[{,:", rune(s.raw[start-1])) {
		s.fail("expected a comma")
	}
	for len(s.raw) <= maxRecord {
		next, _ := s.in.Peek(1)
		if len(next) == 0 || strings.IndexByte("[]{},:\" \t\r\n", next[0]) >= 0 {
			break
		}
		s.raw = append(s.raw, next[0])
		_, _ = s.in.Discard(1)
	}
	switch string(s.raw[start:]) {
	case "NaN":
		s.raw = append(s.raw[:start], "null"...)
	case "Infinity", "-Infinity":
		s.raw = append(s.raw[:len(s.raw)-len("Infinity")], "9e999"...)
	}
}

// eachMember visits the members of an object, or the elements of an array, that value returned.
func eachMember(container string, visit func(name, value string)) {
	start, depth, name := 1, 0, ""
	for i := 1; i < len(container); i++ {
		switch b := container[i]; {
		case b == '"':
			for i++; container[i] != '"'; i++ {
				if container[i] == '\\' {
					i++
				}
			}
		case b == '[' || b == '{':
			depth++
		case depth > 0:
			if b == ']' || b == '}' {
				depth--
			}
		case b == ':':
			name, start = jsonText(container[start:i]), i+1
		case (b == ',' || b == ']' || b == '}') && i > start:
			visit(name, container[start:i])
			start = i + 1
		}
	}
}

// jsonText returns the text of a valid JSON string, and any other value as it is.
func jsonText(value string) (text string) {
	switch {
	case !strings.HasPrefix(value, `"`):
		return value
	case !strings.Contains(value, `\`):
		return value[1 : len(value)-1]
	}
	_ = json.Unmarshal([]byte(value), &text)
	return text
}

// AppendJSONString appends text as a JSON string, byte for byte.
func AppendJSONString(dst []byte, text string) []byte {
	dst = append(dst, '"')
	for i := range len(text) {
		switch b := text[i]; {
		case b == '"' || b == '\\':
			dst = append(dst, '\\', b)
		case b == '\n' || b == '\r' || b == '\t':
			dst = append(dst, '\\', "tn  r"[b-'\t'])
		case b < ' ':
			dst = fmt.Appendf(dst, `\u%04x`, b)
		default:
			dst = append(dst, b)
		}
	}
	return append(dst, '"')
}
