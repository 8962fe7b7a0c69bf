//go:build !purego

package dense

import "golang.org/x/sys/cpu"

var (
	useAVX2   = cpu.X86.HasAVX2 && cpu.X86.HasFMA
	useAVX512 = useAVX2 && cpu.X86.HasAVX512F && cpu.X86.HasAVX512VL // gives the bits of AVX2
)

func sweep(front, floor []float64, b *block) {
	if useAVX2 {
		sweepAVX2(front, floor, b)
	} else {
		sweepPortable(front, floor, b)
	}
}

// update is sweep for whole panels of columns, with all the pivots to their left.
func update(front []float64, b *block) {
	if useAVX512 {
		updateAVX512(front, b)
	} else {
		sweep(front, nil, b)
	}
}

func add(parent, child []float64, pivots int, up []int32, lo, hi int) {
	if useAVX512 {
		addAVX512(parent, child, pivots, up, lo, hi)
	} else {
		addPortable(parent, child, pivots, up, lo, hi)
	}
}

func pack(dst, front []float64, rows, lo, hi int) {
	if useAVX2 {
		packAVX2(dst, front, rows, lo, hi)
	} else {
		packPortable(dst, front, rows, lo, hi)
	}
}

func substitute(x, packed []float64, rows, lo, hi int) {
	if useAVX2 {
		substituteAVX2(x, packed[:Packed(rows, lo, hi)], rows, lo, hi)
	} else {
		substitutePortable(x, packed, rows, lo, hi)
	}
}

//go:noescape
func sweepAVX2(front, floor []float64, b *block)

//go:noescape
func updateAVX512(front []float64, b *block)

//go:noescape
func addAVX512(parent, child []float64, pivots int, up []int32, lo, hi int)

//go:noescape
func packAVX2(dst, front []float64, rows, lo, hi int)

//go:noescape
func substituteAVX2(x, packed []float64, rows, lo, hi int)
