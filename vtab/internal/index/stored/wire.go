package stored

import (
	"encoding/binary"
	"errors"
	"math"

	"github.com/freqlite/freqlite/vtab/host"
)

// A stored value starts with a tag. Values come in sorted lists, so an integer
// is relative to the one before, and a string shares a prefix with the one before.
const (
	tagNull = iota
	tagInteger
	tagReal
	tagText
	tagBlob
	tagDecimal // plus the number of decimal places, from 0

	maxDecimalPlaces = 8
	// maxSharedPrefix bounds how much larger than its bytes a list can decode.
	maxSharedPrefix = 255
)

var errMalformed = errors.New("its bytes do not follow the format")

// writer appends the primitives of the stored format to buf.
type writer struct {
	buf        []byte
	lastInt    int64
	lastString string
}

func (w *writer) count(n int) { w.uvarint(uint64(n)) }

func (w *writer) uvarint(n uint64) { w.buf = binary.AppendUvarint(w.buf, n) }

func (w *writer) hash(h uint64) { w.buf = binary.LittleEndian.AppendUint64(w.buf, h) }

func (w *writer) string(s string) {
	w.count(len(s))
	w.buf = append(w.buf, s...)
}

func (w *writer) value(v host.Value) {
	switch v.Type() {
	case host.Null:
		w.buf = append(w.buf, tagNull)
	case host.Integer:
		w.buf = binary.AppendVarint(append(w.buf, tagInteger), v.Int()-w.lastInt)
		w.lastInt = v.Int()
	case host.Real:
		w.real(v.Real())
	case host.Text:
		w.prefixed(tagText, v.Text())
	case host.Blob:
		w.prefixed(tagBlob, v.Text())
	}
}

func (w *writer) real(f float64) {
	for places := 0; places <= maxDecimalPlaces && math.Abs(f) < 1e9; places++ {
		scale := math.Pow10(places)
		if digits := int64(math.Round(f * scale)); math.Float64bits(float64(digits)/scale) == math.Float64bits(f) {
			w.buf = binary.AppendVarint(append(w.buf, byte(tagDecimal+places)), digits)
			return
		}
	}
	w.buf = binary.LittleEndian.AppendUint64(append(w.buf, tagReal), math.Float64bits(f))
}

func (w *writer) prefixed(tag byte, s string) {
	shared := 0
	for shared < min(len(s), len(w.lastString), maxSharedPrefix) && s[shared] == w.lastString[shared] {
		shared++
	}
	w.buf = append(w.buf, tag, byte(shared))
	w.string(s[shared:])
	w.lastString = s
}

// reader takes the primitives off buf. After a fault it returns zeros, so a
// decoder needs to check only at its end.
type reader struct {
	buf        string
	bad        bool
	lastInt    int64
	lastString []byte
}

func (r *reader) fail() { r.buf, r.bad = "", true }

// end returns an error unless all bytes were read without a fault.
func (r *reader) end() error {
	if r.bad || r.buf != "" {
		return errMalformed
	}
	return nil
}

func (r *reader) take(n int) string {
	if n > len(r.buf) {
		r.fail()
		return ""
	}
	s := r.buf[:n]
	r.buf = r.buf[n:]
	return s
}

func (r *reader) byte() byte {
	if s := r.take(1); s != "" {
		return s[0]
	}
	return 0
}

func (r *reader) uvarint() (n uint64) {
	for i := range min(len(r.buf), binary.MaxVarintLen64) {
		b := r.buf[i]
		if n |= uint64(b&0x7f) << (7 * i & 63); b < 0x80 {
			r.buf = r.buf[i+1:]
			return n
		}
	}
	r.fail()
	return 0
}

func (r *reader) varint() int64 {
	n := r.uvarint()
	return int64(n>>1) ^ -int64(n&1)
}

// count reads a number that may not pass limit.
func (r *reader) count(limit int) int {
	n := r.uvarint()
	if n > uint64(limit) {
		r.fail()
		return 0
	}
	return int(n)
}

// length reads the length of a list whose elements take a byte or more each.
func (r *reader) length() int { return r.count(len(r.buf)) }

func (r *reader) string() string { return r.take(r.length()) }

func (r *reader) hash() uint64 {
	if s := r.take(8); s != "" {
		return binary.LittleEndian.Uint64([]byte(s))
	}
	return 0
}

// value returns a copy, so that a value does not keep its whole blob alive.
func (r *reader) value() host.Value { return r.peekValue().Clone() }

// peekValue returns a value whose bytes last until the next one is read.
func (r *reader) peekValue() host.Value {
	switch tag := r.byte(); {
	case tag == tagNull:
	case tag == tagInteger:
		r.lastInt += r.varint()
		return host.IntValue(r.lastInt)
	case tag == tagReal:
		return host.RealValue(math.Float64frombits(r.hash()))
	case tag == tagText:
		return host.TextValue(host.BlobValue(r.prefixed()).Text())
	case tag == tagBlob:
		return host.BlobValue(r.prefixed())
	case tag <= tagDecimal+maxDecimalPlaces:
		return host.RealValue(float64(r.varint()) / math.Pow10(int(tag-tagDecimal)))
	default:
		r.fail()
	}
	return host.Value{}
}

func (r *reader) prefixed() []byte {
	shared := int(r.byte())
	if shared > len(r.lastString) {
		r.fail()
		return nil
	}
	r.lastString = append(r.lastString[:shared], r.string()...)
	return r.lastString
}

// BytesOf returns the bytes of s, which the caller must not change.
func BytesOf(s string) []byte { return host.TextValue(s).Bytes() }
