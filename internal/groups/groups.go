// Package groups finds the groups of a mesh by their labels in constant time, as a mesh of grains
// with thousands of them needs.
package groups

import (
	"slices"
	"strconv"

	"github.com/afem/afem/mesh"
)

// Index answers as the methods Region and Boundary of its mesh do.
type Index struct {
	regions    map[string]*mesh.Region
	boundaries map[string]*mesh.Boundary
}

// New indexes the groups that a mesh has.
func New(m *mesh.Mesh) Index {
	return Index{
		byLabel(m.Regions, func(r mesh.Region) mesh.Group { return r.Group }),
		byLabel(m.Boundaries, func(b mesh.Boundary) mesh.Group { return b.Group }),
	}
}

// byLabel lets a label win over a number, and the first group over later ones.
func byLabel[T mesh.Region | mesh.Boundary](list []T, group func(T) mesh.Group) map[string]*T {
	found := make(map[string]*T, 2*len(list))
	for i, g := range slices.Backward(list) {
		found[strconv.Itoa(group(g).Tag)] = &list[i]
	}
	for i, g := range slices.Backward(list) {
		found[group(g).Label()] = &list[i]
	}
	return found
}

// Region returns the region with a name or, failing that, number; nil if there is none.
func (x Index) Region(label string) *mesh.Region { return x.regions[label] }

// Boundary is Region for groups of facets.
func (x Index) Boundary(label string) *mesh.Boundary { return x.boundaries[label] }
