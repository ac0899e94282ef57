//go:build !amd64 || noasm

package bitvec

func vectorized(int) bool { return false }

// The assembly's names, which vectorized keeps from being called.

func andAVX2(_, _, _ *uint64, _ int)                 { panic(errNoAssembly) }
func orAVX2(_, _, _ *uint64, _ int)                  { panic(errNoAssembly) }
func xorAVX2(_, _, _ *uint64, _ int)                 { panic(errNoAssembly) }
func andNotAVX2(_, _, _ *uint64, _ int)              { panic(errNoAssembly) }
func countAVX2(_ *uint64, _ int) int                 { panic(errNoAssembly) }
func andCountAVX2(_, _ *uint64, _ int) int           { panic(errNoAssembly) }
func andCount3AVX2(_, _, _ *uint64, _ int) int       { panic(errNoAssembly) }
func andWithCountAVX2(_, _, _ *uint64, _ int) int    { panic(errNoAssembly) }
func andNotWithCountAVX2(_, _, _ *uint64, _ int) int { panic(errNoAssembly) }
func onesAVX2(*uint32, *uint64, int) int             { panic(errNoAssembly) }

const errNoAssembly = "bitvec: built without assembly"
