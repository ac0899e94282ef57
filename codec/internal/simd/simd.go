// Package simd tells the codecs which assembly routines may run.
package simd

import "golang.org/x/sys/cpu"

// AVX2 reports whether the processor has AVX2 and the bit instructions that
// the assembly uses beside it. It is false on other architectures.
var AVX2 = cpu.X86.HasAVX2 && cpu.X86.HasPOPCNT && cpu.X86.HasBMI1 && cpu.X86.HasBMI2

// AVX512 reports whether it also has AVX-512 with the byte and bit-count
// instructions, as Intel's Ice Lake and AMD's Zen 4 were the first to.
var AVX512 = AVX2 && cpu.X86.HasAVX512F && cpu.X86.HasAVX512BW && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL &&
	cpu.X86.HasAVX512VBMI && cpu.X86.HasAVX512VBMI2 && cpu.X86.HasAVX512VPOPCNTDQ

// EachLevel calls test with all that the processor has, and again without each
// extension in turn. Nothing else may use the codecs meanwhile.
func EachLevel(test func(level string)) {
	defer func(avx2, avx512 bool) { AVX2, AVX512 = avx2, avx512 }(AVX2, AVX512)
	if AVX512 {
		test("AVX-512")
	}
	if AVX512 = false; AVX2 {
		test("AVX2")
	}
	AVX2 = false
	test("baseline")
}
