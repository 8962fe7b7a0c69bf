package gmsh

import (
	"cmp"
	"maps"
	"slices"

	"github.com/afem/afem/mesh"
)

// membersPerByte bounds the memory for entities that lie in a great many groups.
const membersPerByte = 8

// group is a physical group with its elements, as positions in their list.
type group struct {
	mesh.Group
	members []int32
}

// addGroups gives m its regions and boundaries.
func (p *parser) addGroups(m *mesh.Mesh, cellOf, vertexOf []int32) error {
	regions, err := p.groups(m.Dim)
	if err != nil {
		return err
	}
	for _, g := range regions {
		for i, member := range g.members {
			g.members[i] = cellOf[member]
		}
		slices.Sort(g.members)
		m.Regions = append(m.Regions, mesh.Region{Group: g.Group, Cells: slices.Compact(g.members)})
	}
	boundaries, err := p.groups(m.Dim - 1)
	if err != nil || len(boundaries) == 0 {
		return err
	}
	facetOf := matchFacets(m, p.elements[m.Dim-1].simplices, vertexOf)
	for _, g := range boundaries {
		facets := make([]mesh.Facet, 0, len(g.members))
		for _, member := range g.members {
			if facet := facetOf[member]; facet != noFacet {
				facets = append(facets, facet)
			}
		}
		if stray := len(g.members) - len(facets); stray > 0 {
			p.warnf("%d of the %d %s in the group %q are no side of a cell and are ignored; embed them in the domain to use them",
				stray, len(g.members), shapes[m.Dim-1].plural, g.Label())
		}
		slices.SortFunc(facets, func(a, b mesh.Facet) int { return cmp.Or(cmp.Compare(a.Cell, b.Cell), cmp.Compare(a.Side, b.Side)) })
		if len(facets) > 0 {
			m.Boundaries = append(m.Boundaries, mesh.Boundary{Group: g.Group, Facets: slices.Compact(facets)})
		}
	}
	return nil
}

// groups returns the physical groups of one dimension that have elements, by ascending number.
func (p *parser) groups(dim int) ([]group, error) {
	members := map[int64][]int32{}
	budget := membersPerByte * int64(len(p.data))
	for i, e := range p.elements[dim].simplices {
		tags := []int64{e.owner}
		if p.version != msh2 {
			tags = p.physicals[id{dim, e.owner}]
		}
		if budget -= int64(len(tags)); budget < 0 {
			return nil, p.errorAt(e.offset, "the physical groups would need more than %d entries per byte of the file; "+
				"put each entity in fewer groups", membersPerByte)
		}
		for _, tag := range tags {
			if tag != 0 {
				members[tag] = append(members[tag], int32(i))
			}
		}
	}
	p.warnOfEmptyGroups(dim, members)
	var groups []group
	byName := map[string]int{}
	for _, tag := range slices.Sorted(maps.Keys(members)) {
		name := p.names[id{dim, tag}]
		if i, taken := byName[name]; taken && name != "" {
			p.warnf("the groups %d and %d are both named %q; they are joined as group %[1]d", groups[i].Tag, tag, name)
			groups[i].members = append(groups[i].members, members[tag]...)
			continue
		}
		byName[name] = len(groups)
		groups = append(groups, group{mesh.Group{Tag: int(tag), Name: name}, members[tag]})
	}
	return groups, nil
}

func (p *parser) warnOfEmptyGroups(dim int, members map[int64][]int32) {
	var empty []int64
	for named := range p.names {
		if named.dim == dim && members[named.tag] == nil {
			empty = append(empty, named.tag)
		}
	}
	slices.Sort(empty)
	remedy := "check its entities in the geometry"
	if p.version == msh2 && len(members) == 0 {
		remedy = "MSH 2.2 loses the groups under Mesh.SaveAll, so save without that option or as MSH 4.1"
	}
	for _, tag := range empty {
		p.warnf("the group %q has no %s and is left out; %s", p.names[id{dim, tag}], shapes[dim].plural, remedy)
	}
}

// noFacet stands for an element that is no side of a cell.
var noFacet = mesh.Facet{Cell: mesh.Outside}

// matchFacets finds each element among the sides of the cells. An interior facet goes to the
// first of its cells.
func matchFacets(m *mesh.Mesh, elements []element, vertexOf []int32) []mesh.Facet {
	key := func(e element) [3]int32 {
		vertices := sortedVertices(e, m.Dim, vertexOf)
		return [3]int32(vertices[:])
	}
	wanted := make(map[[3]int32]mesh.Facet, len(elements))
	isLowest := make([]bool, len(m.Vertices)) // in some element: spares most sides the map
	for _, e := range elements {
		k := key(e)
		if wanted[k] = noFacet; k[0] >= 0 {
			isLowest[k[0]] = true
		}
	}
	for cell := range int32(m.NumCells()) {
		for side := range uint8(m.Dim + 1) {
			facet := mesh.Facet{Cell: cell, Side: side}
			if k := m.FacetVertices(facet); isLowest[k[0]] && wanted[k] == noFacet {
				wanted[k] = facet
			}
		}
	}
	facets := make([]mesh.Facet, len(elements))
	for i, e := range elements {
		facets[i] = wanted[key(e)]
	}
	return facets
}
