package mesh_test

import (
	"fmt"
	"log"

	"github.com/afem/afem/mesh"
)

func Example() {
	m, err := mesh.Box(mesh.Point{}, mesh.Point{X: 2, Y: 1}, 4, 2)
	if err != nil {
		log.Fatal(err)
	}
	summary := m.Summary()
	fmt.Println(summary.Cells, "cells, area", summary.Measure, "and a top of length", summary.Boundaries["top"])

	cell, at, found := mesh.NewLocator(m).Locate(mesh.Point{X: 0.375, Y: 0.125})
	fmt.Println(cell, at[:3], found)
	// Output:
	// 16 cells, area 2 and a top of length 2
	// 0 [0.25 0.5 0.25] true
}
