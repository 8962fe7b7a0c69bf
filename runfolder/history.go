package runfolder

import (
	"encoding/csv"
	"io"
	"strconv"
)

// WriteCSV writes the steps as history.csv has them. Absent errors are empty fields.
func (s Summary) WriteCSV(w io.Writer) error {
	rows := [][]string{{
		"step", "cells", "unknowns", "estimate", "error", "best_error", "min", "max", "integral", "norm", "floor_share",
		"seconds_assemble", "seconds_solve", "seconds_estimate", "seconds_mark", "seconds_refine", "seconds_measure",
	}}
	for _, step := range s.Steps {
		row, t := []string{strconv.Itoa(step.Step), strconv.Itoa(step.Cells), strconv.Itoa(step.Unknowns)}, &step.Seconds
		for _, value := range []*float64{
			&step.Estimate, step.Error, step.BestError, &step.Min, &step.Max, &step.Integral, &step.Norm, &step.FloorShare,
			&t.Assemble, &t.Solve, &t.Estimate, &t.Mark, &t.Refine, &t.Measure,
		} {
			field := ""
			if value != nil {
				field = strconv.FormatFloat(*value, 'g', -1, 64)
			}
			row = append(row, field)
		}
		rows = append(rows, row)
	}
	return csv.NewWriter(w).WriteAll(rows)
}
