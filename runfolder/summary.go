// Package runfolder writes the results of a run to a folder, and reads their summary and state back.
//
// A run folder holds summary.json, history.csv, solution.vtu, state.zip, report.html and the plots
// convergence, mesh and solution.
package runfolder

import (
	"encoding/json"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"time"

	"github.com/afem/afem/afem"
	"github.com/afem/afem/dpg"
	"github.com/afem/afem/estimator"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/system/textfile"
	"github.com/afem/afem/mesh"
)

// Format is the version of summary.json that this package writes.
const Format = 1

const summaryName = "summary.json"

// Summary is the content of summary.json.
type Summary struct {
	Format   int                `json:"format"`
	Problem  string             `json:"problem"`
	Note     string             `json:"note,omitempty"`
	Settings afem.Settings      `json:"settings"`
	Stop     afem.Stop          `json:"stop,omitempty"`
	Steps    []Step             `json:"steps"`
	Mesh     mesh.Summary       `json:"mesh"`
	Probes   []Probe            `json:"probes"`
	Fluxes   map[string]float64 `json:"fluxes"`

	Balance *estimator.Balance `json:"balance,omitempty"`
	Means   *estimator.Means   `json:"means,omitempty"`
	Age     *afem.AgeResult    `json:"age,omitempty"`

	VerifiedError       *float64 `json:"verified_error,omitempty"`
	VerifiedUncertainty *float64 `json:"verified_uncertainty,omitempty"`

	Warnings []string `json:"warnings,omitempty"`
}

// Step is an afem.Step as it is stored. The errors are nil without an exact solution.
type Step struct {
	Step       int      `json:"step"`
	Cells      int      `json:"cells"`
	Unknowns   int      `json:"unknowns"`
	Estimate   float64  `json:"estimate"`
	Error      *float64 `json:"error,omitempty"`
	BestError  *float64 `json:"best_error,omitempty"`
	Min        float64  `json:"min"`
	Max        float64  `json:"max"`
	Integral   float64  `json:"integral"`
	Norm       float64  `json:"norm"`
	FloorShare float64  `json:"floor_share"`
	Solver     string   `json:"solver"`
	Iterations int      `json:"iterations,omitempty"`
	Seconds    Seconds  `json:"seconds"`
}

// Seconds is afem.Times as it is stored.
type Seconds struct {
	Assemble float64 `json:"assemble"`
	Solve    float64 `json:"solve"`
	Estimate float64 `json:"estimate"`
	Mark     float64 `json:"mark"`
	Refine   float64 `json:"refine"`
	Measure  float64 `json:"measure"`
}

// Probe is the value of u at a point; nil outside the mesh.
type Probe struct {
	At    []float64 `json:"at"`
	Value *float64  `json:"value"`
}

// Summarize returns the summary of a result, or the zero Summary if there is none.
func Summarize(r *afem.Result) Summary {
	if r == nil || r.Mesh == nil {
		return Summary{}
	}
	s := Summary{
		Format: Format, Problem: r.Problem, Note: r.Note, Settings: r.Settings, Stop: r.Stop, Mesh: r.Mesh.Summary(),
		Steps: Steps(r.History), Probes: []Probe{}, Fluxes: r.Fluxes, Balance: r.Balance, Means: r.Means, Age: r.Age, Warnings: r.Warnings,
	}
	if s.Fluxes == nil {
		s.Fluxes = map[string]float64{}
	}
	for _, p := range r.Probes {
		at := p.At.Array()
		s.Probes = append(s.Probes, Probe{at[:r.Mesh.Dim], optional(p.Value, p.Inside)})
	}
	if v := r.Verification; v != nil {
		s.VerifiedError, s.VerifiedUncertainty = &v.Error, &v.Uncertainty
	}
	s.dropOverflows()
	return s
}

// Steps returns a history as it is stored.
func Steps(history []afem.Step) []Step {
	steps := make([]Step, len(history))
	for i, s := range history {
		t := s.Times
		steps[i] = Step{
			Step: s.Number, Cells: s.Cells, Unknowns: s.Unknowns, Estimate: s.Estimate,
			Error: optional(s.Error, s.Measured), BestError: optional(s.BestError, s.Measured),
			Min: s.Min, Max: s.Max, Integral: s.Integral, Norm: s.Norm, FloorShare: s.FloorShare,
			Solver: string(s.Solver), Iterations: s.Iterations,
			Seconds: Seconds{t.Assemble.Seconds(), t.Solve.Seconds(), t.Estimate.Seconds(), t.Mark.Seconds(), t.Refine.Seconds(), t.Measure.Seconds()},
		}
	}
	return steps
}

// history undoes Steps, but for the rates.
func history(steps []Step) []afem.Step {
	duration := func(seconds float64) time.Duration { return time.Duration(math.Round(seconds * float64(time.Second))) }
	all := make([]afem.Step, len(steps))
	for i, s := range steps {
		t := s.Seconds
		all[i] = afem.Step{
			Number: i, Cells: s.Cells, Unknowns: s.Unknowns, Estimate: s.Estimate,
			Measured: s.Error != nil, Error: valueOr(s.Error, 0), BestError: valueOr(s.BestError, 0),
			Min: s.Min, Max: s.Max, Integral: s.Integral, Norm: s.Norm, FloorShare: s.FloorShare,
			Solver: dpg.Method(s.Solver), Iterations: s.Iterations,
			Times: afem.Times{
				Assemble: duration(t.Assemble), Solve: duration(t.Solve), Estimate: duration(t.Estimate),
				Mark: duration(t.Mark), Refine: duration(t.Refine), Measure: duration(t.Measure),
			},
		}
	}
	return all
}

func valueOr(value *float64, absent float64) float64 {
	if value == nil {
		return absent
	}
	return *value
}

func optional(value float64, present bool) *float64 {
	if !present {
		return nil
	}
	return &value
}

// WriteJSON writes the summary as summary.json has it.
func (s Summary) WriteJSON(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(s)
	if _, overflows := errors.AsType[*json.UnsupportedValueError](err); overflows {
		return fault.Inputf("a figure of the summary is too large to compute; rescale the problem so that u and the domain are nearer to 1")
	}
	return err
}

// Read returns the summary in a run folder, or in a file of that form.
func Read(path string) (Summary, error) {
	var s Summary
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		path = filepath.Join(path, summaryName)
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return s, fault.Inputf("%w; name a folder that a run has written", err)
	}
	if data, err = textfile.Decode(data); err == nil {
		err = json.Unmarshal(data, &s)
	}
	switch {
	case s.Format > Format:
		return s, fault.Inputf("%s has format %d, and this afem reads up to format %d; use a newer afem", path, s.Format, Format)
	case err != nil:
		return s, fault.Inputf("%s is not the summary of a run: %w; run the problem again to write it anew", path, err)
	case s.Format < 1:
		return s, fault.Inputf("%s is not the summary of a run: it has no format number; name a folder that a run has written", path)
	}
	return s, nil
}
