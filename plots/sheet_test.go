package plots

import (
	"encoding/binary"
	"math"
	"strings"
	"testing"

	"github.com/afem/afem/internal/testkit"
	meshes "github.com/afem/afem/internal/testkit/sample"
	"github.com/afem/afem/mesh"
)

// abscissa is the function x, posing as one of any degree.
type abscissa struct {
	m      *mesh.Mesh
	degree int
}

func (f abscissa) Mesh() *mesh.Mesh { return f.m }
func (f abscissa) Degree() int      { return f.degree }
func (f abscissa) Value(cell int, at mesh.Barycentric) float64 {
	s := f.m.Simplex(cell)
	return s.At(at).X
}

func TestASheetKeepsToItsRoomAndStillCoversTheDomain(t *testing.T) {
	for _, m := range []*mesh.Mesh{meshes.Perturbed(2, 100, 1), meshes.Perturbed(3, 24, 1)} {
		section := testkit.Must(newSection(m, Plane{}))
		for _, room := range []int{1 << 30, 100_000} {
			s, area := Explorer{U: abscissa{m, 1}}.newSheet(section, room), 0.0
			for triangle := range s.Triangles {
				simplex := mesh.Simplex{Dim: 2}
				for i := range 3 {
					vertex := s.data[16*(binary.LittleEndian.Uint32(s.data[16*s.Vertices+4*(3*triangle+i):])&^diagonal):]
					p := mesh.Point{X: math.Float64frombits(binary.LittleEndian.Uint64(vertex)), Y: math.Float64frombits(binary.LittleEndian.Uint64(vertex[8:]))}
					stored := math.Float32frombits(binary.LittleEndian.Uint32(s.data[16*s.Vertices+4*(3*s.Triangles+3*triangle+i):]))
					if u := s.Base + s.Scale*float64(stored); math.Abs(u-p.X) > 1./16 || s.Loss == "" && math.Abs(u-p.X) > 1e-6 {
						t.Fatalf("u = %g at %v", u, p)
					}
					simplex.Corners[i] = p
				}
				area += simplex.Measure()
			}
			if whole := room == 1<<30; len(s.data) > room || whole != (s.Loss == "") || math.Abs(area-1) > 0.12 || whole && math.Abs(area-1) > 1e-12 {
				t.Errorf("%dD in %d bytes: %d bytes, area %g, %q", m.Dim, room, len(s.data), area, s.Loss)
			}
		}
	}
}

func TestAnExplorerStaysSmall(t *testing.T) {
	var page strings.Builder
	if err := (Explorer{U: abscissa{mesh.UnitSquare(200), 5}}).WriteHTML(&page); err != nil {
		t.Fatal(err)
	}
	if page.Len() > 9_500_000 || !strings.Contains(page.String(), "of the 80,000 cells") {
		t.Errorf("%d bytes, or no word of what is left out", page.Len())
	}
}
