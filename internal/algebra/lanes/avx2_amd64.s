//go:build !purego

#include "textflag.h"

// A V is 128 bytes, or four registers. The functions follow their twins in portable.go.

#define LOAD(p, a, b, c, d) VMOVUPD (p), a; VMOVUPD 32(p), b; VMOVUPD 64(p), c; VMOVUPD 96(p), d
#define STORE(a, b, c, d, p) VMOVUPD a, (p); VMOVUPD b, 32(p); VMOVUPD c, 64(p); VMOVUPD d, 96(p)
#define ZERO VXORPD Y0, Y0, Y0; VXORPD Y1, Y1, Y1; VXORPD Y2, Y2, Y2; VXORPD Y3, Y3, Y3

// Y0..Y3 += (p) · (q)
#define ACCUMULATE(p, q) \
	LOAD(p, Y4, Y5, Y6, Y7); \
	VFMADD231PD (q), Y4, Y0; VFMADD231PD 32(q), Y5, Y1; VFMADD231PD 64(q), Y6, Y2; VFMADD231PD 96(q), Y7, Y3

// (y) −= Y0..Y3 · (x)
#define SUBTRACT(x, y) \
	LOAD(y, Y4, Y5, Y6, Y7); \
	VFNMADD231PD (x), Y0, Y4; VFNMADD231PD 32(x), Y1, Y5; VFNMADD231PD 64(x), Y2, Y6; VFNMADD231PD 96(x), Y3, Y7; \
	STORE(Y4, Y5, Y6, Y7, y)

DATA constants<>+0(SB)/8, $1.0
DATA constants<>+8(SB)/8, $1e-300
GLOBL constants<>(SB), RODATA|NOPTR, $16

TEXT ·mulAVX2(SB), NOSPLIT, $0-105
	MOVQ dst_base+0(FP), DI
	MOVQ dstStride+24(FP), R8
	MOVQ table_base+32(FP), SI
	MOVQ src_base+56(FP), DX
	MOVQ srcStride+80(FP), R9
	MOVQ rows+88(FP), R10
	MOVQ inner+96(FP), R11
	MOVBQZX add+104(FP), R12
	SHLQ $7, R8
	SHLQ $7, R9

row:
	ZERO
	TESTQ R12, R12
	JZ    start
	LOAD(DI, Y0, Y1, Y2, Y3)

start:
	MOVQ DX, AX
	MOVQ R11, CX

term:
	VBROADCASTSD (SI), Y4
	VFMADD231PD  (AX), Y4, Y0
	VFMADD231PD  32(AX), Y4, Y1
	VFMADD231PD  64(AX), Y4, Y2
	VFMADD231PD  96(AX), Y4, Y3
	ADDQ         $8, SI
	ADDQ         R9, AX
	DECQ         CX
	JNZ          term
	STORE(Y0, Y1, Y2, Y3, DI)
	ADDQ         R8, DI
	DECQ         R10
	JNZ          row
	VZEROUPPER
	RET

// From the squared norm in sum: the new diagonal, the old one on the stack, and both reciprocals.
#define PIVOT(offset, sum, overNorm, overSum) \
	VMOVUPD offset(DI), Y6; VMOVUPD Y6, offset(SP); \
	VFMADD231PD Y6, Y6, sum; VADDPD Y5, sum, sum; VSQRTPD sum, sum; VMOVUPD sum, offset(DI); \
	VDIVPD sum, Y4, overNorm; VADDPD Y6, sum, sum; VDIVPD sum, Y4, overSum

// From the product in s: the new entry of the triangle, and in s the multiple of the pivot column.
#define ENTRY(offset, s, overNorm, overSum) \
	VMOVUPD offset(DI), Y4; VFMADD231PD offset(SP), Y4, s; VMULPD overNorm, s, s; VMOVUPD s, offset(DI); \
	VADDPD Y4, s, s; VMULPD overSum, s, s

TEXT ·reflectAVX2(SB), NOSPLIT, $128-56
	MOVQ r_base+0(FP), DI
	MOVQ r_len+8(FP), R8
	MOVQ a_base+24(FP), SI
	MOVQ rows+48(FP), R9
	ZERO
	MOVQ SI, DX
	MOVQ R9, CX

square:
	ACCUMULATE(DX, DX)
	ADDQ         $128, DX
	DECQ         CX
	JNZ          square
	VBROADCASTSD constants<>+0(SB), Y4
	VBROADCASTSD constants<>+8(SB), Y5
	PIVOT(0, Y0, Y8, Y12)
	PIVOT(32, Y1, Y9, Y13)
	PIVOT(64, Y2, Y10, Y14)
	PIVOT(96, Y3, Y11, Y15)

column:
	DECQ R8
	JZ   done
	ADDQ $128, DI
	ZERO
	MOVQ SI, AX
	MOVQ DX, BX
	MOVQ R9, CX

product:
	ACCUMULATE(AX, BX)
	ADDQ $128, AX
	ADDQ $128, BX
	DECQ CX
	JNZ  product
	ENTRY(0, Y0, Y8, Y12)
	ENTRY(32, Y1, Y9, Y13)
	ENTRY(64, Y2, Y10, Y14)
	ENTRY(96, Y3, Y11, Y15)
	MOVQ SI, AX
	MOVQ R9, CX

update:
	SUBTRACT(AX, DX)
	ADDQ $128, AX
	ADDQ $128, DX
	DECQ CX
	JNZ  update
	JMP  column

done:
	VZEROUPPER
	RET

TEXT ·eliminateAVX2(SB), NOSPLIT, $0-64
	MOVQ         r_base+0(FP), SI
	MOVQ         r_len+8(FP), R8
	MOVQ         x_base+24(FP), DI
	MOVQ         columns+48(FP), R9
	MOVQ         stride+56(FP), R10
	SHLQ         $7, R10
	VBROADCASTSD constants<>+0(SB), Y4
	VDIVPD       (SI), Y4, Y8
	VDIVPD       32(SI), Y4, Y9
	VDIVPD       64(SI), Y4, Y10
	VDIVPD       96(SI), Y4, Y11

column:
	VMULPD (DI), Y8, Y0
	VMULPD 32(DI), Y9, Y1
	VMULPD 64(DI), Y10, Y2
	VMULPD 96(DI), Y11, Y3
	STORE(Y0, Y1, Y2, Y3, DI)
	MOVQ   SI, AX
	MOVQ   DI, BX
	MOVQ   R8, CX
	DECQ   CX
	JZ     next

update:
	ADDQ $128, AX
	ADDQ $128, BX
	SUBTRACT(AX, BX)
	DECQ CX
	JNZ  update

next:
	ADDQ R10, DI
	DECQ R9
	JNZ  column
	VZEROUPPER
	RET
