package plots

import (
	"errors"
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/mesh"
)

func TestParsePlane(t *testing.T) {
	for text, want := range map[string]Plane{
		"z=0.5":          {mesh.Point{Z: 1}, 0.5},
		" X = −2.5e-1 ":  {mesh.Point{X: 1}, -0.25},
		"y=0":            {mesh.Point{Y: 1}, 0},
		"1, 1, -2 = 0.5": {mesh.Point{X: 1, Y: 1, Z: -2}, 0.5},
	} {
		for _, form := range []string{text, want.String()} {
			if got, err := ParsePlane(form); err != nil || got != want {
				t.Errorf("%q: got %v, %v", form, got, err)
			}
		}
	}
	for _, text := range []string{"", "z", "z=", "w=1", "z=0,5", "1,1=0", "1,1,1,1=0", "0,0,0=0", "z=NaN", "1,inf,0=1", "z=1=2"} {
		if _, err := ParsePlane(text); !errors.Is(err, fault.ErrInput) {
			t.Errorf("%q: got %v", text, err)
		}
	}
}

func sliceArea(t failer, m *mesh.Mesh, plane Plane) (area float64) {
	s, err := newSection(m, plane)
	check(t, err)
	s.each(xy{s.extent.high.x - s.extent.low.x, s.extent.high.y - s.extent.low.y}, func(p *piece) {
		twice := 0.0
		for i, a := range p.corners[:p.n] {
			b := p.corners[(i+1)%p.n]
			twice += a.x*b.y - a.y*b.x
		}
		area += math.Abs(twice) / 2
	})
	return area
}

func TestSliceAreas(t *testing.T) {
	whole := cube(t, 4)
	stepped := without(t, whole, func(p mesh.Point) bool { return p.X > 0.5 && p.Z > 0.5 })
	parted := without(t, cube(t, 3), func(p mesh.Point) bool { return math.Abs(p.Z-0.5) < 1.0/6 })
	far := boxMesh(t, mesh.Point{X: 1e5, Y: 1e5, Z: 1e5}, mesh.Point{X: 1e5 + 1, Y: 1e5 + 1, Z: 1e5 + 1}, 3, 3, 3)
	for _, c := range []struct {
		name  string
		mesh  *mesh.Mesh
		plane Plane
		area  float64
	}{
		{"middle, in faces", whole, Plane{}, 1},
		{"between faces", whole, Plane{mesh.Point{Y: 1}, 0.3}, 1},
		{"bottom", whole, Plane{mesh.Point{Z: 1}, 0}, 1},
		{"top", whole, Plane{mesh.Point{Z: 1}, 1}, 1},
		{"top, but for rounding", whole, Plane{mesh.Point{Z: 1}, 1 + 1e-12}, 1},
		{"diagonal, in faces", whole, Plane{mesh.Point{X: 1, Y: -1}, 0}, math.Sqrt2},
		{"hexagon", whole, Plane{mesh.Point{X: 1, Y: 1, Z: 1}, 1.5}, 0.75 * math.Sqrt(3)},
		{"huge normal", whole, Plane{mesh.Point{X: -1e300}, -5e299}, 1},
		{"half on the boundary", stepped, Plane{}, 1},
		{"the same from above", stepped, Plane{mesh.Point{Z: -1}, -0.5}, 1},
		{"over the step", stepped, Plane{mesh.Point{Z: 1}, 0.6}, 0.5},
		{"a gap in the middle", parted, Plane{}, 1},
		{"far away, in faces", far, Plane{mesh.Point{X: 1}, 1e5 + 1.0/3}, 1},
	} {
		if got := sliceArea(t, c.mesh, c.plane); math.Abs(got-c.area) > 1e-9 {
			t.Errorf("%s: area %g, want %g", c.name, got, c.area)
		}
	}
	for name, err := range map[string]error{
		"in the gap":       Plane{mesh.Point{Z: 1}, 0.5}.Check(parted),
		"along an edge":    Plane{mesh.Point{X: 1, Y: 1}, 2}.Check(whole),
		"through a corner": Plane{mesh.Point{X: 1, Y: 1, Z: 1}, 0}.Check(whole),
		"no normal":        Plane{Offset: 1}.Check(whole),
		"triangles":        Plane{mesh.Point{Z: 1}, 0}.Check(mesh.UnitSquare(1)),
	} {
		if !errors.Is(err, fault.ErrInput) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	check(t, Plane{}.Check(mesh.UnitSquare(1)))
}

// Small whole normals put many vertices, edges and faces in the plane.
func TestSliceDoesNotDependOnTheMesh(t *testing.T) {
	coarse, fine := cube(t, 1), cube(t, 4)
	testkit.Check(t, func(t *rapid.T) {
		small := func() float64 { return float64(rapid.IntRange(-2, 2).Draw(t, "component")) }
		normal := mesh.Point{X: small(), Y: small(), Z: small()}
		if normal == (mesh.Point{}) {
			normal.X = 1
		}
		plane := Plane{normal, normal.Dot(mesh.Point{X: 0.5 + small()/8, Y: 0.5, Z: 0.5})}
		if a, b := sliceArea(t, coarse, plane), sliceArea(t, fine, plane); math.Abs(a-b) > 1e-12 {
			t.Fatalf("%v: areas %g and %g", plane, a, b)
		}
		across, up := plane.frame()
		if math.Abs(math.Abs(across.Cross(up).Dot(plane.unit().Normal))-1) > 1e-14 || up.Z < 0 {
			t.Fatalf("%v has the frame %v, %v", plane, across, up)
		}
	})
}
