//go:build !noasm

#include "go_asm.h"
#include "textflag.h"

// AX: p   BX: r   DX: p.triples   DI: the place of the next id in lane 0
// R8 to R11: each lane's place in the text
// CX: an id   SI, R12: scratch

// MATCH extends the phrase CX by the SI bytes of its tail that are at
// offset(at), and leaves in R12 the tail's place in p.tails. A processor without
// TZCNT runs it as BSF, which agrees on any input but zero.
#define MATCH(offset, at) \
	MOVL   CX, R12                                  \
	SHLL   $4, R12                                  \
	MOVQ   offset(at), SI                           \
	XORQ   (Pruned_tails+tail_bytes)(AX)(R12*1), SI \
	ORQ    (Pruned_tails+tail_stop)(AX)(R12*1), SI  \
	TZCNTQ SI, SI                                   \
	SHRL   $3, SI                                   \
	ADDL   SI, CX                                   \
	ADDQ   SI, at

// STEP takes one factor in a lane. It goes to more if the whole tail matched.
#define STEP(lane, at, more, done) \
	MOVWLZX (at), SI                                     \
	MOVBLZX (at), CX                                     \
	ADDW    Pruned_pairs(AX)(SI*4), CX                   \
	MOVWLZX (Pruned_pairs+2)(AX)(SI*4), SI               \
	SHLL    $8, SI                                       \
	MOVB    2(at), SI                                    \
	ADDW    (DX)(SI*2), CX                               \
	MATCH(const_PrunedLevels, at)                        \
	MOVBLZX (Pruned_tails+tail_bytes+7)(AX)(R12*1), R12  \
	ADDQ    R12, at                                      \
	CMPL    SI, $const_maxTail                           \
	JEQ     more                                         \
done:                                                    \
	MOVW    CX, (lane*2*const_laneRoom)(DI)

#define FOLLOW(at, more, done) \
more:                       \
	MATCH(0, at)            \
	CMPL SI, $const_maxTail \
	JEQ  more               \
	JMP  done

// ENTER loads a lane's place, and notes the last place where it may take a step.
#define ENTER(lane, at, last) \
	MOVQ (race_at+8*lane)(BX), at                   \
	LEAQ race_text(BX)(at*1), at                    \
	MOVQ (race_end+8*lane)(BX), SI                  \
	LEAQ (race_text-const_MaxLength)(BX)(SI*1), SI  \
	MOVQ SI, last

#define LEAVE(lane, at) \
	SUBQ BX, at                   \
	SUBQ $race_text, at           \
	MOVQ at, (race_at+8*lane)(BX)

// func runAsm(p *Pruned, r *race) (steps int)
TEXT ·runAsm(SB), NOSPLIT, $32-24
	MOVQ p+0(FP), AX
	MOVQ r+8(FP), BX
	MOVQ Pruned_triples(AX), DX
	LEAQ race_ids(BX), DI
	ENTER(0, R8, 0(SP))
	ENTER(1, R9, 8(SP))
	ENTER(2, R10, 16(SP))
	ENTER(3, R11, 24(SP))

loop:
	CMPQ R8, 0(SP)
	JHI  end
	CMPQ R9, 8(SP)
	JHI  end
	CMPQ R10, 16(SP)
	JHI  end
	CMPQ R11, 24(SP)
	JHI  end
	STEP(0, R8, more0, done0)
	STEP(1, R9, more1, done1)
	STEP(2, R10, more2, done2)
	STEP(3, R11, more3, done3)
	ADDQ $2, DI
	JMP  loop

	FOLLOW(R8, more0, done0)
	FOLLOW(R9, more1, done1)
	FOLLOW(R10, more2, done2)
	FOLLOW(R11, more3, done3)

end:
	LEAVE(0, R8)
	LEAVE(1, R9)
	LEAVE(2, R10)
	LEAVE(3, R11)
	LEAQ race_ids(BX), SI
	SUBQ SI, DI
	SHRQ $1, DI
	MOVQ DI, steps+16(FP)
	RET
