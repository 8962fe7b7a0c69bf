package dpg

import (
	"sync/atomic"
	"testing"

	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

// Each factorisation reads every element of the matrix once.
func TestInfSupFactorsOnce(t *testing.T) {
	problem := transport.Problem{Mesh: mesh.UnitSquare(8), Velocity: transport.ConstantVector(mesh.Point{X: 1, Y: 0.3})}
	s := testkit.Must(New(t.Context(), problem, Options{Trace: Conforming, Inflow: Extension}))
	if err := s.moveTo(t.Context(), s.next); err != nil {
		t.Fatal(err)
	}
	p := testkit.Must(newPencil(s))
	var read atomic.Int64
	fill := p.Fill
	p.Fill = func(lo, hi int, dst []float64) {
		read.Add(int64(hi - lo))
		fill(lo, hi, dst)
	}
	testkit.Must(p.largestEigenvalue(t.Context(), 2))
	if cells := int64(problem.Mesh.NumCells()); read.Load() != cells {
		t.Errorf("%d elements were read, of %d", read.Load(), cells)
	}
}
