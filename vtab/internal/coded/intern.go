package coded

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

// Table is a hash table from 64 bits to a number. The zero Table is empty.
type Table struct {
	slots []slot
	used  int
	shift uint8
}

type slot struct {
	key    uint64
	number uint32 // plus one; 0 in an empty slot
}

// seed keeps data from choosing its own collisions. It decides no result.
var seed = rand.Uint64()

// Add returns a key's number, which is next if the key is new.
func (t *Table) Add(key uint64, next uint32) uint32 {
	if 2*t.used >= len(t.slots) {
		t.Grow(max(t.used, 16))
	}
	high, low := bits.Mul64(key^seed, 0x9E3779B97F4A7C15)
	for i := int((high ^ low) * 0xD6E8FEB86659FD93 >> (t.shift & 63)); ; i = (i + 1) & (len(t.slots) - 1) {
		switch s := &t.slots[i]; {
		case s.number == 0:
			*s, t.used = slot{key, next + 1}, t.used+1
			return next
		case s.key == key:
			return s.number - 1
		}
	}
}

// Grow makes room for n more keys.
func (t *Table) Grow(n int) {
	old, size := t.slots, bits.Len(uint(2*(t.used+max(n, 1))-1))
	if 1<<size <= len(old) {
		return
	}
	*t = Table{slots: make([]slot, 1<<size), shift: uint8(64 - size)}
	for _, s := range old {
		if s.number != 0 {
			t.Add(s.key, s.number-1)
		}
	}
}

// Len returns the number of keys.
func (t *Table) Len() int { return t.used }

// Footprint returns the bytes of memory that the Table holds.
func (t *Table) Footprint() int { return 16 * len(t.slots) }

// Interner numbers distinct values from 0, as they come. It tells 1 from 1.0,
// and keeps none of the bytes that it is given. The zero Interner is empty.
type Interner struct {
	Values []host.Value // by number

	null         uint32   // plus one, as in small
	small        []uint32 // for the integers near zero, which spares a hash
	ints, reals  Table
	texts, blobs map[string]uint32
	textBytes    int
}

// smallRange bounds the integers that have a place in Interner.small.
const smallRange = 1 << 12

// Add returns a value's number.
func (in *Interner) Add(v host.Value) uint32 {
	next := uint32(len(in.Values))
	var number uint32
	switch v.Type() {
	case host.Integer:
		zigzag := uint64(v.Int()<<1 ^ v.Int()>>63)
		if zigzag >= smallRange {
			number = in.ints.Add(zigzag, next)
			break
		}
		if int(zigzag) >= len(in.small) {
			in.small = append(in.small, make([]uint32, int(zigzag)+1-len(in.small))...)
		}
		number = claim(&in.small[zigzag], next)
	case host.Real:
		if v.Real() == 0 {
			v = host.RealValue(0) // SQL cannot tell -0.0 from it
		}
		number = in.reals.Add(math.Float64bits(v.Real()), next)
	case host.Text:
		return in.addString(&in.texts, v)
	case host.Blob:
		return in.addString(&in.blobs, v)
	default:
		number = claim(&in.null, next)
	}
	if number == next {
		in.Values = append(in.Values, v)
	}
	return number
}

func claim(place *uint32, next uint32) uint32 {
	if *place == 0 {
		*place = next + 1
	}
	return *place - 1
}

func (in *Interner) addString(numbers *map[string]uint32, v host.Value) uint32 {
	number, known := (*numbers)[v.Text()]
	if !known {
		if *numbers == nil {
			*numbers = map[string]uint32{}
		}
		v, number = v.Clone(), uint32(len(in.Values))
		(*numbers)[v.Text()], in.Values, in.textBytes = number, append(in.Values, v), in.textBytes+len(v.Text())
	}
	return number
}

// HasReal reports whether some value is a REAL.
func (in *Interner) HasReal() bool { return in.reals.used > 0 }

// Footprint estimates the bytes of memory that the Interner holds.
func (in *Interner) Footprint() int { return 80*len(in.Values) + in.textBytes }

// Ranks returns each value's place in exact order, and the numbers in that order.
func (in *Interner) Ranks(collation sqlvalue.Collation) (ranks, order []uint32) {
	order, ranks = make([]uint32, len(in.Values)), make([]uint32, len(in.Values))
	for i := range order {
		order[i] = uint32(i)
	}
	slices.SortFunc(order, func(a, b uint32) int { return collation.Order(in.Values[a], in.Values[b]) })
	for rank, number := range order {
		ranks[number] = uint32(rank)
	}
	return ranks, order
}

// Sort returns the Domain of the values, and turns numbers into its codes.
func (in *Interner) Sort(collation sqlvalue.Collation, numbers []uint32) *Domain {
	ranks, order := in.Ranks(collation)
	var b Builder
	b.Grow(len(order))
	for _, number := range order {
		b.Add(in.Values[number])
	}
	for i, number := range numbers {
		numbers[i] = ranks[number]
	}
	return b.Domain()
}
