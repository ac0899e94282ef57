//go:build cgo && (linux || darwin)

package hosts

import (
	"bufio"
	"database/sql/driver"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"time"

	"github.com/freqlite/freqlite/vtab/host"
)

// The requests, types and result codes of testdata/server.c.
const (
	requestPrepare int64 = 1 + iota
	requestBind
	requestStep
	requestReset
	requestFinalize
)

const (
	typeInteger = 1 + iota
	typeReal
	typeText
	typeBlob
	typeNull
)

const codeOK, codeRow, codeDone = 0, 100, 101

// wire carries values to and from the server. After a failure it reads only NULLs.
type wire struct {
	in  *bufio.Reader
	out *bufio.Writer
	err error
}

// send buffers values until the next receive.
func (w *wire) send(values ...driver.Value) {
	for _, v := range values {
		switch v := v.(type) {
		case int64:
			w.put(typeInteger, uint64(v), "")
		case float64:
			w.put(typeReal, math.Float64bits(v), "")
		case string:
			w.put(typeText, uint64(len(v)), v)
		case []byte:
			if v == nil {
				w.send(nil)
			} else {
				w.put(typeBlob, uint64(len(v)), string(v))
			}
		case bool:
			w.send(map[bool]int64{true: 1}[v])
		case time.Time:
			w.send(v.Format(time.RFC3339Nano))
		default:
			w.put(typeNull, 0, "")
		}
	}
}

// put leaves any error for Flush to give.
func (w *wire) put(kind byte, bits uint64, bytes string) {
	_, _ = w.out.Write(append(binary.NativeEndian.AppendUint64([]byte{kind}, bits), bytes...))
}

func (w *wire) read(n uint64) []byte {
	buf := make([]byte, n)
	if w.err == nil {
		err := w.out.Flush()
		if err == nil {
			_, err = io.ReadFull(w.in, buf)
		}
		if err != nil {
			w.err = fmt.Errorf("the SQLite process has gone: %w", err)
		}
	}
	return buf
}

func (w *wire) receive() driver.Value {
	head := w.read(9)
	switch bits := binary.NativeEndian.Uint64(head[1:]); head[0] {
	case typeInteger:
		return int64(bits)
	case typeReal:
		return math.Float64frombits(bits)
	case typeText:
		return string(w.read(bits))
	case typeBlob:
		return w.read(bits)
	default:
		return nil
	}
}

func (w *wire) integer() int64 {
	n, _ := w.receive().(int64)
	return n
}

func (w *wire) text() string {
	s, _ := w.receive().(string)
	return s
}

func (w *wire) texts() []string {
	texts := make([]string, w.integer())
	for i := range texts {
		texts[i] = w.text()
	}
	return texts
}

func (w *wire) outcome() (int64, error) {
	code := w.integer()
	if code != codeOK && code != codeRow && code != codeDone {
		return code, &host.Error{Code: host.Code(code), Message: w.text()}
	}
	return code, w.err
}
