package polymesh

import (
	"context"
	"slices"

	"github.com/afem/afem/mesh"
)

const (
	// A tetrahedron is tangled below soundShare of the mean volume in its cell. Vertices are moved
	// to bring it to wantedShare, which leaves the neighbours room to give way.
	soundShare  = 1e-3
	wantedShare = 2e-2
	// sweeps is the number of rounds over the tangled tetrahedra before more vertices may move.
	sweeps = 60
)

// Vertices move in this order of freedom, each kind only if those before it do not suffice.
const (
	addedVertex = iota
	innerVertex
	boundaryVertex
)

// untangler moves vertices until the cones of concave or twisted cells have positive volumes.
// It lowers the sum of the squared shortfalls of the volumes, by one vertex at a time.
type untangler struct {
	*splitter
	unit   []float64 // by tetrahedron: six times the mean volume in its cell
	around Lists     // by vertex: its tetrahedra
}

func (s *splitter) sixVolumes(simplex int32) float64 {
	v := s.simplices[4*simplex:][:4]
	return sixVolumes(s.vertices[v[0]], s.vertices[v[1]], s.vertices[v[2]], s.vertices[v[3]])
}

func (s *splitter) untangle(ctx context.Context) error {
	u := untangler{splitter: s, unit: make([]float64, len(s.simplices)/4)}
	var tangled []int32
	for cell := range s.Grid.Cells {
		first, end, sum := s.First[cell], s.First[cell+1], 0.0
		for t := first; t < end; t++ {
			sum += s.sixVolumes(t)
		}
		for t := first; t < end; t++ {
			if u.unit[t] = sum / float64(end-first); u.sound(t) {
				continue
			}
			tangled = append(tangled, t)
		}
	}
	if len(tangled) == 0 {
		return nil
	}
	before := slices.Clone(s.Grid.Points)
	kinds := u.kinds()
	u.around = Gather(len(s.vertices), func(put func(vertex, simplex int32)) {
		for slot, v := range s.simplices {
			put(v, int32(slot/4))
		}
	})
	for round := 0; round < sweeps*(boundaryVertex+1) && len(tangled) > 0; round++ {
		var next []int32
		for _, t := range tangled {
			if ctx.Err() != nil {
				return ctx.Err()
			}
			for _, v := range s.simplices[4*t:][:4] {
				if int(kinds[v]) <= round/sweeps && !u.sound(t) {
					u.relax(v)
					next = append(next, u.around.At(int(v))...)
				}
			}
		}
		next = slices.DeleteFunc(append(next, tangled...), u.sound)
		slices.Sort(next)
		tangled = slices.Compact(next)
	}
	for _, t := range tangled {
		if !(s.sixVolumes(t) > 0) {
			return cellError(s.CellOf(int(t)), "at "+mean(s.vertices, s.simplices[4*t:][:4]).Text(3)+
				" is too twisted to be split into tetrahedra; remesh there")
		}
	}
	moved, farthest := 0, 0.0
	for i, p := range before {
		if p != s.vertices[i] {
			moved, farthest = moved+1, max(farthest, p.Sub(s.vertices[i]).Norm())
		}
	}
	if moved > 0 {
		s.Grid.Warnf("%d points were moved, by at most %.2g, so that twisted cells could be split into tetrahedra", moved, farthest)
	}
	return nil
}

func (u *untangler) sound(t int32) bool { return u.sixVolumes(t) >= soundShare*u.unit[t] }

func (u *untangler) kinds() []uint8 {
	kinds := make([]uint8, len(u.vertices))
	for v := range u.Grid.Points {
		kinds[v] = innerVertex
	}
	for slot, face := range u.FaceOf {
		if face != Inner && u.Grid.Neighbor[face] == mesh.Outside {
			for i := 1; i < 4; i++ {
				kinds[u.simplices[slot/4*4+(slot+i)%4]] = boundaryVertex
			}
		}
	}
	return kinds
}

// relax moves a vertex by a Gauss–Newton step, shortened until it helps.
func (u *untangler) relax(v int32) {
	var normal Symmetric
	var pull mesh.Point
	for _, t := range u.around.At(int(v)) {
		if shortfall := wantedShare - u.sixVolumes(t)/u.unit[t]; shortfall > 0 {
			corners := u.simplices[4*t:][:4]
			// The face opposite v points away from it, and the volume grows the other way.
			face := solids[4][[4]int{2, 3, 1, 0}[slices.Index(corners, v)]]
			slope := area(u.vertices, []int32{corners[face[0]], corners[face[1]], corners[face[2]]}).Scale(-2 / u.unit[t])
			normal.AddOuter(slope, 1)
			pull = pull.Add(slope.Scale(shortfall))
		}
	}
	const halvings = 12
	start, before, step := u.vertices[v], u.shortfall(v), normal.Solve(pull)
	for range halvings {
		if u.vertices[v] = start.Add(step); u.shortfall(v) < before {
			return
		}
		step = step.Scale(0.5)
	}
	u.vertices[v] = start
}

func (u *untangler) shortfall(v int32) (sum float64) {
	for _, t := range u.around.At(int(v)) {
		missing := max(0, wantedShare-u.sixVolumes(t)/u.unit[t])
		sum += missing * missing
	}
	return sum
}

// Symmetric is the matrix of the normal equations for a vector, by rows.
type Symmetric [3]mesh.Point

// AddOuter adds weight times v vᵀ.
func (m *Symmetric) AddOuter(v mesh.Point, weight float64) {
	for i, component := range v.Array() {
		m[i] = m[i].Add(v.Scale(weight * component))
	}
}

// Solve returns x with m x = rhs, and no part in the directions that m does not see.
func (m Symmetric) Solve(rhs mesh.Point) mesh.Point {
	const damping = 1e-12 // of the trace: it makes a singular matrix regular
	shift := damping * (m[0].X + m[1].Y + m[2].Z)
	if shift == 0 {
		return mesh.Point{}
	}
	// Gaussian elimination, which needs no pivoting here.
	a, b, c := m[0].X+shift, m[0].Y, m[0].Z
	d, e := m[1].Y+shift-b*b/a, m[1].Z-b*c/a
	f := m[2].Z + shift - c*c/a - e*e/d
	second := rhs.Y - b/a*rhs.X
	z := (rhs.Z - c/a*rhs.X - e/d*second) / f
	y := (second - e*z) / d
	return mesh.Point{X: (rhs.X - b*y - c*z) / a, Y: y, Z: z}
}
