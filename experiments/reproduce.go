package experiments

import (
	"cmp"
	"context"
	"encoding/csv"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/system/atomicfile"
	"github.com/afem/afem/plots"
	"github.com/afem/afem/runfolder"
)

// Reproduction runs every experiment of the paper. A zero field means its default.
type Reproduction struct {
	Plots   runfolder.PlotFormat // PNG
	Threads int                  // all cores
	// Quick uses small meshes, to try the output. Its figures do not bear on the claims.
	Quick bool
	// OnStudy is called before each study.
	OnStudy func(done, total int, name string)
}

// Run writes to a folder each figure as a plot with its CSV, and report.md, which sets each claim
// of the paper beside the measured figure.
func (r Reproduction) Run(ctx context.Context, dir string) error {
	if r.Threads < 0 {
		return fault.Inputf("threads %d is out of range; choose 1 or more", r.Threads)
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	r.Plots = cmp.Or(r.Plots, runfolder.PNG)
	n := &notebook{Reproduction: r, dir: dir}
	studies := []struct {
		name string
		run  func(context.Context) error
	}{
		{"test functions (Section 4)", n.testFunctions},
		{"a solution with a kink", n.kink},
		{"a solution with a jump", n.jump},
		{"the rotating field", n.rotating},
		{"the rotating field from boundary data", n.boundaryData},
		{"the subgrid", n.subgrid},
		{"the inf-sup constant", n.stability},
	}
	for i, study := range studies {
		if r.OnStudy != nil {
			r.OnStudy(i, len(studies), study.name)
		}
		if err := study.run(ctx); err != nil {
			return err
		}
	}
	return atomicfile.Write(filepath.Join(dir, "report.md"), n.report)
}

// notebook collects the findings of the studies.
type notebook struct {
	Reproduction
	dir     string
	claims  []string // rows of the report's table
	figures strings.Builder
}

// size returns the full or the quick size of a study.
func (n *notebook) size(full, quick int) int {
	if n.Quick {
		return quick
	}
	return full
}

// claim records what the paper says, and whether the measured figure bears it out.
func (n *notebook) claim(says, measured string, holds bool) {
	verdict := "**differs**"
	if holds {
		verdict = "agrees"
	}
	n.claims = append(n.claims, fmt.Sprintf("| %s | %s | %s |\n", says, measured, verdict))
}

// table is the data of a figure, head first.
type table [][]string

func (t *table) add(label string, values ...float64) {
	row := []string{label}
	for _, value := range values {
		row = append(row, strconv.FormatFloat(value, 'g', 10, 64))
	}
	*t = append(*t, row)
}

// figure writes a plot and its data, and enters both in the report.
func (n *notebook) figure(name, caption string, data table, draw func(path string) error) error {
	fmt.Fprintf(&n.figures, "\n### %s\n\n%s Data: [%[1]s.csv](%[1]s.csv).\n", name, caption)
	err := atomicfile.Write(filepath.Join(n.dir, name+".csv"), func(w io.Writer) error { return csv.NewWriter(w).WriteAll(data) })
	if err != nil || n.Plots == runfolder.NoPlots {
		return err
	}
	file := name + "." + string(n.Plots)
	fmt.Fprintf(&n.figures, "\n![%s](%s)\n", name, file)
	return draw(filepath.Join(n.dir, file))
}

// chart is figure for a chart, whose series are its data.
func (n *notebook) chart(name, caption, x, y string, c plots.Chart) error {
	data := table{{"series", x, y}}
	for _, s := range c.Series {
		for i := range s.X {
			data.add(s.Label, s.X[i], s.Y[i])
		}
	}
	return n.figure(name, caption, data, c.Save)
}

func (n *notebook) report(w io.Writer) error {
	_, err := fmt.Fprintf(w, `# The paper, reproduced

D. Broersen, W. Dahmen and R. P. Stevenson, *On the stability of DPG formulations of transport
equations*, Math. Comp. 87 (2018). Errors are L2 norms; the best error is that of the best
approximation in the space of u. Unless a row says otherwise, m = 1, ℓ = 0 and the trace is conforming.
A verdict takes "close" as within 10 %%, "unchanged" as within 5 %%, "indistinguishable" as within 2 %%,
and "much larger" as more than five times.

## Claims

| The paper | Measured | Verdict |
|---|---|---|
%s
## Figures
%s`, strings.Join(n.claims, ""), n.figures.String())
	return err
}
