package afem

import "cmp"

// choose fills in the method for a run with an accuracy.
func (a AFEM) choose() AFEM {
	a.Degree = cmp.Or(a.Degree, 3)
	a.Scheme = a.CheaperScheme()
	return a
}
