//go:build !noasm

#include "go_asm.h"
#include "textflag.h"

// R8: d.extents   R9: d.text   R10: codes.bits   R11: the width   R12: its mask
// R13: the next code's place, in bits   R14: the last place for a group in out
// R15: codes done   DI: the place in out   DX: the codes of a group
// SI, BX: a phrase's offset and length

// EXPAND copies the phrase of the lowest code in DX. It goes to long unless the
// phrase has from 1 to stride bytes.
#define EXPAND(long, done) \
	MOVL    DX, SI          \
	ANDL    R12, SI         \
	SHRQ    CX, DX          \
	MOVL    (R8)(SI*4), SI  \
	MOVBLZX SI, BX          \
	SHRL    $8, SI          \
	MOVOU   (R9)(SI*1), X0  \
	MOVOU   X0, (DI)        \
	LEAL    -1(BX), AX      \
	CMPL    AX, $const_stride \
	JCC     long            \
done:                       \
	ADDQ    BX, DI          \
	INCQ    R15

#define LONG(long, again, done) \
long:                       \
	TESTL BX, BX            \
	JEQ   end               \
	ADDQ  R9, SI            \
	MOVL  $const_stride, AX \
again:                      \
	MOVOU (SI)(AX*1), X0    \
	MOVOU X0, (DI)(AX*1)    \
	ADDL  $const_stride, AX \
	CMPL  AX, BX            \
	JCS   again             \
	JMP   done

// func expandGroupsAsm(d *decoder, out []byte, codes *frame) (done uint, n int)
TEXT ·expandGroupsAsm(SB), NOSPLIT, $8-56
	MOVQ d+0(FP), AX
	LEAQ decoder_extents(AX), R8
	MOVQ decoder_text(AX), R9
	MOVQ codes+32(FP), AX
	MOVQ frame_bits(AX), R10
	MOVQ frame_width(AX), R11
	MOVQ frame_count(AX), AX
	ANDQ $-const_groupSize, AX
	MOVQ AX, 0(SP)
	XORL R12, R12
	BTSL R11, R12
	DECL R12
	XORL R13, R13
	XORL R15, R15
	MOVQ out_base+8(FP), DI
	MOVQ out_len+16(FP), R14
	SUBQ $const_groupRoom, R14
	JLT  end
	ADDQ DI, R14

loop:
	CMPQ R15, 0(SP)
	JCC  end
	CMPQ DI, R14
	JHI  end
	MOVQ R13, AX
	SHRQ $3, AX
	MOVQ (R10)(AX*1), DX
	MOVL R13, CX
	ANDL $7, CX
	SHRQ CX, DX
	MOVL R11, CX
	LEAQ (R13)(R11*4), R13
	EXPAND(long0, done0)
	EXPAND(long1, done1)
	EXPAND(long2, done2)
	EXPAND(long3, done3)
	JMP  loop

	LONG(long0, again0, done0)
	LONG(long1, again1, done1)
	LONG(long2, again2, done2)
	LONG(long3, again3, done3)

end:
	MOVQ R15, done+40(FP)
	SUBQ out_base+8(FP), DI
	MOVQ DI, n+48(FP)
	RET
