package afem_test

import (
	"path/filepath"
	"testing"

	"github.com/afem/afem/afem"
	"github.com/afem/afem/dpg"
	"github.com/afem/afem/gmsh"
	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

func TestLinearSolutionsOnGmshMeshes(t *testing.T) {
	long(t)
	read := 0
	for _, pattern := range []string{"../gmsh/testdata/*.msh", "../gmsh/testdata/hard/*.msh"} {
		for _, path := range testkit.Must(filepath.Glob(pattern)) {
			file, err := gmsh.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			read++
			size, origin := file.Mesh.Diameter(), file.Mesh.Vertices[0]
			b, slope := mesh.Point{X: 1, Y: 0.4, Z: 0.2}, mesh.Point{X: 1, Y: -2, Z: float64(file.Mesh.Dim - 2)}.Scale(1/size)
			u := transport.Polynomial(1, func(p mesh.Point) float64 { return 3 + slope.Dot(p.Sub(origin)) })
			p := transport.Problem{Mesh: file.Mesh, Velocity: transport.ConstantVector(b), Source: transport.Constant(b.Dot(slope)), Inflow: u, Exact: u}
			for _, trace := range []dpg.Trace{dpg.Conforming, dpg.Broken} {
				for _, s := range run(t, afem.AFEM{Problem: p, Degree: 2, Trace: trace, MaxSteps: 4}).History {
					if !(s.Error < 1e-9*s.Norm) {
						t.Errorf("%s, %s, step %d: relative error %.1e", path, trace, s.Number, s.Error/s.Norm)
					}
				}
			}
		}
	}
	if read == 0 {
		t.Error("no mesh was read")
	}
}
