package dense

// Packed returns the length of columns lo to hi−1 of a front, each from its diagonal down.
func Packed(rows, lo, hi int) int { return (hi - lo) * (2*rows - lo - hi + 1) / 2 }

// Slack is the room that Pack and Substitute need past the end of the packed columns and of x.
const Slack = Panel

// Pack copies columns lo to hi−1 of a front to dst, each from its diagonal down. The Slack
// numbers after them belong to them too.
func Pack(dst, front []float64, rows, lo, hi int) {
	_, _ = dst[Packed(rows, lo, hi)+Slack-1], front[Size(rows)-1]
	pack(dst, front, rows, lo, hi)
}

func packPortable(dst, front []float64, rows, lo, hi int) {
	for j := lo; j < hi; j++ {
		for i := j; i < rows; {
			n := min(Panel-i&inPanel, rows-i)
			dst = dst[copy(dst[:n], front[Row(i)+Panel*j:]):]
			i += n
		}
	}
}

// Forward gives the packed columns lo to hi−1 the right-hand side b. It writes y[j] = b[j] / L[j,j]
// to the last row of column j, where Substitute reads it, and takes L[i,j] y[j] from the later b[i].
func Forward(b, packed []float64, rows, lo, hi int) {
	for j := lo; j < hi; j++ {
		later := b[j+1 : rows-1]
		y := b[j] * packed[0]
		for i, l := range packed[1:][:len(later)] {
			later[i] -= l * y
		}
		packed[1+len(later)] = y
		packed = packed[rows-j:]
	}
}

// Substitute finds x[hi−1] down to x[lo] from the packed columns and from x[hi:rows], whose
// last entry is −1: x[j] = −Σ_{i>j} L[i,j] x[i] / L[j,j].
func Substitute(x, packed []float64, rows, lo, hi int) {
	_, _ = packed[Packed(rows, lo, hi)+Slack-1], x[rows+Slack-1]
	substitute(x, packed, rows, lo, hi)
}

func substitutePortable(x, packed []float64, rows, lo, hi int) {
	end := Packed(rows, lo, hi)
	for j := hi - 1; j >= lo; j-- {
		known := x[j+1 : rows]
		column := packed[end-len(known):][:len(known)]
		end -= len(known) + 1
		// The newest unknown comes last, so that the sum need not wait for it.
		var even, odd float64
		i := len(known) - 1
		for ; i > 0; i -= 2 {
			even -= column[i] * known[i]
			odd -= column[i-1] * known[i-1]
		}
		if i == 0 {
			even -= column[0] * known[0]
		}
		x[j] = (even + odd) * packed[end]
	}
}
