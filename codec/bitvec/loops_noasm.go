//go:build !(amd64 || arm64) || noasm

package bitvec

func vectorized(int) bool { return false }

func onesVector([]uint32, []uint64) (words, written int) { return 0, 0 }

// The assembly's names, which vectorized keeps from being called.

func andVector(_, _, _ *uint64, _ int)                 { panic(errNoAssembly) }
func orVector(_, _, _ *uint64, _ int)                  { panic(errNoAssembly) }
func xorVector(_, _, _ *uint64, _ int)                 { panic(errNoAssembly) }
func andNotVector(_, _, _ *uint64, _ int)              { panic(errNoAssembly) }
func countVector(_ *uint64, _ int) int                 { panic(errNoAssembly) }
func andCountVector(_, _ *uint64, _ int) int           { panic(errNoAssembly) }
func andCount3Vector(_, _, _ *uint64, _ int) int       { panic(errNoAssembly) }
func andWithCountVector(_, _, _ *uint64, _ int) int    { panic(errNoAssembly) }
func andNotWithCountVector(_, _, _ *uint64, _ int) int { panic(errNoAssembly) }

const errNoAssembly = "bitvec: built without assembly"
