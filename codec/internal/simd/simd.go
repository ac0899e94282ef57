// Package simd tells the codecs which assembly routines may run.
package simd

import "golang.org/x/sys/cpu"

// AVX2 reports whether the processor has AVX2 and the bit instructions that
// the assembly uses beside it. It is false on other architectures.
var AVX2 = cpu.X86.HasAVX2 && cpu.X86.HasPOPCNT && cpu.X86.HasBMI1 && cpu.X86.HasBMI2
