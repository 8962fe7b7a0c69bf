package dpg_test

import (
	"errors"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/afem/afem/dpg"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/internal/testkit/sample"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/refine"
	"github.com/afem/afem/transport"
)

func TestMovedVerticesGetNewBlocks(t *testing.T) {
	p, o := sample.Manufactured(mesh.UnitSquare(4), sample.Wave), dpg.Options{Degree: 2}
	p.TimeScale = 1
	solver := testkit.Must(dpg.New(t.Context(), p, o))
	testkit.Must(solver.Solve(t.Context()))
	r := testkit.Must(refine.Bisect(p.Mesh, []int32{0}))
	r.Mesh.Vertices[12].X += 0.1 // the centre of the square
	if err := solver.Refine(r.Mesh, r.Parents); err != nil {
		t.Fatal(err)
	}
	u := testkit.Must(solver.Solve(t.Context()))
	p.Mesh = r.Mesh
	if fresh, _ := solve(t, p, o); !floats.EqualApprox(u.Coefficients(), fresh.Coefficients(), 1e-9) {
		t.Error("blocks of the cells before the move are still in use")
	}
}

func TestDataStayOnTheirOwnMesh(t *testing.T) {
	start := sample.Perturbed(2, 4, 3)
	var nodal []mesh.Point
	for _, v := range start.Vertices {
		nodal = append(nodal, mesh.Point{X: 1 + v.Y*v.Y, Y: v.X})
	}
	var reactions []float64
	for cell := range start.NumCells() {
		reactions = append(reactions, float64(cell%3))
	}
	p := transport.Problem{Mesh: start, Velocity: transport.Vector{Nodal: nodal}, Inflow: transport.Constant(1), TimeScale: 1}
	p.Reaction = transport.CellValues(start, reactions)
	solver, r := testkit.Must(dpg.New(t.Context(), p, dpg.Options{Degree: 2})), testkit.Must(refine.Uniform(start))
	testkit.Must(solver.Solve(t.Context()))
	if err := solver.Refine(r.Mesh, r.Parents); err != nil {
		t.Fatal(err)
	}
	u := testkit.Must(solver.Solve(t.Context()))
	p.Mesh = u.Mesh()
	if again := testkit.Must(dpg.Solve(t.Context(), p, dpg.Options{Degree: 2})); !floats.EqualApprox(u.Coefficients(), again.Coefficients(), 1e-9) {
		t.Error("a second solve on the solution's mesh differs")
	}
	p.Mesh, p.Velocity = mesh.UnitSquare(5), transport.NodalVector(start, nodal)
	if _, err := dpg.Solve(t.Context(), p, dpg.Options{}); !errors.Is(err, fault.ErrInput) {
		t.Errorf("a mesh that does not refine that of the data gave %v", err)
	}
}

func TestRefiningASeparatorKeepsTheFactorSmall(t *testing.T) {
	p, o := sample.Manufactured(testkit.Must(mesh.Box(mesh.Point{}, mesh.Point{X: 1, Y: 1, Z: 1}, 4, 4, 4)), sample.Power(0)), dpg.Options{Trace: dpg.Broken}
	level := refine.FirstLevel(testkit.Must(refine.Prepare(p.Mesh)))
	p.Mesh = level.Mesh
	for level.Mesh.NumCells() < 25_000 {
		var middle []int32
		for cell := range level.Mesh.NumCells() {
			if slices.ContainsFunc(level.Mesh.Cell(cell), func(v int32) bool { return level.Mesh.Vertices[v].Z == 0.5 }) {
				middle = append(middle, int32(cell))
			}
		}
		level = testkit.Must(level.Next(testkit.Must(refine.Bisect(level.Mesh, middle))))
	}
	refined := testkit.Must(dpg.New(t.Context(), p, o))
	u := testkit.Must(refined.SolveOn(t.Context(), level))
	p.Mesh = level.Mesh
	afresh := testkit.Must(dpg.New(t.Context(), p, o))
	if want := testkit.Must(afresh.Solve(t.Context())); !floats.EqualApprox(u.Coefficients(), want.Coefficients(), 1e-7) {
		t.Error("the order of elimination changes u")
	}
	if got, want := refined.PredictBytes(level.Mesh.NumCells()), afresh.PredictBytes(level.Mesh.NumCells()); float64(got) > 1.2*float64(want) {
		t.Errorf("the solve holds %d bytes, and %d with the mesh as its start", got, want)
	}
}
