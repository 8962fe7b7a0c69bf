package runfolder

import (
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"slices"
	"strings"
	"sync"

	"github.com/dustin/go-humanize"

	"github.com/afem/afem/afem"
	"github.com/afem/afem/internal/page"
	"github.com/afem/afem/plots"
)

const reportName = "report.html"

//go:embed report.html
var reportText string

var reportTemplate = sync.OnceValue(func() *template.Template { return page.Parse(reportText) })

// mostRows bounds each list on the page, so that thousands of groups, probes or steps leave it small.
const mostRows = 200

// report is what the template shows.
type report struct {
	Summary
	Headline string
	Chart    template.HTML
	Tables   []table
}

type table struct {
	Title string
	Rows  []row
}

type row struct{ Name, Value string }

// writeReport writes report.html for a result with a solution.
func writeReport(w io.Writer, r *afem.Result, s Summary, slice plots.Plane) error {
	thinned := s
	thinned.Steps = evenly(s.Steps, mostRows)
	chart, err := thinned.Chart().SVG()
	if err != nil {
		return err
	}
	if more := len(s.Warnings) - mostRows; more > 0 {
		thinned.Warnings = append(slices.Clone(s.Warnings[:mostRows]), fmt.Sprintf("%d more are in %s", more, summaryName))
	}
	content := report{Summary: thinned, Headline: s.headline(), Chart: template.HTML(chart)} // which escapes its own text
	if content.Tables, err = s.tables(); err != nil {
		return err
	}
	if err := reportTemplate().ExecuteTemplate(w, "top", content); err != nil {
		return err
	}
	if err := (plots.Explorer{U: r.Solution, Indicators: r.Indicators, Slice: slice, Cap: ageCap(r)}).WriteHTML(w); err != nil {
		return err
	}
	return reportTemplate().ExecuteTemplate(w, "bottom", content)
}

// evenly returns at most so many steps, the first and the last among them.
func evenly(steps []Step, most int) []Step {
	if len(steps) <= most {
		return steps
	}
	chosen := make([]Step, most)
	for i := range chosen {
		chosen[i] = steps[i*(len(steps)-1)/(most-1)]
	}
	return chosen
}

func (s Summary) headline() string {
	text := fmt.Sprintf("Stopped by %s on %s cells", s.Stop, humanize.Comma(int64(s.Mesh.Cells)))
	switch {
	case s.VerifiedError != nil:
		text += fmt.Sprintf(", with a verified L2 error of %.3g", *s.VerifiedError)
	case len(s.Steps) > 0:
		text += fmt.Sprintf(", with an estimated L2 error of %.3g", s.Steps[len(s.Steps)-1].Estimate)
	}
	return text + "."
}

// tables sorts the summary's figures by their first key.
func (s Summary) tables() (tables []table, err error) {
	figures, err := s.Figures()
	for _, f := range figures {
		title, name := "result", f.Path[0]
		if len(f.Path) > 1 {
			title, name = f.Path[0], strings.Join(f.Path[1:], ": ")
		}
		title = strings.ToUpper(title[:1]) + title[1:]
		i := slices.IndexFunc(tables, func(t table) bool { return t.Title == title })
		if i < 0 {
			i, tables = len(tables), append(tables, table{Title: title})
		}
		value := f.Text
		if f.IsNumber {
			value = figureText(f.Value)
		}
		if t := &tables[i]; len(t.Rows) < mostRows {
			t.Rows = append(t.Rows, row{name, value})
		} else if len(t.Rows) == mostRows {
			t.Rows = append(t.Rows, row{"more in " + summaryName, ""})
		}
	}
	return tables, err
}

func figureText(x float64) string {
	if whole := int64(x); x >= 0 && x < 1e12 && float64(whole) == x {
		return humanize.Comma(whole)
	}
	return page.Number(x)
}
