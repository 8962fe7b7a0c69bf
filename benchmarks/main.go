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
	target     string
	measure    func() (ours, theirs float64)
}

func main() {
	runs := flag.Int("runs", 5, "runs of each benchmark")
	only := flag.String("only", "", "a regular expression that selects rows by name")
	flag.Parse()
	log.SetFlags(0)
	selected, err := regexp.Compile(*only)
	if err != nil || *runs < 1 {
		log.Fatal("give -only a regular expression, and -runs a positive number")
	}
	lab := newLab()
	defer os.RemoveAll(lab.dir)

	fmt.Printf("%s, %s, %d cores; medians of %d runs\n\n", processor(), runtime.Version(), runtime.NumCPU(), *runs)
	fmt.Println("| Ratio | Numerator | Denominator | Median | Spread | Target |\n|---|--:|--:|--:|--:|---|")
	for _, f := range lab.figures() {
		if !selected.MatchString(f.name) {
			continue
		}
		var ours, theirs, ratios []float64
		for range *runs {
			a, b := f.measure()
			ours, theirs, ratios = append(ours, a), append(theirs, b), append(ratios, a/b)
		}
		fmt.Printf("| %s | %.3g %s | %.3g %s | **%.2f** | %.2f–%.2f | %s |\n",
			f.name, median(ours), f.unit, median(theirs), f.unit, median(ratios), slices.Min(ratios), slices.Max(ratios), f.target)
	}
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
