package tracer

import (
	"math"
	"slices"
	"sync"

	"github.com/afem/afem/internal/boxtree"
	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

const (
	// The slack is a hundred roundings of the diameter, for the errors of a step, and two of the coordinates.
	slackOfSize, slackOfPlace = 2e-14, 5e-16
	// Inset is the number of slacks by which a path keeps inside the boundary.
	Inset = 2
	// clearOf is a number of slacks that is well above the Inset.
	clearOf = 8
	// boundsMargin is the share of the diameter by which a path must leave the domain's box to be lost.
	boundsMargin = 0.01
	// A trace is lost after baseSteps, enough for hundreds of turns, and the cells of so many crossings of the mesh.
	baseSteps, crossings = 40_000, 400
)

// Tracer follows the streamlines of one problem. It is safe for concurrent use.
//
// Where one formula holds, it ignores the cells and watches only for borders: the boundary and
// the interfaces between media. A root then stands for any cell of its medium.
type Tracer struct {
	Set    *field.Set
	Inflow field.Inflow // on the start mesh
	Size   float64      // the diameter of the domain
	Slack  float64      // the distance below which positions are rounding

	bounds    boxtree.Box // no streamline leaves it
	equations [][3]equation
	borders   []Border     // those of the boundary come first
	outer     int          // the number of those
	tree      boxtree.Tree // of the borders
	maxSteps  int
	grows     bool // c < 0 somewhere

	corners spots         // of unlisted jumps; see SetCorners
	peaks   func() *spots // found when first needed
}

// Integrals says what is integrated along with the position.
type Integrals int

const (
	PositionOnly Integrals = iota // the curve alone
	Decay                         // and c, which gives ḡ
	DecayAndGain                  // and f, which gives u
)

// Border is a facet at which the equation of its cell ends.
type Border struct {
	mesh.Facet
	Medium         int
	Origin, Normal mesh.Point // the normal points out of the cell
}

// New indexes the boundary and the interfaces of a problem.
func New(set *field.Set) *Tracer {
	m := set.Mesh
	low, high := m.Bounds()
	t := &Tracer{Set: set, Inflow: set.Inflow(m), Size: set.Diameter}
	t.Slack = slackOfSize*t.Size + slackOfPlace*max(low.Norm(), high.Norm())
	t.bounds = boxtree.Around([]mesh.Point{low, high}, boundsMargin*t.Size)
	t.maxSteps = baseSteps + crossings*int(math.Pow(float64(m.NumCells()), 1/float64(m.Dim)))
	for i := range set.Media {
		medium := &set.Media[i]
		t.equations = append(t.equations, [3]equation{t.newEquation(medium, PositionOnly), t.newEquation(medium, Decay), t.newEquation(medium, DecayAndGain)})
	}
	t.peaks = sync.OnceValue(t.findPeaks)
	t.grows = t.findGrowth()
	t.addBorders(func(_, other int32) bool { return other == mesh.Outside })
	if t.outer = len(t.borders); len(set.Media) > 1 {
		t.addBorders(func(cell, other int32) bool {
			return other != mesh.Outside && set.MediumIndex(other) != set.MediumIndex(cell)
		})
	}
	boxes := make([]boxtree.Box, len(t.borders))
	for i := range boxes {
		facet := m.FacetSimplex(t.borders[i].Facet)
		boxes[i] = boxtree.Around(facet.Corners[:m.Dim], 2*Overlap*t.Slack)
	}
	t.tree = boxtree.New(boxes)
	return t
}

func (t *Tracer) addBorders(wanted func(cell, other int32) bool) {
	m := t.Set.Mesh
	for root := range int32(m.NumCells()) {
		for side := range m.Dim + 1 {
			if wanted(root, m.Neighbor(int(root), side)) {
				t.borders = append(t.borders, t.borderAt(mesh.Facet{Cell: root, Side: uint8(side)}))
			}
		}
	}
}

func (t *Tracer) borderAt(f mesh.Facet) Border {
	cell := t.Set.Mesh.Simplex(int(f.Cell))
	gradients, _ := cell.Gradients()
	return Border{f, t.Set.MediumIndex(f.Cell), t.Set.Mesh.FacetSimplex(f).Corners[0], Unit(gradients[f.Side]).Scale(-1)}
}

// Velocity returns b by the equation of a root.
func (t *Tracer) Velocity(root int32, p mesh.Point) mesh.Point {
	b := t.Set.Velocity(root, p)
	if t.Set.Mesh.Dim == 2 {
		b.Z = 0
	}
	return b
}

// Class is equal for roots from which a point gets the very same trace of ḡ.
func (t *Tracer) Class(root int32) int32 {
	m, medium := t.Set.Mesh, t.Set.MediumIndex(root)
	sides := m.Neighbors[int(root)*(m.Dim+1):][:m.Dim+1]
	if t.equations[medium][Decay].byCell || slices.Contains(sides, mesh.Outside) {
		return root
	}
	return int32(-1 - medium)
}

// Levels returns the level sets at which b or c jumps on a root.
func (t *Tracer) Levels(root int32) []transport.LevelSet {
	return t.equations[t.Set.MediumIndex(root)][Decay].levels
}

// Boundary returns the facets of the boundary. They are read-only.
func (t *Tracer) Boundary() []Border { return t.borders[:t.outer] }
