package openfoam

import (
	"context"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/flow/formats"
	"github.com/afem/afem/internal/flow/polymesh"
)

// headSize is enough of a field's file for its header and its dimensions.
const headSize = 8 << 10

// listFields adds an array for each field of the time that can be a velocity or a coefficient.
func (r *reader) listFields(ctx context.Context) error {
	entries, err := fs.ReadDir(r.fsys, path.Join(r.folder, r.grid.Time))
	if err != nil {
		return fault.Inputf("%s: cannot list the time %s: %w; check its permissions", r.folder, r.grid.Time, fault.WithoutPath(err))
	}
	for _, e := range entries {
		a := polymesh.Array{Name: strings.TrimSuffix(e.Name(), ".gz"), Place: polymesh.OnCells, Components: 1}
		file := path.Join(r.grid.Time, a.Name)
		if name, _ := r.locate(file); e.IsDir() || path.Base(name) != e.Name() || strings.HasSuffix(a.Name, "~") || strings.HasSuffix(a.Name, ".orig") {
			continue
		}
		s := r.open(ctx, file, headSize)
		switch s.class {
		case "volScalarField":
		case "volVectorField":
			a.Components = 3
		case "surfaceScalarField":
			a.Place = polymesh.OnFaces
			if !s.isFlux(&a.Mass) {
				continue
			}
		default:
			// Any file may lie here, but to pass over a broken velocity would change the result.
			if s.err != nil && (a.Name == "phi" || a.Name == "U") {
				return s.err
			}
			continue
		}
		a.Read = func(ctx context.Context) (polymesh.Values, error) { return r.readField(ctx, file, a) }
		r.grid.Arrays = append(r.grid.Arrays, a)
	}
	return ctx.Err()
}

// isFlux reads the dimensions, and reports whether they may be those of a flux, and if so of mass.
func (s *scanner) isFlux(mass *bool) bool {
	if string(s.token()) != "dimensions" {
		return true // reading the values will tell what is wrong
	}
	e := s.value()
	if len(e.words) > 0 || len(e.numbers) < 3 { // units by name
		units := strings.Join(e.words, " ")
		*mass = strings.Contains(units, "kg") || strings.Contains(units, "mass")
		return true
	}
	powers := [3]float64(e.numbers) // of mass, length and time
	*mass = powers == [3]float64{1, 0, -1}
	return *mass || powers == [3]float64{0, 3, -1}
}

func (r *reader) readField(ctx context.Context, file string, a polymesh.Array) (v polymesh.Values, err error) {
	s := r.open(ctx, file, 0)
	d := s.dictionary(0)
	if _, ok := d["boundaryField"]; !ok {
		s.failf("the field has no boundaryField; %s", formats.Truncated)
	}
	if s.err != nil {
		return v, s.err
	}
	values := func(e entry, count int, what string) []float64 {
		switch form := strings.Join(e.words, " "); {
		case form == "uniform" && len(e.numbers) == a.Components:
			return slices.Repeat(e.numbers, count)
		case form == "nonuniform" && len(e.numbers) == count*a.Components:
			return e.numbers
		case err != nil:
		case form == "nonuniform":
			err = fault.Inputf("%s: %s has %d values, and the mesh needs %d; the field is of another mesh, so run the solver again",
				s.name, what, len(e.numbers)/a.Components, count)
		default:
			err = fault.Inputf("%s: %s gives no plain values; choose a time that the solver has written", s.name, what)
		}
		return nil
	}
	count := r.grid.Cells
	if a.Place == polymesh.OnFaces {
		count = r.innerFaces()
	}
	v.Data = values(d["internalField"], count, "internalField")
	for _, p := range r.patches {
		condition := d["boundaryField"].inner[p.name].inner
		value, given := condition["value"]
		if slices.Contains(value.words, "$internalField") {
			value = d["internalField"]
		}
		var onPatch []float64
		switch kind := condition.word("type"); {
		case p.kind == "empty" && a.Place == polymesh.OnFaces, kind == "noSlip":
			onPatch = make([]float64, len(p.faces)*a.Components)
		case a.Place == polymesh.OnFaces || given && p.kind != "empty" && a.Components > 1:
			onPatch = values(value, len(p.faces), "the patch "+formats.Excerpt([]byte(p.name)))
		case a.Components > 1 && (kind == "slip" || kind == "partialSlip"):
			onPatch = make([]float64, len(p.faces)*a.Components) // only the normal part will count
		default:
			continue
		}
		if a.Place == polymesh.OnFaces {
			v.Data = append(v.Data, onPatch...)
		} else {
			v.Faces, v.FaceData = append(v.Faces, p.faces...), append(v.FaceData, onPatch...)
		}
	}
	return v, err
}
