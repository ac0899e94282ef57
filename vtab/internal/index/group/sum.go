package group

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	"strconv"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/coded"
	"github.com/freqlite/freqlite/vtab/internal/filter"
)

// sum is the integers exactly, in 128 bits, and the reals with Kahan-Babuška compensation.
type sum struct {
	count      int64
	low        uint64
	high       int64
	real, lost float64
	mass       float64 // at least the sum of the integers' magnitudes
	hasReal    bool
	huge       bool // some real is so large that the order of the additions may decide on an infinity
}

func (s *sum) addWide(high int64, low uint64) {
	var carry uint64
	s.low, carry = bits.Add64(s.low, low, 0)
	s.high += high + int64(carry)
}

func (s *sum) addReal(f float64) {
	total := s.real + f
	if math.Abs(s.real) > math.Abs(f) {
		s.lost += (s.real - total) + f
	} else {
		s.lost += (f - total) + s.real
	}
	s.real = total
}

// add takes a number so many times.
func (s *sum) add(t host.Type, number int64, times uint32) {
	switch t {
	case host.Integer:
		high, low := bits.Mul64(uint64(number), uint64(times))
		s.addWide(int64(high)-number>>63&int64(times), low)
		s.mass += float64(math.Abs(float64(number)) * float64(times))
	case host.Real:
		f := math.Float64frombits(uint64(number))
		product := float64(f * float64(times)) // the conversion keeps a compiler from fusing it with the addition
		if s.addReal(product); times > 1 {
			s.lost += math.FMA(f, float64(times), -product)
		}
		s.hasReal, s.huge = true, s.huge || math.Abs(f) > 1e290
	default:
		return
	}
	s.count += int64(times)
}

func (s *sum) merge(other *sum) {
	s.addWide(other.high, other.low)
	if s.count, s.mass = s.count+other.count, s.mass+other.mass; other.hasReal {
		s.addReal(other.real)
		s.lost, s.hasReal, s.huge = s.lost+other.lost, true, s.huge || other.huge
	}
}

func (s *sum) overflows() bool { return s.high != int64(s.low)>>63 }

func (s sum) total() float64 {
	// Each of the three parts is exact as a real.
	if s.hasReal || s.overflows() {
		s.addReal(float64(s.high) * (1 << 64))
		s.addReal(float64(s.low &^ math.MaxUint32))
		s.addReal(float64(s.low & math.MaxUint32))
	} else {
		s.real = float64(int64(s.low))
	}
	if math.IsNaN(s.lost) || math.IsInf(s.lost, 0) {
		return s.real
	}
	return s.real + s.lost
}

// summer serves sum, total and avg.
type summer struct {
	function filter.Function
	strict   bool
	sums     []sum
}

func (a *summer) grow(groups int) { a.sums = grown(a.sums, groups) }
func (a *summer) footprint() int  { return 56 * cap(a.sums) }

func (a *summer) take(group uint32, number host.Value) {
	a.sums[group].add(number.Type(), coded.Bits(number), 1)
}

func (a *summer) check() error {
	for i := range a.sums {
		switch s := &a.sums[i]; {
		case a.strict && s.huge:
			return fmt.Errorf("%w: a sum may overflow on its way", errOrder)
		case a.function != filter.Sum:
		case !s.hasReal && s.overflows():
			return errors.New("integer overflow")
		case a.strict && s.mass >= 1<<63:
			return fmt.Errorf("%w: a sum may meet an integer overflow on its way", errOrder)
		}
	}
	return nil
}

func (a *summer) value(group uint32) host.Value {
	switch s := &a.sums[group]; {
	case a.function == filter.Total:
		return host.RealValue(s.total())
	case s.count == 0:
		return host.Value{}
	case a.function == filter.Avg:
		return host.RealValue(s.total() / float64(s.count))
	case s.hasReal:
		return host.RealValue(s.total())
	default:
		return host.IntValue(int64(s.low))
	}
}

// numbers reads the text and the blobs among the values as sum does.
func (a *summer) numbers(b *batch) (*coded.Domain, error) {
	if b.values.Numeric() {
		return b.values.Domain, nil
	}
	types, numbers := make([]host.Type, b.values.Len()), make([]int64, b.values.Len())
	for _, code := range b.values.Codes {
		if types[code] != host.Null {
			continue
		}
		v, err := b.number(b.values.At(int(code)))
		if err != nil {
			return nil, err
		}
		types[code], numbers[code] = v.Type(), coded.Bits(v)
	}
	return coded.OfNumbers(types, numbers, true, true), nil
}

func (b *batch) number(v host.Value) (host.Value, error) {
	if v.Type() < host.Text {
		return v, nil
	}
	if !strings.ContainsAny(v.Text(), "0123456789") {
		return host.RealValue(0), nil
	}
	if n, err := strconv.ParseInt(v.Text(), 10, 64); err == nil && v.Type() == host.Text {
		return host.IntValue(n), nil
	}
	view, err := b.OnConnection()
	if err != nil {
		return v, err
	}
	return view.Index.Stmts().Value("SELECT sum(?1)", v)
}

func (a *summer) collect(b *batch) (m merge, err error) {
	if b.values.Domain, err = a.numbers(b); err != nil {
		return nil, err
	}
	sums := make([]sum, len(b.present))
	if !b.sumIntegers(sums) {
		types, numbers := b.Flat(b.values)
		groupOf := b.groupOf()
		for i, cell := range b.cells() {
			t := host.Integer
			if types != nil {
				t = types[i]
			}
			sums[groupOf[cell]].add(t, numbers[i], b.weight(i))
		}
	}
	return func(groups []uint32) error {
		for i, g := range groups {
			a.sums[g].merge(&sums[i])
		}
		return nil
	}, nil
}

// countBits is the low bits of a word that count the values, while those above add them up.
const countBits = 20

// sumIntegers does the job with one addition for each row, if the values are small integers.
func (b *batch) sumIntegers(sums []sum) (done bool) {
	if !b.values.Integral() || b.weights != nil || b.len() >= 1<<countBits {
		return false
	}
	least, greatest := b.values.Bounds()
	largest := max(math.Abs(float64(least)), math.Abs(float64(greatest)))
	if largest*float64(b.len()) >= 1<<62 {
		return false
	}
	totals, counts := b.Int64s.Zeros(len(b.counts)), b.counts
	if d := b.values.Domain; b.values.Codes != nil && d.Len() <= b.len() && largest*float64(b.len()) < 1<<(62-countBits) {
		table := b.Int64s.Zeros(d.Len())
		for code := d.FirstValue(); code < len(table); code++ {
			table[code] = d.At(code).Int()<<countBits | 1
		}
		addCoded(totals, b.cellOf, b.values.Codes, table)
		counts = b.Uint32s.Take(len(totals))
		for _, cell := range b.present {
			counts[cell], totals[cell] = uint32(totals[cell]&(1<<countBits-1)), totals[cell]>>countBits
		}
	} else {
		types, numbers := b.Flat(b.values)
		if addFlat(totals, b.cellOf, numbers); types != nil {
			counts = b.Uint32s.Zeros(len(totals))
			for i, cell := range b.cells() {
				counts[cell] += uint32(types[i])
			}
		}
	}
	for i, cell := range b.present {
		sums[i] = sum{count: int64(counts[cell]), low: uint64(totals[cell]), high: totals[cell] >> 63, mass: largest * float64(counts[cell])}
	}
	return true
}

func addCoded(totals []int64, cellOf, codes []uint32, table []int64) {
	if cellOf == nil {
		var total int64
		for _, code := range codes {
			total += table[code]
		}
		totals[0] = total
		return
	}
	codes = codes[:len(cellOf)]
	for i, cell := range cellOf {
		totals[cell] += table[codes[i]]
	}
}

func addFlat(totals []int64, cellOf []uint32, numbers []int64) {
	if cellOf == nil {
		var total int64
		for _, n := range numbers {
			total += n
		}
		totals[0] = total
		return
	}
	numbers = numbers[:len(cellOf)]
	for i, cell := range cellOf {
		totals[cell] += numbers[i]
	}
}
