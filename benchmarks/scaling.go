//go:build linux

package main

func init() { register(group{name: "scaling", figures: (*lab).scaling}) }

func (l *lab) scaling() []figure {
	perCell := func(r run) float64 { return r.seconds / float64(r.Mesh.Cells) * 1e6 }
	return []figure{
		{"One thread / two: `rotating`, 3 million cells", "s", func() (float64, float64) { return l.afem(1, large).seconds, l.afem(2, large).seconds }},
		{"Time per cell: 3 million cells / 300,000", "µs", func() (float64, float64) { return perCell(l.afem(2, large)), perCell(l.afem(2, rotating)) }},
		{"Peak memory per cell at 3 million / 700 bytes", "B", func() (float64, float64) {
			r := l.afem(2, large)
			return r.mebibytes * (1 << 20) / float64(r.Mesh.Cells), 700
		}},
		{"Peak memory with `--tol 1e-9` / `--max-memory`", "MiB", func() (float64, float64) {
			return l.afem(2, "--problem rotating --tol 1e-9 --max-memory 500MiB", "--out", l.path("run")).mebibytes, 500
		}},
		{"Cube: time on the 64 grid / the 32 grid", "s", func() (float64, float64) {
			return l.afem(2, cube+" --grid 64").seconds, l.afem(2, cube+" --grid 32").seconds
		}},
		{"Cube: peak memory on the 64 grid / 3 GiB", "GiB", func() (float64, float64) { return l.afem(2, cube+" --grid 64").mebibytes / 1024, 3 }},
	}
}
