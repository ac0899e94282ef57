package dictionary

import "math/bits"

// Sizes in bits are fixed-point numbers, so that every machine trains alike.
const (
	fractionBits = 20
	oneBit       = 1 << fractionBits
)

const logTableBits = 10

// logTable[i] is log2(1 + i/1024).
var logTable = func() (table [1<<logTableBits + 1]int32) {
	const one = 1 << 30
	for i := range 1 << logTableBits {
		// Squaring doubles a logarithm, which brings its next bit into view.
		x := uint64(one + i*(one>>logTableBits))
		for range fractionBits {
			x = x * x / one
			table[i] *= 2
			if x >= 2*one {
				x /= 2
				table[i]++
			}
		}
	}
	table[1<<logTableBits] = oneBit
	return table
}()

// log2 returns the logarithm of n, or zero if n is zero.
func log2(n uint32) int64 {
	whole := bits.Len32(n|1) - 1
	fraction := n << (32 - whole)
	const rest = 32 - logTableBits
	low, high := int64(logTable[fraction>>rest]), int64(logTable[fraction>>rest+1])
	return int64(whole)<<fractionBits + low + (high-low)*int64(fraction&(1<<rest-1))>>rest
}

// nLogN returns n*log2(n). Symbols with the counts n1, n2... that add up to n
// take nLogN(n) - nLogN(n1) - nLogN(n2)... bits under an ideal code.
func nLogN(n uint32) int64 { return int64(n) * log2(n) }
