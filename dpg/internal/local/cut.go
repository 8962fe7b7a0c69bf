package local

import (
	"github.com/afem/afem/internal/algebra/short"
	"github.com/afem/afem/internal/element/basis"
)

// integrateCut replaces a lane of [B l] by integrals that follow the jumps of b and c inside the
// cell. The test product keeps its ordinary points: any equivalent norm will do.
func (b *Builder) integrateCut(v *view, lane, order int) error {
	s := b.Space
	nv := s.numTest
	matrix := b.matrix[:nv*s.columns()]
	clear(matrix)
	column := func(j int) []float64 { return matrix[j*nv:][:nv] }
	load := column(s.columns() - 1)

	rule := b.splitter.Rule(&v.Simplex, v.medium.all.LevelSets, v.medium.all.Unknown, order)
	for q, w := range rule.Weights {
		p := v.Simplex.At(rule.Points[q])
		s.test.Eval(&rule.Points[q], b.values)
		velocity, c := v.velocity(p), v.tau*v.Scalar(&v.medium.Reaction, p)
		for j := range s.NumU {
			applied := c * b.values[j]
			for k := range s.Dim {
				applied += velocity.Dot(v.gradient[k+1]) * short.Dot(b.values[:j], s.derivative[k][j*nv:])
			}
			short.AddScaled(column(j), w*applied, b.values)
		}
		short.AddScaled(load, w*v.tau*v.Scalar(&v.medium.Source, p), b.values)
	}

	facetJumps := &v.medium.velocity
	if b.extended() {
		facetJumps = &v.medium.withExtension
	}
	for side := range s.Dim + 1 {
		facet := &b.facet
		v.facetInto(facet, side)
		rule, extension, err := b.sampleFlux(v, facet, facetJumps, order)
		if err != nil {
			return err
		}
		for q, w := range rule.Weights {
			at := basis.Lift(rule.Points[q], side)
			s.test.Eval(&at, b.values)
			w *= float64(s.Dim) * b.flux(v, side, facet.At(rule.Points[q]))
			for j := range s.NumU {
				short.AddScaled(column(j), w*b.values[j], b.values)
			}
			for a, node := range s.SideNodes {
				short.AddScaled(column(s.NumU+s.OnSide[side][a]), -w*basis.Lagrange(node, &rule.Points[q]), b.values)
			}
			short.AddScaled(load, w*extension[q], b.values)
		}
	}
	for i, value := range matrix {
		b.form[i][lane] = value
	}
	return nil
}

// loadAndCut is load, followed by the integrals over the cells that are cut.
func (b *Builder) loadAndCut(views []view, t *tables) error {
	if err := b.load(views, t); err != nil {
		return err
	}
	for lane := range views {
		if views[lane].cut {
			if err := b.integrateCut(&views[lane], lane, t.order); err != nil {
				return err
			}
		}
	}
	return nil
}
