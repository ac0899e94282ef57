//go:build !noasm

#include "textflag.h"

// Registers: DI is the destination, SI, DX and R8 are the operands, CX is the
// length in words and BX the index. Each routine supplies two macros: VECTOR
// leaves four result words in a Y register, and SCALAR leaves one in R9.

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
#define COUNT_LOOP(VECTOR, SCALAR) \
	VBROADCASTI128 nibbleOnes<>(SB), Y13 \
	VPBROADCASTQ   lowNibble<>(SB), Y14  \
	VPXOR          Y12, Y12, Y12         \
	VPXOR          Y11, Y11, Y11         \
	XORL           BX, BX                \
	MOVQ           CX, R10               \
	ANDQ           $-16, R10             \
	JZ             fours                 \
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

// func andAVX2(dst, a, b *uint64, n int)
TEXT ·andAVX2(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ a+8(FP), SI
	MOVQ b+16(FP), DX
	MOVQ n+24(FP), CX
	PLAIN_LOOP(V_AND_STORE, S_AND_STORE)
	RET

// func orAVX2(dst, a, b *uint64, n int)
TEXT ·orAVX2(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ a+8(FP), SI
	MOVQ b+16(FP), DX
	MOVQ n+24(FP), CX
	PLAIN_LOOP(V_OR_STORE, S_OR_STORE)
	RET

// func xorAVX2(dst, a, b *uint64, n int)
TEXT ·xorAVX2(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ a+8(FP), SI
	MOVQ b+16(FP), DX
	MOVQ n+24(FP), CX
	PLAIN_LOOP(V_XOR_STORE, S_XOR_STORE)
	RET

// func andNotAVX2(dst, a, b *uint64, n int)
TEXT ·andNotAVX2(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ a+8(FP), SI
	MOVQ b+16(FP), DX
	MOVQ n+24(FP), CX
	PLAIN_LOOP(V_ANDNOT_STORE, S_ANDNOT_STORE)
	RET

// func countAVX2(a *uint64, n int) int
TEXT ·countAVX2(SB), NOSPLIT, $0-24
	MOVQ a+0(FP), SI
	MOVQ n+8(FP), CX
	COUNT_LOOP(V_LOAD, S_LOAD)
	MOVQ AX, ret+16(FP)
	RET

// func andCountAVX2(a, b *uint64, n int) int
TEXT ·andCountAVX2(SB), NOSPLIT, $0-32
	MOVQ a+0(FP), SI
	MOVQ b+8(FP), DX
	MOVQ n+16(FP), CX
	COUNT_LOOP(V_AND, S_AND)
	MOVQ AX, ret+24(FP)
	RET

// func andCount3AVX2(a, b, c *uint64, n int) int
TEXT ·andCount3AVX2(SB), NOSPLIT, $0-40
	MOVQ a+0(FP), SI
	MOVQ b+8(FP), DX
	MOVQ c+16(FP), R8
	MOVQ n+24(FP), CX
	COUNT_LOOP(V_AND3, S_AND3)
	MOVQ AX, ret+32(FP)
	RET

// func andWithCountAVX2(dst, a, b *uint64, n int) int
TEXT ·andWithCountAVX2(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), DI
	MOVQ a+8(FP), SI
	MOVQ b+16(FP), DX
	MOVQ n+24(FP), CX
	COUNT_LOOP(V_AND_STORE, S_AND_STORE)
	MOVQ AX, ret+32(FP)
	RET

// func andNotWithCountAVX2(dst, a, b *uint64, n int) int
TEXT ·andNotWithCountAVX2(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), DI
	MOVQ a+8(FP), SI
	MOVQ b+16(FP), DX
	MOVQ n+24(FP), CX
	COUNT_LOOP(V_ANDNOT_STORE, S_ANDNOT_STORE)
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
