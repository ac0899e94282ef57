//go:build !noasm

package bitvec

import "github.com/freqlite/freqlite/codec/internal/simd"

// minVectorWords is the length below which a call into assembly costs more
// than it saves.
const minVectorWords = 8

func vectorized(words int) bool { return words >= minVectorWords && simd.AVX2 }

//go:noescape
func andAVX2(dst, a, b *uint64, n int)

//go:noescape
func orAVX2(dst, a, b *uint64, n int)

//go:noescape
func xorAVX2(dst, a, b *uint64, n int)

//go:noescape
func andNotAVX2(dst, a, b *uint64, n int)

//go:noescape
func countAVX2(a *uint64, n int) int

//go:noescape
func andCountAVX2(a, b *uint64, n int) int

//go:noescape
func andCount3AVX2(a, b, c *uint64, n int) int

//go:noescape
func andWithCountAVX2(dst, a, b *uint64, n int) int

//go:noescape
func andNotWithCountAVX2(dst, a, b *uint64, n int) int

//go:noescape
func onesAVX2(dst *uint32, a *uint64, n int) int
