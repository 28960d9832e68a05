//go:build !purego

#include "textflag.h"

// Folding by carry-less multiplication is from Gopal and others, "Fast CRC Computation for Generic
// Polynomials Using PCLMULQDQ Instruction" (Intel, 2009). The factors move 16 bytes on by a stride:
// they are x to the powers 2048+32 and 2048-32, modulo the polynomial, with their bits reversed.
DATA factors<>+0(SB)/8, $0x11542778a
DATA factors<>+8(SB)/8, $0x1322d1430
GLOBL factors<>(SB), RODATA, $16

#define FOLD(at, SUM)               \
	VPCLMULQDQ $0x00, Y4, SUM, Y6  \
	VPCLMULQDQ $0x11, Y4, SUM, SUM \
	VPXOR      at(SI), Y6, Y6      \
	VPXOR      Y6, SUM, SUM

#define FOLD512(at, SUM)            \
	VPCLMULQDQ $0x00, Z4, SUM, Z6  \
	VPCLMULQDQ $0x11, Z4, SUM, SUM \
	VPTERNLOGQ $0x96, at(SI), Z6, SUM

// BEGIN points SI at the first stride and CX at the last, and puts the initial value in X5.
#define BEGIN                \
	MOVQ  b_base+0(FP), SI   \
	MOVQ  b_len+8(FP), CX    \
	LEAQ  -256(SI)(CX*1), CX \
	MOVL  $-1, AX            \
	VMOVD AX, X5

// func foldAVX2(b []byte)
TEXT ·foldAVX2(SB), NOSPLIT, $0-24
	BEGIN
	VBROADCASTI128 factors<>(SB), Y4
	VPXOR          0(SI), Y5, Y0
	VMOVDQU        32(SI), Y1
	VMOVDQU        64(SI), Y2
	VMOVDQU        96(SI), Y3
	VMOVDQU        128(SI), Y8
	VMOVDQU        160(SI), Y9
	VMOVDQU        192(SI), Y10
	VMOVDQU        224(SI), Y11

next:
	ADDQ    $256, SI
	FOLD(0, Y0)
	FOLD(32, Y1)
	FOLD(64, Y2)
	FOLD(96, Y3)
	FOLD(128, Y8)
	FOLD(160, Y9)
	FOLD(192, Y10)
	FOLD(224, Y11)
	CMPQ    SI, CX
	JB      next
	VMOVDQU Y0, 0(SI)
	VMOVDQU Y1, 32(SI)
	VMOVDQU Y2, 64(SI)
	VMOVDQU Y3, 96(SI)
	VMOVDQU Y8, 128(SI)
	VMOVDQU Y9, 160(SI)
	VMOVDQU Y10, 192(SI)
	VMOVDQU Y11, 224(SI)
	VZEROUPPER
	RET

// func foldAVX512(b []byte)
TEXT ·foldAVX512(SB), NOSPLIT, $0-24
	BEGIN
	VBROADCASTI32X4 factors<>(SB), Z4
	VPXORQ          0(SI), Z5, Z0
	VMOVDQU64       64(SI), Z1
	VMOVDQU64       128(SI), Z2
	VMOVDQU64       192(SI), Z3

next:
	ADDQ      $256, SI
	FOLD512(0, Z0)
	FOLD512(64, Z1)
	FOLD512(128, Z2)
	FOLD512(192, Z3)
	CMPQ      SI, CX
	JB        next
	VMOVDQU64 Z0, 0(SI)
	VMOVDQU64 Z1, 64(SI)
	VMOVDQU64 Z2, 128(SI)
	VMOVDQU64 Z3, 192(SI)
	VZEROUPPER
	RET

// func hasWideMultiply() bool
TEXT ·hasWideMultiply(SB), NOSPLIT, $0-1
	MOVL  $7, AX
	XORL  CX, CX
	CPUID
	BTL   $10, CX
	SETCS ret+0(FP)
	RET
