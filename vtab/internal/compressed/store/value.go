package store

import (
	"bytes"
	"errors"
	"unsafe"

	"github.com/freqlite/freqlite/codec/phrase"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

// A stored value has no header. Its storage class, and the fact that no code
// starts with the escape byte, tell the cases apart:
//
//	NULL, number, TEXT   itself
//	BLOB FF FF b         the user's BLOB b
//	BLOB FF FE t         the text t, if it starts with FE or FF; only from fptext_encode
//	BLOB FF t            the text t otherwise; only from fptext_encode
//	any other BLOB       text, coded with the column's dictionary
const (
	escape   = 0xFF
	blobMark = 0xFF
	textMark = 0xFE
)

// MaxText is SQLite's default limit on the length of a value.
const MaxText = 1_000_000_000

var (
	errNoDictionary = errors.New("the value is coded, and there is no dictionary")
	errRoundTrip    = errors.New("internal error: a value did not decode to what was encoded")
)

// Coder encodes and decodes values into shared chunks of memory, which saves an
// allocation for each. It never writes to a part that it has handed out.
type Coder struct {
	free    []byte
	scratch []byte
}

const (
	chunkSize = 16 << 10
	// minFree is the room that lets a short value take the decoder's fast path.
	minFree = 512
)

func (c *Coder) room() []byte {
	if cap(c.free) < minFree {
		c.free = make([]byte, 0, chunkSize)
	}
	return c.free
}

// keep takes out of the free space a result that was appended to room().
func (c *Coder) keep(out []byte) []byte {
	c.free = out[len(out):]
	if cap(c.free) > chunkSize {
		c.free = nil // it would hold on to a long value
	}
	return out[:len(out):len(out)]
}

// Encode returns the stored form of a value that already has its column's
// affinity. numeric is set if that affinity would make numbers of text.
func (c *Coder) Encode(dict *phrase.Dictionary, v host.Value, numeric bool) host.Value {
	switch {
	case v.Type() == host.Blob:
		return host.BlobValue(append([]byte{escape, blobMark}, v.Text()...))
	case v.Type() != host.Text, dict == nil, len(v.Text()) < 2, numeric && sqlvalue.MayBeNumber(v):
		return v
	}
	code := dict.Encode(c.room(), v.Bytes())
	if len(code) == 0 || len(code) >= len(v.Text()) {
		return v
	}
	return host.BlobValue(c.keep(code))
}

// EncodeChecked is encode for text that has no other copy: it proves the way back.
func (c *Coder) EncodeChecked(dict *phrase.Dictionary, v host.Value, numeric bool) (host.Value, error) {
	stored := c.Encode(dict, v, numeric)
	if v.Type() != host.Text || stored.Type() != host.Blob {
		return stored, nil
	}
	text, err := dict.Decode(c.scratch[:0], stored.Bytes(), len(v.Text()))
	if err != nil || !IsCoded(stored) || !bytes.Equal(text, v.Bytes()) {
		return stored, errRoundTrip
	}
	if cap(text) <= chunkSize {
		c.scratch = text
	}
	return stored, nil
}

// IsCoded reports whether decoding a stored value takes a dictionary.
func IsCoded(v host.Value) bool {
	return v.Type() == host.Blob && (v.Text() == "" || v.Text()[0] != escape)
}

// Decode is the reverse of encode. The result shares no memory with a BLOB.
func (c *Coder) Decode(dict *phrase.Dictionary, v host.Value) (host.Value, error) {
	if v.Type() != host.Blob {
		return v, nil
	}
	stored := v.Text()
	switch {
	case stored == "":
		return v, phrase.ErrCorrupt
	case stored[0] == escape:
		return unescape(host.BlobValue([]byte(stored))), nil
	case dict == nil:
		return v, errNoDictionary
	}
	text, err := dict.Decode(c.room(), v.Bytes(), MaxText)
	if err != nil {
		c.free = c.free[:0]
		return v, err
	}
	text = c.keep(text)
	return host.TextValue(unsafe.String(unsafe.SliceData(text), len(text))), nil
}

func unescape(v host.Value) host.Value {
	switch rest := v.Text()[1:]; {
	case rest != "" && rest[0] == blobMark:
		return host.BlobValue(v.Bytes()[2:])
	case rest != "" && rest[0] == textMark:
		return host.TextValue(rest[1:])
	default:
		return host.TextValue(rest)
	}
}

// EscapeText returns text as a BLOB that decodes without a dictionary.
func EscapeText(text string) host.Value {
	out := make([]byte, 1, len(text)+2)
	out[0] = escape
	if text != "" && text[0] >= textMark {
		out = append(out, textMark)
	}
	return host.BlobValue(append(out, text...))
}
