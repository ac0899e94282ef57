package tabular

import (
	"fmt"
	"strings"
)

// spelling looks in a column of numbers for codes, whose spelling is what they mean.
type spelling struct {
	plain, scientific bool    // it has whole numbers; it has what only a number would be, such as 1.5 or 1e-3
	bareExponent      example // such as 2E10
	unlikeScience     example // such as 12E3, which no program prints for a number

	decimals     int     // of the first fraction
	uneven       bool    // not all fractions are that long
	closingZero  example // such as 1.10
	fractions    map[string]int8
	first, other string // spellings of one number
}

// maxFractions bounds the different values in which two spellings of one number are looked for.
const maxFractions = 500

// add takes a number that is not a small integer.
func (s *spelling) add(line int, field string, f form) {
	if at := strings.IndexAny(field, "eE"); at >= 0 {
		if f&marked != 0 || strings.ContainsAny(field[at:], "+-") || field == "9e999" {
			s.scientific = true
		} else if s.bareExponent.keepFirst(line, field); countDigits(field) > 1 {
			s.unlikeScience.keepFirst(line, field)
		}
		return
	}
	whole, fraction, _ := strings.Cut(field, ".")
	if s.scientific = s.scientific || f&marked != 0; f&marked == 0 || s.other != "" || len(fraction) > maxExactDigits {
		return
	}
	if s.fractions == nil {
		s.fractions, s.decimals = map[string]int8{}, len(fraction)
	}
	s.uneven = s.uneven || len(fraction) != s.decimals
	zeros := len(fraction) - len(strings.TrimRight(fraction, "0"))
	if zeros == len(fraction) || countDigits(whole) < len(whole) {
		return
	}
	if zeros > 0 {
		s.closingZero.keepFirst(line, field)
	}
	if short := field[:len(field)-zeros]; len(s.fractions) < maxFractions {
		if before, seen := s.fractions[short]; !seen {
			s.fractions[strings.Clone(short)] = int8(zeros)
		} else if int(before) != zeros {
			s.first, s.other = short+strings.Repeat("0", int(before)), strings.Clone(field)
		}
	}
}

// code says why a column's exponents are letters of a code, if they are.
func (s *spelling) code() string {
	switch {
	case s.scientific:
	case s.unlikeScience.line > 0:
		return fmt.Sprintf("%v, which looks like a code", s.unlikeScience)
	case s.plain && strings.Contains(s.bareExponent.text, "E"):
		return fmt.Sprintf("%v, which looks like a code among whole numbers", s.bareExponent)
	}
	return ""
}

// version says why a column's closing zeros matter, if they do. Measurements have more different values.
func (s *spelling) version(name string) string {
	name = strings.ToLower(name)
	switch {
	case s.other != "" && len(s.fractions) < maxFractions:
		return fmt.Sprintf("it holds both %s and %s, which are one number", s.first, s.other)
	case s.closingZero.line > 0 && (strings.Contains(name, "version") || strings.Contains(name, "release")):
		return fmt.Sprintf("%v, which would lose its last zero", s.closingZero)
	}
	return ""
}
