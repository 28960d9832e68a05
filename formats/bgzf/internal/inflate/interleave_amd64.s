//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// Input is indexed by 16 bits, output must be more than reach from its end before each step, and
// a match is checked against the start of the output. So whatever the data, no access leaves a
// lane's padded input or its own output. OUT is an address, and BIT an offset.

// noDistance is the entry of a distance that takes no bits, and lies far enough back not to wait for the last stores.
DATA noDistance<>+0(SB)/4, $(256<<16)
GLOBL noDistance<>(SB), RODATA|NOPTR, $4

// LINKS is the least last byte of a link in the table of lengths.
#define LINKS ((const_isRare+const_isLink)>>24)

// PEEK loads at least 57 bits of input from the lane at offset L.
#define PEEK(L, BIT, BITS) \
	RORXQ   $3, BIT, BITS \
	MOVWLZX BITS, CX      \
	SHRQ    $61, BITS     \
	SHRXQ   BITS, (L+lane_in)(BX)(CX*1), BITS

// A step of the lane at offset L is LITERALS and then MATCH. BX is the Decoder and AX the complement of lengthMask.
//
// LITERALS takes up to two.
#define LITERALS(L, BIT, BITS, OUT, full)            \
	CMPQ    OUT, (L+lane_limit)(BX)              \
	JG      full                                 \
	ANDNL   BITS, AX, CX                         \
	MOVL    (L+lane_lengths)(BX)(CX*4), SI       \
	SHRXQ   SI, BITS, BITS                       \
	ANDNL   BITS, AX, CX                         \
	MOVL    (L+lane_lengths)(BX)(CX*4), DI       \
	SHRXQ   DI, BITS, BITS                       \
	MOVW    DI, (OUT)                            \
	RORXL   $8, SI, CX                           \
	MOVB    CX, (OUT)                            \
	ADDL    DI, SI                               \ // the literals' bits, under their number
	MOVBLZX SI, DI                               \
	SHRL    $6, DI                               \
	ADDQ    DI, OUT                              \
	ANDL    $63, SI                              \
	ADDQ    SI, BIT

// MATCH takes a short match, if one comes next.
//
// BITS is topped up while the distance is looked up, so that neither waits for the other. The bits
// left over for that look-up may, very seldom, have been too few, which the new ones then show.
#define MATCH(L, BIT, BITS, OUT, full, link, rare)   \
	CMPQ    OUT, (L+lane_limit)(BX)              \
	JG      full                                 \
	ANDNL   BITS, AX, CX                         \
	MOVBLZX (L+lane_lengths+2)(BX)(CX*4), SI     \ // the length's bits
	MOVBLZX (L+lane_lengths+3)(BX)(CX*4), DI     \ // the length; 0 for a third literal
	CMPL    DI, $LINKS                           \
	JAE     link                                 \
	SHRXQ   SI, BITS, DX                         \
	MOVBLZX DX, DX                               \
	ADDQ    BIT, SI                              \
	PEEK(L, SI, BITS)                            \
	CMPB    DX, BITS                             \
	JNE     rare                                 \
	MOVL    (L+lane_distances)(BX)(DX*4), DX     \
	TESTB   DI, DI                               \
	JS      rare                                 \
	CMOVLEQ noDistance<>(SB), DX                 \
	MOVBLZX DX, CX                               \
	ADDQ    CX, SI                               \
	BZHIL   DX, BITS, CX                         \
	SHRXQ   DX, BITS, BITS                       \
	SARL    $8, DX                               \
	SHRXL   DX, CX, CX                           \
	SARL    $8, DX                               \
	ADDL    DX, CX                               \ // the distance; huge for a link, and 0 for a fault
	CMPL    DI, CX                               \
	JA      rare                                 \
	MOVQ    OUT, DX                              \
	SUBQ    CX, DX                               \
	CMPQ    DX, (L+lane_out)(BX)                 \
	JL      rare                                 \
	MOVQ    SI, BIT                              \
	VMOVDQU (DX), Y0                             \
	VMOVDQU 32(DX), Y1                           \
	VMOVDQU Y0, (OUT)                            \
	VMOVDQU Y1, 32(OUT)                          \
	ADDQ    DI, OUT

// FULL is the way out for lane N near the end of its output. An idle lane is passed over.
#define FULL(N, OUT, full, next)         \
full:                                    \
	MOVL $N, CX                          \
	MOVQ OUT, DX                         \
	SUBQ (N*lane__size+lane_out)(BX), DX \
	CMPQ DX, $const_idle                 \
	JEQ  next                            \
	JMP  stop

// LINK is the way out for a long code, whose link is at index CX and has DI for its last byte. Nearly all are literals.
#define LINK(L, BIT, BITS, OUT, link, rare, next)    \
link:                                                \
	MOVWLZX (L+lane_lengths+1)(BX)(CX*4), SI     \
	PEEK(L, BIT, BITS)                           \
	ANDL    $15, DI                              \
	RORXL   $const_lengthBits, BITS, DX          \
	BZHIL   DI, DX, DX                           \
	ADDL    DX, SI                               \
	MOVL    (L+lane_lengths)(BX)(SI*4), DX       \
	TESTL   $const_isLiteral, DX                 \
	JZ      rare                                 \
	SHRXQ   DX, BITS, BITS                       \
	RORXL   $8, DX, CX                           \
	MOVB    CX, (OUT)                            \
	INCQ    OUT                                  \
	ANDL    $63, DX                              \
	ADDQ    DX, BIT                              \
	JMP     next

// RARE is the way out for any other symbol.
#define RARE(N, BIT, BITS, OUT, rare, next) \
rare:                                    \
	MOVQ BIT, SI                         \
	MOVQ OUT, DI                         \
	ADDQ $(N*lane__size), BX             \
	CALL symbol<>(SB)                    \
	SUBQ $(N*lane__size), BX             \
	MOVL $N, CX                          \
	CMPQ DI, OUT                         \
	JEQ  stop                            \
	MOVQ SI, BIT                         \
	MOVQ DI, OUT                         \
	MOVL $~const_lengthMask, AX          \
	PEEK(N*lane__size, BIT, BITS)        \
	JMP  next

// ENTER loads lane N's registers from the cursors at SI, and LEAVE stores them there.
#define ENTER(N, BIT, BITS, OUT)              \
	MOVQ (N*cursor__size+cursor_bit)(SI), BIT \
	PEEK(N*lane__size, BIT, BITS)             \
	MOVQ (N*lane__size+lane_out)(BX), OUT     \
	MOVQ (N*lane__size+lane_size)(BX), CX     \
	LEAQ -const_reach(OUT)(CX*1), CX          \
	MOVQ CX, (N*lane__size+lane_limit)(BX)    \
	ADDQ (N*cursor__size+cursor_written)(SI), OUT

#define LEAVE(N, BIT, OUT)                    \
	MOVQ BIT, (N*cursor__size+cursor_bit)(SI) \
	SUBQ (N*lane__size+lane_out)(BX), OUT     \
	MOVQ OUT, (N*cursor__size+cursor_written)(SI)

// func kernel(d *Decoder, cursors *[Lanes]cursor) int
TEXT ·kernel(SB), NOSPLIT, $8-24
	MOVQ d+0(FP), BX
	MOVQ cursors+8(FP), SI
	MOVL $~const_lengthMask, AX
	ENTER(0, R8, R14, R9)
	ENTER(1, R10, R15, R11)
	ENTER(2, R12, BP, R13)

	// Where loads may not pass a store whose address is unknown, each half of a step must come well after the other.
literals0:
	LITERALS(0, R8, R14, R9, noLiterals0)

literals1:
	LITERALS(lane__size, R10, R15, R11, noLiterals1)

literals2:
	LITERALS(2*lane__size, R12, BP, R13, noLiterals2)

match0:
	MATCH(0, R8, R14, R9, noMatch0, link0, rare0)

match1:
	MATCH(lane__size, R10, R15, R11, noMatch1, link1, rare1)

match2:
	MATCH(2*lane__size, R12, BP, R13, noMatch2, link2, rare2)
	JMP literals0

	FULL(0, R9, noLiterals0, literals1)
	FULL(1, R11, noLiterals1, literals2)
	FULL(2, R13, noLiterals2, match0)
	FULL(0, R9, noMatch0, match1)
	FULL(1, R11, noMatch1, match2)
	FULL(2, R13, noMatch2, literals0)
	LINK(0, R8, R14, R9, link0, rare0, match1)
	LINK(lane__size, R10, R15, R11, link1, rare1, match2)
	LINK(2*lane__size, R12, BP, R13, link2, rare2, literals0)
	RARE(0, R8, R14, R9, rare0, match1)
	RARE(1, R10, R15, R11, rare1, match2)
	RARE(2, R12, BP, R13, rare2, literals0)

stop:
	MOVQ CX, ret+16(FP)
	MOVQ cursors+8(FP), SI
	LEAVE(0, R8, R9)
	LEAVE(1, R10, R11)
	LEAVE(2, R12, R13)
	VZEROUPPER
	RET

// symbol decodes any one symbol of the lane at BX, from bit SI to output address DI, and
// moves both on. DI stays where it is at the end of a block or at a fault. AX, CX and DX are lost.
TEXT symbol<>(SB), NOSPLIT, $8-0
	PEEK(0, SI, AX)
	MOVL  $const_lengthMask, CX
	ANDL  AX, CX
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
	MOVB  CX, (DI)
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
	MOVQ    DI, CX // where to write
	MOVQ    DI, DX
	SUBQ    lane_out(BX), DX
	CMPQ    AX, DX
	JA      done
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
