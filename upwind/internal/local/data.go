package local

import (
	"math"

	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/internal/flow/wall"
	"github.com/afem/afem/internal/system/memory"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

// Data is the equation as the cells need it, on any level.
type Data struct {
	Space  *Space
	fields *field.Set
	// timeScale is τ. All equations are multiplied by it, so that their squares stay in range.
	timeScale float64
	media     []medium
	wall      transport.Scalar // g on the walls
	degree    int              // see orders.coefficients
	known     map[orders]*tables
}

// medium is a field.Medium with what follows from its regularity.
type medium struct {
	*field.Medium
	velocity, all field.Jumps // of b; of b, c and f
	// The rest holds between the jumps.
	constantReaction, constantSource bool
	constant, affine                 bool // c is constant, and b is constant or at least affine
}

// NewData prepares a problem's fields for a space.
func NewData(s *Space, fields *field.Set, timeScale float64) *Data {
	d := &Data{Space: s, fields: fields, timeScale: timeScale, wall: wall.Inflow(fields, false), known: map[orders]*tables{}}
	for i := range fields.Media {
		m := medium{Medium: &fields.Media[i]}
		b, c, f := &m.Velocity, &m.Reaction, &m.Source
		m.velocity = field.JumpsOf(b.Regularity, m.SkewVelocity)
		m.all = m.velocity.And(field.JumpsOf(c.Regularity, c.At)).And(field.JumpsOf(f.Regularity, f.At))
		m.constantReaction, m.constantSource = c.Polynomial && c.Degree == 0, f.Polynomial && f.Degree == 0
		m.affine = b.Polynomial && b.Degree <= 1 && m.constantReaction
		m.constant = m.affine && b.Degree == 0
		if degree := max(b.Degree, c.Degree); d.degree >= 0 && b.Polynomial && c.Polynomial && degree <= mostSampled {
			d.degree = max(d.degree, degree)
		} else {
			d.degree = -1
		}
		d.media = append(d.media, m)
	}
	return d
}

// mostExact is the highest degree of a polynomial coefficient that is integrated exactly.
const mostExact = 8

// ordersOn returns the orders of quadrature for a mesh. They are the same in all its cells,
// so that the two cells of a facet take the same points there.
func (d *Data) ordersOn(m *mesh.Mesh) orders {
	p := d.Space.Degree
	smooth := 2 + quadrature.ExtraOrder(m.Dim, 1, math.Pow(float64(m.NumCells()), 1/float64(m.Dim)))
	past := func(r transport.Regularity, exact int) int {
		if r.Polynomial {
			return min(exact, mostExact)
		}
		return smooth
	}
	var velocity, reaction, source int // orders past 2p
	for i := range d.media {
		b, c, f := d.media[i].Velocity.Regularity, d.media[i].Reaction.Regularity, d.media[i].Source.Regularity
		velocity, reaction = max(velocity, past(b, b.Degree)), max(reaction, past(c, c.Degree))
		if !f.Polynomial || f.Degree > p {
			source = max(source, 2, past(f, f.Degree-p)) // at least 2, to see what the projection misses
		}
	}
	if d.degree == 0 {
		return orders{2 * p, 2 * p, 2*p + source, 0}
	}
	// With the same points for b, c and f, the errors cancel on a solution in the trial space.
	volume := 2*p + max(2, velocity, reaction, source)
	return orders{volume, 2*p + max(2, velocity), volume, d.degree}
}

// Level is the equation on one mesh. Its Builders share it.
type Level struct {
	*Data
	*tables
	Mesh   *mesh.Mesh
	roots  []int32
	inflow field.Inflow

	// Upstream has for each cell a bit for each side through which the flow enters from a neighbour.
	// Builder.Survey sets it, and features.
	Upstream []uint8
	features []uint8 // per cell: a bit for each side through which the flow enters the domain, cut and varies

	// Places gives the place of each cell in the sweep, and Values the values of u in that order.
	Places []int32
	Values []float64
	// Indicators holds η_K² once Builder.Finish has run, and before that a part of it.
	Indicators []float64
	mixtures   []mixture
}

// The bits of Level.features.
const (
	inflowSides = 1<<4 - 1
	cut         = 1 << 4 // b, c or f jumps inside the cell
	varies      = 1 << 5 // the cell is cut, or b or c is not constant on it
)

// On returns the equation on a mesh.
func (d *Data) On(m *mesh.Mesh, roots []int32) *Level {
	o, n := d.ordersOn(m), m.NumCells()
	if d.known[o] == nil {
		d.known[o] = newTables(d.Space, o)
	}
	return &Level{
		Data: d, tables: d.known[o], Mesh: m, roots: roots, inflow: d.fields.Inflow(m),
		Upstream: make([]uint8, n), features: make([]uint8, n),
	}
}

// Place gives the cells their places in the sweep, and makes room for its results.
func (l *Level) Place(places []int32) {
	l.Places, l.Values = places, memory.Make[float64](len(places)*l.Space.Size+1)
	l.Indicators, l.mixtures = memory.Make[float64](len(places)), memory.Make[mixture](len(places))
}
