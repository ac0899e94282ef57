//go:build !noasm

#include "textflag.h"

// Registers: DI is the destination, SI, DX and R8 are the operands, CX is the
// length in words and BX the index. Each routine supplies macros: WIDE leaves eight
// result words in a Z register, VECTOR four in a Y register, and SCALAR one in R9.

#define HAS_AVX512 github·com∕freqlite∕freqlite∕codec∕internal∕simd·AVX512(SB)

// The number of set bits in each value of a nibble.
DATA nibbleOnes<>+0(SB)/8, $0x0302020102010100
DATA nibbleOnes<>+8(SB)/8, $0x0403030203020201
GLOBL nibbleOnes<>(SB), RODATA|NOPTR, $16

DATA lowNibble<>+0(SB)/8, $0x0f0f0f0f0f0f0f0f
GLOBL lowNibble<>(SB), RODATA|NOPTR, $8

// BYTE_ONES replaces each byte of y by its number of set bits.
#define BYTE_ONES(y, tmp) \
	VPSRLW  $4, y, tmp    \
	VPAND   Y14, y, y     \
	VPAND   Y14, tmp, tmp \
	VPSHUFB y, Y13, y     \
	VPSHUFB tmp, Y13, tmp \
	VPADDB  tmp, y, y

// ADD_BYTES adds the bytes of y to the four totals in Y11.
#define ADD_BYTES(y) \
	VPSADBW Y12, y, y \
	VPADDQ  y, Y11, Y11

// COUNT_LOOP runs sixteen words at a time, then four, then one, and leaves the
// number of set bits in AX.
#define COUNT_LOOP(WIDE, VECTOR, SCALAR) \
	VBROADCASTI128 nibbleOnes<>(SB), Y13 \
	VPBROADCASTQ   lowNibble<>(SB), Y14  \
	VPXOR          Y12, Y12, Y12         \
	VPXOR          Y11, Y11, Y11         \
	XORL           BX, BX                \
	MOVQ           CX, R10               \
	ANDQ           $-16, R10             \
	JZ             fours                 \
	CMPB           HAS_AVX512, $0        \
	JEQ            by16                  \
	VPXOR          Y10, Y10, Y10         \
wide:                                    \
	WIDE(0, Z0)                          \
	WIDE(64, Z1)                         \
	VPOPCNTQ       Z0, Z0                \
	VPOPCNTQ       Z1, Z1                \
	VPADDQ         Z0, Z10, Z10          \
	VPADDQ         Z1, Z11, Z11          \
	ADDQ           $16, BX               \
	CMPQ           BX, R10               \
	JB             wide                  \
	VPADDQ         Z10, Z11, Z11         \
	VEXTRACTI64X4  $1, Z11, Y10          \
	VPADDQ         Y10, Y11, Y11         \
	JMP            fours                 \
by16:                                    \
	VECTOR(0, Y0)                        \
	VECTOR(32, Y1)                       \
	VECTOR(64, Y2)                       \
	VECTOR(96, Y3)                       \
	BYTE_ONES(Y0, Y4)                    \
	BYTE_ONES(Y1, Y5)                    \
	BYTE_ONES(Y2, Y6)                    \
	BYTE_ONES(Y3, Y7)                    \
	VPADDB         Y1, Y0, Y0            \
	VPADDB         Y3, Y2, Y2            \
	VPADDB         Y2, Y0, Y0            \
	ADD_BYTES(Y0)                        \
	ADDQ           $16, BX               \
	CMPQ           BX, R10               \
	JB             by16                  \
fours:                                   \
	MOVQ           CX, R10               \
	ANDQ           $-4, R10              \
	CMPQ           BX, R10               \
	JAE            total                 \
by4:                                     \
	VECTOR(0, Y0)                        \
	BYTE_ONES(Y0, Y4)                    \
	ADD_BYTES(Y0)                        \
	ADDQ           $4, BX                \
	CMPQ           BX, R10               \
	JB             by4                   \
total:                                   \
	VEXTRACTI128   $1, Y11, X0           \
	VPADDQ         X0, X11, X0           \
	VPSHUFD        $0xee, X0, X1         \
	VPADDQ         X1, X0, X0            \
	VMOVQ          X0, AX                \
	VZEROUPPER                           \
	CMPQ           BX, CX                \
	JAE            done                  \
by1:                                     \
	SCALAR                               \
	POPCNTQ        R9, R9                \
	ADDQ           R9, AX                \
	INCQ           BX                    \
	CMPQ           BX, CX                \
	JB             by1                   \
done:

// PLAIN_LOOP runs eight words at a time, then one.
#define PLAIN_LOOP(VECTOR, SCALAR) \
	XORL BX, BX    \
	MOVQ CX, R10   \
	ANDQ $-8, R10  \
	JZ   ones      \
by8:               \
	VECTOR(0, Y0)  \
	VECTOR(32, Y1) \
	ADDQ $8, BX    \
	CMPQ BX, R10   \
	JB   by8       \
	VZEROUPPER     \
ones:              \
	CMPQ BX, CX    \
	JAE  done      \
by1:               \
	SCALAR         \
	INCQ BX        \
	CMPQ BX, CX    \
	JB   by1       \
done:

#define V_LOAD(off, y) VMOVDQU off(SI)(BX*8), y
#define S_LOAD MOVQ (SI)(BX*8), R9

#define V_AND(off, y) V_LOAD(off, y); VPAND off(DX)(BX*8), y, y
#define S_AND S_LOAD; ANDQ (DX)(BX*8), R9

#define V_AND3(off, y) V_AND(off, y); VPAND off(R8)(BX*8), y, y
#define S_AND3 S_AND; ANDQ (R8)(BX*8), R9

#define V_STORE(off, y) VMOVDQU y, off(DI)(BX*8)
#define S_STORE MOVQ R9, (DI)(BX*8)

#define V_AND_STORE(off, y) V_AND(off, y); V_STORE(off, y)
#define S_AND_STORE S_AND; S_STORE

#define V_OR_STORE(off, y) V_LOAD(off, y); VPOR off(DX)(BX*8), y, y; V_STORE(off, y)
#define S_OR_STORE S_LOAD; ORQ (DX)(BX*8), R9; S_STORE

#define V_XOR_STORE(off, y) V_LOAD(off, y); VPXOR off(DX)(BX*8), y, y; V_STORE(off, y)
#define S_XOR_STORE S_LOAD; XORQ (DX)(BX*8), R9; S_STORE

#define V_ANDNOT_STORE(off, y) VMOVDQU off(DX)(BX*8), y; VPANDN off(SI)(BX*8), y, y; V_STORE(off, y)
#define S_ANDNOT_STORE MOVQ (DX)(BX*8), R9; ANDNQ (SI)(BX*8), R9, R9; S_STORE

#define W_LOAD(off, z) VMOVDQU64 off(SI)(BX*8), z
#define W_STORE(off, z) VMOVDQU64 z, off(DI)(BX*8)
#define W_AND(off, z) W_LOAD(off, z); VPANDQ off(DX)(BX*8), z, z
#define W_AND3(off, z) W_AND(off, z); VPANDQ off(R8)(BX*8), z, z
#define W_AND_STORE(off, z) W_AND(off, z); W_STORE(off, z)
#define W_ANDNOT_STORE(off, z) VMOVDQU64 off(DX)(BX*8), z; VPANDNQ off(SI)(BX*8), z, z; W_STORE(off, z)

// func andVector(dst, a, b *uint64, n int)
TEXT ·andVector(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ a+8(FP), SI
	MOVQ b+16(FP), DX
	MOVQ n+24(FP), CX
	PLAIN_LOOP(V_AND_STORE, S_AND_STORE)
	RET

// func orVector(dst, a, b *uint64, n int)
TEXT ·orVector(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ a+8(FP), SI
	MOVQ b+16(FP), DX
	MOVQ n+24(FP), CX
	PLAIN_LOOP(V_OR_STORE, S_OR_STORE)
	RET

// func xorVector(dst, a, b *uint64, n int)
TEXT ·xorVector(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ a+8(FP), SI
	MOVQ b+16(FP), DX
	MOVQ n+24(FP), CX
	PLAIN_LOOP(V_XOR_STORE, S_XOR_STORE)
	RET

// func andNotVector(dst, a, b *uint64, n int)
TEXT ·andNotVector(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ a+8(FP), SI
	MOVQ b+16(FP), DX
	MOVQ n+24(FP), CX
	PLAIN_LOOP(V_ANDNOT_STORE, S_ANDNOT_STORE)
	RET

// func countVector(a *uint64, n int) int
TEXT ·countVector(SB), NOSPLIT, $0-24
	MOVQ a+0(FP), SI
	MOVQ n+8(FP), CX
	COUNT_LOOP(W_LOAD, V_LOAD, S_LOAD)
	MOVQ AX, ret+16(FP)
	RET

// func andCountVector(a, b *uint64, n int) int
TEXT ·andCountVector(SB), NOSPLIT, $0-32
	MOVQ a+0(FP), SI
	MOVQ b+8(FP), DX
	MOVQ n+16(FP), CX
	COUNT_LOOP(W_AND, V_AND, S_AND)
	MOVQ AX, ret+24(FP)
	RET

// func andCount3Vector(a, b, c *uint64, n int) int
TEXT ·andCount3Vector(SB), NOSPLIT, $0-40
	MOVQ a+0(FP), SI
	MOVQ b+8(FP), DX
	MOVQ c+16(FP), R8
	MOVQ n+24(FP), CX
	COUNT_LOOP(W_AND3, V_AND3, S_AND3)
	MOVQ AX, ret+32(FP)
	RET

// func andWithCountVector(dst, a, b *uint64, n int) int
TEXT ·andWithCountVector(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), DI
	MOVQ a+8(FP), SI
	MOVQ b+16(FP), DX
	MOVQ n+24(FP), CX
	COUNT_LOOP(W_AND_STORE, V_AND_STORE, S_AND_STORE)
	MOVQ AX, ret+32(FP)
	RET

// func andNotWithCountVector(dst, a, b *uint64, n int) int
TEXT ·andNotWithCountVector(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), DI
	MOVQ a+8(FP), SI
	MOVQ b+16(FP), DX
	MOVQ n+24(FP), CX
	COUNT_LOOP(W_ANDNOT_STORE, V_ANDNOT_STORE, S_ANDNOT_STORE)
	MOVQ AX, ret+32(FP)
	RET

#define POSITION(offset) \
	TZCNTQ AX, DX         \
	ADDL   R8, DX         \
	MOVL   DX, offset(DI) \
	BLSRQ  AX, AX

// Positions are written four at a time, needed or not, so that the inner loop
// seldom turns and is easy to predict.
// func onesAVX2(dst *uint32, a *uint64, n int) int
TEXT ·onesAVX2(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ a+8(FP), SI
	MOVQ n+16(FP), CX
	XORL R8, R8
	JMP  test

word:
	MOVQ    (SI), AX
	POPCNTQ AX, DX
	LEAQ    (DI)(DX*4), R9

four:
	POSITION(0)
	POSITION(4)
	POSITION(8)
	POSITION(12)
	LEAQ 16(DI), DI
	JNZ  four
	MOVQ R9, DI
	ADDQ $8, SI
	ADDL $64, R8

test:
	DECQ CX
	JGE  word
	SUBQ dst+0(FP), DI
	SHRQ $2, DI
	MOVQ DI, ret+24(FP)
	RET

// The bytes 0 to 63.
DATA places<>+0(SB)/8, $0x0706050403020100
DATA places<>+8(SB)/8, $0x0f0e0d0c0b0a0908
DATA places<>+16(SB)/8, $0x1716151413121110
DATA places<>+24(SB)/8, $0x1f1e1d1c1b1a1918
DATA places<>+32(SB)/8, $0x2726252423222120
DATA places<>+40(SB)/8, $0x2f2e2d2c2b2a2928
DATA places<>+48(SB)/8, $0x3736353433323130
DATA places<>+56(SB)/8, $0x3f3e3d3c3b3a3938
GLOBL places<>(SB), RODATA|NOPTR, $64

// Positions are written sixteen at a time.
// func onesAVX512(dst *uint32, a *uint64, n int) int
TEXT ·onesAVX512(SB), NOSPLIT, $0-32
	MOVQ         dst+0(FP), DI
	MOVQ         a+8(FP), SI
	MOVQ         n+16(FP), CX
	VMOVDQU64    places<>(SB), Z10
	MOVL         $64, AX
	VPBROADCASTD AX, Z11
	VPXOR        Y12, Y12, Y12
	JMP          test

word:
	KMOVQ         (SI), K1
	POPCNTQ       (SI), DX
	LEAQ          (DI)(DX*4), R9
	VMOVDQA64     Z10, Z0
	VPCOMPRESSB   Z10, K1, Z0

sixteen:
	VPMOVZXBD X0, Z1
	VPADDD    Z12, Z1, Z1
	VMOVDQU32 Z1, (DI)
	ADDQ      $64, DI
	CMPQ      DI, R9
	JAE       next
	VALIGND   $4, Z0, Z0, Z0
	JMP       sixteen

next:
	MOVQ   R9, DI
	ADDQ   $8, SI
	VPADDD Z11, Z12, Z12

test:
	DECQ CX
	JGE  word
	VZEROUPPER
	SUBQ dst+0(FP), DI
	SHRQ $2, DI
	MOVQ DI, ret+24(FP)
	RET
