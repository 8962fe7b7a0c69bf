package afem

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/afem/afem/dpg"
	"github.com/afem/afem/estimator"
	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/flow/survey"
	"github.com/afem/afem/internal/flow/unique"
	"github.com/afem/afem/internal/groups"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/refine"
	"github.com/afem/afem/transport"
)

// Check does all that Run does before its first solve, and samples every coefficient. The result
// has the settings, the warnings and the start mesh.
func (a AFEM) Check(ctx context.Context) (*Result, error) {
	l := &loop{}
	if err := l.prepare(ctx, a); err != nil {
		return nil, err
	}
	return l.result, l.fields.CheckFinite(a.Problem.Exact)
}

// prepare checks the settings and the problem, and sets up the parts of the loop.
func (l *loop) prepare(ctx context.Context, a AFEM) (err error) {
	if err := a.Problem.Mesh.Validate(); err != nil {
		return err
	}
	l.given = a
	if a, err = a.WithDefaults(); err != nil {
		return err
	}
	if a.schemeBytes() <= 0 {
		return a.refusal()
	}
	if a.Problem.Mesh, err = refine.Prepare(a.Problem.Mesh); err != nil {
		return err
	}
	problem := a.Problem
	l.AFEM, l.meter = a, estimator.Meter{Exact: problem.Exact, Threads: a.Threads}
	l.result = &Result{Problem: problem.Name, Mesh: problem.Mesh, Settings: a.settings(problem.TimeScale)}
	if a.Inflow == dpg.Extension {
		l.result.Note = problem.ExtensionNote
	}
	if l.fields, err = field.BindValid(problem); err != nil {
		return err
	}
	if l.result.Settings.TimeScale, err = l.fields.TimeScale(problem.TimeScale); err != nil {
		return err
	}
	if err := l.prepareAge(ctx); err != nil {
		return err
	}
	if l.scheme, err = l.newScheme(ctx, a); err != nil {
		return err
	}
	if l.scheme.PredictBytes(problem.Mesh.NumCells()) > a.schemeBytes() {
		return a.refusal()
	}
	l.marker = l.newMarker()
	l.floor = newFloor(problem.Mesh, a.MinSize*l.fields.Diameter)
	if !a.AllowNonUnique && a.Age == nil {
		warning, err := unique.Check(ctx, l.fields, a.Threads)
		if err != nil {
			return err
		}
		if warning != "" {
			l.warnf("%s", warning)
		}
	}
	if l.mesher, err = l.newMesher(ctx); err != nil {
		return err
	}
	if l.level, err = l.mesher.first(ctx); err != nil {
		return err
	}
	var complete bool
	if l.peaks, complete = l.fields.Peaks(); !complete {
		l.warnf("the data have more narrow peaks than the search for them can follow, so some may be missed; start from a finer mesh")
	}
	if l.allowed = (field.Interval{Low: math.Inf(-1), High: math.Inf(1)}); a.Accuracy > 0 {
		l.allowed = l.knownRange()
		l.Logger.Info().Msgf("for the accuracy %g: %s", a.Accuracy, l.result.Settings.Describe())
	}
	l.advise(ctx)
	return nil
}

// advise warns of data that will have no effect and of risky settings, and suggests a better inflow mode.
func (l *loop) advise(ctx context.Context) {
	index := groups.New(l.Problem.Mesh)
	for _, b := range l.Problem.Boundaries {
		if b.Inflow.Given() && !l.fields.Enters(index.Boundary(b.Group).Facets) {
			l.warnf("boundary %q has inflow data, but the flow does not enter the domain there, so they are not used; "+
				"check the name and the direction of the velocity", b.Group)
		}
	}
	l.warnOfLeaks()
	if l.Inflow == dpg.Extension && l.Problem.Extension.Given() {
		l.compareExtension()
	}
	if len(l.Probes) > 0 {
		locator := mesh.NewLocator(l.Problem.Mesh)
		for _, p := range slices.Compact(slices.Clone(l.Probes)) {
			if _, _, inside := locator.Locate(p); !inside {
				l.warnf("the probe at %s lies outside the mesh, and has no value", fault.Exactly([]float64{p.X, p.Y, p.Z}[:l.Problem.Mesh.Dim]))
			}
		}
	}
	if safe := defaultFloor(l.Problem.Mesh, l.Trace); l.Scheme == DPG && l.MinSize < safe {
		l.warnf("min-size %g is below %.2g, where rounding starts to spoil u with the %s trace; watch the range of u", l.MinSize, safe, l.Trace)
	}
	unlisted := func(m field.Medium) bool {
		return !m.Velocity.Known() || !m.Reaction.Known()
	}
	if l.Inflow == dpg.Traced && slices.ContainsFunc(l.fields.Media, unlisted) {
		l.warnf("the jumps of b or c are not known, so the tracer can pass over a narrow feature; " +
			"name them, by plain comparisons or with transport.Smooth, or choose inflow weak")
	}
	if l.Scheme == DPG && l.Inflow == dpg.Weak && l.Accuracy == 0 && l.Refine != Aligned && survey.InflowJumps(ctx, l.fields) {
		l.Logger.Info().Msg("the inflow data jump; inflow traced with the conforming trace keeps such a front sharp and converges faster")
	}
}

// warnOfLeaks names the groups through which the flow enters with g = 0 for want of data, while
// other groups have some.
func (l *loop) warnOfLeaks() {
	p := l.Problem
	if p.Inflow.Given() || p.PaperDefaults || !slices.ContainsFunc(p.Boundaries, func(b transport.Boundary) bool { return b.Inflow.Given() }) {
		return
	}
	var leaking []string
	inflow := l.fields.Inflow(p.Mesh)
	for _, group := range p.Mesh.Boundaries {
		if l.fields.Enters(slices.DeleteFunc(slices.Clone(group.Facets), inflow.Named)) {
			leaking = append(leaking, group.Label())
		}
	}
	if len(leaking) > 0 {
		l.warnf("the flow enters through %s, where no data are given, and brings in 0; set wall = true there if it is a curved wall, "+
			"or else give its inflow", fault.List(leaking))
	}
}

func (l *loop) warnf(format string, args ...any) {
	message := fmt.Sprintf(format, args...)
	l.result.Warnings = append(l.result.Warnings, message)
	l.Logger.Warn().Msg(message)
}
