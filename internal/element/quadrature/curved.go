package quadrature

import (
	"math"

	"github.com/afem/afem/internal/element/edges"
	"github.com/afem/afem/mesh"
)

// ruling describes one side of a curved jump in a piece. With the corners Pᵢ on this side, Nⱼ on
// the other, and the jump at Rᵢⱼ = Pᵢ + τᵢⱼ (Nⱼ − Pᵢ), the side is swept by the rays
//
//	x = Σᵢⱼ aᵢ bⱼ (Pᵢ + t (Rᵢⱼ − Pᵢ)),    a and b barycentric, 0 ≤ t ≤ t*(a, b),
//
// which meet the jump at t* ≈ 1. The map is smooth, so Gauss rules in a, b and t keep their order.
type ruling struct {
	near, far []int
	tau       [3][3]float64
}

// weightDefect is, by dimension, the share of the simplex by which a curved rule may miss its measure.
// Halving a tetrahedron gains too slowly to ask as much of it.
var weightDefect = [...]float64{2: 1e-7, 3: 1e-4}

// addCurved adds rules for both sides of a level set. Their weights must add up to that of the
// piece; if they do not, it adds nothing and reports false.
func (s *Splitter) addCurved(p *piece, placed *mesh.Simplex, f Function, v *samples) bool {
	var (
		below, above [4]int
		place        [4]int
	)
	one, other := ruling{near: below[:0]}, ruling{near: above[:0]}
	for i := range placed.Dim + 1 {
		side := &other
		if v.corner[i] < 0 {
			side = &one
		}
		place[i] = len(side.near)
		side.near = side.near[:place[i]+1]
		side.near[place[i]] = i
	}
	one.far, other.far = other.near, one.near
	for k, e := range edges.Of(placed.Dim) {
		i, j := e[0], e[1]
		if v.corner[j] < 0 {
			i, j = j, i
		}
		if v.corner[i] < 0 && v.corner[j] >= 0 {
			var l line
			l.set(f, placed.Corners[i], placed.Corners[j])
			t := l.root(0, 1, v.corner[i], v.corner[j], v.bend[k])
			one.tau[place[i]][place[j]], other.tau[place[j]][place[i]] = t, 1-t
		}
	}
	before := len(s.rule.Points)
	sum := s.sweep(p, placed, f, &one) + s.sweep(p, placed, f, &other)
	if math.Abs(sum-1) < max(s.Flatness, weightDefect[placed.Dim])/p.weight {
		return true
	}
	s.truncate(before)
	return false
}

// sweep adds the rule for one side and returns its share of the piece, or NaN if a ray
// misses the jump.
func (s *Splitter) sweep(p *piece, placed *mesh.Simplex, f Function, r *ruling) (share float64) {
	dim := placed.Dim
	order := s.order + dim - 1
	nearRule, farRule := Standard(len(r.near)-1, max(order, 4)), Standard(len(r.far)-1, max(order, 4))
	along := Standard(1, order)
	// The ratio of the measures of the reference shapes: dim! / (dim near! dim far!).
	scale := [...]float64{2: 2, 3: 6}[dim]
	if len(r.near) == 3 || len(r.far) == 3 {
		scale /= 2
	}
	for ia := range nearRule.Points {
		for ib := range farRule.Points {
			a, b := &nearRule.Points[ia], &farRule.Points[ib]
			start, step := r.ray(a, b)
			end := reach(placed, f, &start, &step)
			for it, w := range along.Weights {
				t := end * along.Points[it][1]
				weight := scale * nearRule.Weights[ia] * farRule.Weights[ib] * w * end * r.jacobian(a, b, t, &step)
				var at mesh.Barycentric
				for i := range dim + 1 {
					for k := range at {
						at[k] += (start[i] + t*step[i]) * p.corners[i][k]
					}
				}
				if weight > 0 {
					s.rule.Add(at, weight*p.weight)
				}
				share += weight
			}
		}
	}
	return share
}

// ray returns x at t = 0 and ∂x/∂t, in the barycentric coordinates of the piece.
func (r *ruling) ray(a, b *mesh.Barycentric) (start, step mesh.Barycentric) {
	for i, near := range r.near {
		start[near] = a[i]
		for j, far := range r.far {
			flow := a[i] * b[j] * r.tau[i][j]
			step[near] -= flow
			step[far] += flow
		}
	}
	return start, step
}

// jacobian returns |det ∂x/∂(t, a, b)|. As x is linear in a and in b, its derivatives are
// differences of rays from the corners of their simplices.
func (r *ruling) jacobian(a, b *mesh.Barycentric, t float64, step *mesh.Barycentric) float64 {
	at := func(a, b *mesh.Barycentric) mesh.Point {
		start, step := r.ray(a, b)
		return mesh.Point{X: start[1] + t*step[1], Y: start[2] + t*step[2], Z: start[3] + t*step[3]}
	}
	columns, n := [2]mesh.Point{1: {Z: 1}}, 0
	for i := 1; i < len(r.near); i++ {
		columns[n] = at(&whole.corners[i], b).Sub(at(&whole.corners[0], b))
		n++
	}
	for j := 1; j < len(r.far); j++ {
		columns[n] = at(a, &whole.corners[j]).Sub(at(a, &whole.corners[0]))
		n++
	}
	return math.Abs(columns[0].Cross(columns[1]).Dot(mesh.Point{X: step[1], Y: step[2], Z: step[3]}))
}

// reach returns t*, or NaN if the ray leaves the piece first.
func reach(placed *mesh.Simplex, f Function, start, step *mesh.Barycentric) float64 {
	last := math.Inf(1)
	for i, d := range step {
		if d < 0 {
			last = min(last, -start[i]/d)
		}
	}
	if math.IsInf(last, 1) { // the side has no volume
		return 0
	}
	var end mesh.Barycentric
	for i := range end {
		end[i] = start[i] + last*step[i]
	}
	var l line
	l.set(f, placed.At(*start), placed.At(end))
	fa, fb := l.at(0), l.at(1)
	if !(fa*fb <= 0) {
		return math.NaN()
	}
	return last * l.root(0, 1, fa, fb, 4*l.at(0.5)-2*(fa+fb))
}
