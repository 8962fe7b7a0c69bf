//go:build !purego

#include "textflag.h"
#include "front_amd64.h"

DATA lanes<>+0(SB)/8, $0x0706050403020100
GLOBL lanes<>(SB), RODATA|NOPTR, $8

// func addAVX512(parent, child []float64, pivots int, up []int32, lo, hi int)
//
// It takes at once the rows that share a panel in the child and in the parent, up to the last
// one's diagonal; what lies above the child's diagonal lands above the parent's.
// R8 row i, R9 hi, R10 pivots, R11 up, R12 parent, R13 the child at column pivots.
TEXT ·addAVX512(SB), NOSPLIT, $0-96
	MOVQ         parent_base+0(FP), R12
	MOVQ         pivots+48(FP), R10
	MOVQ         R10, R13
	SHLQ         $6, R13
	ADDQ         child_base+24(FP), R13
	MOVQ         up_base+56(FP), R11
	MOVQ         lo+80(FP), R8
	MOVQ         hi+88(FP), R9
	VPMOVZXBQ    lanes<>(SB), Z8
	VPMOVZXBD    lanes<>(SB), Y9
	MOVL         $1, AX
	VPBROADCASTD AX, Y10

group:
	// SI is the child's panel, Z1 the lanes from row i on, K1 those that exist.
	LEAQ         (R8)(R10*1), AX
	MOVQ         AX, BX
	SHRQ         $3, AX
	PANEL(AX, R13, SI)
	ANDQ         $7, BX
	VPBROADCASTQ BX, Z1
	VPADDQ       Z8, Z1, Z1
	MOVQ         $8, AX
	SUBQ         BX, AX
	MOVQ         R9, BX
	SUBQ         R8, BX
	CMPQ         BX, AX
	CMOVQLT      BX, AX
	VPBROADCASTD AX, Y2
	VPCMPGTD     Y9, Y2, K1

	// DI is the parent's panel, K2 the lanes that receive a row, Z1 the lanes that they come from.
	MOVL         (R11)(R8*4), AX
	ANDL         $-8, AX
	VPBROADCASTD AX, Y2
	SHRL         $3, AX
	PANEL(AX, R12, DI)
	VMOVDQU32.Z  (R11)(R8*4), K1, Y3
	VPSUBD       Y2, Y3, Y3
	VPSLLVD.Z    Y3, Y10, K1, Y3
	VEXTRACTI128 $1, Y3, X2
	VPOR         X2, X3, X3
	VPSHUFD      $0x4e, X3, X2
	VPOR         X2, X3, X3
	VMOVQ        X3, AX
	MOVQ         AX, BX
	SHRQ         $32, BX
	ORL          BX, AX
	MOVBLZX      AX, AX
	KMOVW        AX, K2
	VPEXPANDQ.Z  Z1, K2, Z1
	POPCNTL      AX, AX
	ADDQ         AX, R8
	XORL         CX, CX

column:
	MOVL    (R11)(CX*4), AX
	SHLQ    $6, AX
	VPERMPD (SI), Z1, Z0
	VADDPD  (DI)(AX*1), Z0, Z0
	VMOVUPD Z0, K2, (DI)(AX*1)
	ADDQ    $64, SI
	INCQ    CX
	CMPQ    CX, R8
	JLT     column
	CMPQ    R8, R9
	JLT     group
	VZEROUPPER
	RET
