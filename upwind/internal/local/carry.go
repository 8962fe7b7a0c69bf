package local

import (
	"math"
	"math/bits"
)

// mixture says where the fluid in a cell comes from.
type mixture struct {
	measure float64
	shares  [4]uint16 // that enter through each side and survive, in units of 1/whole
}

const whole = math.MaxUint16

func newMixture(measure float64, entering *[4]float64, fading float64) mixture {
	m := mixture{measure: measure}
	if total := entering[0] + entering[1] + entering[2] + entering[3] + fading; total > 1e-300 {
		unit := whole / total
		m.shares = [4]uint16{uint16(unit * entering[0]), uint16(unit * entering[1]), uint16(unit * entering[2]), uint16(unit * entering[3])}
	}
	return m
}

// carriedShare is the share of the squared error from upstream that a cell's indicator counts.
// It halves the steps to a given error. A larger one refines cells that are not to blame.
const carriedShare = 0.02

// Carry completes the indicators, for the cells in the order of the sweep, and lets go of the values.
//
// A coarse cell that takes in a smeared profile has no jump to show for it, until the cell before it
// is refined. Left to their own parts, the indicators would follow a streak by one cell in each step.
// So the largest squared error per volume is carried down the flow, and mixes and fades with it.
func (l *Level) Carry(order []int32) {
	densities, width := l.Values[:len(order)], l.Space.Dim+1
	clear(densities) // nothing is carried round an eddy
	for _, cell := range order {
		m, carried := &l.mixtures[cell], 0.0
		for sides := l.Upstream[cell]; sides != 0; sides &= sides - 1 {
			side := bits.TrailingZeros8(sides) & 3
			carried += float64(m.shares[side]) * densities[l.Mesh.Neighbors[int(cell)*width+side]]
		}
		carried *= 1. / whole
		own := l.Indicators[cell]
		densities[cell], l.Indicators[cell] = max(own/m.measure, carried), max(own, carriedShare*carried*m.measure)
	}
	l.Places, l.Values, l.mixtures = nil, nil, nil
}
