// Package script cuts a stream of SQL into statements as it arrives.
package script

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"iter"
	"strings"
	"time"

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
		done := make(chan struct{})
		defer close(done)
		pieces := readAhead(r, done)
		var pending strings.Builder
		var scanTime time.Duration
		line := 1
		for atEnd := false; !atEnd; {
			err := gather(&pending, pieces, scanTime)
			if atEnd = errors.Is(err, io.EOF); err != nil && !atEnd {
				yield(Statement{}, fmt.Errorf("line %d: %w", line, err))
				return
			}
			text := pending.String()
			for {
				start := time.Now()
				sql, rest, complete := sqltoken.Cut(text)
				if sql == "" || !complete && !atEnd {
					scanTime = time.Since(start)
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

// maxStatement is SQLite's limit.
const maxStatement = 1_000_000_000

// piece is what one read gave.
type piece struct {
	text string
	err  error
}

func readAhead(r io.Reader, done <-chan struct{}) <-chan piece {
	pieces := make(chan piece)
	go func() {
		in, chunk := decode(r), make([]byte, 256<<10)
		for err := error(nil); err == nil; {
			var n int
			n, err = in.Read(chunk)
			select {
			case pieces <- piece{string(chunk[:n]), err}:
			case <-done:
				return
			}
		}
	}()
	return pieces
}

// gather adds text until a statement may have ended. An unfinished statement is
// scanned again from its start, so gather lets a long one double first, unless
// the input pauses for as long as a scan takes.
func gather(pending *strings.Builder, pieces <-chan piece, scanTime time.Duration) error {
	const long = 4 << 10
	var pause <-chan time.Time
	for scanned := pending.Len(); ; {
		select {
		case <-pause:
			return nil
		case p := <-pieces:
			if pending.Len() > maxStatement {
				return errors.New("the statement is longer than 1,000,000,000 bytes")
			}
			pending.WriteString(p.text)
			mayEnd := pause != nil || strings.Contains(p.text, ";")
			if p.err != nil || mayEnd && (scanned < long || pending.Len() >= 2*scanned) {
				return p.err
			}
			if mayEnd {
				pause = time.After(scanTime + time.Millisecond)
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
