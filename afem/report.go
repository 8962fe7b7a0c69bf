package afem

import (
	"context"

	"github.com/afem/afem/internal/flow/tracer"
)

// report adds what is computed from the final solution only. A run that was cut short is not verified.
func (l *loop) report(ctx context.Context, complete bool) (err error) {
	r, last := l.result, l.result.Last()
	for _, p := range l.Probes {
		value, inside := r.At(p)
		r.Probes = append(r.Probes, Probe{p, value, inside})
	}
	if last.FloorShare >= 0.1 {
		l.warnf("%.0f %% of the estimate lies in cells smaller than %.2g of the domain, which are not refined further",
			100*last.FloorShare, l.MinSize)
	}
	if r.Fluxes, err = r.Solution.Fluxes(); err != nil || !complete || !l.Verify {
		return err
	}
	v, err := tracer.Verify(ctx, l.fields, r.Solution, r.Solution.Roots(), r.Solution.Residuals(), l.Threads)
	if err != nil {
		if ctx.Err() != nil {
			r.Stop = StopInterrupted
		}
		return err
	}
	r.Verification = &Verification{v.Error, v.Uncertainty, v.Samples}
	// The tracer resolves no less than this.
	noise := 1e-10 * last.Norm
	if v.Error > 2*last.Estimate+noise {
		l.warnf("the verified error %.3g is more than twice the estimate %.3g; trust the verified error", v.Error, last.Estimate)
	}
	if target := max(l.Tol, l.RTol*last.Norm); target > 0 && v.Error > 2*target+noise {
		l.warnf("the verified error %.3g is more than twice the tolerance %.3g; lower the tolerance, or raise the limit that stopped the run",
			v.Error, target)
	}
	if v.Untraced > 0.01 {
		l.warnf("%.0f %% of the verification's streamlines never reach the inflow boundary; the verified error leaves them out", 100*v.Untraced)
	}
	return nil
}
