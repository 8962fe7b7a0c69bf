package plots_test

import (
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/afem/afem/mesh"
	"github.com/afem/afem/plots"
)

func ExampleChart() {
	dir, err := os.MkdirTemp("", "plots")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)

	cells := []float64{32, 128, 512}
	chart := plots.Chart{
		XLabel: "cells", YLabel: "L² error", Slope: -0.5,
		Series: []plots.Series{
			{Label: "error", X: cells, Y: []float64{0.4, 0.2, 0.1}, Color: 1},
			{Label: "estimate", X: cells, Y: []float64{0.3, 0.15, 0.075}, Color: 1, Dashed: true},
		},
	}
	fmt.Println(chart.Save(filepath.Join(dir, "convergence.pdf")))
	// Output: <nil>
}

func ExamplePlane_Check() {
	cube, err := mesh.Box(mesh.Point{}, mesh.Point{X: 1, Y: 1, Z: 1}, 2, 2, 2)
	if err != nil {
		log.Fatal(err)
	}
	for _, text := range []string{"z=0.5", "1,1,0=3"} {
		plane, err := plots.ParsePlane(text)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(plane.Check(cube))
	}
	// Output:
	// <nil>
	// slice 1,1,0=3: the plane cuts no cell; choose an offset inside the mesh, which reaches from 0 to 2
}
