package local

import (
	"slices"

	"github.com/afem/afem/internal/algebra/lanes"
	"github.com/afem/afem/internal/algebra/short"
	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/mesh"
)

// load writes the last column of b.form: the means of f v, and the facet terms −(b·n) ḡ v.
// Where B came from the quadrature t, the load takes the same points, so that the errors of the
// two cancel on a solution in the trial space.
func (b *Builder) load(views []view, t *tables) error {
	s := b.Space
	column := b.form[(s.columns()-1)*s.numTest:][:s.numTest]
	clear(column)
	for lane := range views {
		if v := &views[lane]; !v.cut && !v.medium.noSource {
			b.source(v, t, column, lane)
		}
	}
	if !b.extended() {
		return nil
	}
	clear(b.moments)
	n := s.facetTest.Size()
	for lane := range views {
		v, own := &views[lane], t
		if v.cut {
			continue
		}
		if own == nil {
			own = s.tables[v.extra/2]()
		}
		for side := range s.Dim + 1 {
			if v.alongFlow.Has(side) {
				continue
			}
			if err := b.extensionMoments(v, side, own, b.moments[side*n:][:n], lane); err != nil {
				return err
			}
		}
	}
	for side := range s.Dim + 1 {
		lanes.MulAdd(column, s.fromMoments[side], b.moments[side*n:][:n])
	}
	return nil
}

// extended reports whether the load has a ḡ.
func (b *Builder) extended() bool {
	return !b.Weak && (b.sampler != nil || b.Fields.Extension.Given())
}

func (b *Builder) source(v *view, t *tables, column []lanes.V, lane int) {
	s, f := b.Space, &v.medium.Source
	if f.Constant() {
		column[0][lane] = v.tau * v.Scalar(f, v.Simplex.Corners[0])
		return
	}
	if t == nil {
		t = s.tables[min(v.extra, v.medium.extra)/2]()
	}
	rule := b.splitter.Rule(&v.Simplex, v.medium.source.LevelSets, v.medium.source.Unknown, t.order)
	sum := b.sum[:s.numTest]
	clear(sum)
	for q, w := range rule.Weights {
		value, test := v.Scalar(f, v.Simplex.At(rule.Points[q])), b.values
		if value == 0 {
			continue
		}
		if rule == t.volume {
			test = t.test[q*s.numTest:]
		} else {
			s.test.Eval(&rule.Points[q], test)
		}
		short.AddScaled(sum, w*value, test)
	}
	for i, value := range sum {
		column[i][lane] = v.tau * value
	}
}

// sampleExtension returns a rule on a facet that follows the jumps, with ḡ at its points.
func (b *Builder) sampleExtension(v *view, facet *mesh.Simplex, j *field.Jumps, order int) (*quadrature.Rule, []float64, error) {
	if b.sampler != nil {
		return b.sampler.Sample(v.Root, facet, order)
	}
	rule := b.splitter.Rule(facet, j.LevelSets, j.Unknown, order)
	b.extension = b.extension[:0]
	for q := range rule.Points {
		value := 0.0
		if b.extended() {
			value = v.Scalar(&b.Fields.Extension, facet.At(rule.Points[q]))
		}
		b.extension = append(b.extension, value)
	}
	return rule, b.extension, nil
}

// sampleFlux is sampleExtension for a facet on which b may jump. A Sampler need not follow those
// jumps where ḡ is constant.
func (b *Builder) sampleFlux(v *view, facet *mesh.Simplex, j *field.Jumps, order int) (*quadrature.Rule, []float64, error) {
	rule, values, err := b.sampleExtension(v, facet, j, order)
	if err != nil || b.sampler == nil || slices.Min(values) != slices.Max(values) {
		return rule, values, err
	}
	rule = b.splitter.Rule(facet, v.medium.velocity.LevelSets, v.medium.velocity.Unknown, order)
	b.extension = b.extension[:0]
	for range rule.Points {
		b.extension = append(b.extension, values[0])
	}
	return rule, b.extension, nil
}

// extensionMoments writes a lane of mean_F(β ḡ ψₐ) for one side.
func (b *Builder) extensionMoments(v *view, side int, t *tables, moments []lanes.V, lane int) error {
	facet := &b.facet
	v.facetInto(facet, side)
	rule, values, err := b.sampleExtension(v, facet, &b.Data.extension, t.order)
	if err != nil {
		return err
	}
	all, on := &v.corner[side], &cornersOfSide[side]
	first, second, third := all[on[0]], all[on[1]], all[on[2]]
	sum := b.sum[:len(moments)]
	clear(sum)
	for q, value := range values {
		if value == 0 {
			continue
		}
		at, psi := &rule.Points[q], b.values
		beta := at[0]*first + at[1]*second + at[2]*third
		if !v.affine {
			beta = b.flux(v, side, facet.At(*at))
		}
		if rule == t.facet {
			psi = t.psi[q*len(sum):]
		} else {
			b.Space.facetTest.Eval(at, psi)
		}
		short.AddScaled(sum, rule.Weights[q]*beta*value, psi)
	}
	for a, value := range sum {
		moments[a][lane] = value
	}
	return nil
}
