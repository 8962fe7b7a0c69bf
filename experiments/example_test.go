package experiments_test

import (
	"context"
	"fmt"
	"math"

	"github.com/afem/afem/afem"
	"github.com/afem/afem/experiments"
	"github.com/afem/afem/problemfile"
)

// A problem of the gallery, with other settings: its solution is smooth, so degree 2 has the order 2.
func ExampleLoad() {
	file, err := experiments.Load("vortex", problemfile.Options{Grid: 8})
	if err != nil {
		panic(err)
	}
	run := file.AFEM
	run.Degree, run.Refine, run.MaxSteps = 2, afem.Uniform, 3
	result, err := run.Run(context.Background())
	if err != nil {
		panic(err)
	}
	fmt.Printf("order %.0f\n", math.Log2(result.History[1].Error/result.History[2].Error))
	// Output: order 2
}
