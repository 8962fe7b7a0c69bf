package linear

// decreases estimates the error of CG. Step j lowers the functional by Δ_j = α_j r_jᵀz_j, and
// ‖x_k − x*‖²_A = Σ_{j≥k} Δ_j (Hestenes and Stiefel). The steps taken so far give that sum for an
// earlier k, once the missing terms are a small share of it; the present error is smaller still.
// The missing terms are judged by the newest Δ, times the most by which a single Δ has lately
// understated its sum (after Meurant, Papež and Tichý), so the delay grows on a plateau.
type decreases struct {
	steps []float64
	tails []float64 // Σ_{j≥k} Δ_j over the steps so far
	total float64
	next  int // the first iterate that has no estimate yet
}

func (d *decreases) add(delta float64) {
	d.steps, d.tails = append(d.steps, delta), append(d.tails, 0)
	d.total += delta
	for k := range d.tails {
		d.tails[k] += delta
	}
}

// estimate returns the error of the latest iterate that can be judged, if that is a new one.
func (d *decreases) estimate() (energyError float64, ok bool) {
	const (
		missing    = 0.25 // the share of the sum that may be missing
		memory     = 1e4  // steps count as late while the error was at most this much larger
		leastDelay = 10   // steps; and a fifth of all, if that is more
	)
	n := len(d.steps)
	latest := n - max(leastDelay, n/5)
	if d.next > latest {
		return 0, false
	}
	understated := 1.0
	for k := n - 1; k >= 0 && d.tails[k] <= memory*d.tails[d.next]; k-- {
		understated = max(understated, d.tails[k]/d.steps[k])
	}
	for ; d.next <= latest && understated*d.steps[n-1] <= missing*d.tails[d.next]; d.next++ {
		energyError, ok = d.tails[d.next]/(1-missing), true
	}
	return energyError, ok
}
