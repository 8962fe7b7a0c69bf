package study

import (
	"encoding/csv"
	"errors"
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/afem/afem/internal/system/atomicfile"
	"github.com/afem/afem/runfolder"
)

// The files of a study.
const (
	TableName = "study.csv"
	PageName  = "index.html"
)

// Table holds the results of a study.
type Table struct {
	*Study
	Columns []string // the names of the results
	Rows    []Row
}

// Row is a case with its results. One that has not come to its end has none.
type Row struct {
	Case
	Outcome      Outcome
	Stop, Reason string
	Summary      runfolder.Summary
	Figures      map[string]runfolder.Figure
}

// Tabulate reads the folders of all cases.
func (s *Study) Tabulate() (*Table, error) {
	t, known, holds := &Table{Study: s}, map[string]bool{}, checker{}
	for _, c := range s.Cases {
		r, err := ReadRecord(s.Path(c))
		if err != nil {
			return nil, err
		}
		row := Row{Case: c, Outcome: r.Outcome, Stop: string(r.Outcome), Reason: r.Reason, Figures: map[string]runfolder.Figure{}}
		switch {
		case r.Outcome == "" || !slices.Equal(r.Command, c.Command):
			row.Outcome, row.Stop, row.Reason = Interrupted, string(Interrupted), "it was not run"
		case r.Outcome != Done && r.Outcome != Limited:
		case !holds.all(r.Inputs):
			row.Outcome, row.Stop, row.Reason = Interrupted, string(Interrupted), "its problem has changed since it was run"
		default:
			row.read(s.Path(c), func(column string) {
				if !known[column] {
					known[column], t.Columns = true, append(t.Columns, column)
				}
			})
		}
		t.Rows = append(t.Rows, row)
	}
	return t, nil
}

// read adds the results, and names each. Times are not among them, so the table is the same wherever the cases ran.
func (r *Row) read(dir string, name func(column string)) {
	summary, err := runfolder.Read(dir)
	figures, failed := summary.Figures()
	if err := errors.Join(err, failed); err != nil {
		r.Outcome, r.Stop, r.Reason = Failed, string(Failed), err.Error()
		return
	}
	r.Summary, r.Stop = summary, string(summary.Stop)
	for _, f := range figures {
		if column := strings.Join(f.Path, "."); f.IsNumber && f.Path[0] != "mesh" && f.Path[0] != "settings" {
			r.Figures[column] = f
			name(column)
		}
	}
}

// Count returns the number of cases with an outcome.
func (t *Table) Count(o Outcome) (count int) {
	for _, row := range t.Rows {
		if row.Outcome == o {
			count++
		}
	}
	return count
}

// Write stores study.csv and index.html.
func (t *Table) Write() error {
	atomicfile.Sweep(t.Dir)
	return errors.Join(atomicfile.Write(filepath.Join(t.Dir, TableName), t.writeCSV), atomicfile.Write(filepath.Join(t.Dir, PageName), t.writePage))
}

func (t *Table) writeCSV(w io.Writer) error {
	results := slices.Concat([]string{"stop"}, t.Columns, []string{"warnings", "reason", "folder"})
	var header []string
	for _, axis := range t.Axes {
		if slices.Contains(results, axis.Name) {
			axis.Name = "constants." + axis.Name
		}
		header = append(header, axis.Name)
	}
	rows := [][]string{append(header, results...)}
	for _, row := range t.Rows {
		fields := append(slices.Clone(row.Values), row.Stop)
		for _, column := range t.Columns {
			fields = append(fields, row.Figures[column].Text)
		}
		rows = append(rows, append(fields, strings.Join(row.Summary.Warnings, " | "), row.Reason, row.Folder))
	}
	for _, fields := range rows {
		for i, field := range fields {
			fields[i] = asText(field)
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}

var plainNumber = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$`)

// asText puts an apostrophe before what a spreadsheet would take for a formula.
func asText(field string) string {
	if field != "" && strings.ContainsAny(field[:1], "=+-@\t\r") && !plainNumber.MatchString(field) {
		return "'" + field
	}
	return field
}
