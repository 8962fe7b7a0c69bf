package gmsh

import (
	"cmp"
	"maps"
	"slices"

	"github.com/afem/afem/internal/flow/polymesh"
	"github.com/afem/afem/mesh"
)

// membersPerByte bounds the memory for entities that lie in a great many groups.
const membersPerByte = 8

// group is a physical group with its elements, as positions in their list.
type group struct {
	mesh.Group
	members []int32
}

// addGroups gives the mesh its regions and boundaries.
func (p *parser) addGroups(l layout) error {
	m := l.Mesh
	regions, err := p.groups(m.Dim)
	if err != nil {
		return err
	}
	for _, g := range regions {
		cells := polymesh.Pick(l.cellOf, 1, g.members)
		slices.Sort(cells)
		m.Regions = append(m.Regions, mesh.Region{Group: g.Group, Cells: l.Simplices(slices.Compact(cells))})
	}
	boundaries, err := p.groups(m.Dim - 1)
	if err != nil || len(boundaries) == 0 {
		return err
	}
	index := polymesh.NewFaceIndex(&l.Grid.Faces, len(l.Grid.Points))
	for _, g := range boundaries {
		var faces []int32
		for _, member := range g.members {
			if face, found := index.Find(polymesh.Pick(l.vertexOf, 1, p.elements[m.Dim-1].corners.At(int(member)))); found {
				faces = append(faces, face)
			}
		}
		if stray := len(g.members) - len(faces); stray > 0 {
			p.warnf("%d of the %d %s in the group %q are no side of a cell and are ignored; embed them in the domain to use them",
				stray, len(g.members), shapes[m.Dim-1].plural, g.Label())
		}
		facets := l.Facets(faces)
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
	for i, e := range p.elements[dim].records {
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
		name := cmp.Or(p.names[id{dim, tag}], p.names[id{anyDimension, tag}])
		if i, taken := byName[name]; taken && name != "" {
			p.warnf("the groups %d and %d are both named %q; they are joined as group %[1]d", groups[i].Tag, tag, name)
			groups[i].members = append(groups[i].members, members[tag]...)
			continue
		}
		byName[name] = len(groups)
		groups = append(groups, group{mesh.Group{Tag: int(tag), Name: name}, members[tag]})
	}
	for i, g := range groups {
		// A group with no name goes by its number, which must not be the name of another.
		label := g.Label()
		if namesake, taken := byName[label]; taken && g.Name == "" {
			for ; taken; _, taken = byName[label] {
				label = "#" + label
			}
			groups[i].Name = label
			p.warnf("the group %d is named %q, so the group with that number is called %q", groups[namesake].Tag, g.Label(), label)
		}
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
