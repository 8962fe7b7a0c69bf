//go:build !purego

package lanes

import "golang.org/x/sys/cpu"

func fastest() kernels {
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		return kernels{mulAVX2, reflectAVX2, eliminateAVX2}
	}
	return portable
}

//go:noescape
func mulAVX2(dst []V, dstStride int, table []float64, src []V, srcStride, rows, inner int, add bool)

//go:noescape
func reflectAVX2(r, a []V, rows int)

//go:noescape
func eliminateAVX2(r, x []V, columns, stride int)
