//go:build linux

// Command benchmarks times afem beside its peers, and prints the ratios with their spread.
// Run it from the root of the repository; docs/performance.md says what it needs.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"regexp"
	"runtime"
	"slices"
)

// figure is one row of the table. Each run gives a numerator and a denominator, measured in turn.
type figure struct {
	name, unit string
	measure    func() (ours, theirs float64)
}

// group is the figures of one file, which registers them in its init function.
type group struct {
	name    string
	figures func(*lab) []figure // lists them, and measures nothing yet

	// inProcess says that the figures time the library in this process. They come last, since
	// Linux counts a parent's peak memory as its child's too, and -against leaves them out.
	inProcess bool
}

var outOfProcess, inProcess []group

func register(g group) {
	if g.inProcess {
		inProcess = append(inProcess, g)
	} else {
		outOfProcess = append(outOfProcess, g)
	}
}

func main() {
	runs := flag.Int("runs", 5, "runs of each benchmark")
	only := flag.String("only", "", `a regular expression that selects rows by their "group: name"`)
	list := flag.Bool("list", false, "name the selected rows, and run none")
	against := flag.String("against", "", "another afem `binary`: time each command of the rows with both")
	flag.Parse()
	log.SetFlags(0)
	selected, err := regexp.Compile(*only)
	if err != nil || *runs < 1 || flag.NArg() > 0 {
		log.Fatal("give -only a regular expression and -runs a positive number, and nothing but flags")
	}
	lab := newLab()
	defer os.RemoveAll(lab.dir)

	groups, header := slices.Concat(outOfProcess, inProcess), "| Ratio | Numerator | Denominator | Median | Spread |\n|---|--:|--:|--:|--:|"
	if *against != "" {
		groups, header, lab.rival = outOfProcess, rivalHeader, &rival{*against, *runs, map[string]run{}}
	}
	var figures []figure
	for _, g := range groups {
		for _, f := range g.figures(lab) {
			if name := g.name + ": " + f.name; selected.MatchString(name) {
				figures = append(figures, f)
				if *list {
					fmt.Println(name)
				}
			}
		}
	}
	if len(figures) == 0 {
		lab.fatalf("no row matches %q; -list names them", *only)
	}
	if *list {
		return
	}

	lab.process(2, "go", "build", "-o", lab.path("afem"), "./cmd/afem")
	fmt.Printf("%s, %s, %d cores; medians of %d runs\n\n%s\n", processor(), runtime.Version(), runtime.NumCPU(), *runs, header)
	for _, f := range figures {
		if lab.rival != nil {
			f.measure() // prints a row for each command
			continue
		}
		var s samples
		for range *runs {
			s.add(f.measure())
		}
		fmt.Printf("| %s | %s |\n", f.name, s.columns(f.unit))
	}
}

// samples holds the runs of one figure.
type samples struct{ ours, theirs, ratios []float64 }

func (s *samples) add(ours, theirs float64) {
	s.ours, s.theirs, s.ratios = append(s.ours, ours), append(s.theirs, theirs), append(s.ratios, ours/theirs)
}

// columns gives the medians and the spread of the ratio, as cells of a Markdown table.
func (s *samples) columns(unit string) string {
	return fmt.Sprintf("%.3g %s | %.3g %s | **%.3g** | %.3g–%.3g",
		median(s.ours), unit, median(s.theirs), unit, median(s.ratios), slices.Min(s.ratios), slices.Max(s.ratios))
}

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

func processor() string {
	info, _ := os.ReadFile("/proc/cpuinfo")
	if name := regexp.MustCompile(`model name\s*: (.*)`).FindSubmatch(info); name != nil {
		return string(name[1])
	}
	return runtime.GOARCH
}
