package gmsh_test

import (
	"fmt"
	"log"

	"github.com/afem/afem/gmsh"
)

func ExampleReadFile() {
	file, err := gmsh.ReadFile("testdata/plate-41.msh")
	if err != nil {
		log.Fatal(err)
	}
	summary := file.Mesh.Summary()
	fmt.Printf("area %.4g\n", summary.Measure)
	for _, boundary := range file.Mesh.Boundaries {
		fmt.Printf("%s: length %.4g\n", boundary.Label(), summary.Boundaries[boundary.Label()])
	}
	// Output:
	// area 2.75
	// entrée: length 1
	// outer wall: length 6
	// bottom: length 3
	// interface: length 1
	// 17: length 2
}
