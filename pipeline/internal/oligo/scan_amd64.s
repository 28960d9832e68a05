//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// NEXT is Column.Next for four probes, with all ones in Y15. It leaves more and less in the last two registers.
#define NEXT(offset, rises, falls, more, less) \
	VMOVDQU offset(SI)(AX*1), Y10 \
	VPOR    Y10, falls, Y11       \
	VPAND   Y10, rises, Y12       \
	VPADDQ  rises, Y12, Y12       \
	VPXOR   rises, Y12, Y12       \
	VPOR    Y10, Y12, Y12         \
	VPOR    Y12, rises, more      \
	VPXOR   Y15, more, more       \
	VPOR    falls, more, more     \
	VPAND   Y12, rises, less      \
	VPADDQ  more, more, Y10       \
	VPADDQ  less, less, Y12       \
	VPAND   Y10, Y11, falls       \
	VPOR    Y10, Y11, Y11         \
	VPXOR   Y15, Y11, Y11         \
	VPOR    Y11, Y12, rises

// TOPS gathers the top bits of eight words, in order, as 0 or 1 in a.
#define TOPS(a, b) \
	VSHUFPS $0xDD, b, a, a \
	VPERMQ  $0xD8, a, a    \
	VPSRLD  $31, a, a

// func scanAVX2(set *probeSet, window []byte, distances *[MaxWindow][lanes]int32, least *[lanes]int32)
TEXT ·scanAVX2(SB), NOSPLIT, $0-48
	MOVQ     set+0(FP), SI
	MOVQ     window_base+8(FP), BX
	MOVQ     window_len+16(FP), CX
	MOVQ     distances+32(FP), DI
	MOVQ     least+40(FP), DX
	VPCMPEQD Y15, Y15, Y15
	VMOVDQU  probeSet_rises(SI), Y0
	VMOVDQU  probeSet_rises+32(SI), Y2
	VPXOR    Y1, Y1, Y1
	VPXOR    Y3, Y3, Y3
	VMOVDQU  probeSet_length(SI), Y8 // the distances
	VMOVDQA  Y8, Y9                  // and the least so far
	JMP      test

base:
	MOVBLZX (BX)(CX*1), AX
	SHLQ    $6, AX
	NEXT(0, Y0, Y1, Y4, Y5)
	NEXT(32, Y2, Y3, Y6, Y7)
	TOPS(Y4, Y6)
	TOPS(Y5, Y7)
	VPADDD  Y4, Y8, Y8
	VPSUBD  Y5, Y8, Y8
	VPMINSD Y8, Y9, Y9
	MOVQ    CX, AX
	SHLQ    $5, AX
	VMOVDQU Y8, (DI)(AX*1)

test:
	DECQ    CX
	JGE     base
	VMOVDQU Y9, (DX)
	VZEROUPPER
	RET
