//go:build !noasm

#include "go_asm.h"
#include "textflag.h"

// Each turn of a loop takes 64 numbers, one word of the mask. SI is the packed
// bytes, CX the words left, DX the mask and DI the destination.

// SETUP reads the layout that AX points to.
#define SETUP \
	VMOVDQU      layout_shuffle(AX), Y14 \
	VMOVDQU      layout_shifts(AX), Y13  \
	VPBROADCASTD layout_ones(AX), Y12    \
	MOVL         layout_width(AX), R8    \
	MOVL         layout_half(AX), R9

// NEXT leaves the next eight numbers in Y0.
#define NEXT \
	VMOVDQU     (SI), X0               \
	VINSERTI128 $1, (SI)(R9*1), Y0, Y0 \
	VPSHUFB     Y14, Y0, Y0            \
	VPSRLVD     Y13, Y0, Y0            \
	VPAND       Y12, Y0, Y0            \
	ADDQ        R8, SI

#define EIGHT(STEP) STEP(0); STEP(1); STEP(2); STEP(3); STEP(4); STEP(5); STEP(6); STEP(7)

// MASKED_LOOP runs a step for each byte of the mask, and passes over empty words.
#define MASKED_LOOP(STEP) \
word:                   \
	CMPQ (DX), $0       \
	JEQ  empty          \
	EIGHT(STEP)         \
	JMP  next           \
empty:                  \
	LEAQ (SI)(R8*8), SI \
next:                   \
	ADDQ $8, DX         \
	DECQ CX             \
	JNZ  word           \
	VZEROUPPER

#define UNPACK(i) NEXT; VMOVDQU Y0, (32*i)(DI)

// func unpackAVX2(l *layout, data *byte, words int, dst *uint32)
TEXT ·unpackAVX2(SB), NOSPLIT, $0-32
	MOVQ l+0(FP), AX
	MOVQ data+8(FP), SI
	MOVQ words+16(FP), CX
	MOVQ dst+24(FP), DI
	SETUP

word:
	EIGHT(UNPACK)
	ADDQ $256, DI
	DECQ CX
	JNZ  word
	VZEROUPPER
	RET

#define SELECT(i) \
	NEXT                      \
	MOVBLZX   i(DX), AX       \
	VPMOVZXBD (R10)(AX*8), Y1 \
	VPERMD    Y0, Y1, Y0      \
	VMOVDQU   Y0, (DI)        \
	POPCNTL   AX, AX          \
	LEAQ      (DI)(AX*4), DI

// func selectAVX2(l *layout, data *byte, words int, mask *uint64, dst *uint32, places *[256][8]byte)
TEXT ·selectAVX2(SB), NOSPLIT, $0-48
	MOVQ l+0(FP), AX
	MOVQ data+8(FP), SI
	MOVQ words+16(FP), CX
	MOVQ mask+24(FP), DX
	MOVQ dst+32(FP), DI
	MOVQ places+40(FP), R10
	SETUP
	MASKED_LOOP(SELECT)
	RET

#define BROADCAST(r, x, y) VMOVD r, x; VPBROADCASTD x, y

#define RANGE(i) \
	NEXT                  \
	VPSUBD    Y11, Y0, Y0 \
	VPMINUD   Y10, Y0, Y1 \
	VPCMPEQD  Y1, Y0, Y0  \
	VMOVMSKPS Y0, AX      \
	ANDB      AX, i(DX)

// func rangeAVX2(l *layout, data *byte, words int, mask *uint64, low, span uint32)
TEXT ·rangeAVX2(SB), NOSPLIT, $0-40
	MOVQ l+0(FP), AX
	MOVQ data+8(FP), SI
	MOVQ words+16(FP), CX
	MOVQ mask+24(FP), DX
	SETUP
	MOVL low+32(FP), AX
	BROADCAST(AX, X11, Y11)
	MOVL span+36(FP), AX
	BROADCAST(AX, X10, Y10)
	MASKED_LOOP(RANGE)
	RET

// IN gathers only the lanes that lie within the set, and moves each one's bit to its sign.
#define IN(i) \
	NEXT                           \
	VPADDD     Y11, Y0, Y0         \
	VPMINUD    Y10, Y0, Y1         \
	VPCMPEQD   Y1, Y0, Y2          \
	VPSRLD     $5, Y1, Y1          \
	VPXOR      Y3, Y3, Y3          \
	VPGATHERDD Y2, (R10)(Y1*4), Y3 \
	VPANDN     Y9, Y0, Y0          \
	VPSLLVD    Y0, Y3, Y3          \
	VMOVMSKPS  Y3, AX              \
	ANDB       AX, i(DX)

// func inAVX2(l *layout, data *byte, words int, mask, set *uint64, offset, last uint32)
TEXT ·inAVX2(SB), NOSPLIT, $0-48
	MOVQ l+0(FP), AX
	MOVQ data+8(FP), SI
	MOVQ words+16(FP), CX
	MOVQ mask+24(FP), DX
	MOVQ set+32(FP), R10
	SETUP
	MOVL offset+40(FP), AX
	BROADCAST(AX, X11, Y11)
	MOVL last+44(FP), AX
	BROADCAST(AX, X10, Y10)
	MOVL $31, AX
	BROADCAST(AX, X9, Y9)
	MASKED_LOOP(IN)
	RET
