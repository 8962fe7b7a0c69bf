package polymesh

import (
	"math"

	"github.com/afem/afem/mesh"
)

// Unjoined describes a place where parts were meshed apart, or returns "". Nothing flows between
// them, which gives a wrong solution that looks right.
func Unjoined(m *mesh.Mesh) string {
	const consequence = ", so sides there count as boundary"
	boundary := outerFacets(m)
	if at, found := doubleVertex(m, boundary); found {
		return "two nodes lie at " + at.Text(m.Dim) + " and their cells are not joined" + consequence
	}
	if at, found := coveredFacet(m, boundary); found {
		return "cells overlap or touch without being joined at " + at.Text(m.Dim) + consequence
	}
	return ""
}

func outerFacets(m *mesh.Mesh) (boundary []mesh.Facet) {
	for slot, neighbor := range m.Neighbors {
		if neighbor == mesh.Outside {
			boundary = append(boundary, mesh.Facet{Cell: int32(slot / (m.Dim + 1)), Side: uint8(slot % (m.Dim + 1))})
		}
	}
	return boundary
}

// doubleVertex finds two vertices of the boundary in one place.
func doubleVertex(m *mesh.Mesh, boundary []mesh.Facet) (mesh.Point, bool) {
	low, _ := m.Bounds()
	scale := 1e10 / m.Diameter()
	occupant := map[mesh.Point]int32{}
	for _, facet := range boundary {
		vertices := m.FacetVertices(facet)
		for _, v := range vertices[:m.Dim] {
			at := m.Vertices[v].Sub(low).Scale(scale)
			at = mesh.Point{X: math.Round(at.X), Y: math.Round(at.Y), Z: math.Round(at.Z)}
			if other, taken := occupant[at]; taken && other != v {
				return m.Vertices[v], true
			}
			occupant[at] = v
		}
	}
	return mesh.Point{}, false
}

// coveredFacet finds a facet of the boundary with a cell just outside it. It tries a sample,
// which keeps the time linear even where the locator is slow, as in a fan of needles.
func coveredFacet(m *mesh.Mesh, boundary []mesh.Facet) (mesh.Point, bool) {
	const samples, step = 1000, 1e-4
	locator := mesh.NewLocator(m)
	for i := 0; i < len(boundary); i += 1 + len(boundary)/samples {
		facet := boundary[i]
		side, apex := m.FacetSimplex(facet), m.Vertices[m.Cell(int(facet.Cell))[facet.Side]]
		centre := side.Centre()
		if cell, _, found := locator.Locate(centre.Add(centre.Sub(apex).Scale(step))); found && cell != int(facet.Cell) {
			return centre, true
		}
	}
	return mesh.Point{}, false
}
