//go:build !purego

#include "textflag.h"
#include "front_amd64.h"

#define COPY8(from, to) \
	PREFETCHT0 2048(to);  \
	VMOVUPD (from), Y0;   \
	VMOVUPD 32(from), Y1; \
	VMOVUPD Y0, (to);     \
	VMOVUPD Y1, 32(to)

// func packAVX2(dst, front []float64, rows, lo, hi int)
//
// It always copies eight numbers; the next copy overwrites those too many.
// R8 column j, R9 hi, R10 rows, R11 front, DI the column in dst, DX its end.
TEXT ·packAVX2(SB), NOSPLIT, $0-72
	MOVQ dst_base+0(FP), DX
	MOVQ front_base+24(FP), R11
	MOVQ rows+48(FP), R10
	MOVQ lo+56(FP), R8
	MOVQ hi+64(FP), R9
	JMP  more

column:
	MOVQ DX, DI
	MOVQ R10, AX
	SUBQ R8, AX
	LEAQ (DI)(AX*8), DX
	MOVQ R8, BX
	SHRQ $3, BX
	PANEL(BX, R11, SI)
	MOVQ R8, AX
	SHLQ $6, AX
	ADDQ AX, SI
	ANDQ $(7*64), AX
	SHRQ $3, AX
	LEAQ (SI)(AX*1), CX
	COPY8(CX, DI)
	SUBQ AX, DI
	INCQ R8

panel:
	ADDQ $64, DI
	CMPQ DI, DX
	JCC  more
	NEXT(BX, SI, CX)
	COPY8(SI, DI)
	JMP  panel

more:
	CMPQ    R8, R9
	JLT     column
	VXORPD  Y0, Y0, Y0
	VMOVUPD Y0, (DX)
	VMOVUPD Y0, 32(DX)
	VZEROUPPER
	RET

// func substituteAVX2(x, packed []float64, rows, lo, hi int)
//
// Sums run past the end of a column, against zeros past the end of x. The four newest unknowns
// stay in Y4, since loading what has just been stored in parts would stall.
// R8 the length of column j below the diagonal, SI that part, DI x[j+1], R9 x[lo].
TEXT ·substituteAVX2(SB), NOSPLIT, $0-72
	MOVQ    x_base+0(FP), DI
	MOVQ    packed_base+24(FP), SI
	MOVQ    packed_len+32(FP), AX
	LEAQ    (SI)(AX*8), SI
	MOVQ    rows+48(FP), R8
	VXORPD  Y0, Y0, Y0
	VMOVUPD Y0, (DI)(R8*8)
	VMOVUPD Y0, 32(DI)(R8*8)
	MOVQ    lo+56(FP), AX
	LEAQ    (DI)(AX*8), R9
	MOVQ    hi+64(FP), AX
	LEAQ    (DI)(AX*8), DI
	SUBQ    AX, R8
	VMOVUPD (DI), Y4
	JMP     more

column:
	LEAQ   (R8*8), AX
	SUBQ   AX, SI
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	LEAQ   -5(R8), CX
	ANDQ   $-8, CX
	JLT    newest

sum:
	PREFETCHT0   -2048(SI)(CX*8)
	VMOVUPD      32(DI)(CX*8), Y2
	VMOVUPD      64(DI)(CX*8), Y3
	VFNMADD231PD 32(SI)(CX*8), Y2, Y0
	VFNMADD231PD 64(SI)(CX*8), Y3, Y1
	SUBQ         $8, CX
	JGE          sum

newest:
	VADDPD       Y1, Y0, Y0
	VFNMADD231PD (SI), Y4, Y0
	VEXTRACTF128 $1, Y0, X1
	VADDPD       X1, X0, X0
	VPERMILPD    $1, X0, X1
	VADDSD       X1, X0, X0
	SUBQ         $8, SI
	SUBQ         $8, DI
	VMULSD       (SI), X0, X0
	VMOVSD       X0, (DI)
	VPERMPD      $0x90, Y4, Y4
	VBLENDPD     $1, Y0, Y4, Y4
	INCQ         R8

more:
	CMPQ DI, R9
	JHI  column
	VZEROUPPER
	RET
