// Package coded stands small numbers, codes, for SQL values.
package coded

import (
	"math"
	"slices"
	"sort"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

// MaxFrame is the most codes that a frame may have.
const MaxFrame = math.MaxInt32

// Domain gives each code its value. It is immutable, and holds no pointer for
// each value. Unless its maker says otherwise the values ascend, so that codes
// compare as their values do, and NULL can only be code 0.
//
// A frame is the integers from a base on, whether any row holds them or not.
// Any other Domain is a list.
type Domain struct {
	n     int
	kinds uint8 // a bit for each host.Type that occurs
	base  int64

	types []host.Type
	bits  []int64 // an integer, a real's bits, or a place and a length in text
	text  []byte
}

// Frame returns the Domain of n codes in which code i is base+i, but for a NULL at 0.
func Frame(base int64, n int, null bool) *Domain {
	d := &Domain{n: n, base: base, kinds: 1 << host.Integer}
	if null {
		d.kinds |= 1 << host.Null
	}
	return d
}

// FrameAround returns the frame that holds two integers, or nil if they lie too far apart.
func FrameAround(least, greatest int64, null bool) *Domain {
	span := uint64(greatest - least)
	switch {
	case span > MaxFrame-2:
		return nil
	case null:
		return Frame(least-1, int(span)+2, true)
	}
	return Frame(least, int(span)+1, false)
}

// List returns the Domain of these values.
func List(values ...host.Value) *Domain {
	var b Builder
	b.Grow(len(values))
	for _, v := range values {
		b.Add(v)
	}
	return b.Domain()
}

// OfNumbers returns a list in no order, over the caller's arrays: see Numbers. It may have NULLs and reals only if told so.
func OfNumbers(types []host.Type, bits []int64, nulls, reals bool) *Domain {
	d := &Domain{n: len(bits), kinds: 1 << host.Integer, types: types, bits: bits}
	if nulls {
		d.kinds |= 1 << host.Null
	}
	if reals {
		d.kinds |= 1 << host.Real
	}
	return d
}

// Len returns the number of codes.
func (d *Domain) Len() int { return d.n }

// Base returns what a frame adds to a code, and false for a list.
func (d *Domain) Base() (base int64, isFrame bool) { return d.base, d.types == nil && d.n > 0 }

// Numbers returns a list's types and, for its numbers, the integer or the real's bits. NULL has 0.
func (d *Domain) Numbers() (types []host.Type, bits []int64) { return d.types, d.bits }

// Has reports whether some value has a type.
func (d *Domain) Has(t host.Type) bool { return d.kinds>>t&1 != 0 }

// Numeric reports whether every value is a number or NULL.
func (d *Domain) Numeric() bool { return !d.Has(host.Text) && !d.Has(host.Blob) }

// Integral reports whether every value is an integer or NULL.
func (d *Domain) Integral() bool { return d.Numeric() && !d.Has(host.Real) }

// FirstValue returns the lowest code that is not NULL's.
func (d *Domain) FirstValue() int { return int(d.kinds & (1 << host.Null)) }

// At returns the value of a code. Text shares the Domain's memory.
func (d *Domain) At(code int) host.Value {
	if d.types == nil {
		if code < d.FirstValue() {
			return host.Value{}
		}
		return host.IntValue(d.base + int64(code))
	}
	bits := d.bits[code]
	switch t := d.types[code]; t {
	case host.Text, host.Blob:
		v := host.BlobValue(d.text[uint64(bits)>>32:][:uint32(bits)])
		if t == host.Text {
			return host.TextValue(v.Text())
		}
		return v
	default:
		return Number(t, bits)
	}
}

// Number returns the value that a type and bits, as from Numbers, stand for.
func Number(t host.Type, bits int64) host.Value {
	switch t {
	case host.Integer:
		return host.IntValue(bits)
	case host.Real:
		return host.RealValue(math.Float64frombits(uint64(bits)))
	default:
		return host.Value{}
	}
}

// Bits is the inverse of Number.
func Bits(v host.Value) int64 {
	if v.Type() == host.Real {
		return int64(math.Float64bits(v.Real()))
	}
	return v.Int()
}

// Search returns the first code whose value passes a test that all after it pass too, or Len.
func (d *Domain) Search(test func(host.Value) bool) int {
	return sort.Search(d.n, func(code int) bool { return test(d.At(code)) })
}

// Values returns all the values.
func (d *Domain) Values() []host.Value {
	values := make([]host.Value, d.n)
	for code := range values {
		values[code] = d.At(code)
	}
	return values
}

// MayTie reports whether two different values could compare equal, as 1 and 1.0 do.
func (d *Domain) MayTie(collation sqlvalue.Collation) bool {
	return d.Has(host.Integer) && d.Has(host.Real) || d.Has(host.Text) && collation != sqlvalue.Binary
}

// Footprint returns the bytes of memory that the Domain holds.
func (d *Domain) Footprint() int { return 96 + 9*cap(d.bits) + cap(d.text) }

// Builder makes a list, of less than 4 GiB of text.
type Builder struct{ d Domain }

// Grow makes room for n more values.
func (b *Builder) Grow(n int) {
	b.d.types, b.d.bits = slices.Grow(b.d.types, n), slices.Grow(b.d.bits, n)
}

// Len returns the number of values so far.
func (b *Builder) Len() int { return b.d.n }

// Add gives a value the next code. It copies the value's bytes.
func (b *Builder) Add(v host.Value) {
	d, bits := &b.d, Bits(v)
	if v.Type() >= host.Text {
		bits, d.text = int64(len(d.text))<<32|int64(len(v.Text())), append(d.text, v.Text()...)
	}
	d.types, d.bits, d.kinds, d.n = append(d.types, v.Type()), append(d.bits, bits), d.kinds|1<<v.Type(), d.n+1
}

// Domain returns the list. The Builder must not be used again.
func (b *Builder) Domain() *Domain { return &b.d }
