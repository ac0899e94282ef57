// Package keylist holds any number of keys as one SQL value: a list, or a map
// from each key to a value. The bytes pass between functions of one release, and
// are no stored format.
package keylist

import (
	"errors"
	"fmt"
	"math/bits"
	"slices"

	"github.com/freqlite/freqlite/codec/bitvec"
	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/coded"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

// List is distinct keys, in ascending order. A key's place in that order is its rank.
type List struct {
	Len     int  // without NULL
	HasNull bool // NULL was among the keys

	// Integers that lie close together are the bits of Dense, counted from Base.
	Base   int64
	Dense  []uint64
	before []uint32 // for each word of Dense, the keys below it; only in a map

	keys      []host.Value // any others
	collation sqlvalue.Collation

	// Values is nil unless the list is a map. Its code 0 is NULL.
	Values *coded.Domain
	codes  []uint32 // by rank
}

// Rank returns a key's rank, or -1 if the list lacks it.
func (l *List) Rank(key host.Value) int {
	if l.Dense == nil {
		if rank, found := slices.BinarySearchFunc(l.keys, key, l.collation.Compare); found {
			return rank
		}
		return -1
	}
	n, whole := sqlvalue.Whole(key)
	if !whole || !l.HasInt(n) {
		return -1
	}
	if l.before == nil {
		return 0
	}
	return l.rankOf(uint64(n - l.Base))
}

// HasInt reports whether a dense list has a key.
func (l *List) HasInt(n int64) bool {
	i := uint64(n - l.Base)
	return i>>6 < uint64(len(l.Dense)) && l.Dense[i>>6]>>(i&63)&1 != 0
}

func (l *List) rankOf(i uint64) int {
	return int(l.before[i>>6]) + bits.OnesCount64(l.Dense[i>>6]&(1<<(i&63)-1))
}

// Code returns the code in Values of a map's value for a key, which is NULL's if it has none.
func (l *List) Code(key host.Value) uint32 {
	if rank := l.Rank(key); rank >= 0 {
		return l.codes[rank]
	}
	return 0
}

// IntCode is Code for a dense map.
func (l *List) IntCode(n int64) uint32 {
	if !l.HasInt(n) {
		return 0
	}
	return l.codes[l.rankOf(uint64(n-l.Base))]
}

// Keys returns the keys, without NULL.
func (l *List) Keys() []host.Value {
	if l.Dense == nil {
		return l.keys
	}
	keys := make([]host.Value, 0, l.Len)
	for _, i := range bitvec.AppendOnes(nil, l.Dense) {
		keys = append(keys, host.IntValue(l.Base+int64(i)))
	}
	return keys
}

// As returns the list as a column of an affinity and a collation compares with it.
func (l *List) As(affinity sqlvalue.Affinity, collation sqlvalue.Collation, convert func(host.Value) (host.Value, error)) (*List, error) {
	if l.Dense != nil && affinity != sqlvalue.Text {
		return l, nil
	}
	b := Builder{IsMap: l.Values != nil, null: l.HasNull, collation: collation}
	for rank, key := range l.Keys() {
		key, err := convert(key)
		if err != nil {
			return nil, err
		}
		var value host.Value
		if b.IsMap {
			value = l.Values.At(int(l.codes[rank]))
		}
		b.Add(key, b.Intern(value))
	}
	return b.List()
}

// Builder collects keys in any order.
type Builder struct {
	IsMap bool

	null       bool
	collation  sqlvalue.Collation
	ints       []int64
	intValues  []uint32
	others     []pair
	otherBytes int
	values     coded.Interner
}

type pair struct {
	key   host.Value
	value uint32
}

// Intern returns the number by which Add takes a map's value.
func (b *Builder) Intern(value host.Value) uint32 {
	if len(b.values.Values) == 0 {
		b.values.Add(host.Value{})
	}
	return b.values.Add(value)
}

// Add adds a key. A list that is no map ignores the value.
func (b *Builder) Add(key host.Value, value uint32) {
	switch key.Type() {
	case host.Null:
		b.null = true
	case host.Integer:
		if b.ints = append(b.ints, key.Int()); b.IsMap {
			b.intValues = append(b.intValues, value)
		}
	default:
		b.others, b.otherBytes = append(b.others, pair{key, value}), b.otherBytes+40+len(key.Text())
	}
}

// AddInts is Add for many integers.
func (b *Builder) AddInts(keys []int64, values []uint32) {
	b.ints, b.intValues = append(b.ints, keys...), append(b.intValues, values...)
}

// Fits returns an error once the keys take more than a budget of bytes.
func (b *Builder) Fits(budget int64) error {
	if int64(8*len(b.ints)+4*len(b.intValues)+b.otherBytes+b.values.Footprint()) > budget {
		return fmt.Errorf("too many keys for the memory budget of %d bytes: raise freqlite_cache_size", budget)
	}
	return nil
}

// Integers are dense if their bits take at most minDense bytes, or densePerKey for each key.
const (
	minDense    = 64 << 10
	densePerKey = 32
	maxDense    = 128 << 20
)

// List returns what was added. It fails for a map that gives one key two values.
func (b *Builder) List() (l *List, err error) {
	l = &List{HasNull: b.null, collation: b.collation}
	if len(b.ints) > 0 && len(b.others) == 0 {
		l.Base = slices.Min(b.ints)
		if bytes := uint64(slices.Max(b.ints)-l.Base) / 8; bytes < min(max(minDense, densePerKey*uint64(len(b.ints))), maxDense) {
			l.Dense = make([]uint64, bytes/8+1)
		}
	}
	if l.Dense != nil {
		err = b.fillDense(l)
	} else {
		err = b.fillSorted(l)
	}
	if b.IsMap && err == nil {
		b.Intern(host.Value{})
		l.Values = b.values.Sort(sqlvalue.Binary, l.codes)
	}
	return l, err
}

func (b *Builder) fillDense(l *List) error {
	for _, n := range b.ints {
		i := uint64(n - l.Base)
		l.Dense[i>>6] |= 1 << (i & 63)
	}
	if l.Len = bitvec.Count(l.Dense); !b.IsMap {
		return nil
	}
	l.index()
	l.codes = make([]uint32, l.Len)
	for i, n := range b.ints {
		l.codes[l.rankOf(uint64(n-l.Base))] = b.intValues[i]
	}
	for i := 0; l.Len < len(b.ints) && i < len(b.ints); i++ {
		if l.IntCode(b.ints[i]) != b.intValues[i] {
			return twoValues(host.IntValue(b.ints[i]))
		}
	}
	return nil
}

func (l *List) index() {
	l.before = make([]uint32, len(l.Dense))
	for i := 1; i < len(l.Dense); i++ {
		l.before[i] = l.before[i-1] + uint32(bits.OnesCount64(l.Dense[i-1]))
	}
}

func (b *Builder) fillSorted(l *List) error {
	pairs := slices.Grow(b.others, len(b.ints))
	for i, n := range b.ints {
		if pairs = append(pairs, pair{key: host.IntValue(n)}); b.IsMap {
			pairs[len(pairs)-1].value = b.intValues[i]
		}
	}
	slices.SortFunc(pairs, func(x, y pair) int { return b.collation.Order(x.key, y.key) })
	for i, p := range pairs {
		switch {
		case i == 0 || b.collation.Compare(p.key, pairs[i-1].key) != 0:
		case b.IsMap && p.value != pairs[i-1].value:
			return twoValues(p.key)
		case p.key.Type() == pairs[i-1].key.Type() && (p.key == pairs[i-1].key || b.collation != sqlvalue.Binary):
			continue
		}
		// 1 and 1.0 both stay, because text affinity tells them apart.
		if l.keys = append(l.keys, p.key); b.IsMap {
			l.codes = append(l.codes, p.value)
		}
	}
	l.Len = len(l.keys)
	return nil
}

func twoValues(key host.Value) error {
	return errors.New("the map has two values for the key " + sqlvalue.Literal(key))
}
