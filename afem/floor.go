package afem

import (
	"math"
	"slices"

	"github.com/afem/afem/dpg"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/refine"
)

// defaultFloor returns AFEM.MinSize. Far from the origin, it leaves a cell five digits of its own.
func defaultFloor(m *mesh.Mesh, trace dpg.Trace) float64 {
	// On smaller cells, rounding costs u half its digits; docs/method.md has the measurements.
	const conforming, broken = 1e-7, 2e-6
	const fiveDigits = 1e-11 // of the sixteen that a coordinate has
	size := conforming
	if trace == dpg.Broken {
		size = broken
	}
	low, high := m.Bounds()
	if diameter := high.Sub(low).Norm(); diameter > 0 {
		size = max(size, min(0.5, fiveDigits*max(low.Norm(), high.Norm())/diameter))
	}
	return size
}

// floor keeps the smallest cells from being marked.
type floor struct {
	size       float64 // a diameter
	generation uint8   // cells of fewer bisections are larger than that
}

func newFloor(start *mesh.Mesh, size float64) floor {
	// A bisection halves the measure, and a cell's diameter to the power Dim exceeds its measure.
	smallest := math.Inf(1)
	for cell := range start.NumCells() {
		smallest = min(smallest, math.Ldexp(start.CellMeasure(cell), int(start.Generation[cell])))
	}
	fewest := min(math.MaxUint8, math.Log2(smallest)-float64(start.Dim)*math.Log2(size))
	return floor{size, uint8(max(0, fewest))}
}

// exclude sums the squared indicators of a level over its hosts, which are what is marked. It returns
// them with zeros for the hosts on the floor, and the sum of those.
func (f floor) exclude(level refine.Level, indicators []float64) (markable []float64, sum float64) {
	m, squared := level.HostMesh(), level.SumByHost(indicators)
	markable = squared
	for cell, generation := range m.Generation {
		if generation < f.generation || squared[cell] == 0 {
			continue
		}
		if simplex := m.Simplex(cell); simplex.Diameter() < f.size {
			if sum == 0 {
				markable = slices.Clone(squared)
			}
			sum += squared[cell]
			markable[cell] = 0
		}
	}
	return markable, sum
}
