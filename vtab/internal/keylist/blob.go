package keylist

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/codec/bitpack"
	"github.com/freqlite/freqlite/codec/bitvec"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/coded"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

// A blob is the magic, a word of flags, the keys and, for a map, the values and their codes.
const magic = "\x00bitmap_list\x00"

const (
	flagNull = 1 << iota
	flagDense
	flagMap
)

var order = binary.LittleEndian

// Blob returns the list as an SQL value.
func (l *List) Blob() host.Value {
	var flags uint64
	for flag, set := range [...]bool{l.HasNull, l.Dense != nil, l.Values != nil} {
		if set {
			flags |= 1 << flag
		}
	}
	b := order.AppendUint64(append(make([]byte, 0, 64+8*len(l.Dense)+len(l.codes)), magic...), flags)
	if l.Dense == nil {
		b = appendValues(b, l.keys)
	} else {
		b = order.AppendUint64(order.AppendUint64(b, uint64(l.Base)), uint64(len(l.Dense)))
		for _, word := range l.Dense {
			b = order.AppendUint64(b, word)
		}
	}
	if l.Values != nil {
		b = append(appendValues(b, l.Values.Values()), bitpack.Pack(l.codes, bitpack.Width(l.Values.Len())).Bytes()...)
	}
	return host.BlobValue(b)
}

func appendValues(b []byte, values []host.Value) []byte {
	b = order.AppendUint64(b, uint64(len(values)))
	for _, v := range values {
		b = append(order.AppendUint64(append(b, byte(v.Type())), uint64(coded.Bits(v))+uint64(len(v.Text()))), v.Text()...)
	}
	return b
}

// Decode reads what Blob gave.
func Decode(blob host.Value) (*List, error) {
	rest, ok := strings.CutPrefix(blob.Text(), magic)
	r := reader{rest: host.TextValue(rest).Bytes(), bad: !ok || blob.Type() != host.Blob}
	flags := r.word()
	l := &List{HasNull: flags&flagNull != 0}
	if flags&flagDense == 0 {
		l.keys = r.values()
		l.Len = len(l.keys)
	} else {
		l.Base = int64(r.word())
		words := r.take(8 * min(r.word(), maxDense/8+1))
		l.Dense = make([]uint64, len(words)/8)
		for i := range l.Dense {
			l.Dense[i] = order.Uint64(words[8*i:])
		}
		l.Len = bitvec.Count(l.Dense)
	}
	if flags&flagMap != 0 {
		r.mapValues(l)
	}
	if r.bad || len(r.rest) > 0 {
		return nil, fmt.Errorf("expected a list from bitmap_list or bitmap_keys, got %.40s", sqlvalue.Literal(blob))
	}
	return l, nil
}

// reader returns zeros after a fault.
type reader struct {
	rest []byte
	bad  bool
}

func (r *reader) take(n uint64) (taken []byte) {
	if r.bad = r.bad || n > uint64(len(r.rest)); !r.bad {
		taken, r.rest = r.rest[:n], r.rest[n:]
	}
	return taken
}

func (r *reader) word() uint64 {
	if b := r.take(8); !r.bad {
		return order.Uint64(b)
	}
	return 0
}

func (r *reader) values() (values []host.Value) {
	for n := r.word(); n > 0; n-- {
		tag, bits := r.take(1), r.word()
		if r.bad {
			break
		}
		switch t := host.Type(tag[0]); t {
		case host.Text:
			values = append(values, host.TextValue(host.BlobValue(r.take(bits)).Text()))
		case host.Blob:
			values = append(values, host.BlobValue(r.take(bits)))
		default:
			values = append(values, coded.Number(t, int64(bits)))
		}
	}
	return values
}

func (r *reader) mapValues(l *List) {
	values := r.values()
	width := bitpack.Width(len(values))
	packed := r.take(uint64(bitpack.Size(l.Len, width)))
	if r.bad = r.bad || len(values) == 0 || values[0].Type() != host.Null || !slices.IsSortedFunc(values, sqlvalue.Binary.Order); r.bad {
		return
	}
	l.Values, l.codes = coded.List(values...), bitpack.Load(packed, l.Len, width).AppendAll(nil)
	r.bad = l.Len > 0 && int(slices.Max(l.codes)) >= len(values)
	l.index()
}
