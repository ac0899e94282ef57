package output

import (
	"math"
	"strconv"

	"github.com/dustin/go-humanize"
)

// Rounded spells a measure of mining for people: a count in full, a share as a
// percentage, and the rest to three digits.
func Rounded(measure string, x float64) string {
	unit := ""
	switch measure {
	case "count", "size":
		return humanize.Comma(int64(x))
	case "support", "confidence", "coverage":
		x, unit = 100*x, "%"
	}
	switch size := math.Abs(x); {
	case math.IsInf(x, 0):
		return "∞"
	case size >= 99.95 || x == 0:
		return strconv.FormatFloat(x, 'f', 0, 64) + unit
	case size < 0.0001:
		return strconv.FormatFloat(x, 'e', 1, 64) + unit
	case size < 0.9995:
		return strconv.FormatFloat(x, 'f', min(2-int(math.Floor(math.Log10(size))), 5), 64) + unit
	case size < 9.995:
		return strconv.FormatFloat(x, 'f', 2, 64) + unit
	}
	return strconv.FormatFloat(x, 'f', 1, 64) + unit
}
