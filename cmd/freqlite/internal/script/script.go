// Package script cuts a stream of SQL into statements as it arrives.
package script

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// Statement is one statement, and the line on which it starts.
type Statement struct {
	SQL  string
	Line int
}

// Statements yields each statement as soon as its semicolon has been read, and
// a last one without a semicolon at the end. The text is UTF-8, or UTF-16 with
// a byte-order mark.
func Statements(r io.Reader) iter.Seq2[Statement, error] {
	return func(yield func(Statement, error) bool) {
		in := decode(r)
		var pending strings.Builder
		chunk := make([]byte, 1<<20)
		line := 1
		for atEnd := false; !atEnd; {
			n, err := in.Read(chunk)
			if atEnd = errors.Is(err, io.EOF); err != nil && !atEnd {
				yield(Statement{}, err)
				return
			}
			pending.Write(chunk[:n])
			if !atEnd && bytes.IndexByte(chunk[:n], ';') < 0 {
				continue
			}
			text := pending.String()
			for {
				sql, rest, complete := sqltoken.Cut(text)
				if sql == "" || !complete && !atEnd {
					break
				}
				line += strings.Count(text[:len(text)-len(rest)-len(sql)], "\n")
				if strings.IndexByte(sql, 0) >= 0 {
					// SQLite would run the part before it, say a DELETE without its WHERE.
					yield(Statement{}, fmt.Errorf("line %d: the statement holds a NUL byte", line))
					return
				}
				if !yield(Statement{sql, line}, nil) {
					return
				}
				line += strings.Count(sql, "\n")
				text = rest
			}
			if len(text) < pending.Len() {
				pending.Reset()
				pending.WriteString(text)
			}
		}
	}
}

func decode(r io.Reader) io.Reader {
	in := bufio.NewReader(r)
	if first, err := in.Peek(1); err == nil && first[0] >= 0xef {
		return transform.NewReader(in, unicode.BOMOverride(transform.Nop))
	}
	return in
}
