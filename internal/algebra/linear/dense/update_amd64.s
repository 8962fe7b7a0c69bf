//go:build !purego

#include "go_asm.h"
#include "textflag.h"
#include "front_amd64.h"

// LOAD also asks for the tile to the right, which comes a whole strip later.
#define LOAD(offset, panel, z) \
	VMOVUPD    offset(panel)(BX*1), z; \
	PREFETCHT1 (512+offset)(panel)(BX*1)

#define STORE(offset, panel, z) VMOVUPD z, offset(panel)(BX*1)

#define EACH(op, panel, a, b, c, d, e, f, g, h) \
	op(0, panel, a);   \
	op(64, panel, b);  \
	op(128, panel, c); \
	op(192, panel, d); \
	op(256, panel, e); \
	op(320, panel, f); \
	op(384, panel, g); \
	op(448, panel, h)

#define PRODUCT1(offset, row, z) VFNMADD231PD.BCST offset(row)(CX*1), Z16, z

#define PRODUCT2(offset, first, second) \
	VBROADCASTSD offset(R12)(CX*1), Z18; \
	VFNMADD231PD Z18, Z16, first;        \
	VFNMADD231PD Z18, Z17, second

// func updateAVX512(front []float64, b *block)
//
// Tiles have eight columns and two panels, or one at the end. DI b, R8 column j, R9 panel r,
// DX the front at column k1, SI and R11 two panels there, R12 row j there,
// R10 minus the bytes of the pivots, BX from column k1 to column j.
TEXT ·updateAVX512(SB), NOSPLIT, $0-32
	MOVQ b+24(FP), DI
	MOVQ block_k1(DI), DX
	MOVQ block_k0(DI), R10
	SUBQ DX, R10
	SHLQ $6, R10
	SHLQ $6, DX
	ADDQ front_base+0(FP), DX
	MOVQ block_j0(DI), R8

columns:
	CMPQ    R8, block_j1(DI)
	JGE     done
	MOVQ    R8, BX
	SUBQ    block_k1(DI), BX
	SHLQ    $6, BX
	MOVQ    R8, R9
	SHRQ    $3, R9
	PANEL(R9, DX, R12)
	CMPQ    R9, block_r0(DI)
	CMOVQLT block_r0(DI), R9
	ADDQ    $8, R8

tile:
	CMPQ R9, block_r1(DI)
	JGE  columns
	PANEL(R9, DX, SI)
	EACH(LOAD, SI, Z0, Z1, Z2, Z3, Z4, Z5, Z6, Z7)
	MOVQ SI, R11
	NEXT(R9, R11, CX)
	MOVQ R10, CX
	CMPQ R9, block_r1(DI)
	JGE  single
	EACH(LOAD, R11, Z8, Z9, Z10, Z11, Z12, Z13, Z14, Z15)
	PCALIGN $32

double:
	VMOVUPD (SI)(CX*1), Z16
	VMOVUPD (R11)(CX*1), Z17
	PRODUCT2(0, Z0, Z8)
	PRODUCT2(8, Z1, Z9)
	PRODUCT2(16, Z2, Z10)
	PRODUCT2(24, Z3, Z11)
	PRODUCT2(32, Z4, Z12)
	PRODUCT2(40, Z5, Z13)
	PRODUCT2(48, Z6, Z14)
	PRODUCT2(56, Z7, Z15)
	ADDQ    $64, CX
	JNZ     double
	EACH(STORE, SI, Z0, Z1, Z2, Z3, Z4, Z5, Z6, Z7)
	EACH(STORE, R11, Z8, Z9, Z10, Z11, Z12, Z13, Z14, Z15)
	INCQ    R9
	JMP     tile

single:
	VMOVUPD (SI)(CX*1), Z16
	PRODUCT1(0, R12, Z0)
	PRODUCT1(8, R12, Z1)
	PRODUCT1(16, R12, Z2)
	PRODUCT1(24, R12, Z3)
	PRODUCT1(32, R12, Z4)
	PRODUCT1(40, R12, Z5)
	PRODUCT1(48, R12, Z6)
	PRODUCT1(56, R12, Z7)
	ADDQ    $64, CX
	JNZ     single
	EACH(STORE, SI, Z0, Z1, Z2, Z3, Z4, Z5, Z6, Z7)
	JMP     columns

done:
	VZEROUPPER
	RET
