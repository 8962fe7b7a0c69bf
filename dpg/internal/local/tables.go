package local

import (
	"math"

	"github.com/afem/afem/internal/algebra/lanes"
	"github.com/afem/afem/internal/algebra/short"
	"github.com/afem/afem/internal/element/basis"
	"github.com/afem/afem/internal/element/quadrature"
)

// maxExtra is the most that the order of quadrature exceeds the lowest: twice the degree of
// the test functions, which is exact for affine b and c.
const maxExtra = 6

// tables holds the basis functions at the points of one order of quadrature.
type tables struct {
	order         int
	volume, facet *quadrature.Rule

	test    []float64    // vᵢ, a row per point
	project []float64    // w vᵢ, a row per i
	slopes  []float64    // per point and i: √w ∂vᵢ/∂λₖ
	trial   []float64    // per point and j: ∂uⱼ/∂λₖ, then uⱼ
	sides   [4][]float64 // per side, column and i: the weight of βₛᵢₔₑ at each facet point
	psi     []float64    // the facet's test basis, a row per facet point
}

func newTables(s *Space, extra int) *tables {
	order, nv := 2*s.testDegree+extra, s.numTest
	t := &tables{order: order, volume: quadrature.Standard(s.Dim, order), facet: quadrature.Standard(s.Dim-1, order)}
	t.test, t.psi = s.test.Tabulate(t.volume.Points), s.facetTest.Tabulate(t.facet.Points)
	t.project = make([]float64, len(t.test))
	for q, w := range t.volume.Weights {
		v := t.test[q*nv:][:nv]
		for i := range nv {
			t.project[i*len(t.volume.Weights)+q] = w * v[i]
			for k := range s.Dim {
				slope := short.Dot(v, s.derivative[k][i*nv:])
				t.slopes = append(t.slopes, math.Sqrt(w)*slope)
				if i < s.NumU {
					t.trial = append(t.trial, slope)
				}
			}
			if i < s.NumU {
				t.trial = append(t.trial, v[i])
			}
		}
	}
	for side := range s.Dim + 1 {
		v := s.test.Tabulate(lift(t.facet, side))
		for column := range s.NumU + len(s.SideNodes) {
			for i := range nv {
				for q, w := range t.facet.Weights {
					var trial float64 // the factor of u − θ
					if column < s.NumU {
						trial = v[q*nv+column]
					} else {
						trial = -basis.Lagrange(s.SideNodes[column-s.NumU], &t.facet.Points[q])
					}
					t.sides[side] = append(t.sides[side], float64(s.Dim)*w*v[q*nv+i]*trial)
				}
			}
		}
	}
	return t
}

// samples holds the coefficients of a batch at the points of its tables.
type samples struct {
	volume  []lanes.V // per point: β₁ … β_d, then c
	flux    []lanes.V // per side and facet point: βₛᵢₔₑ
	product []lanes.V // scratch
}

func (t *tables) newSamples(s *Space) *samples {
	return &samples{
		volume:  make([]lanes.V, len(t.volume.Weights)*(s.Dim+1)),
		flux:    make([]lanes.V, len(t.facet.Weights)*(s.Dim+1)),
		product: make([]lanes.V, len(t.volume.Weights)*s.NumU),
	}
}

// streamwise writes √w b·∇vᵢ at the points from first on to the rows of a.
func (t *tables) streamwise(s *Space, in *samples, a []lanes.V, first, rows int) {
	size := s.numTest * s.Dim
	for row := range rows {
		q := first + row
		lanes.Mul(a[row:], rows, t.slopes[q*size:][:size], in.volume[q*(s.Dim+1):], 1, s.Dim)
	}
}

// form writes B, the means of (b·∇u + c u) v and the facet terms (b·n)(θ − u) v.
func (t *tables) form(s *Space, in *samples, b []lanes.V) {
	nq, nf, nv, size := len(t.volume.Weights), len(t.facet.Weights), s.numTest, s.NumU*(s.Dim+1)
	for q := range nq {
		lanes.Mul(in.product[q:], nq, t.trial[q*size:][:size], in.volume[q*(s.Dim+1):], 1, s.Dim+1)
	}
	for j := range s.NumU {
		lanes.Mul(b[j*nv:], 1, t.project, in.product[j*nq:], 1, nq)
	}
	clear(b[s.NumU*nv : (s.columns()-1)*nv])
	for side := range s.Dim + 1 {
		flux, table := in.flux[side*nf:][:nf], t.sides[side]
		lanes.MulAdd(b[:s.NumU*nv], table, flux)
		for a, place := range s.OnSide[side] {
			lanes.MulAdd(b[(s.NumU+place)*nv:][:nv], table[(s.NumU+a)*nv*nf:], flux)
		}
	}
}

// affineTables replaces quadrature where b is affine and c constant. The matrices are then linear
// in a few parameters: βₖ at each corner for k = 1 … d, then c, then β₀ at each corner.
type affineTables struct {
	parameters int
	slopes     int       // the number of parameters on which b·∇v depends
	streamwise []float64 // b·∇vᵢ in the test basis, per entry and parameter
	form       []float64 // B, per entry and parameter
}

// parameter returns the place of βₖ at a corner.
func (s *Space) parameter(k, corner int) int {
	if k == 0 {
		return s.Dim*(s.Dim+1) + 1 + corner
	}
	return (k-1)*(s.Dim+1) + corner
}

// newAffineTables runs the quadrature with each parameter set to 1 in turn.
func newAffineTables(s *Space) *affineTables {
	t, d, nv := s.tables[0](), s.Dim, s.numTest
	a := &affineTables{parameters: (d+1)*(d+1) + 1, slopes: d * (d + 1)}
	a.streamwise, a.form = make([]float64, nv*nv*a.slopes), make([]float64, nv*(s.columns()-1)*a.parameters)
	b := make([]lanes.V, nv*(s.columns()-1))
	for first := 0; first < a.parameters; first += lanes.Width {
		in := t.newSamples(s)
		set := func(v *lanes.V, parameter int, value float64) {
			if lane := parameter - first; lane >= 0 && lane < lanes.Width {
				v[lane] = value
			}
		}
		for q, at := range t.volume.Points {
			set(&in.volume[q*(d+1)+d], a.slopes, 1)
			for p := range a.slopes {
				set(&in.volume[q*(d+1)+p/(d+1)], p, at[p%(d+1)])
			}
		}
		for side := range d + 1 {
			for q, at := range lift(t.facet, side) {
				for corner := range d + 1 {
					set(&in.flux[side*len(t.facet.Points)+q], s.parameter(side, corner), at[corner])
				}
			}
		}
		t.form(s, in, b)
		for entry := range b {
			copy(a.form[entry*a.parameters+first:(entry+1)*a.parameters], b[entry][:])
		}
	}
	for q, w := range t.volume.Weights {
		for i := range nv {
			for p := range a.slopes {
				slope := math.Sqrt(w) * t.slopes[(q*nv+i)*d+p/(d+1)] * t.volume.Points[q][p%(d+1)]
				for j := range nv {
					a.streamwise[(i*nv+j)*a.slopes+p] += slope * t.test[q*nv+j]
				}
			}
		}
	}
	return a
}
