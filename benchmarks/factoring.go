//go:build linux

package main

func init() { register(group{name: "factoring", figures: (*lab).factoring}) }

// factoring compares ordering, factoring and substitution.
func (l *lab) factoring() (figures []figure) {
	for _, c := range [][2]string{
		{"`rotating`, last matrix", rotating},
		{"`kink`, 512 grid", "--problem kink --max-steps 1 --grid 512"},
		{"`kink`, 128 grid, degree 3", "--problem kink --max-steps 1 --grid 128 --degree 3"},
		{"`kink`, 128 grid, broken", "--problem kink --max-steps 1 --grid 128 --trace broken"},
		{"`kink`, 128 grid, degree 3, broken", "--problem kink --max-steps 1 --grid 128 --degree 3 --trace broken"},
		{"cube, 32 grid", cube + " --grid 32 --solver direct"},
	} {
		figures = append(figures, figure{"Solve / CHOLMOD: " + c[0], "s", func() (float64, float64) {
			return l.afem(2, c[1]).last().Seconds.Solve, l.cholmod(c[1])
		}})
	}
	return figures
}
