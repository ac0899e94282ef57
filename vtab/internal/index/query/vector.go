package query

import (
	"github.com/freqlite/freqlite/codec/bitpack"
	"github.com/freqlite/freqlite/codec/bitvec"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/coded"
	"github.com/freqlite/freqlite/vtab/internal/filter"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

// Selection is some rows of a segment, in the order of their positions.
type Selection struct {
	Mask []uint64
	Len  int
	// Repeated, if set, lists the positions, of which some may come twice and some of Mask's not at all.
	Repeated []uint32
}

// Selection returns the rows of a mask.
func (p Part) Selection(mask []uint64) *Selection {
	return &Selection{Mask: mask, Len: bitvec.Count(mask)}
}

// Positions lists the rows.
func (p Part) Positions(rows *Selection) []uint32 {
	if rows.Repeated != nil {
		return rows.Repeated
	}
	return p.read(stored.Identity(p.Rows), rows)
}

// read returns the rows' codes.
func (p Part) read(codes bitpack.Array, rows *Selection) []uint32 {
	dst := p.Uint32s.Take(rows.Len)
	switch {
	case rows.Repeated != nil:
		codes.Gather(dst, rows.Repeated)
		return dst
	case rows.Len == p.Rows:
		return codes.AppendAll(dst[:0])
	}
	return codes.AppendSelected(dst[:0], rows.Mask)
}

// Vector is a value for each row of a Selection. With Codes, the Domain ascends
// and outlives the Scratch. Without, row i has the Domain's value i.
type Vector struct {
	*coded.Domain
	Codes []uint32

	least, greatest int64 // bounds on the integers of a Vector without Codes
}

// Row returns the value of row i.
func (v Vector) Row(i int) host.Value {
	if v.Codes != nil {
		i = int(v.Codes[i])
	}
	return v.At(i)
}

// Bounds returns two integers between which those of an integral Vector lie.
func (v Vector) Bounds() (least, greatest int64) {
	if v.Codes == nil {
		return v.least, v.greatest
	}
	return v.At(min(v.FirstValue(), v.Len()-1)).Int(), v.At(v.Len() - 1).Int()
}

// Values evaluates an expression for at least one row. Its codes ascend by the expression's Order.
func (p Part) Values(x *Expr, rows *Selection) (Vector, error) {
	switch x.kind {
	case filter.Constant:
		return Vector{Domain: coded.List(x.value), Codes: p.Uint32s.Zeros(rows.Len)}, nil
	case filter.Column:
		c, err := p.Column(x.column)
		if err != nil {
			return Vector{}, err
		}
		return Vector{Domain: c.Domain, Codes: p.read(c.Codes, rows)}, nil
	case filter.Lookup:
		return p.lookUp(x, rows)
	case filter.Arithmetic:
		return p.calculate(x, rows)
	default:
	}
	if len(x.inputs) != 1 {
		return p.rowByRow(x, rows)
	}
	m, codes, err := p.mapping(x, rows)
	if err != nil {
		return Vector{}, err
	}
	return Vector{Domain: m.results, Codes: translate(p.read(codes, rows), m.table)}, nil
}

// translate replaces each code by its entry in a table.
func translate(codes, table []uint32) []uint32 {
	for i, code := range codes {
		codes[i] = table[code]
	}
	return codes
}

func (p Part) lookUp(x *Expr, rows *Selection) (Vector, error) {
	keys, err := p.Values(x.args[0], rows)
	if err != nil {
		return Vector{}, err
	}
	result := Vector{Domain: x.list.Values, Codes: p.Uint32s.Take(rows.Len)}
	switch base, isFrame := keys.Base(); {
	case keys.Codes != nil && keys.Len() < rows.Len:
		table := p.Uint32s.Take(keys.Len())
		for code := range table {
			table[code] = x.list.Code(keys.At(code))
		}
		result.Codes = translate(keys.Codes, table)
	case isFrame && !keys.Has(host.Null) && x.list.Dense != nil:
		for i, code := range keys.Codes {
			result.Codes[i] = x.list.IntCode(base + int64(code))
		}
	default:
		for i := range result.Codes {
			result.Codes[i] = x.list.Code(keys.Row(i))
		}
	}
	return result, nil
}

// Sorted is Values, always with codes, and those ascend by a collation.
func (p Part) Sorted(x *Expr, rows *Selection, collation sqlvalue.Collation) (Vector, error) {
	values, err := p.Values(x, rows)
	if err != nil {
		return values, err
	}
	return p.Sort(x, values, collation), nil
}

// Sort turns an expression's Values into what Sorted gives.
func (p Part) Sort(x *Expr, values Vector, collation sqlvalue.Collation) Vector {
	if values = p.framed(values); values.Codes == nil || collation != x.order && values.Has(host.Text) {
		return p.intern(values, collation)
	}
	return values
}

// framed gives codes to integers that have none, if they fit a frame.
func (p Part) framed(v Vector) Vector {
	if v.Codes != nil || !v.Integral() {
		return v
	}
	frame := coded.FrameAround(v.least, v.greatest, v.Has(host.Null))
	if frame == nil {
		return v
	}
	base, _ := frame.Base()
	types, numbers := v.Numbers()
	codes := p.Uint32s.Take(len(numbers))
	for i, n := range numbers {
		codes[i] = uint32(n-base) * uint32(types[i])
	}
	return Vector{Domain: frame, Codes: codes}
}

// intern gives the rows new codes, one for each value that occurs.
func (p Part) intern(v Vector, collation sqlvalue.Collation) Vector {
	n := len(v.Codes)
	if v.Codes == nil {
		n = v.Len()
	}
	var distinct coded.Interner
	codes := p.Uint32s.Take(n)
	for i := range codes {
		codes[i] = distinct.Add(v.Row(i))
	}
	return Vector{Domain: distinct.Sort(collation, codes), Codes: codes}
}

// Flat returns the types and the bits, as in package coded, of each row of a numeric Vector.
// The types are nil if every row has an integer.
func (p Part) Flat(v Vector) (types []host.Type, bits []int64) {
	plain := !v.Has(host.Null) && !v.Has(host.Real)
	byCode, numbers := v.Numbers()
	if v.Codes == nil && plain {
		return nil, numbers
	} else if v.Codes == nil {
		return byCode, numbers
	}
	bits = p.Int64s.Take(len(v.Codes))
	base, isFrame := v.Base()
	if isFrame {
		for i, code := range v.Codes {
			bits[i] = base + int64(code)
		}
	} else {
		for i, code := range v.Codes {
			bits[i] = numbers[code]
		}
	}
	if plain {
		return nil, bits
	}
	types = p.Types.Take(len(v.Codes))
	if !isFrame {
		for i, code := range v.Codes {
			types[i] = byCode[code]
		}
		return types, bits
	}
	for i, code := range v.Codes {
		present := min(code, 1)
		types[i], bits[i] = host.Type(present), bits[i]*int64(present)
	}
	return types, bits
}
