package afem_test

import (
	"testing"

	"github.com/afem/afem/afem"
	"github.com/afem/afem/dpg"
	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

func TestCheaperScheme(t *testing.T) {
	on := func(m *mesh.Mesh) transport.Problem {
		return transport.Problem{Mesh: m, Velocity: transport.ConstantVector(mesh.Point{X: 1})}
	}
	small, large := on(mesh.UnitSquare(4)), on(mesh.UnitSquare(200))
	solid := on(testkit.Must(mesh.Box(mesh.Point{}, mesh.Point{X: 1, Y: 1, Z: 1}, 2, 2, 2)))
	computed := transport.Problem{Mesh: small.Mesh, Velocity: transport.CellVector(small.Mesh, nil)}
	for name, c := range map[string]struct {
		afem.AFEM
		want afem.Scheme
	}{
		"few triangles":      {afem.AFEM{Problem: small, Degree: 3}, afem.DPG},
		"many triangles":     {afem.AFEM{Problem: large, Degree: 3}, afem.Upwind},
		"a constant u":       {afem.AFEM{Problem: large, Degree: 1}, afem.DPG},
		"tetrahedra":         {afem.AFEM{Problem: solid, Degree: 2}, afem.Upwind},
		"a computed flow":    {afem.AFEM{Problem: computed, Degree: 2}, afem.Upwind},
		"little memory":      {afem.AFEM{Problem: small, Degree: 3, MaxMemory: 100 << 20}, afem.Upwind},
		"a setting of DPG's": {afem.AFEM{Problem: solid, Degree: 2, Trace: dpg.Conforming}, afem.DPG},
		"the user's choice":  {afem.AFEM{Problem: solid, Degree: 2, Scheme: afem.DPG}, afem.DPG},
	} {
		if got := c.CheaperScheme(); got != c.want {
			t.Errorf("%s: the choice is %s", name, got)
		}
	}
}
