package tabular

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/freqlite/freqlite/vtab/host"
)

// form describes how a field is written as a number.
type form uint8

const (
	numeric    form = 1 << iota // it is one, and storing it as one loses nothing
	fractional                  // it needs a REAL
	marked                      // it has a decimal mark
	grouped                     // it has thousands separators
	wide                        // it is an integer that no REAL holds
	code                        // it is digits that must stay text, as 007 is
)

// maxExactDigits is the most decimal digits that always survive in a REAL.
const maxExactDigits = 15

// missingWords are what programs write for an absent number.
var missingWords = []string{
	"na", "n/a", "nan", "null", "none", `\n`, "-", "?",
	"#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!",
}

func isMissing(field string) bool {
	return slices.ContainsFunc(missingWords, func(word string) bool { return len(field) == len(word) && strings.EqualFold(field, word) })
}

// isNumber reports whether a field is written as a number with either decimal mark.
func isNumber(field string) bool {
	_, point := parseNumber(field, '.')
	_, comma := parseNumber(field, ',')
	return (point|comma)&(numeric|code) != 0 && strings.ContainsAny(field, "0123456789")
}

// hasUnit reports whether a field is an amount of money or a percentage.
func hasUnit(field string) bool {
	bare := strings.TrimFunc(field, func(r rune) bool { return r == '%' || unicode.Is(unicode.Sc, r) })
	return bare != field && isNumber(bare)
}

// smallInteger reads the commonest kind of number, which every locale writes alike.
func smallInteger(field string) (n int64, ok bool) {
	digits := strings.TrimPrefix(field, "-")
	if digits == "" || len(digits) > maxExactDigits || digits[0] == '0' && len(field) > 1 {
		return 0, false
	}
	for i := range len(digits) {
		d := digits[i] - '0'
		if d > 9 {
			return 0, false
		}
		n = n*10 + int64(d)
	}
	if field[0] == '-' {
		n = -n
	}
	return n, true
}

// parseNumber reads a field whose decimal mark is '.' or ','.
func parseNumber(field string, mark byte) (host.Value, form) {
	if n, ok := smallInteger(field); ok {
		return host.IntValue(n), numeric
	}
	var buffer [48]byte
	plain := buffer[:0] // the number as strconv reads it
	rest, plus := strings.CutPrefix(strings.TrimSpace(field), "+")
	for _, minus := range []string{"-", "−"} {
		if after, ok := strings.CutPrefix(rest, minus); ok && !plus {
			rest, plain = after, append(plain, '-')
			break
		}
	}
	sign := len(plain)
	if strings.EqualFold(rest, "inf") || strings.EqualFold(rest, "infinity") || rest == "9e999" {
		return host.RealValue(math.Inf(-sign)), numeric | fractional
	}

	plain, rest, f := appendWhole(plain, rest, mark)
	whole := plain[sign:]
	if rest != "" && rest[0] == mark {
		n := countDigits(rest[1:])
		if n == 0 {
			return host.Value{}, 0
		}
		plain, rest, f = append(append(plain, '.'), rest[1:1+n]...), rest[1+n:], f|fractional|marked
	}
	if len(plain) == sign {
		return host.Value{}, 0
	}
	if rest != "" {
		if rest[0] != 'e' && rest[0] != 'E' || strings.Trim(rest[1:], "+-0123456789") != "" {
			return host.Value{}, 0
		}
		plain, f = append(plain, rest...), f|fractional
	}

	telephone := plus && f&fractional == 0 && len(whole) >= 7
	if telephone || len(whole) > 1 && whole[0] == '0' {
		return host.Value{}, code
	}
	return convert(string(plain), len(whole), f)
}

// convert finishes parseNumber.
func convert(plain string, wholeDigits int, f form) (host.Value, form) {
	if f&fractional == 0 {
		n, err := strconv.ParseInt(plain, 10, 64)
		if err != nil {
			return host.Value{}, code
		}
		if n > 1<<53 || n < -1<<53 {
			f |= wide
		}
		return host.IntValue(n), f | numeric
	}
	x, err := strconv.ParseFloat(plain, 64)
	switch {
	case err != nil:
		return host.Value{}, 0
	case wholeDigits > maxExactDigits:
		return host.Value{}, code
	}
	return host.RealValue(x), f | numeric
}

// appendWhole copies the digits before the decimal mark, without thousands separators.
func appendWhole(dst []byte, text string, mark byte) (digits []byte, rest string, f form) {
	n := countDigits(text)
	dst, rest = append(dst, text[:n]...), text[n:]
	if n == 0 || n > 3 || text[0] == '0' || rest == "" || rest[0] == mark {
		return dst, rest, 0
	}
	for _, separator := range []string{",", ".", "\u00a0", "\u202f", "'", "’", " "} {
		// A plain space also groups telephone numbers, so it needs a fraction to count.
		if !strings.HasPrefix(rest, separator) || separator == " " && strings.IndexByte(rest, mark) < 0 {
			continue
		}
		for strings.HasPrefix(rest, separator) && countDigits(rest[len(separator):]) == 3 {
			rest = rest[len(separator):]
			dst, rest, f = append(dst, rest[:3]...), rest[3:], grouped
		}
		break
	}
	return dst, rest, f
}

func countDigits(text string) int {
	n := 0
	for n < len(text) && text[n]-'0' <= 9 {
		n++
	}
	return n
}
