package dpg

import (
	"context"
	"sync"

	"github.com/james-bowman/sparse"

	"github.com/afem/afem/dpg/internal/local"
	"github.com/afem/afem/internal/algebra/linear"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/refine"
)

// traces is θ on one level: the Traces of DPG.
type traces struct {
	options   Options
	data      *local.Data
	level     refine.Level
	numbering *numbering
	theta     []float64

	lock    sync.Mutex
	builder *local.Builder // made when a flux is first asked for
}

func (t *traces) Flux(f mesh.Facet) (in, out float64, err error) {
	t.lock.Lock()
	defer t.lock.Unlock()
	if t.builder == nil {
		t.builder = t.data.NewBuilder()
	}
	var (
		buffer [maxNodes]int32
		theta  [maxNodes]float64
	)
	unknowns := t.numbering.unknowns(int(f.Cell), buffer[:])
	for a, node := range t.data.Space.OnSide[f.Side] {
		theta[a] = t.theta[unknowns[node]]
	}
	return t.builder.Flux(t.level.Mesh, f, t.level.Roots[f.Cell], theta[:])
}

func (t *traces) Matrix(ctx context.Context) (*sparse.CSR, []float64, error) {
	d, err := t.reassemble(ctx)
	if err != nil {
		return nil, nil, err
	}
	a, rhs, _, err := linear.Assemble(ctx, &d.system.System, t.options.Threads)
	return a, rhs, err
}

// reassemble computes the local systems and the trace system again.
func (t *traces) reassemble(ctx context.Context) (*discretisation, error) {
	d := newDiscretisation(t.options, t.data)
	return d, d.moveTo(ctx, t.level)
}
