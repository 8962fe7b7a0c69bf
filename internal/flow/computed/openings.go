package computed

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/flow/polymesh"
	"github.com/afem/afem/mesh"
)

// Vectors leak through walls: they are interpolated, or the wall is faceted. So a part of the boundary
// counts as open by the share of the velocity along it that points across.
const (
	openShare     = 0.1 // for values on the boundary itself
	openCellShare = 0.3 // for those of the cells behind it, which a jet may hit head on
	// nozzleShare opens single faces of such a wall, if they have nozzleSpeed of the fastest that crosses.
	nozzleShare, nozzleSpeed = 0.8, 0.3
	// leakShare of all that crosses the boundary is rounding.
	leakShare = 1e-6
	// Faces with no group form one surface while the cosine between neighbours is above smoothCosine.
	smoothCosine = 0.8
)

// part is a piece of the boundary that is open or closed as a whole.
type part struct {
	label string // "" if it is no group of the mesh
	faces []int32
}

// findOpenings returns the parts of the boundary that the flow may cross.
func (x *fluxes) findOpenings(o Openings) (open []part, err error) {
	const (
		undecided = iota
		opened
		closed
	)
	state := map[int32]int{}
	for _, patch := range x.grid.Patches {
		for _, face := range patch.Faces {
			if patch.Wall && !x.crossesPlainly(face) {
				state[face] = closed
			}
		}
	}
	for i, facets := range [][]mesh.Facet{o.Open, o.Walls, o.Inlets, o.Outlets} {
		for _, face := range x.outerFaces(facets) {
			state[face] = [...]int{opened, closed, opened, opened}[i]
		}
	}
	if err := cmp.Or(x.checkDirection("inlet", o.Inlets, -1), x.checkDirection("outlet", o.Outlets, 1)); err != nil {
		return nil, err
	}
	gross, fastest := 0.0, 0.0
	for _, face := range x.outer {
		gross, fastest = gross+math.Abs(x.flux[face]), max(fastest, math.Abs(x.flux[face])/x.grid.Area(int(face)).Norm())
	}
	for _, p := range x.parts() {
		found := x.crossed(slices.DeleteFunc(slices.Clone(p.faces), func(face int32) bool { return state[face] != undecided }), gross, fastest)
		if net := x.sum(found); net < 0 && o.Inlets == nil || net >= 0 && o.Outlets == nil {
			for _, face := range found {
				state[face] = opened
			}
		}
		if p.faces = slices.DeleteFunc(p.faces, func(face int32) bool { return state[face] != opened }); len(p.faces) > 0 {
			open = append(open, p)
		}
	}
	return open, nil
}

// crossesPlainly reports whether the solver itself lets something through a face: a wall may blow or suck.
func (x *fluxes) crossesPlainly(face int32) bool {
	if x.array.Place == polymesh.OnFaces {
		return x.flux[face] != 0
	}
	seen := x.seen[face]
	return seen.exact && math.Abs(x.flux[face]) > nozzleShare*seen.velocity.Norm()*x.grid.Area(int(face)).Norm()
}

func (x *fluxes) outerFaces(facets []mesh.Facet) (faces []int32) {
	for _, facet := range facets {
		if x.Mesh.Neighbor(int(facet.Cell), int(facet.Side)) == mesh.Outside {
			faces = append(faces, x.split.Face(facet))
		}
	}
	slices.Sort(faces)
	return slices.Compact(faces)
}

func (x *fluxes) sum(faces []int32) (net float64) {
	for _, face := range faces {
		net += x.flux[face]
	}
	return net
}

// checkDirection refuses an inlet or outlet that the flow does not cross that way.
func (x *fluxes) checkDirection(kind string, facets []mesh.Facet, sign float64) error {
	var with, against float64
	for _, face := range x.outerFaces(facets) {
		with, against = with+max(0, sign*x.flux[face]), against+max(0, -sign*x.flux[face])
	}
	// One opening may serve both ways, as a window does.
	if facets == nil || with > against/2 {
		return nil
	}
	var rates []string
	for _, p := range x.parts() {
		if net := x.sum(p.faces); sign*net > 0 {
			rates = append(rates, fmt.Sprintf("%s (%.3g)", x.describe(p), sign*net))
		}
	}
	return fault.Inputf("%s: the flow does not %s through the %s that is given; it does through %s", x.Name,
		map[string]string{"inlet": "enter", "outlet": "leave"}[kind], kind, cmp.Or(joined(rates), "no part of the boundary"))
}

// crossed returns those faces of a part that the flow seems to cross. Gross and fastest are the
// flux through the whole boundary, without its sign, and the highest speed across it.
func (x *fluxes) crossed(faces []int32, gross, fastest float64) []int32 {
	var across, along float64
	exact := true
	for _, face := range faces {
		seen, area := x.seen[face], x.grid.Area(int(face))
		if x.array.Place == polymesh.OnFaces {
			across += math.Abs(x.flux[face])
			continue
		}
		across, along, exact = across+math.Abs(seen.velocity.Dot(area)), along+seen.velocity.Norm()*area.Norm(), exact && seen.exact
	}
	switch {
	case across <= leakShare*gross:
		return nil
	case across > openCellShare*along, exact && across > openShare*along:
		return faces
	}
	return slices.DeleteFunc(faces, func(face int32) bool {
		speed := math.Abs(x.flux[face]) / x.grid.Area(int(face)).Norm()
		return speed <= nozzleShare*x.seen[face].velocity.Norm() || speed <= nozzleSpeed*fastest
	})
}

// parts divides the boundary into its groups, the smaller ones first where they overlap, and the
// rest into smooth surfaces.
func (x *fluxes) parts() (parts []part) {
	for _, b := range x.Mesh.Boundaries {
		parts = append(parts, part{b.Label(), x.outerFaces(b.Facets)})
	}
	slices.SortStableFunc(parts, func(a, b part) int { return cmp.Compare(len(a.faces), len(b.faces)) })
	taken := map[int32]bool{}
	for i, p := range parts {
		parts[i].faces = slices.DeleteFunc(p.faces, func(face int32) bool { return taken[face] })
		for _, face := range parts[i].faces {
			taken[face] = true
		}
	}
	atPoint := map[int32][]int32{}
	for _, face := range x.outer {
		if !taken[face] {
			for _, point := range x.grid.Faces.At(int(face)) {
				atPoint[point] = append(atPoint[point], face)
			}
		}
	}
	for _, seed := range x.outer {
		if taken[seed] {
			continue
		}
		surface := []int32{seed}
		taken[seed] = true
		for i := 0; i < len(surface); i++ {
			normal := x.grid.Area(int(surface[i]))
			for _, point := range x.grid.Faces.At(int(surface[i])) {
				atPoint[point] = slices.DeleteFunc(atPoint[point], func(face int32) bool {
					if other := x.grid.Area(int(face)); !taken[face] && other.Dot(normal) > smoothCosine*other.Norm()*normal.Norm() {
						surface, taken[face] = append(surface, face), true
					}
					return taken[face]
				})
			}
		}
		parts = append(parts, part{faces: surface})
	}
	return parts
}

// describe names a part by its group, or by its place.
func (x *fluxes) describe(p part) string {
	if p.label != "" {
		return fmt.Sprintf("%q", p.label)
	}
	var centre mesh.Point
	var weights float64
	for _, face := range p.faces {
		weight := math.Abs(x.flux[face])
		centre, weights = centre.Add(x.grid.Middle(int(face)).Scale(weight)), weights+weight
	}
	return "the side round " + x.place(centre.Scale(1/weights))
}

// place writes a point to a thousandth of the domain.
func (x *fluxes) place(p mesh.Point) string {
	unit := math.Pow(10, math.Floor(math.Log10(x.diameter))-3)
	round := func(v float64) float64 { return math.Round(v/unit)*unit + 0 } // adding zero turns −0 into 0
	return mesh.Point{X: round(p.X), Y: round(p.Y), Z: round(p.Z)}.Text(x.Mesh.Dim)
}

// joined makes a list that is short enough to read.
func joined(items []string) string {
	const most = 12
	if len(items) > most {
		items = append(items[:most:most], fmt.Sprintf("and %d more", len(items)-most))
	}
	return strings.Join(items, ", ")
}
