//go:build !amd64 || purego

package dense

func sweep(front, floor []float64, b *block) { sweepPortable(front, floor, b) }

func update(front []float64, b *block) { sweepPortable(front, nil, b) }

func add(parent, child []float64, pivots int, up []int32, lo, hi int) {
	addPortable(parent, child, pivots, up, lo, hi)
}

func pack(dst, front []float64, rows, lo, hi int) { packPortable(dst, front, rows, lo, hi) }

func substitute(x, packed []float64, rows, lo, hi int) { substitutePortable(x, packed, rows, lo, hi) }
