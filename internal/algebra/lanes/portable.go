package lanes

import "math"

func mulGo(dst []V, dstStride int, table []float64, src []V, srcStride, rows, inner int, add bool) {
	for i := range rows {
		sum := &dst[i*dstStride]
		if !add {
			*sum = V{}
		}
		for k, t := range table[i*inner : (i+1)*inner] {
			x := &src[k*srcStride]
			for l := range sum {
				sum[l] += t * x[l]
			}
		}
	}
}

// reflectGo is one Householder step: it moves the first column of a into r[0], and updates the
// rest of that row of the triangle and the other columns.
func reflectGo(r, a []V, rows int) {
	pivot := a[:rows]
	alpha, norm := r[0], dotGo(pivot, pivot)
	var overNorm, overSum V
	for l := range norm {
		norm[l] = math.Sqrt(norm[l] + alpha[l]*alpha[l] + Tiny*Tiny)
		overNorm[l], overSum[l] = 1/norm[l], 1/(alpha[l]+norm[l])
	}
	r[0] = norm
	for j := 1; j < len(r); j++ {
		column := a[j*rows : (j+1)*rows]
		s := dotGo(pivot, column)
		for l, old := range r[j] {
			r[j][l] = (s[l] + alpha[l]*old) * overNorm[l]
			s[l] = (old + r[j][l]) * overSum[l]
		}
		subtractGo(column, &s, pivot)
	}
}

// eliminateGo is one step of forward substitution, with a row of the triangle, in each column.
func eliminateGo(r, x []V, columns, stride int) {
	for j := range columns {
		column := x[j*stride:][:len(r)]
		for l := range column[0] {
			column[0][l] /= r[0][l]
		}
		subtractGo(column[1:], &column[0], r[1:])
	}
}

func dotGo(a, b []V) (sum V) {
	for i := range a {
		x, y := &a[i], &b[i]
		for l := range sum {
			sum[l] += x[l] * y[l]
		}
	}
	return sum
}

// subtractGo sets y −= s x.
func subtractGo(y []V, s *V, x []V) {
	for i := range y {
		to, from := &y[i], &x[i]
		for l := range to {
			to[l] -= s[l] * from[l]
		}
	}
}
