package align

import (
	"math"
	"slices"

	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/refine"
)

// shape says what would lower the error of a triangle.
type shape uint8

const (
	unexamined shape = iota
	isotropic        // a bisection of its host
	wide             // that, or a streamline: the error lies across the flow
	narrow           // only a streamline: a bisection would merely shorten the triangle
)

const (
	// A streamline may leave this share of a triangle's squared error.
	leftShare = 0.1
	// The square of the variation of u across a triangle must be at least this share of that error.
	leastVariation = 0.01
	// A triangle must be so many times wider than the streamlines bulge over it. In thinner strips
	// the flow crosses the chords more than it runs between them.
	leastWidth = 4
	// narrowest is the least width to halve, relative to the domain: near the floor on cell size.
	narrowest = 1e-6
	// A narrow triangle has less than this share of its host's diameter as its width.
	narrowShare = 0.15
)

// frame is a triangle in the directions along and across the flow at its centre.
type frame struct {
	mesh.Simplex
	cell          int
	root          int32
	centre        mesh.Point
	along, across mesh.Point // from the centre to the rim
	length, width float64    // its extents
}

func (p *planner) frameOf(cell int32) (f frame) {
	f.Simplex, f.cell, f.root = p.level.Mesh.Simplex(int(cell)), int(cell), p.level.Roots[cell]
	f.centre = f.Centre()
	b := p.finder.Velocity(f.root, f.centre)
	along := b.Scale(1 / b.Norm())
	across := mesh.Point{X: -along.Y, Y: along.X}
	gradients, _ := f.Gradients()
	ahead, aside := 0.0, 0.0
	for i, g := range gradients[:3] {
		edge := f.Corners[(i+1)%3].Sub(f.Corners[i])
		f.length, f.width = max(f.length, math.Abs(edge.Dot(along))), max(f.width, math.Abs(edge.Dot(across)))
		ahead, aside = max(ahead, math.Abs(g.Dot(along))), max(aside, math.Abs(g.Dot(across)))
	}
	f.along, f.across = along.Scale(1/(3*ahead)), across.Scale(1/(3*aside))
	return f
}

// shapeOf returns the shape of a cell. Where b vanishes, no error lies across the flow.
func (p *planner) shapeOf(cell int32) shape {
	if p.shapes[cell] != unexamined {
		return p.shapes[cell]
	}
	f, s := p.frameOf(cell), isotropic
	if f.width > narrowest*p.finder.Size && f.width > leastWidth*p.bulge(&f) &&
		p.variation(&f) > leastVariation*p.squared[cell] && p.errorLeft(&f) < leftShare*p.squared[cell] && !p.holdsJump(&f) {
		host := p.level.Background.Mesh.Simplex(int(p.level.Host(f.cell)))
		if s = wide; f.width < narrowShare*min(host.Diameter(), 2*f.length) {
			s = narrow
		}
	}
	p.shapes[cell] = s
	return s
}

// holdsJump reports whether a jump of the data may curve through a triangle, or through its host.
func (p *planner) holdsJump(f *frame) bool {
	if len(p.finder.Jumps) == 0 {
		return false
	}
	seams, _ := p.level.SeamsOf(p.level.CellsOf(p.level.Host(f.cell)))
	if slices.ContainsFunc(seams, func(s refine.Seam) bool { return !s.Front && s.Bulge > 0 }) {
		return true
	}
	triangle := f.Simplex
	return p.splitter.Split(&triangle, p.finder.Jumps, 0) != quadrature.Standard(2, 0)
}

// seed returns the middle of an edge that lies across the flow. It prefers the rim of the host,
// for only there do the chords of other streamlines lie on those.
func (p *planner) seed(cell int32) (at mesh.Point) {
	f, best := p.frameOf(cell), 0.0
	for side := range 3 {
		from, to := f.Corners[(side+1)%3], f.Corners[(side+2)%3]
		score := math.Pow(math.Abs(to.Sub(from).Dot(f.across)), 3) / to.Sub(from).Norm()
		if other := p.level.Mesh.Neighbor(f.cell, side); other != mesh.Outside && p.level.Host(int(other)) == p.level.Host(f.cell) {
			score /= 4
		}
		if score > best {
			best, at = score, from.Add(to).Scale(0.5)
		}
	}
	return at
}

// bulge returns the height of a streamline over its chord in a triangle.
func (p *planner) bulge(f *frame) float64 {
	const reach = 0.9 // b may jump on the rim
	first, last := p.finder.Velocity(f.root, f.centre.Sub(f.along.Scale(reach))), p.finder.Velocity(f.root, f.centre.Add(f.along.Scale(reach)))
	curvature := math.Abs(math.Atan2(first.Cross(last).Z, first.Dot(last))) / (2 * reach * f.along.Norm())
	return curvature * f.length * f.length / 8
}

// variation returns the square of the highest mode of u across a triangle. An error across the flow
// is the next mode, and so no larger.
func (p *planner) variation(f *frame) float64 {
	n := p.u.Degree()
	if n == 0 {
		return math.Inf(1)
	}
	step, difference, weight := f.across.Scale(2/float64(n+1)), 0.0, 1.0
	for i := range n + 1 {
		difference += weight * p.u.Value(f.cell, f.Coordinates(f.centre.Add(step.Scale(float64(i)-float64(n)/2))))
		weight *= -float64(n-i) / float64(i+1)
	}
	mode := difference * misfit(n, f.width/step.Norm())
	return mode * mode * f.Measure()
}

// errorLeft predicts the squared error on a triangle that has half the width, without the part
// that lies purely across the flow.
//
// If u has degree m − 1, its error is led by the derivatives of order m of the true solution. The
// residual of the equation is the error's slope along the flow, so its differences of order m − 1
// give all of those but the one purely across.
func (p *planner) errorLeft(f *frame) (squared float64) {
	const maxDegree = 6
	m := p.u.Degree() + 1
	if m > maxDegree {
		return math.Inf(1)
	}
	along, across := f.along.Scale(1/float64(m)), f.across.Scale(1/float64(m))
	var slopes [maxDegree][maxDegree]float64
	for j := range m {
		for i := range m - j {
			slopes[j][i] = p.slope(f, f.centre.Add(along.Scale(float64(i))).Add(across.Scale(float64(j))))
		}
	}
	for j := range m {
		row := slopes[j]
		for n := m - 1 - j; n > 0; n-- {
			for i := range n {
				row[i] = row[i+1] - row[i]
			}
		}
		term := row[0] * along.Norm() * misfit(m-j, f.length/along.Norm()) * misfit(j, f.width/2/across.Norm())
		squared += term * term
		for k := m - 1; k > j; k-- {
			for i := range m - k {
				slopes[k][i] -= slopes[k-1][i]
			}
		}
	}
	return squared * f.Measure()
}

// misfit returns the mean distance of xⁿ/n! from the polynomials of lower degree, on an interval of a length.
func misfit(n int, length float64) float64 {
	distance := 1 / math.Sqrt(float64(2*n+1))
	for k := n + 1; k <= 2*n; k++ {
		distance *= length / float64(k)
	}
	return distance
}

// slope returns (b·∇u + c u − f)/|b| at a point of a triangle.
func (p *planner) slope(f *frame, x mesh.Point) float64 {
	b, medium := p.finder.Velocity(f.root, x), p.finder.Set.Medium(f.root)
	step := 1e-3 * f.along.Norm()
	way := b.Scale(step / b.Norm())
	behind, ahead := p.u.Value(f.cell, f.Coordinates(x.Sub(way))), p.u.Value(f.cell, f.Coordinates(x.Add(way)))
	return (ahead-behind)/(2*step) + (medium.Reaction.In(f.root, x)*(ahead+behind)/2-medium.Source.In(f.root, x))/b.Norm()
}
