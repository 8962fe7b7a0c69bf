package problemfile_test

import (
	"fmt"
	"log"
	"testing/fstest"

	"github.com/afem/afem/mesh"
	"github.com/afem/afem/problemfile"
)

func ExampleLoadFS() {
	files := fstest.MapFS{"pipe.toml": {Data: []byte(`
[mesh]
box = [[0, 0], [2, 1]]
grid = [16, 8]

[equation]
velocity = ["4*y*(1 - y)", 0]

[solve]
degree = 2
`)}}
	file, err := problemfile.LoadFS(files, "pipe.toml", problemfile.Options{Grid: 8})
	if err != nil {
		log.Fatal(err)
	}
	p := file.AFEM.Problem
	fmt.Println(p.Name, "has", p.Mesh.NumCells(), "cells and degree", file.AFEM.Degree)
	fmt.Println(p.Velocity.Origin, "is", p.Velocity.At(mesh.Point{Y: 0.25}).Text(2))
	// Output:
	// pipe has 64 cells and degree 2
	// pipe.toml:7: velocity is (0.75, 0)
}
