package refine

import (
	"math"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/mesh"
)

// shortest is the shortest edge to cut, relative to its distance from the origin. Its midpoint
// is still right to about one part in a hundred.
const shortest = 0x1p-46

var errTooManyCells = fault.Inputf("%w: it would have more than %d cells; stop at fewer", ErrLimit, mesh.MaxCells)

// cutPatch bisects the cells in f.patch, which all have the refinement edge e.
func (f *forest) cutPatch(e edge, onRim bool) error {
	if f.count+len(f.patch) > mesh.MaxCells {
		return errTooManyCells
	}
	z, err := f.midpoint(e, onRim)
	if err != nil {
		return err
	}
	if n := f.count + len(f.patch); n > len(f.next) || n*f.sides > len(f.cells) {
		f.reserve(n)
	}
	before := int32(f.count)
	for _, cell := range f.patch {
		if f.next[cell] >= before {
			return errTangled // the walk met this cell twice
		}
		if f.generation[cell] == math.MaxUint8 {
			return fault.Inputf("%w: a cell at %s has been bisected %d times; mark no cells that small",
				ErrLimit, f.point(z).Text(f.old.Dim), math.MaxUint8)
		}
		second, root := int32(f.count), cell
		f.count++
		f.next[cell], f.next[second] = second, f.next[cell]
		if born := int(cell) - len(f.old.Generation); born >= 0 {
			root = f.roots[born]
		}
		f.roots = append(f.roots, root)
	}
	for _, cell := range f.patch {
		f.split(cell, z)
	}
	return nil
}

// midpoint returns the vertex in the middle of e. Only an edge on the rim can be cut a second
// time, from another fan of cells.
func (f *forest) midpoint(e edge, onRim bool) (int32, error) {
	z := int32(len(f.old.Vertices) + len(f.midpoints))
	if onRim {
		if known, cut := f.rim[e]; cut {
			return known, nil
		}
		if f.rim == nil {
			f.rim = map[edge]int32{}
		}
		f.rim[e] = z
	}
	a, b := f.point(e.a), f.point(e.b)
	middle, span := a.Add(b).Scale(0.5), b.Sub(a)
	if !(span.Dot(span) > shortest*shortest*middle.Dot(middle)) {
		return 0, fault.Inputf("%w: the edge of length %.3g at %s is too short to halve in double precision; "+
			"mark no cells that small, or move the mesh nearer to the origin", ErrLimit, span.Norm(), middle.Text(f.old.Dim))
	}
	f.midpoints = append(f.midpoints, middle)
	return z, nil
}

// split applies the bisection rule to a cell of the patch. The second children of the whole
// patch are already in f.next.
func (f *forest) split(first, z int32) {
	second, k := f.next[first], int(f.edgeEnd[f.generation[first]])
	f.generation[first]++
	f.generation[second] = f.generation[first]
	vertices, vertices2 := f.row(f.cells, first), f.row(f.cells, second)
	across, across2 := f.row(f.neighbors, first), f.row(f.neighbors, second)
	for side := 1; side < len(vertices); side++ {
		if side == k {
			continue
		}
		// This side is halved. The neighbour's first child is the one that keeps its vertex 0.
		near, far := across[side], mesh.Outside
		if near != mesh.Outside {
			far = f.next[near]
			if f.cells[int(near)*f.sides] != vertices[0] {
				near, far = far, near
			}
		}
		side2 := secondSide(side, k)
		across[side], across2[side2], vertices2[side2] = near, far, vertices[side]
	}
	beyond := across[0]
	vertices2[k-1], across2[k-1] = vertices[k], first
	vertices2[k], across2[k] = z, beyond
	vertices[k], across[0] = z, second
	if beyond != mesh.Outside {
		back := f.row(f.neighbors, beyond)
		for side, cell := range back {
			if cell == first {
				cell = second
			}
			back[side] = cell
		}
	}
}

// noSide stands for a side of which a child has no part.
const noSide = -1

// firstSide returns the side of the first child that lies in a side of its parent.
func firstSide(side int) int {
	if side == 0 {
		return noSide
	}
	return side
}

// secondSide is firstSide for the second child of a cell that is cut between vertices 0 and k.
func secondSide(side, k int) int {
	switch {
	case side == 0:
		return k
	case side < k:
		return side - 1
	case side > k:
		return side
	}
	return noSide
}
