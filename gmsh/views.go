package gmsh

import (
	"cmp"
	"math"
	"slices"
)

// valuesPerByte bounds the memory for views that give few nodes of a large mesh.
const valuesPerByte = 8

// sparseView is the latest time step of a view, as the file gives it.
type sparseView struct {
	name       string
	offset     int
	components int
	step       int64
	time       float64
	several    bool // other steps were dropped

	tags   []int64
	values []float64
}

// readNodeData reads one step of a view, or one partition's share of it.
func (p *parser) readNodeData() {
	part, n := p.readViewHeader()
	part.tags, part.values = make([]int64, 0, n), make([]float64, 0, n*part.components)
	for p.beginData(); n > 0 && p.err == nil; n-- {
		p.beginRecord()
		part.tags = append(part.tags, p.integer())
		for range part.components {
			part.values = append(part.values, p.float())
		}
		p.endRecord()
	}
	view := p.viewByName[part.name]
	if view == nil {
		p.views, p.viewByName[part.name] = append(p.views, &part), &part
		return
	}
	switch order := cmp.Or(cmp.Compare(part.step, view.step), cmp.Compare(part.time, view.time)); {
	case order > 0:
		*view = part
		view.several = true
	case order < 0:
		view.several = true
	case part.components != view.components:
		p.last = part.offset
		p.failf("two views are named %q, with %d and %d components; rename one", part.name, view.components, part.components)
	default:
		view.tags, view.values = append(view.tags, part.tags...), append(view.values, part.values...)
	}
}

// readViewHeader reads the lists of strings, reals and integers that open $NodeData.
func (p *parser) readViewHeader() (view sparseView, nodes int) {
	view.offset = p.last
	for i := range p.count(p.integer(), "strings", 1) {
		if text := p.quoted(); i == 0 {
			view.name = text
		}
	}
	for i := range p.count(p.integer(), "real tags", 1) {
		if x := p.float(); i == 0 {
			view.time = x
		}
	}
	integers := p.count(p.integer(), "integer tags", 1)
	if integers < 3 {
		p.failf("$NodeData has %d integer tags; give three: the time step, the number of components and the number of nodes", integers)
	}
	view.step = p.integer()
	if view.components = p.count(p.integer(), "components", 1); view.components == 0 {
		p.failf("the view %q has no components; %s", view.name, damaged)
	}
	nodes = p.count(p.integer(), "nodes", 1+view.components)
	for ; integers > 3; integers-- {
		p.integer()
	}
	return view, nodes
}

// denseViews arranges the views by vertex. vertexOf gives each node's vertex, or −1.
func (p *parser) denseViews(vertexOf []int32, vertices int) ([]View, error) {
	var views []View
	budget := valuesPerByte * int64(len(p.data))
	for _, sparse := range p.views {
		n := sparse.components
		if budget -= int64(n) * int64(vertices); budget < 0 {
			return nil, p.errorAt(sparse.offset, "the views would need more than %d values per byte of the file, since they "+
				"leave out most nodes; save the mesh with only the views that you need", valuesPerByte)
		}
		view := View{sparse.name, n, slices.Repeat([]float64{math.NaN()}, n*vertices)}
		given, repeated := make([]bool, vertices), false
		for i, tag := range sparse.tags {
			if node := p.nodes.find(tag); node >= 0 && vertexOf[node] >= 0 {
				v := int(vertexOf[node])
				old, values := view.Values[v*n:(v+1)*n], sparse.values[i*n:(i+1)*n]
				repeated = repeated || given[v] && slices.Compare(old, values) != 0
				given[v] = true
				copy(old, values)
			}
		}
		if sparse.several {
			p.warnf("the view %q has several time steps; the last is used (step %d, time %g)", view.Name, sparse.step, sparse.time)
		}
		if repeated {
			p.warnf("the view %q gives some nodes different values in one time step; the last are used", view.Name)
		}
		views = append(views, view)
	}
	if p.seen["elementdata"] || p.seen["elementnodedata"] {
		p.warnf("views in $ElementData and $ElementNodeData are ignored; save a field as $NodeData to use it")
	}
	return views, nil
}
