// Package sqlvalue orders and converts values as SQLite does.
package sqlvalue

import (
	"cmp"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
)

// Collation is one of SQLite's built-in collating sequences.
type Collation uint8

// The built-in collations. Their numbers are stored.
const (
	Binary Collation = iota
	NoCase
	RTrim
)

var collationNames = [...]string{"BINARY", "NOCASE", "RTRIM"}

func (c Collation) String() string { return collationNames[c] }

// ParseCollation reports false for a collation that an application defined.
func ParseCollation(name string) (Collation, bool) {
	for c, known := range collationNames {
		if len(name) == len(known) && compareNoCase(name, known) == 0 {
			return Collation(c), true
		}
	}
	return Binary, name == ""
}

var classRank = [...]int{host.Null: 0, host.Integer: 1, host.Real: 1, host.Text: 2, host.Blob: 3}

// Compare orders two values as ORDER BY does: NULL, numbers, text, blobs.
func (c Collation) Compare(a, b host.Value) int {
	ta, tb := a.Type(), b.Type()
	switch {
	case ta == host.Integer && tb == host.Integer:
		return cmp.Compare(a.Int(), b.Int())
	case classRank[ta] != classRank[tb]:
		return cmp.Compare(classRank[ta], classRank[tb])
	case ta == host.Integer:
		return compareIntReal(a.Int(), b.Real())
	case tb == host.Integer:
		return -compareIntReal(b.Int(), a.Real())
	case ta == host.Real:
		return cmp.Compare(a.Real(), b.Real())
	case ta == host.Text && c == NoCase:
		return compareNoCase(a.Text(), b.Text())
	case ta == host.Text && c == RTrim:
		return strings.Compare(strings.TrimRight(a.Text(), " "), strings.TrimRight(b.Text(), " "))
	}
	return strings.Compare(a.Text(), b.Text())
}

// Order is Compare with ties broken, so that only identical values are equal.
func (c Collation) Order(a, b host.Value) int {
	if order := c.Compare(a, b); order != 0 {
		return order
	}
	return cmp.Or(cmp.Compare(a.Type(), b.Type()), strings.Compare(a.Text(), b.Text()))
}

// Canonical returns the same value for all that Compare equal, for use as a map key.
func (c Collation) Canonical(v host.Value) host.Value {
	switch {
	case v.Type() == host.Real:
		if f := v.Real(); f >= -twoTo63 && f < twoTo63 && float64(int64(f)) == f {
			return host.IntValue(int64(f))
		}
	case v.Type() == host.Text && c == RTrim:
		return host.TextValue(strings.TrimRight(v.Text(), " "))
	case v.Type() == host.Text && c == NoCase:
		s := v.Text()
		folded := make([]byte, len(s))
		for i := 0; i < len(s) && s[i] != 0; i++ {
			folded[i] = lower(s[i])
		}
		return host.TextValue(string(folded))
	}
	return v
}

// Whole returns an INTEGER, or a REAL that equals one: some hosts bind every number as a REAL.
func Whole(v host.Value) (n int64, ok bool) {
	v = Binary.Canonical(v)
	return v.Int(), v.Type() == host.Integer
}

const twoTo63 = 1 << 63

// compareIntReal is exact, where float64(i) would round.
func compareIntReal(i int64, f float64) int {
	switch {
	case f < -twoTo63:
		return 1
	case f >= twoTo63:
		return -1
	}
	return cmp.Or(cmp.Compare(i, int64(f)), cmp.Compare(float64(i), f))
}

// compareNoCase folds ASCII only. Past a NUL, SQLite compares just the lengths.
func compareNoCase(a, b string) int {
	for i := range min(len(a), len(b)) {
		if x, y := lower(a[i]), lower(b[i]); x != y {
			return cmp.Compare(x, y)
		}
		if a[i] == 0 {
			break
		}
	}
	return cmp.Compare(len(a), len(b))
}

func lower(c byte) byte {
	if 'A' <= c && c <= 'Z' {
		return c + 'a' - 'A'
	}
	return c
}
