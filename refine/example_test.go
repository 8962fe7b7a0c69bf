package refine_test

import (
	"fmt"
	"log"

	"github.com/afem/afem/mesh"
	"github.com/afem/afem/refine"
)

func ExampleBisect() {
	// The two triangles share their refinement edge, so marking one cuts both.
	finer, err := refine.Bisect(mesh.UnitSquare(1), []int32{0})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(finer.Parents, finer.Mesh.Vertices[4].Text(2))
	// Output: [0 0 1 1] (0.5, 0.5)
}
