// Package polymesh holds a mesh of polygons or polyhedra with its arrays, as the readers of flows
// deliver it, and splits it into conforming simplices.
package polymesh

import (
	"context"
	"fmt"
	"slices"

	"github.com/afem/afem/mesh"
)

// Lists is a list of lists of numbers. The zero value is empty.
type Lists struct {
	Ends  []int32 // where each list ends in Items
	Items []int32
}

// Len returns the number of lists.
func (l *Lists) Len() int { return len(l.Ends) }

// At returns a list.
func (l *Lists) At(i int) []int32 {
	if i == 0 {
		return l.Items[:l.Ends[0]]
	}
	return l.Items[l.Ends[i-1]:l.Ends[i]]
}

// Add appends a list.
func (l *Lists) Add(items ...int32) {
	l.Items = append(l.Items, items...)
	l.Ends = append(l.Ends, int32(len(l.Items)))
}

// Clear empties l and keeps its storage.
func (l *Lists) Clear() { l.Ends, l.Items = l.Ends[:0], l.Items[:0] }

// Gather sorts items into n lists, in linear time. It calls visit twice, to count and to fill.
func Gather(n int, visit func(put func(list, item int32))) Lists {
	next, total := make([]int32, n), int32(0)
	visit(func(list, _ int32) { next[list]++ })
	for i, count := range next {
		next[i], total = total, total+count
	}
	items := make([]int32, total)
	visit(func(list, item int32) { items[next[list]] = item; next[list]++ })
	return Lists{next, items}
}

// Grid is a mesh that is given by its faces. In two dimensions the faces are edges.
type Grid struct {
	Dim    int
	Points []mesh.Point
	Cells  int

	// Faces lists each face's points, so that the right-hand rule points out of its owner.
	// An edge has its owner on the left.
	Faces           Lists
	Owner, Neighbor []int32 // by face; Neighbor is mesh.Outside on the boundary

	Regions []mesh.Region
	Patches []Patch
	Arrays  []Array

	Thickness float64 // of the layer of cells that a plane grid was made from; else 0
	Time      string  // of the arrays, if the file has several
	Warnings  []string
}

// Patch is a group of faces.
type Patch struct {
	mesh.Group
	Faces []int32
	Wall  bool // the file says that nothing crosses it
}

// Place is what an array has values for.
type Place int

// The places of arrays.
const (
	OnPoints Place = iota
	OnCells
	OnFaces // fluxes out of the owner
)

// Array is a field. A case has many that are not needed, so the values are read on demand.
type Array struct {
	Name       string
	Place      Place
	Components int
	Mass       bool // it is a flux of mass, not of volume
	Read       func(context.Context) (Values, error)
}

// Values are the numbers of an array. Callers must not change them.
type Values struct {
	Data []float64
	// An array on cells may have values on some faces too: those of its boundary conditions.
	Faces    []int32
	FaceData []float64
}

// Stored returns the Read of an array whose values are at hand.
func Stored(v Values) func(context.Context) (Values, error) {
	return func(context.Context) (Values, error) { return v, nil }
}

// transform makes the array's values pass through change as they are read.
func (a *Array) transform(change func(Values) Values) {
	read := a.Read
	a.Read = func(ctx context.Context) (Values, error) {
		v, err := read(ctx)
		if err != nil {
			return v, err
		}
		return change(v), nil
	}
}

// Pick returns some rows of a table with the given width.
func Pick[T any](table []T, width int, rows []int32) []T {
	picked := make([]T, 0, width*len(rows))
	for _, row := range rows {
		picked = append(picked, table[int(row)*width:][:width]...)
	}
	return picked
}

// Warnf adds a warning.
func (g *Grid) Warnf(format string, args ...any) {
	g.Warnings = append(g.Warnings, fmt.Sprintf(format, args...))
}

// CellFaces returns the faces of each cell.
func (g *Grid) CellFaces() Lists {
	return Gather(g.Cells, func(put func(cell, face int32)) {
		for face, owner := range g.Owner {
			if put(owner, int32(face)); g.Neighbor[face] != mesh.Outside {
				put(g.Neighbor[face], int32(face))
			}
		}
	})
}

// Area returns the normal of a face, out of its owner, times its area.
func (g *Grid) Area(face int) mesh.Point { return area(g.Points, g.Faces.At(face)) }

// Middle returns the mean of a face's points.
func (g *Grid) Middle(face int) mesh.Point { return mean(g.Points, g.Faces.At(face)) }

// Centroid returns the centre of a face's area.
func (g *Grid) Centroid(face int) mesh.Point {
	loop, middle := g.Faces.At(face), g.Middle(face)
	if len(loop) <= 3 {
		return middle
	}
	var moment mesh.Point
	whole, previous := g.Area(face), g.Points[loop[len(loop)-1]].Sub(middle)
	for _, p := range loop {
		next := g.Points[p].Sub(middle)
		moment, previous = moment.Add(previous.Add(next).Scale(previous.Cross(next).Dot(whole))), next
	}
	return middle.Add(moment.Scale(1 / (6 * whole.Dot(whole))))
}

// area is the vector area of an edge, or of any surface that spans a loop.
func area(points []mesh.Point, loop []int32) mesh.Point {
	origin := points[loop[0]]
	previous := points[loop[1]].Sub(origin)
	if len(loop) == 2 {
		return mesh.Point{X: previous.Y, Y: -previous.X}
	}
	var sum mesh.Point
	for _, p := range loop[2:] {
		next := points[p].Sub(origin)
		sum, previous = sum.Add(previous.Cross(next)), next
	}
	return sum.Scale(0.5)
}

func mean(points []mesh.Point, which []int32) mesh.Point {
	var sum mesh.Point
	origin := points[which[0]]
	for _, p := range which[1:] {
		sum = sum.Add(points[p].Sub(origin))
	}
	return origin.Add(sum.Scale(1 / float64(len(which))))
}

// DropUnusedPoints removes the points of no face, and keeps the order of the others.
// It returns their old numbers.
func (g *Grid) DropUnusedPoints() (kept []int32) {
	number := slices.Repeat([]int32{-1}, len(g.Points))
	for _, p := range g.Faces.Items {
		number[p] = 0
	}
	for p, n := range number {
		if n == 0 {
			number[p], kept = int32(len(kept)), append(kept, int32(p))
		}
	}
	if len(kept) == len(g.Points) {
		return kept
	}
	for i, p := range g.Faces.Items {
		g.Faces.Items[i] = number[p]
	}
	g.Points = Pick(g.Points, 1, kept)
	for i, a := range g.Arrays {
		if a.Place == OnPoints {
			g.Arrays[i].transform(func(v Values) Values { return Values{Data: Pick(v.Data, a.Components, kept)} })
		}
	}
	return kept
}
