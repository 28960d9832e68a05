//go:build !purego

#include "textflag.h"

#define CONSTANT(name, value) \
	DATA name+0(SB)/8, value \
	GLOBL name(SB), RODATA|NOPTR, $8

CONSTANT(one<>, $1.0)
CONSTANT(leftover<>, $1e-9)
CONSTANT(rootHalf<>, $0x3FE6A09E667F3BCD)
CONSTANT(toExponent<>, $(0x3FF0000000000000-0x3FE6A09E667F3BCD))
CONSTANT(mantissa<>, $0x000FFFFFFFFFFFFF)
CONSTANT(twoTo52<>, $0x4330000000000000) // its lowest bit is worth 1, so an integer can be ORed in
CONSTANT(biasedZero<>, $0x43300000000003FF)
CONSTANT(ln2<>, $0x3FE62E42FEFA39EF)
CONSTANT(series1<>, $2.0)
CONSTANT(series3<>, $0x3FE5555555555555) // 2/3
CONSTANT(series5<>, $0.4)
CONSTANT(series7<>, $0x3FD2492492492492) // 2/7

#define TERMS                    \
	MOVQ   weight_base+0(FP), SI \
	MOVQ   weight_len+8(FP), CX  \
	MOVQ   slope_base+24(FP), DI \
	XORL   AX, AX

// FACTOR leaves four factors in Y4. Y1 holds x, Y2 ones and Y3 leftover.
#define FACTOR               \
	VMULPD (DI)(AX*8), Y1, Y4 \
	VADDPD Y2, Y4, Y4         \
	VMAXPD Y3, Y4, Y4

#define SUM(Y, X)          \
	VEXTRACTF128 $1, Y, X4 \
	VADDPD       X4, X, X  \
	VHADDPD      X, X, X

// func gainAVX(weight, slope []float64, x float64) float64
TEXT ·gainAVX(SB), NOSPLIT, $0-64
	TERMS
	VXORPD       Y0, Y0, Y0
	VBROADCASTSD x+48(FP), Y1
	VBROADCASTSD one<>(SB), Y2
	VBROADCASTSD leftover<>(SB), Y3
	VBROADCASTSD toExponent<>(SB), Y8
	VBROADCASTSD mantissa<>(SB), Y9
	VBROADCASTSD rootHalf<>(SB), Y10
	VBROADCASTSD twoTo52<>(SB), Y11
	VBROADCASTSD biasedZero<>(SB), Y12
	VBROADCASTSD ln2<>(SB), Y13
	JMP          test

loop:
	FACTOR
	VPADDQ       Y8, Y4, Y4
	VPSRLQ       $52, Y4, Y5
	VPOR         Y11, Y5, Y5
	VSUBPD       Y12, Y5, Y5
	VMULPD       Y13, Y5, Y5         // the exponent's part
	VPAND        Y9, Y4, Y4
	VPADDQ       Y10, Y4, Y4
	VADDPD       Y2, Y4, Y6
	VSUBPD       Y2, Y4, Y4
	VDIVPD       Y6, Y4, Y4          // z
	VMULPD       Y4, Y4, Y6
	VBROADCASTSD series7<>(SB), Y7
	VMULPD       Y6, Y7, Y7
	VBROADCASTSD series5<>(SB), Y14
	VADDPD       Y14, Y7, Y7
	VMULPD       Y6, Y7, Y7
	VBROADCASTSD series3<>(SB), Y14
	VADDPD       Y14, Y7, Y7
	VMULPD       Y6, Y7, Y7
	VBROADCASTSD series1<>(SB), Y14
	VADDPD       Y14, Y7, Y7
	VMULPD       Y4, Y7, Y7
	VADDPD       Y5, Y7, Y7
	VMULPD       (SI)(AX*8), Y7, Y7
	VADDPD       Y7, Y0, Y0
	ADDQ         $4, AX

test:
	CMPQ  AX, CX
	JB    loop
	SUM(Y0, X0)
	VZEROUPPER
	MOVSD X0, ret+56(FP)
	RET

// func slopesAVX(weight, slope []float64, x float64) (first, bend float64)
TEXT ·slopesAVX(SB), NOSPLIT, $0-72
	TERMS
	VXORPD       Y0, Y0, Y0
	VXORPD       Y6, Y6, Y6
	VBROADCASTSD x+48(FP), Y1
	VBROADCASTSD one<>(SB), Y2
	VBROADCASTSD leftover<>(SB), Y3
	JMP          test

loop:
	FACTOR
	VMOVUPD (DI)(AX*8), Y5
	VDIVPD  Y4, Y5, Y4
	VMULPD  (SI)(AX*8), Y4, Y5
	VADDPD  Y5, Y0, Y0
	VMULPD  Y4, Y5, Y5
	VADDPD  Y5, Y6, Y6
	ADDQ    $4, AX

test:
	CMPQ  AX, CX
	JB    loop
	SUM(Y0, X0)
	SUM(Y6, X6)
	VZEROUPPER
	MOVSD X0, first+56(FP)
	MOVSD X6, bend+64(FP)
	RET

// func splitAVX(weight, slope []float64) (rise, fall, rising float64)
TEXT ·splitAVX(SB), NOSPLIT, $0-72
	TERMS
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3
	JMP    test

loop:
	VMOVUPD (SI)(AX*8), Y4
	VCMPPD  $1, (DI)(AX*8), Y3, Y5 // 0 < slope
	VMULPD  (DI)(AX*8), Y4, Y6
	VANDPD  Y5, Y6, Y7
	VADDPD  Y7, Y0, Y0
	VANDNPD Y6, Y5, Y7
	VSUBPD  Y7, Y1, Y1
	VANDPD  Y5, Y4, Y7
	VADDPD  Y7, Y2, Y2
	ADDQ    $4, AX

test:
	CMPQ  AX, CX
	JB    loop
	SUM(Y0, X0)
	SUM(Y1, X1)
	SUM(Y2, X2)
	VZEROUPPER
	MOVSD X0, rise+48(FP)
	MOVSD X1, fall+56(FP)
	MOVSD X2, rising+64(FP)
	RET
