package query

import (
	"math"
	"math/bits"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/coded"
)

// calculate does SQLite's arithmetic on numbers. Text it leaves to SQLite.
func (p Part) calculate(x *Expr, rows *Selection) (Vector, error) {
	a, err := p.Values(x.args[0], rows)
	if err != nil {
		return a, err
	}
	b, err := p.Values(x.args[1], rows)
	switch {
	case err != nil:
		return b, err
	case !a.Numeric() || !b.Numeric():
		return p.rowByRow(x, rows)
	}
	types, results := p.Types.Take(rows.Len), p.Int64s.Take(rows.Len)
	least, greatest, safe := resultBounds(x.operator, a, b)
	if !safe {
		return calculateAny(x.operator, a, b, types, results), nil
	}
	defer p.Release(p.Mark())
	typesA, bitsA := p.Flat(a)
	typesB, bitsB := p.Flat(b)
	calculateIntegers(x.operator, results, bitsA, bitsB)
	types[0] = host.Integer
	for n := 1; n < len(types); n *= 2 {
		copy(types[n:], types[:n])
	}
	for _, operand := range [][]host.Type{typesA, typesB} {
		for i, t := range operand {
			types[i], results[i] = types[i]&t, results[i]*int64(t)
		}
	}
	return Vector{Domain: coded.OfNumbers(types, results, typesA != nil || typesB != nil, false), least: least, greatest: greatest}, nil
}

// resultBounds reports whether every result is an integer, unless an operand is NULL, and gives their bounds.
func resultBounds(operator byte, a, b Vector) (least, greatest int64, safe bool) {
	if !a.Integral() || !b.Integral() {
		return 0, 0, false
	}
	lowA, highA := a.Bounds()
	lowB, highB := b.Bounds()
	if operator == '/' || operator == '%' {
		if lowB <= 0 && highB >= 0 || b.Has(host.Null) || lowA == math.MinInt64 {
			return 0, 0, false
		}
		if operator == '%' {
			most := max(highB-1, -(lowB + 1))
			return max(min(lowA, 0), -most), min(max(highA, 0), most), true
		}
	}
	least, greatest = math.MaxInt64, math.MinInt64
	for _, corner := range [...][2]int64{{lowA, lowB}, {lowA, highB}, {highA, lowB}, {highA, highB}} {
		result := apply(operator, host.IntValue(corner[0]), host.IntValue(corner[1]))
		if result.Type() != host.Integer {
			return 0, 0, false
		}
		least, greatest = min(least, result.Int()), max(greatest, result.Int())
	}
	return least, greatest, true
}

func calculateIntegers(operator byte, dst, a, b []int64) {
	a, b = a[:len(dst)], b[:len(dst)]
	switch operator {
	case '+':
		for i := range dst {
			dst[i] = a[i] + b[i]
		}
	case '-':
		for i := range dst {
			dst[i] = a[i] - b[i]
		}
	case '*':
		for i := range dst {
			dst[i] = a[i] * b[i]
		}
	case '/':
		for i := range dst {
			dst[i] = a[i] / b[i]
		}
	default:
		for i := range dst {
			dst[i] = a[i] % b[i]
		}
	}
}

func calculateAny(operator byte, a, b Vector, types []host.Type, results []int64) Vector {
	v := Vector{least: math.MaxInt64, greatest: math.MinInt64}
	var seen [host.Real + 1]bool
	for i := range results {
		result := apply(operator, a.Row(i), b.Row(i))
		if types[i], results[i], seen[result.Type()] = result.Type(), coded.Bits(result), true; result.Type() == host.Integer {
			v.least, v.greatest = min(v.least, result.Int()), max(v.greatest, result.Int())
		}
	}
	if !seen[host.Integer] {
		v.least, v.greatest = 0, 0
	}
	v.Domain = coded.OfNumbers(types, results, seen[host.Null], seen[host.Real])
	return v
}

// apply follows SQLite: an integer that overflows becomes a real, and a division by zero NULL.
func apply(operator byte, a, b host.Value) host.Value {
	if a.Type() == host.Null || b.Type() == host.Null {
		return host.Value{}
	}
	integers := a.Type() == host.Integer && b.Type() == host.Integer
	if operator == '%' {
		divisor := truncate(b)
		if divisor == 0 {
			return host.Value{}
		} else if integers {
			return host.IntValue(a.Int() % divisor)
		}
		return host.RealValue(float64(truncate(a) % divisor))
	}
	if integers {
		if n, ok := applyIntegers(operator, a.Int(), b.Int()); ok {
			return host.IntValue(n)
		}
	}
	switch x, y := a.Real(), b.Real(); {
	case operator == '+':
		return host.RealValue(x + y)
	case operator == '-':
		return host.RealValue(x - y)
	case operator == '*':
		return host.RealValue(x * y)
	case y != 0:
		return host.RealValue(x / y)
	}
	return host.Value{}
}

func applyIntegers(operator byte, a, b int64) (n int64, ok bool) {
	switch operator {
	case '+':
		return a + b, (a+b < a) == (b < 0)
	case '-':
		return a - b, (a-b > a) == (b < 0)
	case '*':
		high, low := bits.Mul64(uint64(a), uint64(b))
		return int64(low), int64(high)-(a>>63&b)-(b>>63&a) == int64(low)>>63
	}
	if b == 0 || b == -1 && a == math.MinInt64 {
		return 0, false
	}
	return a / b, true
}

// truncate is CAST AS INTEGER, which stops at the ends of the range.
func truncate(v host.Value) int64 {
	switch f := v.Real(); {
	case v.Type() == host.Integer:
		return v.Int()
	case f <= math.MinInt64:
		return math.MinInt64
	case f >= math.MaxInt64:
		return math.MaxInt64
	default:
		return int64(f)
	}
}
