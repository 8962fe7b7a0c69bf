package optimal_test

import (
	"fmt"
	"log"

	"github.com/afem/afem/mesh"
	"github.com/afem/afem/optimal"
)

// The optimal test function turns the inner product into the form.
func Example() {
	k, err := optimal.NewCell([3]mesh.Point{{}, {X: 1}, {Y: 1}}, mesh.Point{X: 2, Y: 1}, 1, 0)
	if err != nil {
		log.Fatal(err)
	}
	u := optimal.Polynomial{{1, 1}}               // 1 + y
	w := optimal.Polynomial{{0}, {1, 1}}          // x + xy
	v := k.Restrict(optimal.Polynomial{{0}, {1}}) // x
	t := k.Optimal(u, w)
	fmt.Printf("%.6f = %.6f\n", k.Product(t, v), k.Form(u, w, v))
	// Output: -0.208333 = -0.208333
}

// Relative to the test function, the distance falls like the size of the cell.
func ExampleCell_Distance() {
	u, w := optimal.Polynomial{{1, 1}}, optimal.Polynomial{{0}, {1, 1}}
	for h := 1.0; h > 0.01; h /= 4 {
		k, err := optimal.NewCell([3]mesh.Point{{}, {X: h}, {Y: h}}, mesh.Point{X: 2, Y: 1}, 1, 0)
		if err != nil {
			log.Fatal(err)
		}
		distance := k.Distance(u, w)
		fmt.Printf("%.4f  %.2e  %.3f\n", h, distance/k.Norm(k.Optimal(u, w)), distance/k.Bound(u, w))
	}
	// Output:
	// 1.0000  3.11e-01  0.229
	// 0.2500  8.92e-02  0.232
	// 0.0625  2.32e-02  0.234
	// 0.0156  5.86e-03  0.235
}
