//go:build !noasm

#include "go_asm.h"
#include "textflag.h"

// The number of set bits in each value of a nibble.
DATA nibbleOnes<>+0(SB)/8, $0x0302020102010100
DATA nibbleOnes<>+8(SB)/8, $0x0403030203020201
GLOBL nibbleOnes<>(SB), RODATA|NOPTR, $16

// Each value of a nibble, with its bits reversed.
DATA nibbleReversed<>+0(SB)/8, $0x0e060a020c040800
DATA nibbleReversed<>+8(SB)/8, $0x0f070b030d050901
GLOBL nibbleReversed<>(SB), RODATA|NOPTR, $16

// Shuffles that reverse the bytes of each word.
DATA swap32<>+0(SB)/8, $0x0405060700010203
DATA swap32<>+8(SB)/8, $0x0c0d0e0f08090a0b
GLOBL swap32<>(SB), RODATA|NOPTR, $16
DATA swap64<>+0(SB)/8, $0x0001020304050607
DATA swap64<>+8(SB)/8, $0x08090a0b0c0d0e0f
GLOBL swap64<>(SB), RODATA|NOPTR, $16

// The numbers from -1 to 8, for VPMOVSXBD to load eight of.
DATA lanes<>+0(SB)/8, $0x06050403020100ff
DATA lanes<>+8(SB)/2, $0x0807
GLOBL lanes<>(SB), RODATA|NOPTR, $10

// SPLAT sets each 32-bit lane of y, whose lower half is x.
#define SPLAT(value, x, y) \
	MOVL         value, AX \
	VMOVD        AX, x     \
	VPBROADCASTD x, y

// ONES_SETUP prepares ADD_ONES, which adds the set bits of y to the totals in
// Y11. ONES_TOTAL sums them into AX.
#define ONES_SETUP \
	VBROADCASTI128 nibbleOnes<>(SB), Y13 \
	SPLAT($0x0f0f0f0f, X14, Y14)         \
	VPXOR          Y12, Y12, Y12         \
	VPXOR          Y11, Y11, Y11

#define ADD_ONES(y, tmp) \
	VPSRLW  $4, y, tmp    \
	VPAND   Y14, y, y     \
	VPAND   Y14, tmp, tmp \
	VPSHUFB y, Y13, y     \
	VPSHUFB tmp, Y13, tmp \
	VPADDB  tmp, y, y     \
	VPSADBW Y12, y, y     \
	VPADDQ  y, Y11, Y11

#define ONES_TOTAL \
	VEXTRACTI128 $1, Y11, X0   \
	VPADDQ       X0, X11, X0   \
	VPSHUFD      $0xee, X0, X1 \
	VPADDQ       X1, X0, X0    \
	VMOVQ        X0, AX

// WALK goes through CX words at SI, counting them in BX, while the position in
// R8 stays below R9. A group moves the position by UNIT. A vector of LANES
// literals goes to BLOCK, in Y0, and any other group goes to GROUP, in AX. The
// walk stops before a word that reaches the limit, having passed its first
// group to GROUP if it is a literal, and before a long fill of ones.
#define WALK(SIZE, LANES, SIGNS, SPLIT, ONES, UNIT, BLOCK, GROUP) \
	MOVQ    $(1<<(8*SIZE-1)), R10 \
	MOVL    $1, R11               \
	XORL    R12, R12              \
	XORL    BX, BX                \
vector:                           \
	LEAQ    LANES(BX), R13        \
	CMPQ    R13, CX               \
	JA      tail                  \
	VMOVDQU (SI)(BX*SIZE), Y0     \
	SIGNS   Y0, AX                \
	TESTL   AX, AX                \
	JNZ     mixed                 \
	LEAQ    (LANES*UNIT)(R8), DX  \
	CMPQ    DX, R9                \
	JAE     mixed                 \
	BLOCK                         \
	MOVQ    DX, R8                \
	MOVQ    R13, BX               \
	JMP     vector                \
mixed:                            \
	STEP(SPLIT, GROUP)            \
	STEP(SPLIT, GROUP)            \
	STEP(SPLIT, GROUP)            \
	STEP(SPLIT, GROUP)            \
	CMPQ    BX, R13               \
	JB      mixed                 \
	JMP     vector                \
tail:                             \
	CMPQ    BX, CX                \
	JAE     done                  \
	STEP(SPLIT, GROUP)            \
	JMP     tail                  \
stop:                             \
	SUBQ    DX, R8                \
	ONES                          \
	CMPQ    DX, $const_shortFill  \
	JA      done                  \
	IMUL3Q  $UNIT, DX, DX         \
	ADDQ    R8, DX                \
	CMPQ    DX, R9                \
	JAE     done                  \
full:                             \
	LEAQ    -1(R10), AX           \
	GROUP                         \
	ADDQ    $UNIT, R8             \
	CMPQ    R8, DX                \
	JB      full                  \
	INCQ    BX                    \
	JMP     vector                \
done:

// STEP takes a literal or a fill of zeros without a branch. A fill of ones
// seems to be very long, so the one test catches both it and the limit.
#define STEP(SPLIT, GROUP) \
	SPLIT       \
	GROUP       \
	ADDQ DX, R8 \
	CMPQ R8, R9 \
	JAE  stop   \
	INCQ BX

// The SPLIT macros leave a word's literal, or zero, in AX and its length in DX,
// with the value bit of a fill left in it.
#define SPLIT32 \
	MOVL    (SI)(BX*4), AX \
	MOVL    AX, DX         \
	SUBL    R10, DX        \
	CMOVLCS R11, DX        \
	CMOVLCC R12, AX

#define SPLIT64 \
	MOVQ    (SI)(BX*8), AX \
	MOVQ    AX, DX         \
	SUBQ    R10, DX        \
	CMOVQCS R11, DX        \
	CMOVQCC R12, AX

#define SPLIT32_BITS SPLIT32; IMUL3Q $31, DX, DX

// The ONES macros leave the length of a fill of ones in DX, and a very large
// number for any other word.
#define ONES32 MOVL (SI)(BX*4), DX; XORL $-0x40000000, DX
#define ONES64 MOVQ (SI)(BX*8), DX; BTCQ $63, DX; BTCQ $62, DX

#define SCATTER32_BLOCK VMOVDQU Y0, (DI)(R8*4)
#define SCATTER32_GROUP MOVL AX, (DI)(R8*4)

// func scatter32(dst unsafe.Pointer, limit int, words unsafe.Pointer, n, at int) (done, next int)
TEXT ·scatter32(SB), NOSPLIT, $0-56
	MOVQ dst+0(FP), DI
	MOVQ limit+8(FP), R9
	MOVQ words+16(FP), SI
	MOVQ n+24(FP), CX
	MOVQ at+32(FP), R8
	WALK(4, 8, VMOVMSKPS, SPLIT32, ONES32, 1, SCATTER32_BLOCK, SCATTER32_GROUP)
	VZEROUPPER
	MOVQ BX, done+40(FP)
	MOVQ R8, next+48(FP)
	RET

#define SCATTER64_BLOCK VMOVDQU Y0, (DI)(R8*8)
#define SCATTER64_GROUP MOVQ AX, (DI)(R8*8)

// func scatter64(dst unsafe.Pointer, limit int, words unsafe.Pointer, n, at int) (done, next int)
TEXT ·scatter64(SB), NOSPLIT, $0-56
	MOVQ dst+0(FP), DI
	MOVQ limit+8(FP), R9
	MOVQ words+16(FP), SI
	MOVQ n+24(FP), CX
	MOVQ at+32(FP), R8
	WALK(8, 4, VMOVMSKPD, SPLIT64, ONES64, 1, SCATTER64_BLOCK, SCATTER64_GROUP)
	VZEROUPPER
	MOVQ BX, done+40(FP)
	MOVQ R8, next+48(FP)
	RET

// PACK lays the eight literals in Y0 end to end, as they lie in the 32 bytes of
// the bit vector at offset AX. Literal j starts d = position%8 - j bits from
// lane j, so that lane takes bits from it and from its two neighbors. A shift
// by a negative or large count gives zero.
#define PACK \
	MOVL         R8, AX      \
	ANDL         $7, AX      \
	VMOVD        AX, X1      \
	VPBROADCASTD X1, Y1      \
	VPSUBD       Y1, Y10, Y2 \
	VPSUBD       Y10, Y1, Y1 \
	VPERMD       Y0, Y9, Y3  \
	VPERMD       Y0, Y8, Y4  \
	VPADDD       Y2, Y7, Y5  \
	VPSRLVD      Y5, Y3, Y3  \
	VPADDD       Y1, Y6, Y5  \
	VPSLLVD      Y5, Y4, Y4  \
	VPSLLVD      Y1, Y0, Y1  \
	VPSRLVD      Y2, Y0, Y2  \
	VPOR         Y1, Y2, Y0  \
	VPOR         Y3, Y4, Y3  \
	VPOR         Y3, Y0, Y0  \
	MOVQ         R8, AX      \
	SHRQ         $3, AX

// PACK_SETUP loads the lane numbers, the neighbors' numbers, and the distance
// of 31 bits to each neighbor, which is 63 where there is none.
#define PACK_SETUP \
	VPMOVSXBD lanes<>+1(SB), Y10 \
	VPMOVSXBD lanes<>+0(SB), Y9  \
	VPMOVSXBD lanes<>+2(SB), Y8  \
	SPLAT($31, X0, Y0)           \
	SPLAT($63, X1, Y1)           \
	VPBLENDD  $0x01, Y1, Y0, Y7  \
	VPBLENDD  $0x80, Y1, Y0, Y6

#define OR_BLOCK \
	PACK                       \
	VPOR    (DI)(AX*1), Y0, Y0 \
	VMOVDQU Y0, (DI)(AX*1)

// Aligned halves let one word's store be forwarded to the next word's load.
#define OR_GROUP \
	MOVL  R8, R14         \
	ANDL  $31, R14        \
	SHLXQ R14, AX, AX     \
	MOVQ  R8, R14         \
	SHRQ  $5, R14         \
	ORL   AX, (DI)(R14*4) \
	SHRQ  $32, AX         \
	ORL   AX, 4(DI)(R14*4)

// func orInto32(dense unsafe.Pointer, limit int, words unsafe.Pointer, n, pos int) (done, end int)
TEXT ·orInto32(SB), NOSPLIT, $0-56
	MOVQ dense+0(FP), DI
	MOVQ limit+8(FP), R9
	MOVQ words+16(FP), SI
	MOVQ n+24(FP), CX
	MOVQ pos+32(FP), R8
	PACK_SETUP
	WALK(4, 8, VMOVMSKPS, SPLIT32_BITS, ONES32, 31, OR_BLOCK, OR_GROUP)
	VZEROUPPER
	MOVQ BX, done+40(FP)
	MOVQ R8, end+48(FP)
	RET

#define COUNT_BLOCK \
	PACK                     \
	VPAND (DI)(AX*1), Y0, Y0 \
	ADD_ONES(Y0, Y1)

// The count is in R15. A literal that the walk stops before is counted here all
// the same, and is taken off again afterwards: it is still in AX.
#define COUNT_GROUP \
	MOVL    R8, R14         \
	ANDL    $31, R14        \
	SHLXQ   R14, AX, AX     \
	MOVQ    R8, R14         \
	SHRQ    $5, R14         \
	ANDQ    (DI)(R14*4), AX \
	POPCNTQ AX, AX          \
	ADDQ    AX, R15

// func countIn32(dense unsafe.Pointer, limit int, words unsafe.Pointer, n, pos int) (done, end, ones int)
TEXT ·countIn32(SB), NOSPLIT, $0-64
	MOVQ dense+0(FP), DI
	MOVQ limit+8(FP), R9
	MOVQ words+16(FP), SI
	MOVQ n+24(FP), CX
	MOVQ pos+32(FP), R8
	PACK_SETUP
	ONES_SETUP
	XORL R15, R15
	WALK(4, 8, VMOVMSKPS, SPLIT32_BITS, ONES32, 31, COUNT_BLOCK, COUNT_GROUP)
	CMPQ BX, CX
	JAE  total
	SUBQ AX, R15

total:
	ONES_TOTAL
	VZEROUPPER
	ADDQ R15, AX
	MOVQ BX, done+40(FP)
	MOVQ R8, end+48(FP)
	MOVQ AX, ones+56(FP)
	RET

#define POSITION(offset) \
	TZCNTL AX, R14         \
	ADDL   R8, R14         \
	MOVL   R14, offset(DI) \
	BLSRL  AX, AX

// Positions are written four at a time, needed or not, so that the loop seldom
// turns and is easy to predict.
#define POSITIONS_GROUP \
	POPCNTL AX, R14                          \
	LEAQ    (DI)(R14*4), R15                 \
	POSITION(0)                              \
	POSITION(4)                              \
	POSITION(8)                              \
	POSITION(12)                             \
	LEAQ    16(DI), DI                       \
	JNZ     -17(PC) /* the first POSITION */ \
	MOVQ    R15, DI

#define POSITIONS_BLOCK JMP mixed

// func positions32(dst, words unsafe.Pointer, n, pos int) (done, end, written int)
TEXT ·positions32(SB), NOSPLIT, $0-56
	MOVQ dst+0(FP), DI
	MOVQ words+8(FP), SI
	MOVQ n+16(FP), CX
	MOVQ pos+24(FP), R8
	MOVQ $(1<<33), R9 // beyond every position, but not a fill of ones
	WALK(4, 8, VMOVMSKPS, SPLIT32_BITS, ONES32, 31, POSITIONS_BLOCK, POSITIONS_GROUP)
	VZEROUPPER
	SUBQ dst+0(FP), DI
	SHRQ $2, DI
	MOVQ BX, done+32(FP)
	MOVQ R8, end+40(FP)
	MOVQ DI, written+48(FP)
	RET

// MIRROR reverses the literals in CX bytes at SI, and copies the fills.
#define MIRROR(swap, SHIFT, BLEND) \
	VBROADCASTI128 swap, Y10                 \
	VBROADCASTI128 nibbleReversed<>(SB), Y11 \
	VPSLLW         $4, Y11, Y12              \
	SPLAT($0x0f0f0f0f, X14, Y14)             \
	XORL           BX, BX                    \
loop:                                        \
	VMOVDQU        (SI)(BX*1), Y0            \
	VPSHUFB        Y10, Y0, Y1               \
	VPSRLW         $4, Y1, Y2                \
	VPAND          Y14, Y1, Y1               \
	VPAND          Y14, Y2, Y2               \
	VPSHUFB        Y1, Y12, Y1               \
	VPSHUFB        Y2, Y11, Y2               \
	VPOR           Y1, Y2, Y1                \
	SHIFT          $1, Y1, Y1                \
	BLEND          Y0, Y0, Y1, Y1            \
	VMOVDQU        Y1, (DI)(BX*1)            \
	ADDQ           $32, BX                   \
	CMPQ           BX, CX                    \
	JB             loop                      \
	VZEROUPPER

// func mirror32(dst, src unsafe.Pointer, size int)
TEXT ·mirror32(SB), NOSPLIT, $0-24
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ size+16(FP), CX
	MIRROR(swap32<>(SB), VPSRLD, VBLENDVPS)
	RET

// func mirror64(dst, src unsafe.Pointer, size int)
TEXT ·mirror64(SB), NOSPLIT, $0-24
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ size+16(FP), CX
	MIRROR(swap64<>(SB), VPSRLQ, VBLENDVPD)
	RET

// SURVEY takes eight words in Y0 and the word before each in Y1. It adds their
// groups to Y6, their groups in fills of ones to Y7 and their literals' bits to
// Y11, and sets bits of Y10 for whatever is irregular.
#define SURVEY \
	VPSRAD   $31, Y0, Y2    /* fills */                               \
	VPXOR    Y0, Y1, Y1                                               \
	VPSRLD   $30, Y1, Y1                                              \
	VPCMPEQD Y12, Y1, Y1    /* of the same kind as the word before */ \
	VPSLLD   $2, Y0, Y3                                               \
	VPSRLD   $2, Y3, Y3     /* a fill's length */                     \
	VPCMPEQD Y12, Y3, Y4                                              \
	VPOR     Y4, Y1, Y1                                               \
	VPSRLD   $28, Y3, Y4                                              \
	VPOR     Y4, Y1, Y1                                               \
	VPAND    Y2, Y1, Y1                                               \
	VPOR     Y1, Y10, Y10                                             \
	VPCMPEQD Y12, Y0, Y1    /* literals that are uniform */           \
	VPCMPEQD Y8, Y0, Y4                                               \
	VPOR     Y4, Y1, Y1                                               \
	VPOR     Y1, Y10, Y10                                             \
	VBLENDVPS Y0, Y3, Y9, Y4                                          \
	VPADDD   Y4, Y6, Y6                                               \
	VPADDD   Y0, Y0, Y4                                               \
	VPSRAD   $31, Y4, Y4                                              \
	VPAND    Y2, Y4, Y4                                               \
	VPAND    Y3, Y4, Y4                                               \
	VPADDD   Y4, Y7, Y7                                               \
	VPANDN   Y0, Y2, Y0                                               \
	ADD_ONES(Y0, Y1)

// Sixteen regular lengths sum to less than 2^32, so a block is summed in lanes.
// func survey32(marks, words unsafe.Pointer, blocks int) (groups, ones uint64, irregular bool)
TEXT ·survey32(SB), NOSPLIT, $0-41
	MOVQ marks+0(FP), DI
	MOVQ words+8(FP), SI
	MOVQ blocks+16(FP), CX
	ONES_SETUP
	SPLAT($1, X9, Y9)
	SPLAT($0x7fffffff, X8, Y8)
	VPXOR Y10, Y10, Y10
	XORL  R8, R8        // groups
	XORL  R9, R9        // groups in fills of ones

	// No word comes before the first.
	VPMOVSXBD lanes<>+0(SB), Y1
	VPERMD    (SI), Y1, Y1
	VPBLENDD  $1, Y12, Y1, Y1
	JMP       block

next:
	VMOVDQU -4(SI), Y1

block:
	VPXOR   Y6, Y6, Y6
	VPXOR   Y7, Y7, Y7
	VMOVDQU (SI), Y0
	SURVEY
	VMOVDQU 32(SI), Y0
	VMOVDQU 28(SI), Y1
	SURVEY

	// Sum Y6 into the low half of AX, and Y7 into the high half.
	VPUNPCKLDQ   Y7, Y6, Y0
	VPUNPCKHDQ   Y7, Y6, Y1
	VPADDD       Y1, Y0, Y0
	VEXTRACTI128 $1, Y0, X1
	VPADDD       X1, X0, X0
	VPSHUFD      $0xee, X0, X1
	VPADDD       X1, X0, X0
	VMOVQ        X0, AX
	MOVL         AX, DX
	SHRQ         $32, AX
	ADDQ         DX, R8
	ADDQ         AX, R9
	MOVL         R8, (DI)
	ADDQ         $4, DI
	ADDQ         $64, SI
	DECQ         CX
	JNZ          next

	ONES_TOTAL
	IMUL3Q $31, R9, R9
	ADDQ   R9, AX
	MOVQ   R8, groups+24(FP)
	MOVQ   AX, ones+32(FP)
	VPTEST Y10, Y10
	SETNE  irregular+40(FP)
	VZEROUPPER
	RET
