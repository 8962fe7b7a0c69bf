package computed

import (
	"context"
	"math"
	"slices"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/flow/polymesh"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

// Flow is a velocity whose normal component is continuous, and zero on the walls. It is constant on
// each simplex, but for wells, so a streamline is a walk from facet to facet.
type Flow struct {
	Velocity transport.Vector
	// Injection, if given, is the volume that wells add per volume and time. It is fresh, so it adds to c.
	Injection transport.Scalar
	// Density, if given, is that of a flux of mass, over its mean. Velocity then has it as a factor, as c and f must.
	Density transport.Scalar
	// Change is the size of what balancing has changed, over that of the fluxes.
	Change float64
}

// Openings say where the flow may cross the boundary. Inlets or outlets that are nil are found from the fluxes.
type Openings struct {
	Inlets, Outlets []mesh.Facet
	Open, Walls     []mesh.Facet // whatever is found
}

// fluxes is a Flow in the making. It lives on the file's own cells and faces.
type fluxes struct {
	*File
	grid     *polymesh.Grid
	array    *Array
	diameter float64

	centres []mesh.Point // by cell
	volumes []float64
	flux    []float64 // by face, out of its owner
	wells   []float64 // by cell: the volume that it adds per time; nil if there are none

	outer []int32               // the faces of the boundary
	seen  map[int32]observation // on those
}

// observation is what the file says of the velocity on a face of the boundary.
type observation struct {
	velocity mesh.Point
	exact    bool // it is the value on the face, and not that of the cell behind it
}

// Conservative makes a Flow from face fluxes, or from vectors on the cells or the points.
func (f *File) Conservative(ctx context.Context, a *Array, o Openings) (*Flow, error) {
	v, err := f.finite(ctx, a)
	if err != nil {
		return nil, err
	}
	x, flow := newFluxes(f, a), &Flow{}
	switch a.Place {
	case polymesh.OnFaces:
		x.flux = slices.Clone(v.Data)
		if a.Mass {
			flow.Density, err = x.divideByDensity(ctx)
		}
	case polymesh.OnPoints:
		x.fromPoints(f.vectors(v.Data, a))
	default:
		err = x.fromCells(ctx, v)
	}
	if err != nil {
		return nil, err
	}
	open, err := x.findOpenings(o)
	if err != nil {
		return nil, err
	}
	if flow.Change, err = x.balance(ctx, open); err != nil {
		return nil, err
	}
	x.report(flow.Change, open)
	flow.Velocity, flow.Injection, err = x.onSimplices(ctx)
	return flow, err
}

func newFluxes(f *File, a *Array) *fluxes {
	s := f.faces()
	g := s.Grid
	x := &fluxes{File: f, grid: g, array: a, diameter: f.Mesh.Diameter(), centres: make([]mesh.Point, g.Cells), volumes: make([]float64, g.Cells),
		flux: make([]float64, len(g.Owner)), seen: map[int32]observation{}}
	for cell := range g.Cells {
		var moment mesh.Point
		origin := f.Mesh.Vertices[f.Mesh.Cell(int(s.First[cell]))[0]]
		for i := s.First[cell]; i < s.First[cell+1]; i++ {
			simplex := f.Mesh.Simplex(int(i))
			volume := simplex.Measure()
			moment, x.volumes[cell] = moment.Add(simplex.Centre().Sub(origin).Scale(volume)), x.volumes[cell]+volume
		}
		x.centres[cell] = origin.Add(moment.Scale(1 / x.volumes[cell]))
	}
	for face, neighbor := range g.Neighbor {
		if neighbor == mesh.Outside {
			x.outer = append(x.outer, int32(face))
		}
	}
	return x
}

// divideByDensity divides fluxes of mass by the mean density, which leaves them balanced.
func (x *fluxes) divideByDensity(ctx context.Context) (relative transport.Scalar, err error) {
	rho := x.find("rho", isScalar, polymesh.OnCells)
	if rho == nil {
		return relative, fault.Inputf(`%s: %q is a flux of mass, and the time %s has no density "rho"; choose the field "U", or write the density `+
			"with `SOLVER -postProcess -latestTime -func 'writeObjects(rho)'`", x.Name, x.array.Name, x.grid.Time)
	}
	v, err := x.finite(ctx, rho)
	if err != nil {
		return relative, err
	}
	if least := slices.Min(v.Data); least <= 0 {
		return relative, fault.Inputf(`%s: the density "rho" falls to %g; take a time at which it is positive, or choose the field "U"`, x.Name, least)
	}
	var mass, volume float64
	for cell, size := range x.volumes {
		mass, volume = mass+size*v.Data[cell], volume+size
	}
	mean, values := mass/volume, x.split.InSimplices(v.Data, 1)
	for face := range x.flux {
		x.flux[face] /= mean
	}
	for i := range values {
		values[i] /= mean
	}
	x.notef("%q is a flux of mass; flow rates are given at the mean of \"rho\", %.6g", x.array.Name, mean)
	return transport.CellValues(x.Mesh, values), nil
}

func meanAt(values []mesh.Point, points []int32) (mean mesh.Point) {
	for _, p := range points {
		mean = mean.Add(values[p])
	}
	return mean.Scale(1 / float64(len(points)))
}

// fromPoints integrates over each face, as a fan round its middle. That is exact for a linear field.
func (x *fluxes) fromPoints(values []mesh.Point) {
	g := x.grid
	for face := range x.flux {
		loop := g.Faces.At(face)
		mean := meanAt(values, loop)
		if g.Neighbor[face] == mesh.Outside {
			x.seen[int32(face)] = observation{mean, true}
		}
		if len(loop) <= 3 {
			x.flux[face] = mean.Dot(g.Area(face))
			continue
		}
		middle := g.Middle(face)
		for i, p := range loop {
			q := loop[(i+1)%len(loop)]
			x.flux[face] += mean.Add(values[p]).Add(values[q]).Dot(g.Points[p].Sub(middle).Cross(g.Points[q].Sub(middle))) / 6
		}
	}
}

// depth returns the distance of a cell's centre from the plane of one of its faces.
func (x *fluxes) depth(cell int32, middle, area mesh.Point) float64 {
	const least = 0.01 // of the whole distance: a concave cell may have its centre in that plane
	offset := middle.Sub(x.centres[cell])
	return max(math.Abs(offset.Dot(area))/area.Norm(), least*offset.Norm())
}

// fromCells interpolates to each face from its two cells. On the boundary it takes the file's own value,
// if there is one, and else that of the cell.
func (x *fluxes) fromCells(ctx context.Context, v polymesh.Values) error {
	g, values := x.grid, x.vectors(v.Data, x.array)
	var jumps, sizes float64
	for face, owner := range g.Owner {
		neighbor, area := g.Neighbor[face], g.Area(face)
		if neighbor == mesh.Outside {
			continue
		}
		own, other, middle := values[owner].Dot(area), values[neighbor].Dot(area), g.Middle(face)
		near, far := x.depth(owner, middle, area), x.depth(neighbor, middle, area)
		jumps, sizes = jumps+math.Abs(own-other), sizes+math.Abs(own+other)
		if values[owner] != (mesh.Point{}) && values[neighbor] != (mesh.Point{}) { // else one is a solid
			x.flux[face] = (far*own + near*other) / (near + far)
		}
	}
	// Mixed finite elements give cell values whose normal components agree, up to those of the boundary.
	const agreement = 1e-5
	for _, face := range x.outer {
		x.seen[face] = observation{values[g.Owner[face]], jumps <= agreement*sizes}
	}
	for i, value := range x.vectors(v.FaceData, x.array) {
		if g.Neighbor[v.Faces[i]] == mesh.Outside {
			x.seen[v.Faces[i]] = observation{value, true}
		}
	}
	for _, face := range x.outer {
		x.flux[face] = x.seen[face].velocity.Dot(g.Area(int(face)))
	}
	// Values on the points tell walls from openings better than those of the cells behind them.
	twin := x.find(x.array.Name, x.isVelocity, polymesh.OnPoints)
	if twin.Place != polymesh.OnPoints {
		return nil
	}
	onPoints, err := twin.Read(ctx)
	if err != nil {
		return err
	}
	values = x.vectors(onPoints.Data, twin)
	for _, face := range x.outer {
		if mean := meanAt(values, g.Faces.At(int(face))); !x.seen[face].exact && mean.Finite() {
			if x.seen[face] = (observation{mean, true}); mean == (mesh.Point{}) {
				x.flux[face] = 0
			}
		}
	}
	return nil
}

// cellVelocities returns the mean over each cell of any field that has the given fluxes and an even divergence.
func (x *fluxes) cellVelocities(flux []float64) []mesh.Point {
	g, velocities := x.grid, make([]mesh.Point, x.grid.Cells)
	for face, owner := range g.Owner {
		middle := g.Centroid(face)
		velocities[owner] = velocities[owner].Add(middle.Sub(x.centres[owner]).Scale(flux[face] / x.volumes[owner]))
		if other := g.Neighbor[face]; other != mesh.Outside {
			velocities[other] = velocities[other].Sub(middle.Sub(x.centres[other]).Scale(flux[face] / x.volumes[other]))
		}
	}
	return velocities
}
