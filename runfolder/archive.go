package runfolder

import (
	"archive/zip"
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"slices"

	"github.com/afem/afem/internal/system/memory"
	"github.com/afem/afem/mesh"
)

// archive is a zip file of arrays, open for writing or for reading, so that one function can describe
// both. It keeps its first error, and does nothing after that.
type archive struct {
	writer  *zip.Writer
	members map[string]*zip.File
	err     error
}

func (a *archive) reading() bool { return a.writer == nil }

func (a *archive) failf(format string, args ...any) {
	a.err = cmp.Or(a.err, fmt.Errorf(format, args...))
}

// chunk is the number of entries that are converted at a time.
const chunk = 1 << 13

// numbers writes an array, or reads it. An empty one is read as nil.
func numbers[T uint8 | int32 | float64](a *archive, name string, values *[]T) {
	if a.err != nil {
		return
	}
	size := memory.Size[T]()
	buffer := make([]byte, 0, chunk*size)
	if !a.reading() {
		var w io.Writer
		w, a.err = a.writer.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Store, ModifiedDate: firstDate}) //nolint:staticcheck // Modified would add a field
		for part := range slices.Chunk(*values, chunk) {
			if a.err == nil {
				buffer, _ = binary.Append(buffer[:0], binary.LittleEndian, part) // numbers always encode
				_, a.err = w.Write(buffer)
			}
		}
		return
	}
	member := a.members[name]
	if member == nil || member.UncompressedSize64%uint64(size) != 0 {
		a.failf("%s is missing or cut short", name)
		return
	}
	const surelyFits = 1 << 26
	if bytes := member.UncompressedSize64; bytes > surelyFits && bytes > uint64(memory.Available()) {
		a.failf("%s claims %d bytes, more than the free memory", name, bytes)
		return
	}
	r, err := member.Open()
	if err != nil {
		a.failf("%s: %w", name, err)
		return
	}
	defer r.Close()
	if *values = nil; member.UncompressedSize64 > 0 {
		*values = make([]T, member.UncompressedSize64/uint64(size))
	}
	for part := range slices.Chunk(*values, chunk) {
		if _, err = io.ReadFull(r, buffer[:len(part)*size]); err != nil {
			break
		}
		_, _ = binary.Decode(buffer[:len(part)*size], binary.LittleEndian, part) // the sizes agree
	}
	if err == nil {
		_, err = io.Copy(io.Discard, r) // the checksum is tested at the end
	}
	if err != nil {
		a.failf("%s: %w", name, err)
	}
}

// firstDate is 1 January 1980 in a zip file. A fixed date keeps the file the same from run to run.
const firstDate = 1<<5 | 1

// records writes or reads an array of things that are each a few numbers.
func records[R any, T int32 | float64](a *archive, name string, things *[]R, width int, put func(*R, []T), get func(*R, []T)) {
	var flat []T
	if !a.reading() {
		flat = make([]T, width*len(*things))
		for i := range *things {
			put(&(*things)[i], flat[i*width:])
		}
	}
	if numbers(a, name, &flat); !a.reading() || a.err != nil {
		return
	}
	// Several arrays may fill the fields of the same things.
	if *things == nil && flat != nil {
		*things = make([]R, len(flat)/width)
	}
	if len(flat) != width*len(*things) {
		a.failf("%s has the wrong length", name)
		return
	}
	for i := range *things {
		get(&(*things)[i], flat[i*width:])
	}
}

func putPoint(p *mesh.Point, x []float64) { x[0], x[1], x[2] = p.X, p.Y, p.Z }
func getPoint(p *mesh.Point, x []float64) { *p = mesh.Point{X: x[0], Y: x[1], Z: x[2]} }
func putFacet(f *mesh.Facet, n []int32)   { n[0], n[1] = f.Cell, int32(f.Side) }
func getFacet(f *mesh.Facet, n []int32)   { f.Cell, f.Side = n[0], uint8(n[1]) }

// meshArrays writes or reads a mesh that has its dimension and the names of its groups.
func meshArrays(a *archive, folder string, m *mesh.Mesh) {
	records(a, folder+"vertices.f64", &m.Vertices, 3, putPoint, getPoint)
	numbers(a, folder+"cells.i32", &m.Cells)
	numbers(a, folder+"neighbors.i32", &m.Neighbors)
	numbers(a, folder+"generation.u8", &m.Generation)
	var (
		sizes, cells []int32
		facets       []mesh.Facet
	)
	for _, r := range m.Regions {
		sizes, cells = append(sizes, int32(len(r.Cells))), append(cells, r.Cells...)
	}
	for _, b := range m.Boundaries {
		sizes, facets = append(sizes, int32(len(b.Facets))), append(facets, b.Facets...)
	}
	numbers(a, folder+"group-sizes.i32", &sizes)
	numbers(a, folder+"region-cells.i32", &cells)
	records(a, folder+"boundary-facets.i32", &facets, 2, putFacet, getFacet)
	if !a.reading() {
		return
	}
	if len(sizes) != len(m.Regions)+len(m.Boundaries) {
		a.failf("%sgroup-sizes.i32 has the wrong length", folder)
		return
	}
	for i := range m.Regions {
		m.Regions[i].Cells = take(a, &cells, sizes[i])
	}
	for i := range m.Boundaries {
		m.Boundaries[i].Facets = take(a, &facets, sizes[len(m.Regions)+i])
	}
	if a.err == nil {
		a.err = m.Validate()
	}
}

// take cuts the first entries off a list.
func take[T any](a *archive, list *[]T, count int32) (first []T) {
	if count < 0 || int(count) > len(*list) {
		a.failf("the groups are larger than their lists")
		return nil
	}
	first, *list = (*list)[:count:count], (*list)[count:]
	return first
}
