//go:build !noasm

#include "go_asm.h"
#include "textflag.h"

// R8: nodes   R9: edges   R10: last   R11: src   R12: len(src)
// DI: the bytes read   R13: the node   R14: its address   SI: its edges
// The frame holds the totals. No edge leads to one that is not yet written.

// EDGE sets cost to the cost of the path that ends with edge k.
#define EDGE(k, cost) \
	MOVBLZX (4*k+2)(SI), R15 \
	ADDB    DI, R15          \
	MOVL    (4*k)(SI), cost  \
	ADDQ    (SP)(R15*8), cost

// ADDRESS sets to to the address of the node n. A node takes 16 bytes.
#define ADDRESS(n, to) \
	LEAQ (n)(n*1), to \
	LEAQ (R8)(to*8), to

// func forwardAsm(nodes *node, edges *[4]uint32, last []uint16, src []byte)
TEXT ·forwardAsm(SB), 0, $2048-64
	MOVQ    nodes+0(FP), R8
	MOVQ    edges+8(FP), R9
	MOVQ    last_base+16(FP), R10
	MOVQ    src_base+40(FP), R11
	MOVQ    src_len+48(FP), R12
	MOVQ    $0, (SP)
	XORL    DI, DI
	MOVBLZX (R11), AX

restart:
	MOVL AX, BX
	ADDRESS(BX, CX)

arrive:
	MOVL    BX, R13
	MOVQ    CX, R14
	INCQ    DI
	MOVWLZX node_ending(R14), SI
	SHLL    $4, SI
	ADDQ    R9, SI
	EDGE(0, AX)
	EDGE(1, BX)
	EDGE(2, CX)
	EDGE(3, DX)
	CMPQ    BX, AX
	CMOVQCS BX, AX
	CMPQ    DX, CX
	CMOVQCS DX, CX
	CMPQ    CX, AX
	CMOVQCS CX, AX
	MOVW    AX, -2(R10)(DI*2)
	ANDQ    $-0x1000000, AX
	MOVBLZX DI, BX
	MOVQ    AX, (SP)(BX*8)
	CMPQ    DI, R12
	JCC     end
	MOVBLZX (R11)(DI*1), AX

descend:
	MOVL node_base(R14), BX
	XORL AX, BX
	ADDRESS(BX, CX)
	CMPL node_parent(CX), R13
	JEQ  arrive
	CMPL R13, $const_FirstID
	JCS  restart
	MOVL node_fail(R14), R13
	ADDRESS(R13, R14)
	JMP  descend

end:
	RET
