package refine

import (
	"slices"

	"github.com/afem/afem/mesh"
)

// Background is a bisected mesh whose cells, the hosts, are cut into those of a Level.
// The hosts are what is marked for refinement.
type Background struct {
	// These three determine the level.
	Mesh        *mesh.Mesh
	Roots       []int32 // for each host, the cell of the start mesh in which it lies
	Streamlines []Seed  // along which it is cut besides the fronts

	Hosts []int32 // for each cell of the level, the host in which it lies; never decreasing
	Seams []Seam  // sorted by cell
}

// Seed names a streamline by one of its points, and the cell of the start mesh that holds that.
type Seed struct {
	Root int32
	At   mesh.Point
}

// Seam is a facet that stands for a piece of a front of u, or of a jump of the data.
//
// Where that piece is curved, it bulges into the facet's cell. The sliver between the two lies in
// that cell, but has the solution of the cell across the facet. In two dimensions it is a parabolic segment.
type Seam struct {
	mesh.Facet
	Front bool    // it follows a streamline; else a level set of b, c or f
	Bulge float64 // the height of the sliver at the facet's centre, as a share of the cell's height
}

// Share returns the measure of the sliver, as a share of that of its cell.
func (s Seam) Share(dim int) float64 {
	// A sliver's mean height is 2/3 of Bulge on an edge, and 3/4 on a triangle.
	return s.Bulge * float64(dim*dim) / float64(dim+1)
}

// Sliver maps the unit square onto the sliver of a seam in two dimensions: along runs from one end
// of the facet to the other, and across from the facet to the curve. It returns a point of the cell,
// and the Jacobian of the map over the cell's area. That is 0 for a point beyond a cell thinner than its sliver.
func (s Seam) Sliver(along, across float64) (at mesh.Barycentric, jacobian float64) {
	height := 4 * along * (1 - along) * s.Bulge
	rest := max(0, 1-across*height)
	at[s.Side], at[(s.Side+1)%3], at[(s.Side+2)%3] = 1-rest, (1-along)*rest, along*rest
	return at, 2 * height * rest
}

// Covers reports whether a point of the seam's cell lies in its sliver, in two dimensions.
func (s Seam) Covers(at mesh.Barycentric) bool {
	rest := 1 - at[s.Side]
	return at[s.Side]*rest*rest < 4*at[(s.Side+1)%3]*at[(s.Side+2)%3]*s.Bulge
}

// HostMesh returns the mesh whose cells are marked: the background, or Mesh if that is not cut.
func (l Level) HostMesh() *mesh.Mesh {
	if l.Background == nil {
		return l.Mesh
	}
	return l.Background.Mesh
}

// Host returns the cell of HostMesh in which a cell lies.
func (l Level) Host(cell int) int32 {
	if l.Background == nil {
		return int32(cell)
	}
	return l.Background.Hosts[cell]
}

// CellsOf returns the range of the cells that lie in a host.
func (l Level) CellsOf(host int32) (first, end int) {
	if l.Background == nil {
		return int(host), int(host) + 1
	}
	first, _ = slices.BinarySearch(l.Background.Hosts, host)
	end, _ = slices.BinarySearch(l.Background.Hosts[first:], host+1)
	return first, first + end
}

// SumByHost adds up values, one for each cell, over each host. If the mesh is not cut, it returns the same slice.
func (l Level) SumByHost(values []float64) []float64 {
	if l.Background == nil {
		return values
	}
	sums := make([]float64, l.Background.Mesh.NumCells())
	for cell, host := range l.Background.Hosts {
		sums[host] += values[cell]
	}
	return sums
}

// Seams returns those of the background; none if the mesh is not cut.
func (l Level) Seams() []Seam {
	if l.Background == nil {
		return nil
	}
	return l.Background.Seams
}

// SeamsOf returns the seams of the cells from first to end, and the place of the first among Seams.
func (l Level) SeamsOf(first, end int) (seams []Seam, place int) {
	all, byCell := l.Seams(), func(s Seam, cell int) int { return int(s.Cell) - cell }
	place, _ = slices.BinarySearchFunc(all, first, byCell)
	last := place
	for last < len(all) && int(all[last].Cell) < end {
		last++
	}
	return all[place:last], place
}
