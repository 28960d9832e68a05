//go:build !purego

#include "textflag.h"

// Folding by carry-less multiplication is from Gopal and others, "Fast CRC Computation for Generic
// Polynomials Using PCLMULQDQ Instruction" (Intel, 2009). The factors move 16 bytes on by a stride:
// they are x to the powers 1024+32 and 1024-32, modulo the polynomial, with their bits reversed.
DATA factors<>+0(SB)/8, $0x1e88ef372
DATA factors<>+8(SB)/8, $0x14a7fe880
GLOBL factors<>(SB), RODATA, $16

#define FOLD(at, SUM)               \
	VMOVDQU    at(SI), Y5        \
	VMOVDQU    Y5, at(DI)        \
	VPCLMULQDQ $0x00, Y4, SUM, Y6 \
	VPCLMULQDQ $0x11, Y4, SUM, SUM \
	VPXOR      Y5, Y6, Y6        \
	VPXOR      Y6, SUM, SUM

#define STORE  \
	VMOVDQU Y0, 0(DI)    \
	VMOVDQU Y1, 32(DI)   \
	VMOVDQU Y2, 64(DI)   \
	VMOVDQU Y3, 96(DI)

// func foldCopy(dst, src []byte)
TEXT ·foldCopy(SB), NOSPLIT, $0-48
	MOVQ           dst_base+0(FP), DI
	MOVQ           src_base+24(FP), SI
	MOVQ           src_len+32(FP), CX
	VBROADCASTI128 factors<>(SB), Y4
	VMOVDQU        0(SI), Y0
	VMOVDQU        32(SI), Y1
	VMOVDQU        64(SI), Y2
	VMOVDQU        96(SI), Y3
	STORE
	MOVL           $-1, AX
	VMOVD          AX, X5
	VPXOR          Y5, Y0, Y0
	LEAQ           -128(SI)(CX*1), CX

next:
	ADDQ       $128, SI
	ADDQ       $128, DI
	PREFETCHT0 1024(DI)
	PREFETCHT0 1088(DI)
	FOLD(0, Y0)
	FOLD(32, Y1)
	FOLD(64, Y2)
	FOLD(96, Y3)
	CMPQ       SI, CX
	JB         next
	STORE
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
