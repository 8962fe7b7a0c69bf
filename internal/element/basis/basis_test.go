package basis

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/mesh"
)

func delta(i, j int) float64 {
	if i == j {
		return 1
	}
	return 0
}

func TestOrthonormal(t *testing.T) {
	for dim := 1; dim <= 3; dim++ {
		b, rule := NewOrthonormal(dim, 7), quadrature.Standard(dim, 2*7)
		n, table := Size(dim, 7), b.Tabulate(rule.Points)
		for i := range n {
			for j := range i + 1 {
				mean := 0.0
				for q, w := range rule.Weights {
					mean += w * table[q*n+i] * table[q*n+j]
				}
				if math.Abs(mean-delta(i, j)) > 1e-12 {
					t.Fatalf("dimension %d: mean of φ%d φ%d is %g", dim, i, j, mean)
				}
			}
		}
	}
}

func TestDerivativeMatchesDifferences(t *testing.T) {
	const h = 1e-6
	for dim := 2; dim <= 3; dim++ {
		b := NewOrthonormal(dim, 5)
		for k := 1; k <= dim; k++ {
			at := quadrature.Standard(dim, 7).Points[3]
			up, down := at, at
			up[k], up[0], down[k], down[0] = at[k]+h, at[0]-h, at[k]-h, at[0]+h
			n, table, d := b.Size(), b.Tabulate([]mesh.Barycentric{at, up, down}), b.Derivative(k)
			for i := range n {
				if got, want := floats.Dot(d[i*n:][:n], table[:n]), (table[n+i]-table[2*n+i])/(2*h); math.Abs(got-want) > 1e-6 {
					t.Errorf("dimension %d: ∂φ%d/∂λ%d = %g, want %g", dim, i, k, got, want)
				}
			}
		}
	}
}

func TestLagrangeIsNodal(t *testing.T) {
	nodes := Lattice(3, 4)
	for i, node := range nodes {
		for j, other := range nodes {
			if at := Position(other); math.Abs(Lagrange(node, &at)-delta(i, j)) > 1e-13 {
				t.Fatalf("function %v at node %v is %g", node, other, Lagrange(node, &at))
			}
		}
	}
}

func TestSubdivideTilesTheSimplex(t *testing.T) {
	for dim := 2; dim <= 3; dim++ {
		parts, rule, mean := Subdivide(dim, 2), quadrature.Standard(dim, 3), 0.0
		for _, corners := range parts {
			s := mesh.Simplex{Dim: dim}
			for i, c := range corners {
				s.Corners[i] = mesh.Point{X: c[1], Y: c[2], Z: c[3]}
			}
			for q, w := range rule.Weights {
				p := s.At(rule.Points[q])
				mean += w * p.X * p.Y * p.Y / float64(len(parts))
			}
		}
		if want := [...]float64{2: 1. / 30, 3: 1. / 60}[dim]; len(parts) != 1<<(2*dim) || math.Abs(mean-want) > 1e-15 {
			t.Errorf("dimension %d: %d parts with mean %g of xy², want %g", dim, len(parts), mean, want)
		}
	}
}
