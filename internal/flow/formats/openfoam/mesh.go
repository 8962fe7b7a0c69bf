package openfoam

import (
	"context"
	"math"
	"slices"
	"strings"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/flow/formats"
	"github.com/afem/afem/internal/flow/polymesh"
	"github.com/afem/afem/mesh"
)

// patch is a run of boundary faces.
type patch struct {
	name, kind string
	faces      []int32
}

// readMesh reads the files of polyMesh, for each of which find gives the place.
func (r *reader) readMesh(ctx context.Context, find func(file string) string) error {
	for _, file := range []struct {
		name string
		read func(*scanner)
	}{
		{"points", r.readPoints}, {"faces", r.readFaces}, {"owner", r.readOwners},
		{"neighbour", r.readNeighbors}, {"boundary", r.readPatches}, {"cellZones", r.readZones},
	} {
		name := find(file.name)
		if file.name == "cellZones" && !r.has(name) {
			continue
		}
		s := r.open(ctx, name, 0)
		if s.err == nil {
			file.read(s)
		}
		if s.err != nil {
			return s.err
		}
	}
	return nil
}

func (r *reader) readPoints(s *scanner) { r.grid.Points = formats.Points(s.list(nil, s.scalar, 3)) }

// indices checks that numbers name things of which there are so many.
func (s *scanner) indices(numbers []float64, count int, things string) []int32 {
	indices, ok := formats.Indices(numbers, count)
	if !ok {
		s.failf("the list names %s that the mesh does not have; the files are damaged or of different meshes, so write them again", things)
	}
	return indices
}

func (r *reader) readFaces(s *scanner) {
	faces, points := &r.grid.Faces, len(r.grid.Points)
	if s.class == "faceCompactList" {
		starts := s.list(nil, s.label, 1)
		faces.Items = s.indices(s.list(nil, s.label, 1), points, "points")
		ends := s.indices(starts, len(faces.Items)+1, "corners")
		if len(ends) == 0 || ends[0] != 0 || !slices.IsSorted(ends) || int(ends[len(ends)-1]) != len(faces.Items) {
			s.failf("the starts of the faces do not fit their corners; %s", damaged)
			return
		}
		faces.Ends = ends[1:]
	} else {
		var corners []float64
		n := s.count()
		for s.expect('('); s.peek() != ')' && s.err == nil; {
			corners = s.list(corners[:0], s.label, 1)
			faces.Add(s.indices(corners, points, "points")...)
		}
		if n >= 0 && n != faces.Len() {
			s.failf("the list announces %d faces and holds %d; %s", n, faces.Len(), damaged)
		}
	}
	for face := range faces.Len() {
		if len(faces.At(face)) < 3 {
			s.failf("face %d has fewer than three corners; %s", face, damaged)
			return
		}
	}
}

func (r *reader) readOwners(s *scanner) {
	g := r.grid
	if g.Owner = s.indices(s.list(nil, s.label, 1), g.Faces.Len(), "cells"); len(g.Owner) != g.Faces.Len() || len(g.Owner) == 0 {
		s.failf("there are %d owners for %d faces; the files are damaged or of different meshes, so write them again", len(g.Owner), g.Faces.Len())
	}
}

func (r *reader) readNeighbors(s *scanner) {
	g, numbers := r.grid, s.list(nil, s.label, 1)
	for len(numbers) > 0 && numbers[len(numbers)-1] == -1 { // old versions list the boundary faces too
		numbers = numbers[:len(numbers)-1]
	}
	inner := s.indices(numbers, g.Faces.Len(), "cells")
	if len(inner) > len(g.Owner) {
		s.failf("there are %d neighbours for %d faces; %s", len(inner), len(g.Owner), damaged)
		return
	}
	g.Neighbor = slices.Repeat([]int32{mesh.Outside}, len(g.Owner))
	copy(g.Neighbor, inner)
	g.Cells = 1 + int(max(slices.Max(g.Owner), slices.Max(g.Neighbor)))
}

// innerFaces returns the number of faces between two cells, which come first.
func (r *reader) innerFaces() int {
	if n := slices.Index(r.grid.Neighbor, mesh.Outside); n >= 0 {
		return n
	}
	return len(r.grid.Neighbor)
}

func (r *reader) readPatches(s *scanner) {
	next, end := r.innerFaces(), r.grid.Faces.Len()
	for i, d := range s.namedList() {
		start, count := d.dictionary["startFace"].numbers, d.dictionary["nFaces"].numbers
		if len(start) != 1 || len(count) != 1 || start[0] != float64(next) || !(count[0] >= 0 && count[0] <= float64(end-next)) || count[0] != math.Trunc(count[0]) {
			s.failf("startFace and nFaces of the patch %q do not fit the faces of the mesh; %s", d.name, damaged)
			return
		}
		p := patch{name: d.name, kind: d.word("type")}
		for range int(count[0]) {
			p.faces, next = append(p.faces, int32(next)), next+1
		}
		if len(p.faces) == 0 {
			continue
		}
		if why := unsupported(p.kind); why != "" && s.err == nil {
			s.err = fault.Inputf("%s: the patch %q has the type %s, %s", s.name, p.name, p.kind, why)
		}
		r.patches = append(r.patches, p)
		r.grid.Patches = append(r.grid.Patches, polymesh.Patch{
			Group: mesh.Group{Tag: i + 1, Name: p.name}, Faces: p.faces,
			Wall: slices.Contains([]string{"wall", "mappedWall", "symmetry", "symmetryPlane", "empty"}, p.kind),
		})
	}
	if next != end {
		s.failf("the patches leave out %d boundary faces; %s", end-next, damaged)
	}
}

// unsupported returns cause and remedy for a type of patch that is no true boundary, and else "".
func unsupported(kind string) string {
	switch kind = strings.ToLower(kind); {
	case strings.HasPrefix(kind, "processor"):
		return "so this is one part of a decomposed case; run `reconstructPar` in the case, and name its folder"
	case strings.Contains(kind, "cyclic"):
		return "and the flow cannot be followed from one side to its twin; to count what enters there as fresh, " +
			"change the type of both to patch in a copy of this file"
	case kind == "wedge":
		return "and there is no axisymmetric equation; for a flow with no swirl, change the type of both wedge patches " +
			"to symmetry in a copy of this file, which solves the slice in 3D"
	case kind == "overset":
		return "and the flow cannot be followed between meshes that overlap; map it to a single mesh with mapFields"
	}
	return ""
}

func (r *reader) readZones(s *scanner) {
	for i, zone := range s.namedList() {
		labels := zone.dictionary["cellLabels"].numbers
		if len(labels) == 0 {
			continue
		}
		cells := s.indices(labels, r.grid.Cells, "cells")
		slices.Sort(cells)
		r.grid.Regions = append(r.grid.Regions, mesh.Region{Group: mesh.Group{Tag: i + 1, Name: zone.name}, Cells: slices.Compact(cells)})
	}
}

// withoutEmptyDirection makes a plane grid of one layer of cells between empty patches.
func (r *reader) withoutEmptyDirection() (*polymesh.Grid, error) {
	empty := make([]bool, r.grid.Faces.Len())
	for _, p := range r.patches {
		for _, face := range p.faces {
			empty[face] = p.kind == "empty"
		}
	}
	if r.grid.DropUnusedPoints(); !slices.Contains(empty, true) {
		return r.grid, nil
	}
	if flat := r.grid.Collapse(empty); flat != nil {
		return flat, nil
	}
	r.grid.Warnf("the case has empty patches, but is not one layer of cells across an axis; it is read in 3D, with those patches as walls")
	return r.grid, nil
}
