//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The frame holds three vectors for each column: its base, the price of dropping it, and how much
// less than another base it costs to repeat it. Two for each diagonal follow: best and inserted.
#define COLUMN 96
#define DIAGONAL 64

#define SPREAD(value, into) \
	VMOVD        value, X0 \
	VPBROADCASTW X0, into

// func alignAVX2(b *batch, m *errorModel)
// The frame is maxColumns columns and as many diagonals, and room to align them.
TEXT ·alignAVX2(SB), 0, $42944-16
	MOVQ b+0(FP), SI
	MOVQ m+8(FP), DX
	MOVQ batch_rows(SI), R8
	MOVQ batch_band(SI), R9
	LEAQ 31(SP), R10
	ANDQ $-32, R10

	VPBROADCASTW errorModel_mismatch(DX), Y15
	VPBROADCASTW errorModel_moreDeletion(DX), Y14
	VPBROADCASTW errorModel_moreInsertion(DX), Y13
	MOVBLZX      errorModel_insertion(DX), AX
	SPREAD(AX, Y12)                                // opening an insertion of another base
	MOVL         $const_never, AX
	SPREAD(AX, Y11)

	MOVL    $(const_baseMask*0x101), AX
	SPREAD(AX, X4)
	VMOVDQU errorModel_deletion(DX), X5
	VMOVDQU errorModel_insertion(DX), X6
	LEAQ    batch_templates(SI), BX
	LEAQ    -1(R8)(R9*1), CX
	MOVQ    R10, DI

column:
	VMOVDQU   (BX), X0
	VPSRLW    $const_runShift, X0, X1
	VPAND     X4, X0, X0
	VPAND     X4, X1, X1
	VPSHUFB   X1, X5, X2
	VPSHUFB   X1, X6, X3
	VPMOVZXBW X0, Y0
	VPMOVZXBW X2, Y2
	VPMOVZXBW X3, Y3
	VPSUBW    Y3, Y12, Y3
	VMOVDQA   Y0, (DI)
	VMOVDQA   Y2, 32(DI)
	VMOVDQA   Y3, 64(DI)
	ADDQ      $const_lanes, BX
	ADDQ      $COLUMN, DI
	DECQ      CX
	JNZ       column

	MOVQ  DI, R11 // the first diagonal
	MOVQ  R9, CX
	VPXOR Y0, Y0, Y0

diagonal:
	VMOVDQA Y0, (DI)
	VMOVDQA Y11, 32(DI)
	ADDQ    $DIAGONAL, DI
	DECQ    CX
	JNZ     diagonal
	VMOVDQA Y11, (DI)
	VMOVDQA Y11, 32(DI)
	MOVQ    DI, R12 // and the one beyond the band

	LEAQ    batch_reads(SI), DX
	VMOVDQU batch_lengths(SI), Y10 // the rows that each lane has left
	VMOVDQA Y11, Y9                // the costs

row:
	VPMOVZXBW (DX), Y8
	MOVQ      R10, BX
	MOVQ      R11, DI
	VMOVDQA   Y11, Y7  // last, had it been no deletion
	VMOVDQA   Y11, Y6  // deleted
	VMOVDQA   Y11, Y5  // the row's least
	VMOVDQA   (DI), Y4 // best, of the row before

cell:
	VPCMPEQW (BX), Y8, Y0
	VPANDN   Y15, Y0, Y1
	VPADDW   Y4, Y1, Y1             // a match or mismatch
	VPAND    64(BX), Y0, Y0
	VPSUBW   Y0, Y12, Y0
	VMOVDQA  DIAGONAL(DI), Y4
	VPADDW   Y4, Y0, Y0
	VPADDW   DIAGONAL+32(DI), Y13, Y2
	VPMINSW  Y2, Y0, Y0             // inserted
	VMOVDQA  Y0, 32(DI)
	VPADDW   32(BX), Y7, Y2         // a deletion, worked out so that it waits for only two steps of the one before
	VPMINSW  32(BX), Y14, Y3
	VPADDW   Y3, Y6, Y6
	VPMINSW  Y2, Y6, Y6
	VPMINSW  Y0, Y1, Y7
	VPMINSW  Y6, Y7, Y1
	VMOVDQA  Y1, (DI)
	VPMINSW  Y1, Y5, Y5
	ADDQ     $COLUMN, BX
	ADDQ     $DIAGONAL, DI
	CMPQ     DI, R12
	JB       cell

	VPCMPEQW  Y0, Y0, Y0
	VPADDW    Y0, Y10, Y10
	VPXOR     Y0, Y0, Y0
	VPCMPEQW  Y0, Y10, Y0
	VPBLENDVB Y0, Y5, Y9, Y9
	ADDQ      $const_lanes, DX
	ADDQ      $COLUMN, R10
	DECQ      R8
	JNZ       row

	VMOVDQU Y9, batch_costs(SI)
	VZEROUPPER
	RET
