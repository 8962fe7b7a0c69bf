package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/afem/afem/internal/testkit"
)

func TestSamplesAreTheProbes(t *testing.T) {
	for _, c := range []struct {
		dim   int
		flags string
	}{
		{2, "--degree 3 --max-steps 4"}, {2, "--refine aligned --degree 2 --max-steps 3"}, {3, "--scheme upwind --degree 2 --max-steps 2"},
		{2, "--accuracy 0.2 --refine adaptive --degree 4"}, // u is limited
	} {
		t.Chdir(t.TempDir())
		random, probes, table := rand.New(rand.NewPCG(1, 2)), "", ""
		for range 300 {
			p := fmt.Sprintf("%v,%v,%v", 1.05*random.Float64(), random.Float64(), random.Float64())
			p = strings.Join(strings.Split(p, ",")[:c.dim], ",")
			probes, table = probes+"["+p+"],", table+p+"\n"
		}
		z := [...]string{2: "", 3: ", 1"}[c.dim]
		write(t, "p.toml", fmt.Sprintf("[mesh]\nbox = [[-0.1, -0.1%s], [1, 1%s]]\n[equation]\nvelocity = ['y + 0.5', '0.3 - x/4'%[2]s]\ninflow = 'y > 0.3'\n[output]\nprobes = [%s]",
			strings.Replace(z, "1", "0", 1), z, probes))
		write(t, "p.csv", table)
		s := summary(t, "--problem p.toml --plots none --out r "+c.flags)
		out, log := command(t, 0, "sample r --points p.csv")
		want := [...]string{2: "x,y,u\n", 3: "x,y,z,u\n"}[c.dim]
		for i, p := range strings.Fields(table) {
			if want += p + ","; s.Probes[i].Value != nil {
				want += fmt.Sprint(*s.Probes[i].Value)
			}
			want += "\n"
		}
		if out != want || !strings.Contains(log, "of 300 points lie outside") {
			t.Errorf("%s: got\n%.400s\nwant\n%.400s\n%s", c.flags, out, want, log)
		}
	}
}

func TestSampleAlongALine(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "p.toml", strip)
	command(t, 0, "--problem p.toml --set rate=1 --degree 6 --max-steps 1 --plots none --out r")
	out, _ := command(t, 0, "sample r --line 0,0:2,1 --count 11")
	rows := strings.Fields(out)[1:]
	for i, row := range rows {
		start := fmt.Sprintf("%v,%v,", float64(i)/5, float64(i)/10)
		if u := testkit.Must(strconv.ParseFloat(strings.TrimPrefix(row, start), 64)); math.Abs(u-math.Exp(-float64(i)/5)) > 1e-5 || len(rows) != 11 {
			t.Errorf("row %d of %d is %s", i, len(rows), row)
		}
	}
	for flags, want := range map[string]string{
		"": "one of", "--line 0,0": "two points", "--line 0,0,0:1,1,1": "2D", "--line 0,0:1,nan": "two points",
		"--line 0,0:1,1 --count 1": "2 to", "--points none.csv": "none.csv", "--points p.toml": "no points",
	} {
		if out, log := command(t, 2, "sample r "+flags); out != "" || !strings.Contains(log, want) {
			t.Errorf("%s: want %q in %q", flags, want, log)
		}
	}
}
