// Package groups finds the groups of a mesh by their labels in constant time, as a mesh of grains
// with thousands of them needs.
package groups

import (
	"slices"
	"strconv"
	"strings"

	"github.com/afem/afem/mesh"
)

// Index answers as the methods Region and Boundary of its mesh do.
type Index struct {
	regions    map[string]*mesh.Region
	boundaries map[string]*mesh.Boundary
	// These list the labels by their plain form.
	plainRegions, plainBoundaries map[string][]string
}

// New indexes the groups that a mesh has.
func New(m *mesh.Mesh) Index {
	var x Index
	x.regions, x.plainRegions = byLabel(m.Regions, func(r mesh.Region) mesh.Group { return r.Group })
	x.boundaries, x.plainBoundaries = byLabel(m.Boundaries, func(b mesh.Boundary) mesh.Group { return b.Group })
	return x
}

// byLabel lets a label win over a number, and the first group over later ones.
func byLabel[T mesh.Region | mesh.Boundary](list []T, group func(T) mesh.Group) (found map[string]*T, alike map[string][]string) {
	found, alike = make(map[string]*T, 2*len(list)), make(map[string][]string, len(list))
	for i, g := range slices.Backward(list) {
		found[strconv.Itoa(group(g).Tag)] = &list[i]
	}
	for i, g := range slices.Backward(list) {
		label := group(g).Label()
		found[label], alike[plain(label)] = &list[i], append(alike[plain(label)], label)
	}
	return found, alike
}

func plain(label string) string { return strings.ToLower(strings.Join(strings.Fields(label), " ")) }

// RegionsLike returns the labels that differ from one only in case and spaces.
func (x Index) RegionsLike(label string) []string { return x.plainRegions[plain(label)] }

// BoundariesLike is RegionsLike for groups of facets.
func (x Index) BoundariesLike(label string) []string { return x.plainBoundaries[plain(label)] }

// Region returns the region with a name or, failing that, number; nil if there is none.
func (x Index) Region(label string) *mesh.Region { return x.regions[label] }

// Boundary is Region for groups of facets.
func (x Index) Boundary(label string) *mesh.Boundary { return x.boundaries[label] }
