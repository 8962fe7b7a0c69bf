package computed

import (
	"context"
	"slices"
	"strings"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/flow/polymesh"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

// Array is a field of a file.
type Array = polymesh.Array

// planeTolerance is the share of a vector that may leave the plane unremarked: about what is lost
// where a solver saves in single precision.
const planeTolerance = 1e-6

func (f *File) isVelocity(a Array) bool {
	return a.Place == polymesh.OnFaces || a.Components == 3 || a.Components == f.Mesh.Dim
}

func isScalar(a Array) bool { return a.Place != polymesh.OnFaces && a.Components == 1 }

// names lists the arrays of a kind, each name once.
func (f *File) names(ofKind func(Array) bool) (names []string) {
	seen := map[string]bool{}
	for _, a := range f.arrays {
		if ofKind(a) && !seen[a.Name] {
			names, seen[a.Name] = append(names, a.Name), true
		}
	}
	return names
}

// find returns the array of a kind with a name, which may be in another case if only one is.
// If there is one on the points and one on the cells, it takes that of the preferred place.
func (f *File) find(name string, ofKind func(Array) bool, preferred polymesh.Place) (found *Array) {
	if alike := f.names(func(a Array) bool { return ofKind(a) && strings.EqualFold(a.Name, name) }); len(alike) == 1 {
		name = alike[0]
	}
	for i, a := range f.arrays {
		if a.Name == name && ofKind(a) && (found == nil || a.Place == preferred) {
			found = &f.arrays[i]
		}
	}
	return found
}

// FindVelocity returns the vector or the face fluxes with a name. With none, it returns the face
// fluxes, or else the only vector. Where points and cells both have it, the cells count, which hold
// what a finite-volume solver has computed, unless the caller prefers the points.
func (f *File) FindVelocity(name string, preferPoints bool) (*Array, error) {
	all, preferred := f.names(f.isVelocity), polymesh.OnCells
	if preferPoints {
		preferred = polymesh.OnPoints
	}
	if name == "" {
		switch fluxes := f.names(func(a Array) bool { return a.Place == polymesh.OnFaces }); {
		case slices.Contains(fluxes, "phi"):
			name = "phi"
		case len(fluxes) == 1:
			name = fluxes[0]
		case len(all) == 1:
			name = all[0]
		case len(all) > 1:
			return nil, fault.Inputf("%s has several arrays that may be the velocity: %s; choose one as the field", f.Name, fault.List(all))
		}
	}
	if a := f.find(name, f.isVelocity, preferred); a != nil {
		return a, nil
	}
	anyKind := func(Array) bool { return true }
	switch other := f.find(name, anyKind, preferred); {
	case other != nil:
		return nil, fault.Inputf("a velocity has 3 components per node or cell, and the array %q has %d; name a vector; %s has %s",
			other.Name, other.Components, f.Name, fault.List(all))
	case len(all) > 0:
		return nil, fault.Inputf("%s has no velocity %q; it has %s", f.Name, name, fault.List(all))
	case len(f.arrays) > 0:
		return nil, fault.Inputf("%s has no vectors and no face fluxes, only the arrays %s; save the velocity as one array of 3 components",
			f.Name, fault.List(f.names(anyKind)))
	}
	return nil, fault.Inputf("%s has no arrays; save the velocity with the mesh, or give velocity as formulas in a problem file", f.Name)
}

// Scalars lists the names that Scalar knows.
func (f *File) Scalars() []string { return f.names(isScalar) }

// HasScalar reports whether Scalar knows a name.
func (f *File) HasScalar(name string) bool { return f.find(name, isScalar, polymesh.OnCells) != nil }

// Scalar returns an array as a coefficient: constant on each cell, or linear between the points.
// A value that the file leaves out is NaN.
func (f *File) Scalar(ctx context.Context, name string) (transport.Scalar, error) {
	a := f.find(name, isScalar, polymesh.OnCells)
	if a == nil {
		return transport.Scalar{}, fault.Inputf("%s has no scalar array %q; it has %s", f.Name, name, fault.List(f.Scalars()))
	}
	values, err := f.onMesh(ctx, a)
	if a.Place == polymesh.OnPoints {
		return transport.NodalValues(f.Mesh, values), err
	}
	return transport.CellValues(f.Mesh, values), err
}

// onMesh returns the values of an array for each vertex or each simplex.
func (f *File) onMesh(ctx context.Context, a *Array) ([]float64, error) {
	v, err := a.Read(ctx)
	switch {
	case err != nil || f.split == nil:
		return v.Data, err
	case a.Place == polymesh.OnPoints:
		return f.split.AtVertices(v.Data, a.Components), nil
	}
	return f.split.InSimplices(v.Data, a.Components), nil
}

// Plain returns a velocity as the file has it, with NaN where it has none.
func (f *File) Plain(ctx context.Context, a *Array) (transport.Vector, error) {
	if a.Place == polymesh.OnFaces {
		return transport.Vector{}, fault.Inputf("%q holds face fluxes, which make a velocity only once they balance; remove conservative = false, or name a vector", a.Name)
	}
	values, err := f.onMesh(ctx, a)
	if err != nil {
		return transport.Vector{}, err
	}
	vectors := f.vectors(values, a)
	if a.Place == polymesh.OnPoints {
		return transport.Vector{Nodal: vectors, Regularity: transport.Regularity{Mesh: f.Mesh}}, nil
	}
	return transport.CellVector(f.Mesh, vectors), nil
}

// vectors groups the numbers of an array, and warns once if they leave a plane mesh.
func (f *File) vectors(data []float64, a *Array) []mesh.Point {
	vectors, fastest, across := make([]mesh.Point, 0, len(data)/a.Components), 0.0, 0.0
	for values := range slices.Chunk(data, a.Components) {
		v := mesh.Point{X: values[0], Y: values[1]}
		switch {
		case f.Mesh.Dim == 3:
			v.Z = values[2]
		case len(values) == 3 && v.Finite():
			fastest, across = max(fastest, v.Dot(v)), max(across, values[2]*values[2])
		}
		vectors = append(vectors, v)
	}
	if across > planeTolerance*planeTolerance*fastest {
		f.warnf("the array %q has a z component, which is ignored on a two-dimensional mesh", a.Name)
		f.Warnings = slices.Compact(f.Warnings)
	}
	return vectors
}

// finite returns the values of an array, which must all be there.
func (f *File) finite(ctx context.Context, a *Array) (polymesh.Values, error) {
	v, err := a.Read(ctx)
	if err != nil {
		return v, err
	}
	s, broken := f.faces(), func(x float64) bool { return !fault.Finite(x) }
	var at mesh.Point
	if i := slices.IndexFunc(v.Data, broken); i >= 0 {
		switch i /= a.Components; a.Place {
		case polymesh.OnPoints:
			at = s.Grid.Points[i]
		case polymesh.OnCells:
			cell := f.Mesh.Simplex(int(s.First[i]))
			at = cell.Centre()
		default:
			at = s.Grid.Middle(i)
		}
	} else if i := slices.IndexFunc(v.FaceData, broken); i >= 0 {
		at = s.Grid.Middle(int(v.Faces[i/a.Components]))
	} else {
		return v, nil
	}
	return v, fault.Inputf("%s: the array %q is missing, NaN or infinite at %s; if the flow solver has diverged, take an earlier time, "+
		"and else cut away the cells that have no flow", f.Name, a.Name, at.Text(f.Mesh.Dim))
}
