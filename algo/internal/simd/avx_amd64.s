//go:build !purego

#include "textflag.h"

// func dotAVX(p []float32, x []float64) float64
TEXT ·dotAVX(SB), NOSPLIT, $0-56
	MOVQ   p_base+0(FP), SI
	MOVQ   p_len+8(FP), CX
	MOVQ   x_base+24(FP), DI
	VXORPD Y0, Y0, Y0
	XORL   AX, AX
	JMP    test

loop:
	VCVTPS2PD (SI)(AX*4), Y1
	VMULPD    (DI)(AX*8), Y1, Y1
	VADDPD    Y1, Y0, Y0
	ADDQ      $4, AX

test:
	CMPQ         AX, CX
	JB           loop
	VEXTRACTF128 $1, Y0, X1
	VADDPD       X1, X0, X0
	VHADDPD      X0, X0, X0
	VZEROUPPER
	MOVSD        X0, ret+48(FP)
	RET

// func addAboveAVX(x, floor []float64, p []float32, scale float64)
TEXT ·addAboveAVX(SB), NOSPLIT, $0-80
	MOVQ         x_base+0(FP), DI
	MOVQ         floor_base+24(FP), DX
	MOVQ         p_base+48(FP), SI
	MOVQ         p_len+56(FP), CX
	VBROADCASTSD scale+72(FP), Y0
	XORL         AX, AX
	JMP          test

loop:
	VCVTPS2PD (SI)(AX*4), Y1
	VMULPD    Y0, Y1, Y1
	VADDPD    (DI)(AX*8), Y1, Y1
	VMAXPD    (DX)(AX*8), Y1, Y1
	VMOVUPD   Y1, (DI)(AX*8)
	ADDQ      $4, AX

test:
	CMPQ AX, CX
	JB   loop
	VZEROUPPER
	RET

// func divideAVX(dst, a, b []float64)
TEXT ·divideAVX(SB), NOSPLIT, $0-72
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ a_base+24(FP), SI
	MOVQ b_base+48(FP), DX
	XORL AX, AX
	JMP  test

loop:
	VMOVUPD (SI)(AX*8), Y0
	VDIVPD  (DX)(AX*8), Y0, Y0
	VMOVUPD Y0, (DI)(AX*8)
	ADDQ    $4, AX

test:
	CMPQ AX, CX
	JB   loop
	VZEROUPPER
	RET

// func mixAVX(sums *[Width]float32, rows [][Width]float32, x []float32)
TEXT ·mixAVX(SB), NOSPLIT, $0-56
	MOVQ    sums+0(FP), DI
	MOVQ    rows_base+8(FP), DX
	MOVQ    x_base+32(FP), SI
	MOVQ    x_len+40(FP), CX
	VMOVUPS (DI), Y0
	VMOVUPS 32(DI), Y1
	VMOVUPS 64(DI), Y4
	VMOVUPS 96(DI), Y5
	XORL    AX, AX
	JMP     test

loop:
	VBROADCASTSS (SI)(AX*4), Y2
	VMULPS       (DX), Y2, Y3
	VMULPS       64(DX), Y2, Y6
	VMULPS       96(DX), Y2, Y7
	VMULPS       32(DX), Y2, Y2
	VADDPS       Y3, Y0, Y0
	VADDPS       Y2, Y1, Y1
	VADDPS       Y6, Y4, Y4
	VADDPS       Y7, Y5, Y5
	ADDQ         $128, DX
	INCQ         AX

test:
	CMPQ    AX, CX
	JB      loop
	VMOVUPS Y0, (DI)
	VMOVUPS Y1, 32(DI)
	VMOVUPS Y4, 64(DI)
	VMOVUPS Y5, 96(DI)
	VZEROUPPER
	RET
