//go:build !noasm

package bitvec

// Every arm64 processor has NEON.
func vectorized(words int) bool { return words >= minVectorWords }

func onesVector([]uint32, []uint64) (words, written int) { return 0, 0 }
