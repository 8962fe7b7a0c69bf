package gmsh

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"

	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/mesh"
)

// binaryGrid writes a mesh as MSH 4.1 in any byte order and width, which Gmsh does not offer.
func binaryGrid(m *mesh.Mesh, order binary.ByteOrder, sizeBytes int) []byte {
	var out bytes.Buffer
	put := func(data any) { _ = binary.Write(&out, order, data) }
	sizes := func(values ...int) {
		for _, n := range values {
			if sizeBytes == 4 {
				put(uint32(n))
			} else {
				put(uint64(n))
			}
		}
	}
	fmt.Fprintf(&out, "$MeshFormat\n4.1 1 %d\n", sizeBytes)
	put(int32(1))
	out.WriteString("\n$EndMeshFormat\n$Nodes\n")
	sizes(1, len(m.Vertices), 1, len(m.Vertices))
	put([]int32{2, 1, 0})
	sizes(len(m.Vertices))
	for v := range m.Vertices {
		sizes(v + 1)
	}
	put(m.Vertices)
	out.WriteString("\n$EndNodes\n$Elements\n")
	sizes(1, m.NumCells(), 1, m.NumCells())
	put([]int32{2, 1, 2})
	sizes(m.NumCells())
	for cell := range m.NumCells() {
		v := m.Cell(cell)
		sizes(cell+1, int(v[0]+1), int(v[1]+1), int(v[2]+1))
	}
	out.WriteString("\n$EndElements\n")
	return out.Bytes()
}

func TestByteOrdersAndWidths(t *testing.T) {
	want := mesh.UnitSquare(40) // more than headSize
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		for _, sizeBytes := range []int{4, 8} {
			path := filepath.Join(t.TempDir(), "grid.msh")
			if err := os.WriteFile(path, binaryGrid(want, order, sizeBytes), 0o600); err != nil {
				t.Fatal(err)
			}
			if file, err := ReadFile(path); err != nil || !slices.Equal(file.Mesh.Vertices, want.Vertices) || !slices.Equal(file.Mesh.Cells, want.Cells) {
				t.Errorf("%v, %d bytes: another mesh (%v)", order, sizeBytes, err)
			}
		}
	}
}

func textGrid(m *mesh.Mesh) []byte {
	text := fmt.Appendf(nil, "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n%d\n", len(m.Vertices))
	for v, p := range m.Vertices {
		text = fmt.Appendln(text, v+1, p.X, p.Y, p.Z)
	}
	text = fmt.Appendf(text, "$EndNodes\n$Elements\n%d\n", m.NumCells())
	for cell := range m.NumCells() {
		v := m.Cell(cell)
		text = fmt.Appendln(text, cell+1, "2 2 1 1", v[0]+1, v[1]+1, v[2]+1)
	}
	return append(text, "$EndElements\n"...)
}

// allocated returns the bytes that reading takes from the heap.
func allocated(data []byte) float64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, _ = Read(bytes.NewReader(data), "a.msh")
	runtime.ReadMemStats(&after)
	return float64(after.TotalAlloc - before.TotalAlloc)
}

func TestMemoryIsLinear(t *testing.T) {
	if ratio := allocated(textGrid(mesh.UnitSquare(158))) / allocated(textGrid(mesh.UnitSquare(50))); ratio < 5 || ratio > 15 {
		t.Errorf("ten times the cells take %.1f times the memory", ratio)
	}
}

// BenchmarkRead shows, in its figures per cell, that time and memory grow as the mesh does.
func BenchmarkRead(b *testing.B) {
	formats := []struct {
		name  string
		write func(*mesh.Mesh) []byte
	}{{"text", textGrid}, {"binary", func(m *mesh.Mesh) []byte { return binaryGrid(m, binary.LittleEndian, 8) }}}
	for _, format := range formats {
		for _, n := range []int{71, 224, 708} {
			cells := 2 * n * n
			b.Run(fmt.Sprintf("%s/cells=%d", format.name, cells), func(b *testing.B) {
				data := format.write(mesh.UnitSquare(n))
				for b.Loop() {
					testkit.Must(Read(bytes.NewReader(data), "grid.msh"))
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N*cells), "ns/cell")
				b.ReportMetric(allocated(data)/float64(cells), "B/cell")
			})
		}
	}
}
