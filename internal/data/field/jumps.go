package field

import (
	"math"
	"slices"

	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

// Jumps lists the level sets of some coefficients, and the coefficients that name none.
type Jumps struct{ LevelSets, Unknown []quadrature.Function }

// JumpsOf returns the jumps of one coefficient.
func JumpsOf(r transport.Regularity, f quadrature.Function) Jumps {
	if r.Known() || f == nil {
		return Jumps{LevelSets: r.Jumps}
	}
	return Jumps{Unknown: []quadrature.Function{f}}
}

// And returns the jumps of both.
func (j Jumps) And(other Jumps) Jumps {
	return Jumps{slices.Concat(j.LevelSets, other.LevelSets), slices.Concat(j.Unknown, other.Unknown)}
}

// None reports whether the coefficients are known to be smooth.
func (j *Jumps) None() bool { return len(j.LevelSets)+len(j.Unknown) == 0 }

// Rounding is the error of positions in a cell, relative to its size.
type Rounding float64

const (
	// A position has a few roundings of the cell's size, and one of its distance from the origin.
	roundingOfSums, roundingOfPlace = 1e-15, 2e-16
	// A point moves inward by inwardRoundings. That changes b too, so a flux is noise up to twice as many.
	inwardRoundings, fluxRoundings = 16, 32
)

// RoundingIn returns the rounding in a cell of a size, with a corner at p.
func RoundingIn(p mesh.Point, size float64) Rounding {
	return Rounding(roundingOfSums + roundingOfPlace*Norm1(p)/size)
}

// Inside moves a point on a cell's boundary a few roundings inward, so that each cell sees its own
// side of a jump along that boundary.
func (r Rounding) Inside(cell *mesh.Simplex, p mesh.Point) mesh.Point {
	return p.Add(cell.Centre().Sub(p).Scale(inwardRoundings * float64(r)))
}

// Noise returns the size up to which b·normal is no more than rounding, where |b| is about speed.
func (r Rounding) Noise(speed float64, normal mesh.Point) float64 {
	return fluxRoundings * float64(r) * speed * Norm1(normal)
}

// Norm1 returns |x| + |y| + |z|, a length that is quick to compute.
func Norm1(p mesh.Point) float64 { return math.Abs(p.X) + math.Abs(p.Y) + math.Abs(p.Z) }
