//go:build (amd64 || arm64) && !noasm

package bitvec

// minVectorWords is the length below which a call into assembly costs more
// than it saves.
const minVectorWords = 8

//go:noescape
func andVector(dst, a, b *uint64, n int)

//go:noescape
func orVector(dst, a, b *uint64, n int)

//go:noescape
func xorVector(dst, a, b *uint64, n int)

//go:noescape
func andNotVector(dst, a, b *uint64, n int)

//go:noescape
func countVector(a *uint64, n int) int

//go:noescape
func andCountVector(a, b *uint64, n int) int

//go:noescape
func andCount3Vector(a, b, c *uint64, n int) int

//go:noescape
func andWithCountVector(dst, a, b *uint64, n int) int

//go:noescape
func andNotWithCountVector(dst, a, b *uint64, n int) int
