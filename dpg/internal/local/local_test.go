package local

import (
	"context"
	"fmt"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/internal/testkit/sample"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

// batch returns a function that builds, and returns the blocks of, some cells with affine b and constant c.
func batch(space *Space, noTables bool) func() []Cell {
	m := sample.Perturbed(space.Dim, 10-2*space.Dim, 1)
	data := &Data{Space: space, TimeScale: 0.7, noTables: noTables, Fields: testkit.Must(field.Bind(transport.Problem{
		Mesh: m, Reaction: transport.Constant(2), Source: transport.Polynomial(1, func(p mesh.Point) float64 { return p.X }),
		Velocity:  transport.PolynomialVector(1, func(p mesh.Point) mesh.Point { return mesh.Point{X: 1 + p.Y, Y: p.Y - p.X, Z: p.X} }),
		Extension: transport.Polynomial(1, func(p mesh.Point) float64 { return p.Y }),
	}))}
	data.Prepare()
	builder, inflow, cells := data.NewBuilder(), data.Fields.Inflow(m), make([]Cell, BatchSize)
	for i := range cells {
		cells[i] = Cell{Number: int32(i + 20), Root: int32(i + 20), Block: make(Block, space.BlockSize())}
	}
	return func() []Cell {
		if err := builder.Build(context.Background(), m, inflow, cells); err != nil {
			panic(err)
		}
		return cells
	}
}

func TestTablesAgreeWithQuadrature(t *testing.T) {
	for dim := 2; dim <= 3; dim++ {
		for degree := 1; degree <= 3; degree++ {
			for _, broken := range []bool{false, true} {
				space := NewSpace(dim, degree, 0, broken)
				tables, quadrature := batch(space, false)(), batch(space, true)()
				got, want := make([]float64, space.BlockSize()), make([]float64, space.BlockSize())
				for i := range tables {
					space.FullSystem(tables[i].Block, got)
					space.FullSystem(quadrature[i].Block, want)
					if !floats.EqualApprox(got, want, 1e-10) {
						t.Fatalf("%dD, degree %d, broken %t: cell %d differs", dim, degree, broken, i)
					}
				}
			}
		}
	}
}

func randomBlock() (*Space, Block) {
	space, random := NewSpace(2, 1, 0, false), rand.New(rand.NewPCG(1, 2))
	block := make(Block, space.BlockSize())
	for i := range block {
		block[i] = random.Float64()
	}
	return space, block
}

func TestUnrolledKernelsAgreeWithGeneralOnes(t *testing.T) {
	space, block := randomBlock()
	got, want := make([]float64, 9), make([]float64, 9)
	space.TraceSystem(block, got)
	normalEquations(space.traceRows(block), 3, want)
	x, y := []float64{0, 1, 2, 3, -1}, []float64{0, 1, 2, 3, -1}
	got, want = append(got, space.Recover(block, x), x[0]), append(want, space.recoverAny(block, y), y[0])
	if !floats.EqualApprox(got, want, 1e-14) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func BenchmarkBuild(b *testing.B) {
	for _, degree := range []int{1, 3} {
		for _, noTables := range []bool{false, true} {
			b.Run(fmt.Sprintf("degree=%d/quadrature=%t", degree, noTables), func(b *testing.B) {
				build := batch(NewSpace(2, degree, 0, false), noTables)
				for b.Loop() {
					build()
				}
			})
		}
	}
}

func BenchmarkPerStepKernels(b *testing.B) {
	space, block := randomBlock()
	dst, x := make([]float64, 9), []float64{0, 1, 2, 3, -1}
	b.Run("unrolled", func(b *testing.B) {
		for b.Loop() {
			space.TraceSystem(block, dst)
			space.Recover(block, x)
		}
	})
	b.Run("general", func(b *testing.B) {
		for b.Loop() {
			normalEquations(space.traceRows(block), 3, dst)
			space.recoverAny(block, x)
		}
	})
}
