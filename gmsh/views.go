package gmsh

import (
	"cmp"
	"math"
	"slices"
	"sync"
)

// valuesPerByte bounds the memory for views that give few nodes of a large mesh.
const valuesPerByte = 8

// viewName identifies a view. One on the nodes and one on the elements may share a name.
type viewName struct {
	name       string
	onElements bool
}

// sparseView is the latest time step of a view, as the file gives it.
type sparseView struct {
	viewName
	offset     int
	components int
	step       int64
	time       float64
	several    bool // other steps were dropped

	tags   []int64
	values []float64
}

// readView reads one step of a view, or one partition's share of it.
func (p *parser) readView(onElements bool) {
	part, n := p.readViewHeader()
	part.onElements = onElements
	part.tags, part.values = make([]int64, 0, n), make([]float64, 0, n*part.components)
	for p.beginData(); n > 0 && p.err == nil; n-- {
		p.beginRecord()
		part.tags = append(part.tags, p.integer())
		for range part.components {
			part.values = append(part.values, p.float())
		}
		p.endRecord()
	}
	if p.err != nil {
		return
	}
	view := p.viewByName[part.viewName]
	if view == nil {
		p.views, p.viewByName[part.viewName] = append(p.views, &part), &part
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

// readViewHeader reads the lists of strings, reals and integers that open a view.
func (p *parser) readViewHeader() (view sparseView, count int) {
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
		p.failf("$%s has %d integer tags; give three: the time step, the number of components and the number of values", p.section, integers)
	}
	view.step = p.integer()
	if view.components = p.count(p.integer(), "components", 1); view.components == 0 {
		p.failf("the view %q has no components; %s", view.name, damaged)
	}
	count = p.count(p.integer(), "values", 1+view.components)
	for ; integers > 3; integers-- {
		p.integer()
	}
	return view, count
}

// addViews arranges the views by vertex or by cell.
func (p *parser) addViews(file *File, l layout) error {
	budget := valuesPerByte * int64(len(p.data))
	vertexOf := func(tag int64) (int32, bool) {
		node := p.nodes.find(tag)
		if node < 0 {
			return 0, false
		}
		return l.vertexOf[node], l.vertexOf[node] >= 0
	}
	cells := sync.OnceValue(func() map[int64]int32 {
		byTag := make(map[int64]int32, len(l.cellOf))
		for i, e := range p.elements[l.Mesh.Dim].records {
			byTag[e.tag] = l.cellOf[i]
		}
		return byTag
	})
	cellOf := func(tag int64) (cell int32, found bool) { cell, found = cells()[tag]; return cell, found }
	for _, sparse := range p.views {
		n, rows := sparse.components, len(l.Grid.Points)
		if sparse.onElements {
			rows = l.Grid.Cells
		}
		if budget -= int64(n) * int64(rows); budget < 0 {
			return p.errorAt(sparse.offset, "the views would need more than %d values per byte of the file, since they "+
				"leave out most of the mesh; save it with only the views that you need", valuesPerByte)
		}
		if sparse.onElements {
			file.CellViews = append(file.CellViews, View{sparse.name, n, l.InSimplices(p.dense(sparse, rows, "elements", cellOf), n)})
		} else {
			file.Views = append(file.Views, View{sparse.name, n, l.AtVertices(p.dense(sparse, rows, "nodes", vertexOf), n)})
		}
	}
	if p.seen["elementnodedata"] {
		p.warnf("views in $ElementNodeData are ignored; save a field as $NodeData or $ElementData to use it")
	}
	return nil
}

// dense returns the values of a view in so many rows. rowOf finds the row of a tag.
func (p *parser) dense(view *sparseView, rows int, things string, rowOf func(tag int64) (int32, bool)) []float64 {
	n := view.components
	all, given, repeated := slices.Repeat([]float64{math.NaN()}, n*rows), make([]bool, rows), false
	for i, tag := range view.tags {
		if row, found := rowOf(tag); found {
			old, values := all[int(row)*n:][:n], view.values[i*n:][:n]
			repeated = repeated || given[row] && slices.Compare(old, values) != 0
			given[row] = true
			copy(old, values)
		}
	}
	if view.several {
		p.warnf("the view %q has several time steps; the last is used (step %d, time %g)", view.name, view.step, view.time)
	}
	if repeated {
		p.warnf("the view %q gives some %s different values in one time step; the last are used", view.name, things)
	}
	return all
}
