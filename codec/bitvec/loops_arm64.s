//go:build !noasm

#include "textflag.h"

// Registers: R0 is the destination, R1, R2 and R3 are the operands, and R4 is the
// words left. Each routine supplies two macros, which advance the pointers: VECTOR
// leaves four result words in V0 and V1, and SCALAR leaves one in R5.

// LOOP runs four words at a time, then one.
#define LOOP(VECTOR, SCALAR, AFTER_VECTOR, AFTER_SCALAR) \
by4:             \
	CMP $4, R4   \
	BLT by1      \
	VECTOR       \
	AFTER_VECTOR \
	SUB $4, R4   \
	B   by4      \
by1:             \
	CBZ R4, done \
	SCALAR       \
	AFTER_SCALAR \
	SUB $1, R4   \
	B   by1      \
done:

// ADD_BYTES adds the bytes of V0 to the total in V7.
#define ADD_BYTES VUADDLV V0.B16, V0; VADD V0.D2, V7.D2, V7.D2

#define V_COUNT VCNT V0.B16, V0.B16; VCNT V1.B16, V1.B16; VADD V1.B16, V0.B16, V0.B16; ADD_BYTES
#define S_COUNT FMOVD R5, F0; VCNT V0.B16, V0.B16; ADD_BYTES

// COUNT_LOOP leaves the number of set bits in R5.
#define COUNT_LOOP(VECTOR, SCALAR) \
	VEOR V7.B16, V7.B16, V7.B16            \
	LOOP(VECTOR, SCALAR, V_COUNT, S_COUNT) \
	VMOV V7.D[0], R5

#define V_LOAD VLD1.P 32(R1), [V0.B16, V1.B16]
#define S_LOAD MOVD.P 8(R1), R5

#define V_STORE VST1.P [V0.B16, V1.B16], 32(R0)
#define S_STORE MOVD.P R5, 8(R0)

// These combine the result so far with the next words of an operand.
#define V_WITH(OP, r) VLD1.P 32(r), [V2.B16, V3.B16]; OP V2.B16, V0.B16, V0.B16; OP V3.B16, V1.B16, V1.B16
#define S_WITH(OP, r) MOVD.P 8(r), R6; OP R6, R5, R5

#define V_AND V_LOAD; V_WITH(VAND, R2)
#define S_AND S_LOAD; S_WITH(AND, R2)

#define V_AND3 V_AND; V_WITH(VAND, R3)
#define S_AND3 S_AND; S_WITH(AND, R3)

#define V_OR V_LOAD; V_WITH(VORR, R2)
#define S_OR S_LOAD; S_WITH(ORR, R2)

#define V_XOR V_LOAD; V_WITH(VEOR, R2)
#define S_XOR S_LOAD; S_WITH(EOR, R2)

// a AND NOT b is (a OR b) XOR b.
#define V_ANDNOT V_OR; VEOR V2.B16, V0.B16, V0.B16; VEOR V3.B16, V1.B16, V1.B16
#define S_ANDNOT S_LOAD; S_WITH(BIC, R2)

#define V_AND_STORE V_AND; V_STORE
#define S_AND_STORE S_AND; S_STORE

#define V_ANDNOT_STORE V_ANDNOT; V_STORE
#define S_ANDNOT_STORE S_ANDNOT; S_STORE

// func andVector(dst, a, b *uint64, n int)
TEXT ·andVector(SB), NOSPLIT, $0-32
	MOVD dst+0(FP), R0
	MOVD a+8(FP), R1
	MOVD b+16(FP), R2
	MOVD n+24(FP), R4
	LOOP(V_AND, S_AND, V_STORE, S_STORE)
	RET

// func orVector(dst, a, b *uint64, n int)
TEXT ·orVector(SB), NOSPLIT, $0-32
	MOVD dst+0(FP), R0
	MOVD a+8(FP), R1
	MOVD b+16(FP), R2
	MOVD n+24(FP), R4
	LOOP(V_OR, S_OR, V_STORE, S_STORE)
	RET

// func xorVector(dst, a, b *uint64, n int)
TEXT ·xorVector(SB), NOSPLIT, $0-32
	MOVD dst+0(FP), R0
	MOVD a+8(FP), R1
	MOVD b+16(FP), R2
	MOVD n+24(FP), R4
	LOOP(V_XOR, S_XOR, V_STORE, S_STORE)
	RET

// func andNotVector(dst, a, b *uint64, n int)
TEXT ·andNotVector(SB), NOSPLIT, $0-32
	MOVD dst+0(FP), R0
	MOVD a+8(FP), R1
	MOVD b+16(FP), R2
	MOVD n+24(FP), R4
	LOOP(V_ANDNOT, S_ANDNOT, V_STORE, S_STORE)
	RET

// func countVector(a *uint64, n int) int
TEXT ·countVector(SB), NOSPLIT, $0-24
	MOVD a+0(FP), R1
	MOVD n+8(FP), R4
	COUNT_LOOP(V_LOAD, S_LOAD)
	MOVD R5, ret+16(FP)
	RET

// func andCountVector(a, b *uint64, n int) int
TEXT ·andCountVector(SB), NOSPLIT, $0-32
	MOVD a+0(FP), R1
	MOVD b+8(FP), R2
	MOVD n+16(FP), R4
	COUNT_LOOP(V_AND, S_AND)
	MOVD R5, ret+24(FP)
	RET

// func andCount3Vector(a, b, c *uint64, n int) int
TEXT ·andCount3Vector(SB), NOSPLIT, $0-40
	MOVD a+0(FP), R1
	MOVD b+8(FP), R2
	MOVD c+16(FP), R3
	MOVD n+24(FP), R4
	COUNT_LOOP(V_AND3, S_AND3)
	MOVD R5, ret+32(FP)
	RET

// func andWithCountVector(dst, a, b *uint64, n int) int
TEXT ·andWithCountVector(SB), NOSPLIT, $0-40
	MOVD dst+0(FP), R0
	MOVD a+8(FP), R1
	MOVD b+16(FP), R2
	MOVD n+24(FP), R4
	COUNT_LOOP(V_AND_STORE, S_AND_STORE)
	MOVD R5, ret+32(FP)
	RET

// func andNotWithCountVector(dst, a, b *uint64, n int) int
TEXT ·andNotWithCountVector(SB), NOSPLIT, $0-40
	MOVD dst+0(FP), R0
	MOVD a+8(FP), R1
	MOVD b+16(FP), R2
	MOVD n+24(FP), R4
	COUNT_LOOP(V_ANDNOT_STORE, S_ANDNOT_STORE)
	MOVD R5, ret+32(FP)
	RET
