package polymesh

import (
	"math"
	"slices"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/mesh"
)

// levelShare is the share of a grid's diameter by which a plane may be uneven: files often hold
// single precision, or six digits.
const levelShare = 1e-6

// planeAxes gives, by the axis across a plane, the axes that become x, y and z.
var planeAxes = [3][3]int{{1, 2, 0}, {0, 2, 1}, {0, 1, 2}}

// PlaneAxis returns the axis across the plane in which the points lie.
func PlaneAxis(points []mesh.Point) (int, error) {
	low, high := (&mesh.Mesh{Vertices: points}).Bounds()
	extent := high.Sub(low)
	for axis := 2; axis >= 0; axis-- {
		if extent.Array()[axis] <= levelShare*extent.Norm() {
			return axis, nil
		}
	}
	return 0, fault.Inputf("the cells form a curved or tilted surface, from %s to %s; turn a flat mesh into a plane z = const, "+
		"or save the cells of the volume and not its surface", low.Text(3), high.Text(3))
}

// Flatten returns the points without their coordinate along an axis.
func Flatten(points []mesh.Point, axis int) []mesh.Point {
	flat := make([]mesh.Point, len(points))
	for i, p := range points {
		flat[i] = mesh.Point{X: p.Array()[planeAxes[axis][0]], Y: p.Array()[planeAxes[axis][1]]}
	}
	return flat
}

// TurnVectors does to the vectors of the arrays what Flatten did to the points.
func (g *Grid) TurnVectors(axis int) {
	if axis == 2 {
		return
	}
	to := planeAxes[axis]
	g.Warnf("the flow lies in a plane %c = const; its %c and %c are called x and y here", "xyz"[axis], "xyz"[to[0]], "xyz"[to[1]])
	turn := func(data []float64) []float64 {
		turned := make([]float64, 0, len(data))
		for v := range slices.Chunk(data, 3) {
			turned = append(turned, v[to[0]], v[to[1]], v[to[2]])
		}
		return turned
	}
	for i, a := range g.Arrays {
		if a.Components == 3 {
			g.Arrays[i].transform(func(v Values) Values { return Values{turn(v.Data), v.Faces, turn(v.FaceData)} })
		}
	}
}

// Collapse returns the plane grid of which g is one layer of prisms, or nil if it is none.
// The faces at their ends must all be empty. Fluxes become fluxes per thickness.
func (g *Grid) Collapse(empty []bool) *Grid {
	for axis := 2; axis >= 0; axis-- {
		if flat := g.collapseAlong(axis, empty); flat != nil {
			return flat
		}
	}
	return nil
}

func (g *Grid) collapseAlong(axis int, empty []bool) *Grid {
	low, high := (&mesh.Mesh{Vertices: g.Points}).Bounds()
	bottom, thickness := low.Array()[axis], high.Sub(low).Array()[axis]
	const uneven = 1e-3 // of the thickness
	below := make([]bool, len(g.Points))
	for i, p := range g.Points {
		height := (p.Array()[axis] - bottom) / thickness
		if below[i] = height < 0.5; !(min(height, 1-height) <= uneven) {
			return nil
		}
	}
	flat := &Grid{Dim: 2, Points: Flatten(g.Points, axis), Cells: g.Cells, Regions: g.Regions,
		Arrays: slices.Clone(g.Arrays), Thickness: thickness, Time: g.Time, Warnings: g.Warnings}
	var kept, edge []int32
	edgeOf := slices.Repeat([]int32{-1}, g.Faces.Len())
	for face := range g.Faces.Len() {
		loop := g.Faces.At(face)
		edge = slices.DeleteFunc(append(edge[:0], loop...), func(p int32) bool { return !below[p] })
		if len(edge) == 0 || len(edge) == len(loop) {
			if !empty[face] {
				return nil
			}
			continue
		}
		normal := g.Area(face)
		if len(edge) != 2 || len(loop) != 4 || math.Abs(normal.Array()[axis]) > uneven*normal.Norm() {
			return nil
		}
		if area(flat.Points, edge).Dot(Flatten([]mesh.Point{normal}, axis)[0]) < 0 {
			slices.Reverse(edge)
		}
		edgeOf[face], kept = int32(len(kept)), append(kept, int32(face))
		flat.Faces.Add(edge...)
	}
	flat.Owner, flat.Neighbor = Pick(g.Owner, 1, kept), Pick(g.Neighbor, 1, kept)
	for _, patch := range g.Patches {
		patch.Faces = slices.DeleteFunc(Pick(edgeOf, 1, patch.Faces), func(edge int32) bool { return edge < 0 })
		if len(patch.Faces) > 0 {
			flat.Patches = append(flat.Patches, patch)
		}
	}
	for i, a := range flat.Arrays {
		flat.Arrays[i].transform(func(v Values) Values { return collapseValues(v, a, kept, edgeOf, thickness) })
	}
	flat.TurnVectors(axis)
	return flat
}

func collapseValues(v Values, a Array, kept, edgeOf []int32, thickness float64) Values {
	flat := Values{Data: v.Data}
	if a.Place == OnFaces {
		flat.Data = Pick(v.Data, 1, kept)
		for i := range flat.Data {
			flat.Data[i] /= thickness
		}
	}
	for i, face := range v.Faces {
		if edgeOf[face] >= 0 {
			flat.Faces = append(flat.Faces, edgeOf[face])
			flat.FaceData = append(flat.FaceData, v.FaceData[i*a.Components:][:a.Components]...)
		}
	}
	return flat
}
