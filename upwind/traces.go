package upwind

import (
	"context"
	"sync"

	"github.com/james-bowman/sparse"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/scheme"
	"github.com/afem/afem/upwind/internal/local"
)

// traces is the scheme.Traces of a solution: on a facet, the value from upstream.
type traces struct {
	level    *local.Level
	u        *scheme.Solution
	builders sync.Pool
}

func (t *traces) Flux(f mesh.Facet) (in, out float64, err error) {
	b, ok := t.builders.Get().(*local.Builder)
	if !ok {
		b = &local.Builder{}
		b.MoveTo(t.level)
	}
	defer t.builders.Put(b)
	return b.Flux(f, t.u)
}

func (*traces) Matrix(context.Context) (*sparse.CSR, []float64, error) {
	return nil, nil, fault.Inputf("the upwind scheme solves cell by cell and has no global matrix; choose the scheme dpg to get one")
}
