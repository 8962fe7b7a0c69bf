package local

// linear computes the update of a linear u in closed form, where b and c are constant and the flow
// enters from neighbours only. It reports false where c < 0, or the equations are singular.
//
// Let eₖ be βₖ on the inflow sides and else 0, and σ = Σ eₖ + c/(d+2). Times d+1, the matrix is
//
//	σ I + 1 pᵀ − e 1ᵀ,    pₖ = σ + βₖ − eₖ,
//
// so the solution x for a load r follows from the two numbers Σ xₖ and p·x.
func (b *Builder) linear(c *cell, u *Updates, slot int) bool {
	n, upstream, centre := b.Space.Size, b.Upstream[c.number], c.Simplex.Centre()
	beta, reaction := c.rates(c.velocity(centre)), b.timeScale*c.Scalar(&c.medium.Reaction, centre)
	var e, p [4]float64
	for k := range n {
		if c.has(upstream, k) {
			e[k&3] = beta[k&3]
		}
	}
	inflow, gamma := e[0]+e[1]+e[2]+e[3], reaction/float64(n+1)
	sigma := inflow + gamma
	if !(reaction >= 0 && sigma > 0) {
		return false
	}
	// From here on all is divided by σ.
	over := 1 / sigma
	var pe, sumP float64
	for k := range n {
		e[k&3] *= over
		p[k&3] = 1 + beta[k&3]*over - e[k&3]
		pe, sumP = pe+p[k&3]*e[k&3], sumP+p[k&3]
	}
	// With S = Σ xₖ and P = p·x:  (γ/σ) S + n P = Σ rₖ,  −(p·e) S + (1 + Σ pₖ) P = p·r,  x = r − P 1 + S e.
	// So the load rₖ = 1, with the others zero, has x = the unit vector k + shift[k]·1 + tilt[k]·e.
	gamma *= over
	overDet := 1 / (gamma*(1+sumP) + float64(n)*pe)
	var shift, tilt [4]float64
	var allShift, allTilt float64
	for k := range n {
		shift[k&3], tilt[k&3] = -(gamma*p[k&3]+pe)*overDet, (1+sumP-float64(n)*p[k&3])*overDet
		allShift, allTilt = allShift+shift[k&3], allTilt+tilt[k&3]
	}

	var load [4]float64
	b.Indicators[c.number] = b.integrateSource(c, load[:n])
	var loadShift, loadTilt float64
	for k := range load {
		load[k] *= float64(n) * over
		loadShift, loadTilt = loadShift+load[k]*shift[k], loadTilt+load[k]*tilt[k]
	}
	for i, offset := 0, u.Offsets[slot*n:][:n]; i < n; i++ {
		offset[i] = load[i&3] + loadShift + loadTilt*e[i&3]
	}

	// The value of u⁻ at corner k of a side loads that corner with 2e, and the side's others with e.
	weights := u.Weights[int(u.Starts[slot])*n:]
	for side := range n {
		if !c.has(upstream, side) {
			continue
		}
		rate := e[side&3]
		for k := range n {
			if k == side {
				continue
			}
			level, slope := rate*(1+allShift-shift[side&3]+shift[k&3]), rate*(allTilt-tilt[side&3]+tilt[k&3])
			column := weights[:n]
			for i := range column {
				column[i] = level + slope*e[i&3]
			}
			column[k] += rate
			column[side] -= rate
			weights = weights[n:]
		}
	}
	return true
}
