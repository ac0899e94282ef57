package query

import (
	"errors"

	"github.com/freqlite/freqlite/codec/bitvec"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
	"github.com/freqlite/freqlite/vtab/internal/keylist"
)

// Keys lists a column's values, or the ids, in the rows that meet a condition. With a value, the list maps each to it.
func (v *View) Keys(key, value *Expr, c *Condition) (*keylist.List, error) {
	switch {
	case key.column == stored.IDColumn && len(v.Key) > 1:
		return nil, errors.New("the id of this index has several columns")
	case key.isSet:
		return nil, v.errSet(key.column)
	case value != nil && value.isSet:
		return nil, errors.New("a set cannot be a map's value")
	}
	b := keylist.Builder{IsMap: value != nil}
	err := v.Select(c, func(p Part, selected []uint64) error {
		rows := p.Selection(selected)
		ids, err := p.Values(key, rows)
		if err != nil {
			return err
		}
		var numbers []uint32
		if value != nil {
			values, err := p.Values(value, rows)
			if err != nil {
				return err
			}
			numbers = p.internAll(&b, values)
		} else if key.column != stored.IDColumn && ids.Len() <= 64*rows.Len {
			ids.Codes = bitvec.AppendOnes(ids.Codes[:0], p.occurring(ids.Len(), ids.Codes))
		}
		if ids.Integral() && !ids.Has(host.Null) {
			_, ints := p.Flat(ids)
			b.AddInts(ints, numbers)
			return b.Fits(v.Budget())
		}
		if numbers == nil {
			numbers = p.Uint32s.Zeros(len(ids.Codes))
		}
		for i, number := range numbers {
			b.Add(ids.Row(i), number)
		}
		return b.Fits(v.Budget())
	})
	if err != nil {
		return nil, err
	}
	return b.List()
}

// internAll turns the codes of a column's values into the Builder's numbers.
func (p Part) internAll(b *keylist.Builder, values Vector) []uint32 {
	var known []uint32 // plus one
	if values.Len() <= 4*len(values.Codes) {
		known = p.Uint32s.Zeros(values.Len())
	}
	for i, code := range values.Codes {
		if known == nil {
			values.Codes[i] = b.Intern(values.At(int(code)))
			continue
		}
		if known[code] == 0 {
			known[code] = b.Intern(values.At(int(code))) + 1
		}
		values.Codes[i] = known[code] - 1
	}
	return values.Codes
}
