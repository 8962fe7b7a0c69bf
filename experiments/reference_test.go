package experiments_test

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/afem/afem/afem"
	"github.com/afem/afem/dpg"
	"github.com/afem/afem/experiments"
	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/problemfile"
	"github.com/afem/afem/transport"
)

// row is a line of a table of values from an independent NumPy implementation of the method.
type row map[string]string

func (r row) number(column string) float64 { return testkit.Must(strconv.ParseFloat(r[column], 64)) }

func readRows(name string) (rows []row) {
	lines := testkit.Must(csv.NewReader(strings.NewReader(string(testkit.Must(os.ReadFile(filepath.Join("testdata", name)))))).ReadAll())
	for _, line := range lines[1:] {
		r := row{"name": strings.Join(line[:min(7, len(line)-1)], ",")}
		for i, column := range lines[0] {
			r[column] = line[i]
		}
		rows = append(rows, r)
	}
	return rows
}

func (r row) problem() (p transport.Problem) {
	grid, b := int(r.number("grid")), mesh.Point{}
	if r["velocity"] != "" {
		testkit.Must(fmt.Sscan(r["velocity"], &b.X, &b.Y))
	}
	switch r["problem"] {
	case "rotating":
		p = experiments.Rotating()
	case "kink":
		p = testkit.Must(experiments.Kink(b))
	case "jump":
		p = testkit.Must(experiments.Jump(b))
	default:
		return testkit.Must(problemfile.Load(filepath.Join("testdata", r["problem"]), problemfile.Options{Grid: grid})).AFEM.Problem
	}
	p.Mesh = mesh.UnitSquare(grid)
	return p
}

func (r row) check(t *testing.T, p transport.Problem, tolerance float64) {
	result, err := afem.AFEM{
		Problem: p, Degree: int(r.number("degree")), Subgrid: int(r.number("subgrid")),
		Trace: dpg.Trace(r["trace"]), Inflow: dpg.InflowMode(r["inflow"]), MaxSteps: 1,
	}.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	step := result.Last()
	for column, got := range map[string]float64{"cells": float64(step.Cells), "estimate": step.Estimate, "error": step.Error, "best_error": step.BestError} {
		if off := got/r.number(column) - 1; !(math.Abs(off) <= tolerance) {
			t.Errorf("%s is %.9e, off by %.1e", column, got, off)
		}
	}
}

func TestReferenceValues(t *testing.T) {
	for _, r := range readRows("values.csv") {
		t.Run(r["name"], func(t *testing.T) { r.check(t, r.problem(), r.number("rtol")) })
	}
}

func TestUpwindReferenceValues(t *testing.T) {
	for _, r := range readRows("upwind.csv") {
		result := testkit.Must(afem.AFEM{Problem: r.problem(), Scheme: afem.Upwind, Degree: int(r.number("degree")), MaxSteps: 1}.Run(t.Context()))
		step := result.Last()
		if off := step.Error/r.number("error") - 1; !(math.Abs(off) <= 1e-6) || step.Cells != int(r.number("cells")) {
			t.Errorf("%s: the error on %d cells is %.9e, off by %.1e", r["name"], step.Cells, step.Error, off)
		}
	}
}

// Go functions that declare nothing take the general path: quadrature, and a search for jumps.
func TestReferenceValuesWithoutHints(t *testing.T) {
	for _, r := range readRows("values.csv") {
		if r.number("grid") > 8 || r.number("subgrid") > 1 {
			continue
		}
		t.Run(r["name"], func(t *testing.T) {
			p := r.problem()
			p.Velocity.Regularity = transport.Regularity{}
			for _, s := range []*transport.Scalar{&p.Reaction, &p.Source, &p.Inflow, &p.Extension, &p.Exact} {
				s.Regularity = transport.Regularity{}
			}
			r.check(t, p, 1e-3)
		})
	}
}

func TestPaperFilesNameThePapersDefaults(t *testing.T) {
	for _, entry := range experiments.Paper() {
		file := testkit.Must(experiments.Load(entry.Name, problemfile.Options{})).AFEM
		builtIn := afem.AFEM{Problem: file.Problem}
		builtIn.Problem.PaperDefaults = true
		got, want := testkit.Must(file.Check(t.Context())), testkit.Must(builtIn.Check(t.Context()))
		if got.Settings != want.Settings || (got.Note != "") != (entry.Name == "rotating") {
			t.Errorf("%s: the file gives %+v and the note %q, want %+v", entry.Name, got.Settings, got.Note, want.Settings)
		}
	}
}

func TestReferenceInfSup(t *testing.T) {
	for _, r := range readRows("inf_sup.csv") {
		gamma, err := dpg.InfSup(t.Context(), r.problem(), dpg.Options{Subgrid: int(r.number("subgrid"))})
		if err != nil || math.Abs(gamma/r.number("gamma")-1) > 1e-4 {
			t.Errorf("%s: γ = %.6f, want %s; error: %v", r["name"], gamma, r["gamma"], err)
		}
	}
}
