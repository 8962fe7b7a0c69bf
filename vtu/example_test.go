package vtu_test

import (
	"bytes"
	"fmt"
	"log"
	"regexp"

	"github.com/afem/afem/mesh"
	"github.com/afem/afem/vtu"
)

// cellArea is a mesh.Function of degree 0. A solver's solution is another.
type cellArea struct{ m *mesh.Mesh }

func (f cellArea) Mesh() *mesh.Mesh                           { return f.m }
func (f cellArea) Degree() int                                { return 0 }
func (f cellArea) Value(cell int, _ mesh.Barycentric) float64 { return f.m.CellMeasure(cell) }

func ExampleWrite() {
	var file bytes.Buffer
	if err := vtu.Write(&file, cellArea{mesh.UnitSquare(4)}, nil); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s\n", regexp.MustCompile("<Piece.*>").Find(file.Bytes()))
	// Output: <Piece NumberOfPoints="25" NumberOfCells="32">
}
