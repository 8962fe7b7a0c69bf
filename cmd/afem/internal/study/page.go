package study

import (
	"cmp"
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/afem/afem/internal/page"
	"github.com/afem/afem/plots"
)

//go:embed index.html
var pageText string

// The page shows so many of the results, and a chart so many lines; study.csv has them all.
const mostColumns, mostTrends, mostLines = 12, 5, 14

type pageRow struct {
	Row
	Link    string
	Numbers []string
}

func (t *Table) writePage(w io.Writer) error {
	content := struct {
		*Table
		Title, Headline string
		Shown           []string
		Lines           []pageRow
		Charts          []template.HTML
	}{Table: t, Title: "Study of " + t.Name, Headline: t.Headline()}
	shown := t.ranked()
	content.Shown = shown[:min(len(shown), mostColumns)]
	for _, row := range t.Rows {
		line := pageRow{Row: row}
		for _, name := range []string{LogName, "summary.json", "report.html"} {
			if _, err := os.Stat(filepath.Join(t.Path(row.Case), name)); err == nil && (name == LogName || len(row.Figures) > 0) {
				line.Link = row.Folder + "/" + name
			}
		}
		for _, column := range content.Shown {
			text := ""
			if f, has := row.Figures[column]; has {
				text = page.Number(f.Value)
			}
			line.Numbers = append(line.Numbers, text)
		}
		content.Lines = append(content.Lines, line)
	}
	for _, chart := range append(t.trends(shown), t.convergence()) {
		svg, err := chart.SVG()
		if err != nil {
			return err
		}
		content.Charts = append(content.Charts, template.HTML(svg)) // which escapes its own text
	}
	return page.Parse(pageText).Execute(w, content)
}

// Headline counts the cases by their outcomes.
func (t *Table) Headline() string {
	text := fmt.Sprintf("%d of %d cases done", t.Count(Done), len(t.Rows))
	for _, o := range []Outcome{Limited, Interrupted, Failed} {
		if count := t.Count(o); count > 0 {
			text += fmt.Sprintf(", %d %s", count, o)
		}
	}
	return text
}

// ranked returns the columns that tell most, the best first.
func (t *Table) ranked() (columns []string) {
	for _, kind := range []string{"cells", "estimate", "error", "verified_error", "age", "integral", "probes", "means", "fluxes", "min", "max"} {
		for _, column := range t.Columns {
			if first, _, _ := strings.Cut(column, "."); first == kind {
				columns = append(columns, column)
			}
		}
	}
	return columns
}

// convergence draws the error of each case, or else its estimate, against the cells.
func (t *Table) convergence() plots.Chart {
	chart := plots.Chart{Title: "Convergence", XLabel: "cells", YLabel: "L2 estimate"}
	solved := slices.DeleteFunc(slices.Clone(t.Rows), func(r Row) bool { return len(r.Summary.Steps) == 0 })
	if len(solved) > mostLines {
		chart.Note = fmt.Sprintf("The first %d of %d cases", mostLines, len(solved))
		solved = solved[:mostLines]
	}
	for _, row := range solved {
		line := plots.Series{Label: t.Label(row.Case)}
		for _, step := range row.Summary.Steps {
			if step.Error != nil {
				chart.YLabel = "L2 error"
			}
			line.X, line.Y = append(line.X, float64(step.Cells)), append(line.Y, *cmp.Or(step.Error, &step.Estimate))
		}
		chart.Series = append(chart.Series, line)
	}
	return chart
}

// trends draws the results that change against the axis with the most numbers, with a line for each
// combination of the other axes.
func (t *Table) trends(columns []string) (charts []plots.Chart) {
	along, places := -1, map[string]float64{}
	for i, axis := range t.Axes {
		numbers := map[string]float64{}
		for _, value := range axis.Values {
			if x, err := strconv.ParseFloat(value, 64); err == nil && plainNumber.MatchString(value) {
				numbers[value] = x
			}
		}
		if len(numbers) > max(1, len(places)) {
			along, places = i, numbers
		}
	}
	if along < 0 {
		return nil
	}
	rows := slices.DeleteFunc(slices.Clone(t.Rows), func(r Row) bool { _, placed := places[r.Values[along]]; return !placed })
	slices.SortStableFunc(rows, func(a, b Row) int { return cmp.Compare(places[a.Values[along]], places[b.Values[along]]) })
	least, most := places[rows[0].Values[along]], places[rows[len(rows)-1].Values[along]]
	const wide = 30 // the ratio of the ends that calls for a logarithmic axis
	for _, column := range columns {
		isError := column == "estimate" || strings.HasSuffix(column, "error")
		chart := plots.Chart{Title: column, XLabel: t.Axes[along].Name, LinearX: least <= 0 || most < wide*least, LinearY: !isError}
		low, high := math.Inf(1), math.Inf(-1)
		for _, row := range rows {
			f, has := row.Figures[column]
			if !has {
				continue
			}
			label := t.label(row.Case, along)
			i := slices.IndexFunc(chart.Series, func(s plots.Series) bool { return s.Label == label })
			if i < 0 && len(chart.Series) == mostLines {
				chart.Note = fmt.Sprintf("The first %d lines", mostLines)
				continue
			} else if i < 0 {
				i, chart.Series = len(chart.Series), append(chart.Series, plots.Series{Label: label})
			}
			line := &chart.Series[i]
			line.X, line.Y = append(line.X, places[row.Values[along]]), append(line.Y, f.Value)
			low, high = min(low, f.Value), max(high, f.Value)
		}
		const rounding = 1e-9
		if high-low > rounding*max(high, -low) && column != "cells" && (column != "estimate" || !slices.Contains(columns, "error")) && len(charts) < mostTrends {
			charts = append(charts, chart)
		}
	}
	return charts
}
