package field

import (
	"slices"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

// cellBinder makes the coefficients that live on a mesh of their own take the cells of the start mesh.
type cellBinder struct {
	start *mesh.Mesh
	hosts map[*mesh.Mesh][]int32           // per mesh of data; see hostsIn
	nodal map[*mesh.Point]transport.Vector // by the first nodal value, as regions share fields
}

func newCellBinder(start *mesh.Mesh) *cellBinder {
	return &cellBinder{start, map[*mesh.Mesh][]int32{}, map[*mesh.Point]transport.Vector{}}
}

func (b *cellBinder) bind(m *Medium) error {
	if err := b.interpolate(&m.Velocity); err != nil {
		return err
	}
	if err := byRoot(b, &m.Velocity.InCell, &m.Velocity.Regularity, m.Velocity.Origin); err != nil {
		return err
	}
	if err := byRoot(b, &m.Reaction.InCell, &m.Reaction.Regularity, m.Reaction.Origin); err != nil {
		return err
	}
	return byRoot(b, &m.Source.InCell, &m.Source.Regularity, m.Source.Origin)
}

// interpolate turns nodal values into a field on the cells of their mesh: the one that they name,
// or else the start mesh or the one from which that was refined.
func (b *cellBinder) interpolate(v *transport.Vector) error {
	if v.Nodal == nil {
		return nil
	}
	own := v.Mesh
	if own == nil {
		if own = b.start; own.Start != nil && len(v.Nodal) == len(own.Start.Vertices) {
			own = own.Start
		}
	}
	if len(v.Nodal) != len(own.Vertices) || len(v.Nodal) == 0 {
		return fault.Inputf("%s has %d nodal values; give one for each of the mesh's %d vertices, or name their mesh with transport.NodalVector",
			v.Origin, len(v.Nodal), len(own.Vertices))
	}
	field, known := b.nodal[&v.Nodal[0]]
	if !known {
		field = transport.NodalVector(own, v.Nodal)
		b.nodal[&v.Nodal[0]] = field
	}
	field.Origin = v.Origin
	*v = field
	return nil
}

// byRoot makes a function of the cells of its own mesh take roots.
func byRoot[T float64 | mesh.Point](b *cellBinder, in *func(int32, mesh.Point) T, r *transport.Regularity, origin string) error {
	own := *in
	if own == nil {
		return nil
	}
	if r.Mesh == nil {
		return fault.Inputf("%s is given by cell, but names no mesh; make it with transport.OnCells", origin)
	}
	hosts, known := b.hosts[r.Mesh]
	if !known {
		var err error
		if hosts, err = b.hostsIn(r.Mesh, origin); err != nil {
			return err
		}
		b.hosts[r.Mesh] = hosts
	}
	if hosts != nil {
		*in = func(root int32, p mesh.Point) T { return own(hosts[root], p) }
	}
	r.Mesh, r.Smooth = b.start, true
	return nil
}

// overhang is how far, in barycentric coordinates, rounding may leave a vertex outside its host.
const overhang = 1e-6

// hostsIn returns for each root the cell of a mesh of data that holds it; nil if the cells are the same.
func (b *cellBinder) hostsIn(own *mesh.Mesh, origin string) ([]int32, error) {
	if own == b.start || sameCells(own, b.start) {
		return nil, nil
	}
	if err := own.Validate(); err != nil {
		return nil, err
	}
	locator, hosts := mesh.NewLocator(own), make([]int32, b.start.NumCells())
	for root := range hosts {
		cell := b.start.Simplex(root)
		host, _, inside := locator.Locate(cell.Centre())
		around := own.Simplex(host)
		if !inside || own.Dim != cell.Dim || slices.ContainsFunc(cell.Corners[:cell.Dim+1], func(p mesh.Point) bool {
			at := around.Coordinates(p)
			return slices.Min(at[:]) < -overhang
		}) {
			return nil, fault.Inputf("%s lives on another mesh, and the cell at %s lies in none of its cells; solve on that mesh or a refinement of it",
				origin, cell.Centre().Text(cell.Dim))
		}
		hosts[root] = int32(host)
	}
	return hosts, nil
}

// sameCells reports whether two meshes differ at most in the order of each cell's vertices.
func sameCells(a, b *mesh.Mesh) bool {
	if a.Dim != b.Dim || len(a.Cells) != len(b.Cells) || !slices.Equal(a.Vertices, b.Vertices) {
		return false
	}
	for slot, vertex := range a.Cells {
		if !slices.Contains(b.Cell(slot/(a.Dim+1)), vertex) {
			return false
		}
	}
	return true
}
