//go:build !purego

#include "go_asm.h"
#include "textflag.h"
#include "front_amd64.h"

// A tile of eight rows and four columns lives in Y0 to Y7: column c in Y(2c) and Y(2c+1).

#define PRODUCT(offset, top, bottom) \
	VBROADCASTSD offset(R12)(CX*1), Y10; \
	VFNMADD231PD Y10, Y8, top;           \
	VFNMADD231PD Y10, Y9, bottom

// The 4 × 4 tile on the diagonal is factored in Y8 to Y11. PIVOT leaves 1/pivot, or zero, in Y12
// and the column times that in Y13; so the next pivot does not wait for the square root.
#define PIVOT(lane, offset, column) \
	VPERMPD      $lane, column, Y12;    \
	VBROADCASTSD offset(R14)(R8*8), Y13; \
	VCMPPD       $6, Y13, Y12, Y13;     \
	VDIVPD       Y12, Y15, Y12;         \
	VANDPD       Y13, Y12, Y12;         \
	VMULPD       Y12, column, Y13

#define REDUCE(lane, column, other) \
	VPERMPD      $lane, column, Y14; \
	VFNMADD231PD Y14, Y13, other

#define SCALE(mask, column) \
	VSQRTPD  Y12, Y12;            \
	VMULPD   Y12, column, column; \
	VBLENDPD $mask, Y12, column, column

// DIVIDE and SUBTRACT apply an entry of the factored tile at R13 to the tile in hand.
#define DIVIDE(offset, top, bottom) \
	VBROADCASTSD offset(R13), Y8; \
	VMULPD       Y8, top, top;    \
	VMULPD       Y8, bottom, bottom

#define SUBTRACT(offset, top, bottom, otherTop, otherBottom) \
	VBROADCASTSD offset(R13), Y8;   \
	VFNMADD231PD Y8, top, otherTop; \
	VFNMADD231PD Y8, bottom, otherBottom

// func sweepAVX2(front, floor []float64, b *block)
//
// DI b, R8 column j, R9 panel r, SI its address at column k1 or j (the lower),
// R10 minus the bytes of the pivots to the left, R11 the pivots from j on,
// R12 row j at the column of SI, R13 entry (j, j), R14 floor, BX from SI to the tile, AX the tile.
TEXT ·sweepAVX2(SB), NOSPLIT, $0-56
	MOVQ         b+48(FP), DI
	MOVQ         floor_base+24(FP), R14
	MOVQ         $0x3ff0000000000000, AX
	VMOVQ        AX, X15
	VBROADCASTSD X15, Y15
	MOVQ         block_j0(DI), R8

columns:
	CMPQ    R8, block_j1(DI)
	JGE     done
	MOVQ    block_k1(DI), DX
	MOVQ    DX, R11
	SUBQ    R8, R11
	CMOVQGT R8, DX
	MOVQ    block_k0(DI), R10
	SUBQ    DX, R10
	SHLQ    $6, R10
	MOVQ    R8, BX
	SUBQ    DX, BX
	SHLQ    $6, BX
	SHLQ    $6, DX
	ADDQ    front_base+0(FP), DX
	MOVQ    R8, R9
	SHRQ    $3, R9
	PANEL(R9, DX, R12)
	MOVQ    R8, AX
	ANDQ    $7, AX
	LEAQ    (R12)(AX*8), R12
	LEAQ    (R12)(BX*1), R13
	CMPQ    R9, block_r0(DI)
	CMOVQLT block_r0(DI), R9
	PANEL(R9, DX, SI)
	JMP     more

tile:
	LEAQ    (SI)(BX*1), AX
	VMOVUPD (AX), Y0
	VMOVUPD 32(AX), Y1
	VMOVUPD 64(AX), Y2
	VMOVUPD 96(AX), Y3
	VMOVUPD 128(AX), Y4
	VMOVUPD 160(AX), Y5
	VMOVUPD 192(AX), Y6
	VMOVUPD 224(AX), Y7
	MOVQ    R10, CX
	TESTQ   CX, CX
	JZ      reduced

products:
	VMOVUPD (SI)(CX*1), Y8
	VMOVUPD 32(SI)(CX*1), Y9
	PRODUCT(0, Y0, Y1)
	PRODUCT(8, Y2, Y3)
	PRODUCT(16, Y4, Y5)
	PRODUCT(24, Y6, Y7)
	ADDQ    $64, CX
	JNZ     products

reduced:
	TESTQ R11, R11
	JLE   store
	CMPQ  AX, R13
	JLS   diagonal

solve:
	DIVIDE(0, Y0, Y1)
	SUBTRACT(8, Y0, Y1, Y2, Y3)
	SUBTRACT(16, Y0, Y1, Y4, Y5)
	SUBTRACT(24, Y0, Y1, Y6, Y7)
	CMPQ R11, $1
	JEQ  solved
	DIVIDE(72, Y2, Y3)
	SUBTRACT(80, Y2, Y3, Y4, Y5)
	SUBTRACT(88, Y2, Y3, Y6, Y7)
	CMPQ R11, $2
	JEQ  solved
	DIVIDE(144, Y4, Y5)
	SUBTRACT(152, Y4, Y5, Y6, Y7)
	CMPQ R11, $3
	JEQ  solved
	DIVIDE(216, Y6, Y7)

solved:
	CMPQ AX, R13
	JEQ  storeBottom

store:
	VMOVUPD Y0, (AX)
	VMOVUPD Y2, 64(AX)
	VMOVUPD Y4, 128(AX)
	VMOVUPD Y6, 192(AX)

storeBottom:
	VMOVUPD Y1, 32(AX)
	VMOVUPD Y3, 96(AX)
	VMOVUPD Y5, 160(AX)
	VMOVUPD Y7, 224(AX)

next:
	NEXT(R9, SI, CX)

more:
	CMPQ R9, block_r1(DI)
	JLT  tile
	ADDQ $4, R8
	JMP  columns

	// The diagonal crosses the top half of this tile if AX = R13, else the bottom half.
diagonal:
	VMOVAPD Y0, Y8
	VMOVAPD Y2, Y9
	VMOVAPD Y4, Y10
	VMOVAPD Y6, Y11
	JEQ     factor
	VMOVAPD Y1, Y8
	VMOVAPD Y3, Y9
	VMOVAPD Y5, Y10
	VMOVAPD Y7, Y11

factor:
	PIVOT(0x00, 0, Y8)
	REDUCE(0x55, Y8, Y9)
	REDUCE(0xaa, Y8, Y10)
	REDUCE(0xff, Y8, Y11)
	SCALE(1, Y8)
	CMPQ R11, $1
	JEQ  factored
	PIVOT(0x55, 8, Y9)
	REDUCE(0xaa, Y9, Y10)
	REDUCE(0xff, Y9, Y11)
	SCALE(2, Y9)
	CMPQ R11, $2
	JEQ  factored
	PIVOT(0xaa, 16, Y10)
	REDUCE(0xff, Y10, Y11)
	SCALE(4, Y10)
	CMPQ R11, $3
	JEQ  factored
	PIVOT(0xff, 24, Y11)
	SCALE(8, Y11)

factored:
	VMOVUPD Y8, (R13)
	VMOVUPD Y9, 64(R13)
	VMOVUPD Y10, 128(R13)
	VMOVUPD Y11, 192(R13)
	CMPQ    AX, R13
	JEQ     solve
	JMP     next

done:
	VZEROUPPER
	RET
