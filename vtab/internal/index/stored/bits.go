package stored

import (
	"github.com/freqlite/freqlite/codec/bitvec"
)

// Has reports whether a bit is set. A nil vector has none.
func Has(vector []uint64, i int) bool { return vector != nil && vector[i>>6]>>(i&63)&1 != 0 }

// Set sets a bit.
func Set(vector []uint64, i int) { vector[i>>6] |= 1 << (i & 63) }

// IsEmpty reports whether no bit is set.
func IsEmpty(vector []uint64) bool {
	return len(vector) == 0 || vector[0] == 0 && bitvec.Count(vector) == 0
}
