//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// func scanAVX2(set *probeSet, window []byte, distances *[MaxWindow][lanes]int32, best *[lanes]int32)
// The steps are those of Column.Next, arranged so that fewer wait for one another.
TEXT ·scanAVX2(SB), NOSPLIT, $0-48
	MOVQ     set+0(FP), SI
	MOVQ     window_base+8(FP), BX
	MOVQ     window_len+16(FP), CX
	MOVQ     distances+32(FP), DI
	MOVQ     best+40(FP), DX
	VPCMPEQD Y15, Y15, Y15           // all ones
	VMOVDQU  probeSet_rises(SI), Y0
	VPXOR    Y1, Y1, Y1              // falls
	VMOVDQU  probeSet_length(SI), Y8 // the distances
	VPSLLD   $const_placeBits, Y8, Y9 // the best
	VPXOR    Y7, Y7, Y7              // the bases read
	MOVQ     CX, AX
	SHLQ     $5, AX
	ADDQ     AX, DI
	JMP      test

base:
	MOVBLZX (BX)(CX*1), AX
	SHLQ    $5, AX
	VMOVDQU (SI)(AX*1), Y10 // fits
	VPOR    Y10, Y1, Y11    // vertical
	VPAND   Y10, Y0, Y5
	VPADDD  Y0, Y5, Y12     // the sum within horizontal
	VPXOR   Y15, Y10, Y4
	VPANDN  Y4, Y0, Y4
	VPANDN  Y4, Y12, Y4
	VPOR    Y1, Y4, Y4      // more
	VPANDN  Y0, Y12, Y12
	VPOR    Y12, Y5, Y5     // less
	VPADDD  Y4, Y4, Y10
	VPADDD  Y5, Y5, Y12
	VPAND   Y10, Y11, Y1
	VPXOR   Y15, Y11, Y11
	VPANDN  Y11, Y10, Y11
	VPOR    Y11, Y12, Y0

	VPSRLD  $31, Y4, Y4
	VPSRLD  $31, Y5, Y5
	VPADDD  Y4, Y8, Y8
	VPSUBD  Y5, Y8, Y8
	SUBQ    $32, DI
	VMOVDQU Y8, (DI)
	VPSLLD  $const_placeBits, Y8, Y4
	VPOR    Y7, Y4, Y4
	VPMINSD Y4, Y9, Y9
	VPSUBD  Y15, Y7, Y7

test:
	DECQ    CX
	JGE     base
	VMOVDQU Y9, (DX)
	VZEROUPPER
	RET
