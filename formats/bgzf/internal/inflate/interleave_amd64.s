//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// Input is indexed by 16 bits, output is checked against MaxBytes before each step, and a
// match is checked against the start of the output. So whatever the data, no access
// leaves a lane's padded buffers.

// PEEK loads at least 57 bits of input into AX.
#define PEEK(in, BIT) \
	RORXQ   $3, BIT, AX \
	MOVWLZX AX, CX      \
	SHRQ    $61, AX     \
	SHRXQ   AX, in, AX

// STEP takes up to two literals and then a short match, if one comes next, from the lane at offset L.
// BX is the Decoder, R14 the complement of lengthMask, and R15 the entry of a distance that takes no bits.
#define STEP(L, BIT, OUT, full, rare)                \
	CMPQ    OUT, $const_MaxBytes                 \
	JA      full                                 \
	PEEK((L+lane_in)(BX)(CX*1), BIT)             \
	ANDNL   AX, R14, CX                          \
	MOVL    (L+lane_lengths)(BX)(CX*4), SI       \
	SHRXQ   SI, AX, AX                           \
	ANDNL   AX, R14, CX                          \
	MOVL    (L+lane_lengths)(BX)(CX*4), DI       \
	SHRXQ   DI, AX, AX                           \
	RORXL   $8, SI, CX                           \
	MOVB    CX, (L+lane_out)(BX)(OUT*1)          \
	RORXL   $8, DI, CX                           \
	MOVB    CX, (L+lane_out+1)(BX)(OUT*1)        \
	ADDL    DI, SI                               \ // the literals' bits, under their number
	MOVBLZX SI, DI                               \
	SHRL    $6, DI                               \
	ADDQ    DI, OUT                              \
	ANDL    $63, SI                              \
	ADDQ    SI, BIT                              \
	ANDNL   AX, R14, CX                          \
	MOVBLZX (L+lane_lengths+2)(BX)(CX*4), SI     \ // the length's bits
	MOVBLZX (L+lane_lengths+3)(BX)(CX*4), DI     \ // the length; 0 for a third literal
	SHRXQ   SI, AX, AX                           \
	MOVBLZX AX, CX                               \
	MOVL    (L+lane_distances)(BX)(CX*4), DX     \
	ADDQ    BIT, SI                              \
	TESTB   DI, DI                               \
	JS      rare                                 \
	CMOVLEQ R15, DX                              \
	MOVBLZX DX, CX                               \
	ADDQ    CX, SI                               \
	BZHIL   DX, AX, AX                           \
	SARL    $8, DX                               \
	SHRXL   DX, AX, AX                           \
	SARL    $8, DX                               \
	ADDL    DX, AX                               \ // the distance; huge for a link, and 0 for a fault
	CMPL    DI, AX                               \
	JA      rare                                 \
	MOVQ    OUT, CX                              \
	SUBQ    AX, CX                               \
	JB      rare                                 \
	MOVQ    SI, BIT                              \
	VMOVDQU (L+lane_out)(BX)(CX*1), Y0           \
	VMOVDQU (L+lane_out+32)(BX)(CX*1), Y1        \
	VMOVDQU Y0, (L+lane_out)(BX)(OUT*1)          \
	VMOVDQU Y1, (L+lane_out+32)(BX)(OUT*1)       \
	ADDQ    DI, OUT

// ASIDE holds the ways out of lane N's step.
#define ASIDE(N, BIT, OUT, full, rare, next) \
full:                                    \
	MOVL $N, AX                          \
	CMPQ OUT, $const_idle                \
	JEQ  next                            \
	JMP  stop                            \
rare:                                    \
	MOVQ BIT, SI                         \
	MOVQ OUT, DI                         \
	ADDQ $(N*lane__size), BX             \
	CALL symbol<>(SB)                    \
	SUBQ $(N*lane__size), BX             \
	MOVL $N, AX                          \
	CMPQ DI, OUT                         \
	JEQ  stop                            \
	MOVQ SI, BIT                         \
	MOVQ DI, OUT                         \
	JMP  next

// func kernel(d *Decoder, cursors *[Lanes]cursor) int
TEXT ·kernel(SB), NOSPLIT, $8-24
	MOVQ d+0(FP), BX
	MOVQ cursors+8(FP), AX
	MOVQ 0(AX), R8
	MOVQ 8(AX), R9
	MOVQ 16(AX), R10
	MOVQ 24(AX), R11
	MOVQ 32(AX), R12
	MOVQ 40(AX), R13
	MOVL $~const_lengthMask, R14
	MOVL $(256<<16), R15 // far enough back not to wait for the last stores

first:
	STEP(0, R8, R9, full0, rare0)

second:
	STEP(lane__size, R10, R11, full1, rare1)

third:
	STEP(2*lane__size, R12, R13, full2, rare2)
	JMP first

	ASIDE(0, R8, R9, full0, rare0, second)
	ASIDE(1, R10, R11, full1, rare1, third)
	ASIDE(2, R12, R13, full2, rare2, first)

stop:
	MOVQ AX, ret+16(FP)
	MOVQ cursors+8(FP), AX
	MOVQ R8, 0(AX)
	MOVQ R9, 8(AX)
	MOVQ R10, 16(AX)
	MOVQ R11, 24(AX)
	MOVQ R12, 32(AX)
	MOVQ R13, 40(AX)
	VZEROUPPER
	RET

// symbol decodes any one symbol of the lane at BX, from bit SI to output position DI, and
// moves both on. DI stays where it is at the end of a block or at a fault. AX, CX and DX are lost.
TEXT symbol<>(SB), NOSPLIT, $8-0
	PEEK(lane_in(BX)(CX*1), SI)
	ANDNL AX, R14, CX
	MOVL  lane_lengths(BX)(CX*4), DX
	CMPL  DX, $(const_isRare+const_isLink-(1<<32))
	JB    linked
	RORXL $16, DX, CX
	ANDL  $(15<<8), CX
	ORL   $const_lengthBits, CX
	BEXTRL CX, AX, CX
	SHRL  $8, DX
	MOVWLZX DX, DX
	ADDL  DX, CX
	MOVL  lane_lengths(BX)(CX*4), DX

linked:
	TESTL $const_isLiteral, DX
	JZ    match
	RORXL $8, DX, CX
	MOVB  CX, lane_out(BX)(DI*1)
	INCQ  DI
	ANDL  $63, DX
	ADDQ  DX, SI
	RET

match:
	RORXL   $16, DX, CX
	MOVBLZX CX, CX
	ADDQ    CX, SI
	SHRXQ   CX, AX, AX
	TESTL   DX, DX
	JS      extra
	SHRL    $24, DX
	JMP     distance

extra:
	TESTL   $(const_isEnd+const_isInvalid), DX
	JNZ     done
	MOVBLZX DH, CX
	ADDL    $3, CX
	MOVL    CX, length-8(SP)
	SHRL    $24, DX
	ANDL    $15, DX
	ADDQ    DX, SI
	BZHIL   DX, AX, CX
	SHRXQ   DX, AX, AX
	MOVL    length-8(SP), DX
	ADDL    CX, DX

distance:
	MOVL    DX, length-8(SP)
	MOVBLZX AX, CX
	MOVL    lane_distances(BX)(CX*4), DX
	TESTL   DX, DX
	JNS     found
	RORXL   $const_distanceBits, AX, CX
	BZHIL   DX, CX, CX
	MOVBLZX DH, DX
	ADDL    DX, CX
	MOVL    (lane_distances+(4<<const_distanceBits))(BX)(CX*4), DX

found:
	MOVBLZX DX, CX
	ADDQ    CX, SI
	BZHIL   DX, AX, AX
	SHRL    $8, DX
	SHRXL   DX, AX, AX
	SHRL    $8, DX
	JZ      done
	ADDL    DX, AX // the distance
	CMPQ    AX, DI
	JA      done
	LEAQ    lane_out(BX)(DI*1), CX // where to write
	MOVL    length-8(SP), DX
	ADDQ    DX, DI
	ADDQ    CX, DX // where to stop
	NEGQ    AX
	CMPQ    AX, $-1
	JEQ     run

	// A move gets only as many bytes right as the distance, so that is doubled until it is enough.
near:
	CMPQ    AX, $-32
	JLE     far
	VMOVDQU (CX)(AX*1), Y0
	VMOVDQU Y0, (CX)
	SUBQ    AX, CX
	ADDQ    AX, AX
	CMPQ    CX, DX
	JB      near
	RET

far:
	VMOVDQU (CX)(AX*1), Y0
	VMOVDQU Y0, (CX)
	VMOVDQU 32(CX)(AX*1), Y0
	VMOVDQU Y0, 32(CX)
	ADDQ    $64, CX
	CMPQ    CX, DX
	JB      far
	RET

run:
	VPBROADCASTB -1(CX), Y0

fill:
	VMOVDQU Y0, (CX)
	VMOVDQU Y0, 32(CX)
	ADDQ    $64, CX
	CMPQ    CX, DX
	JB      fill

done:
	RET
