//go:build !noasm

#include "go_asm.h"
#include "textflag.h"

// R8: d   R9: d.ranked   R10: d.text   R11: src   R12: len(src)-8
// R13: pos   R14: the end of out, less a stride   DI: the place in out
// DX: the next bits   CX: a code's length   SI: its phrase   AX, BX: scratch

// SYMBOL decodes the code at the top of DX, and copies its phrase.
#define SYMBOL(longer, measure, long, copied) \
	MOVQ    DX, AX                                    \
	SHRQ    $(64-const_shortestBits), AX              \
	MOVBLZX Dictionary_shortest(R8)(AX*1), CX         \
	MOVQ    DX, AX                                    \
	SHRQ    $(64-const_maxCodeLength), AX             \
measure:                                              \
	CMPL    CX, $const_maxCodeLength                  \
	JHI     nocode                                    \
	CMPL    AX, (Dictionary_code+code_end)(R8)(CX*4)  \
	JCC     longer                                    \
	SHLQ    CX, DX                                    \
	ADDQ    CX, R13                                   \
	SHLQ    CX, AX                                    \
	SHRQ    $const_maxCodeLength, AX                  \
	ADDL    (Dictionary_code+code_shift)(R8)(CX*4), AX \
	MOVL    (R9)(AX*4), SI                            \
	MOVBLZX SI, BX                                    \
	LEAQ    (DI)(BX*1), R15                           \
	CMPQ    R15, R14                                  \
	JHI     full                                      \
	SHRL    $8, SI                                    \
	MOVOU   (R10)(SI*1), X0                           \
	MOVOU   X0, (DI)                                  \
	CMPL    BX, $const_stride                         \
	JHI     long                                      \
copied:                                               \
	MOVQ    R15, DI

// DETOURS holds the rare paths of a SYMBOL.
#define DETOURS(longer, measure, long, copied) \
longer:                     \
	INCL  CX                \
	JMP   measure           \
long:                       \
	ADDQ  $const_stride, DI \
	CMPQ  DI, R15           \
	JCC   copied            \
	ADDL  $const_stride, SI \
	MOVOU (R10)(SI*1), X0   \
	MOVOU X0, (DI)          \
	JMP   long

// func expandAsm(d *Dictionary, out, src []byte, pos uint) (n int, end uint, next extent)
TEXT ·expandAsm(SB), NOSPLIT, $0-84
	MOVQ d+0(FP), R8
	MOVQ Dictionary_ranked(R8), R9
	MOVQ (Dictionary_contents+contents_text)(R8), R10
	MOVQ src_base+32(FP), R11
	MOVQ src_len+40(FP), R12
	SUBQ $8, R12
	MOVQ pos+56(FP), R13
	MOVQ out_base+8(FP), DI
	MOVQ out_len+16(FP), R14
	SUBQ $const_stride, R14
	JCC  roomy
	XORL R14, R14 // no phrase fits

roomy:
	ADDQ DI, R14

refill:
	MOVQ    R13, AX
	SHRQ    $3, AX
	CMPQ    AX, R12
	CMOVQHI R12, AX
	MOVQ    (R11)(AX*1), DX
	SHLQ    $3, AX
	MOVQ    R13, CX
	SUBQ    AX, CX
	CMPQ    CX, $64
	JCC     nocode
	BSWAPQ  DX
	NOTQ    DX
	SHLQ    CX, DX
	NOTQ    DX
	SYMBOL(longer0, measure0, long0, copied0)
	SYMBOL(longer1, measure1, long1, copied1)
	JMP     refill

	DETOURS(longer0, measure0, long0, copied0)
	DETOURS(longer1, measure1, long1, copied1)

nocode:
	XORL SI, SI

full:
	SUBQ out_base+8(FP), DI
	MOVQ DI, n+64(FP)
	MOVQ R13, end+72(FP)
	MOVL SI, next+80(FP)
	RET
