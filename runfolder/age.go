package runfolder

import (
	"encoding/csv"
	"fmt"
	"io"
	"strings"

	"github.com/afem/afem/afem"
	"github.com/afem/afem/plots"
)

// ageCap returns the cap of an age, or 0 for any other result.
func ageCap(r *afem.Result) float64 {
	if r.Age == nil {
		return 0
	}
	return r.Age.MaxAge
}

// asAge makes the view of a solution that of an age, if it is one.
func asAge(v plots.View, r *afem.Result) plots.View {
	if r.Age != nil {
		v.Title, v.Name, v.Cap = r.Problem+": age"+strings.TrimPrefix(v.Title, r.Problem+": u"), "age", r.Age.MaxAge
		v.Note = fmt.Sprintf("Grey: unflushed, older than %.3g; %.3g %% of the volume. There is no diffusion.", v.Cap, 100*r.Age.Unflushed)
	}
	return v
}

// residence is the distribution of the times that the outflow has stayed.
type residence struct{ times, cumulative, density []float64 }

const (
	// residenceRows leaves ten streamlines for each value of the density.
	residenceRows = 200
	// sameTime is the relative distance below which two times share a row, as in a plug flow. It keeps the density finite.
	sameTime = 1e-6
)

// residenceOf thins the ages of what leaves. What has reached the cap gets no row.
func residenceOf(a *afem.AgeResult) (r residence) {
	ages := a.Residence
	r.times, r.cumulative = []float64{ages[0] * (1 - sameTime)}, []float64{0}
	for row := 1; row <= residenceRows; row++ {
		left := max(1, row*len(ages)/residenceRows)
		time, share, last := ages[left-1], float64(left)/float64(len(ages)), len(r.times)-1
		switch {
		case time >= a.MaxAge || time <= 0:
		case last > 0 && time-r.times[last] < sameTime*time:
			r.cumulative[last] = share
		default:
			r.times, r.cumulative = append(r.times, time), append(r.cumulative, share)
		}
	}
	r.density = make([]float64, len(r.times))
	for i := 1; i < len(r.times); i++ {
		r.density[i] = (r.cumulative[i] - r.cumulative[i-1]) / (r.times[i] - r.times[i-1])
	}
	return r
}

func (r residence) writeCSV(w io.Writer) error {
	rows := [][]string{{"time", "cumulative", "density"}}
	for i, time := range r.times {
		rows = append(rows, []string{numberText(time), numberText(r.cumulative[i]), numberText(r.density[i])})
	}
	return csv.NewWriter(w).WriteAll(rows)
}

func (r residence) chart(result *afem.Result) plots.Chart {
	a := result.Age
	return plots.Chart{
		Title: result.Problem + ": residence times", XLabel: "time", YLabel: "share of the outflow that has left", LinearX: true, LinearY: true,
		Note: fmt.Sprintf("From %d streamlines. There is no diffusion.", len(a.Residence)),
		Series: []plots.Series{
			{Label: "outflow", X: r.times, Y: r.cumulative},
			{Label: "volume / flow rate", X: []float64{a.Nominal, a.Nominal}, Y: []float64{0, 1}, Dotted: true},
		},
	}
}
