package transport

import (
	"slices"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/groups"
)

// Homogeneous returns the equivalent problem for ū = u − ḡ, where ḡ is p.Extension:
//
//	b·∇ū + c ū = f − b·∇ḡ − c ḡ in Ω,    ū = 0 on Γ₋.
//
// This is the first of the paper's two ways to treat inflow data; the inflow mode "extension" is
// the second. derivative is b·∇ḡ: Constant(0) if ḡ is constant along streamlines.
// Add ḡ to the solution of the result to get u.
func (p Problem) Homogeneous(derivative Scalar) (Problem, error) {
	if !p.Extension.Given() || !derivative.Given() {
		return p, fault.Inputf("the problem for u − ḡ needs the extension ḡ and its derivative b·∇ḡ; give both")
	}
	if err := p.Mesh.Validate(); err != nil {
		return p, err
	}
	source := func(c, f Scalar) Scalar { return difference(difference(f, derivative), product(c, p.Extension)) }
	h := p
	h.Source, h.Regions = source(p.Reaction, p.Source), slices.Clone(p.Regions)
	h.Inflow, h.Boundaries, h.Extension, h.ExtensionNote = Scalar{}, nil, Scalar{}, ""
	if p.Exact.Given() {
		h.Exact = difference(p.Exact, p.Extension)
	}

	// The new source joins c and f, which a region may inherit from the entries before it.
	all := append([]Region{{Reaction: p.Reaction, Source: p.Source}}, p.Regions...)
	origins := make([][2]int, p.Mesh.NumCells())
	index := groups.New(p.Mesh)
	for i, r := range p.Regions {
		group := index.Region(r.Group)
		if group == nil || len(group.Cells) == 0 || !r.Reaction.Given() && !r.Source.Given() {
			continue
		}
		for _, cell := range group.Cells {
			for k, s := range []Scalar{r.Reaction, r.Source} {
				if s.Given() {
					origins[cell][k] = i + 1
				}
			}
			if origins[cell] != origins[group.Cells[0]] {
				return p, fault.Inputf("region %q partly overlaps an earlier one; give it both a reaction and a source", r.Group)
			}
		}
		from := origins[group.Cells[0]]
		h.Regions[i].Source = source(all[from[0]].Reaction, all[from[1]].Source)
	}
	return h, nil
}

// difference returns a − b, where a coefficient that is not given is zero.
func difference(a, b Scalar) Scalar {
	if !b.Given() {
		return a
	}
	if !a.Given() {
		a = Constant(0)
	}
	return Scalar{At: func(p Point) float64 { return a.At(p) - b.At(p) }, Regularity: joint(a.Regularity, b.Regularity, max(a.Degree, b.Degree))}
}

func product(a, b Scalar) Scalar {
	if !a.Given() {
		return a
	}
	return Scalar{At: func(p Point) float64 { return a.At(p) * b.At(p) }, Regularity: joint(a.Regularity, b.Regularity, a.Degree+b.Degree)}
}

func joint(a, b Regularity, degree int) Regularity {
	if !a.Known() || !b.Known() || a.Mesh != nil || b.Mesh != nil {
		return Regularity{}
	}
	return Regularity{Jumps: slices.Concat(a.Jumps, b.Jumps), Smooth: true, Polynomial: a.Polynomial && b.Polynomial, Degree: degree}
}
