package marking_test

import (
	"fmt"

	"github.com/afem/afem/marking"
)

func ExampleDoerfler() {
	squared := []float64{1, 4, 2, 0, 2, 1}
	fmt.Println(marking.Doerfler(squared, 0.5))
	// Output: [1 2]
}
