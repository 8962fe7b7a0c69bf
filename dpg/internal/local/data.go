package local

import (
	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

// Sampler gives a computed ḡ on facets: a rule that is split along its jumps, and its values there.
type Sampler interface {
	Sample(root int32, facet *mesh.Simplex, order int) (*quadrature.Rule, []float64, error)
}

// Data is the equation as the cells need it. It is shared by all Builders.
type Data struct {
	Space     *Space
	Fields    *field.Set
	TimeScale float64
	// Local gives each cell a time scale of its own. TimeScale then stands in where b and c vanish.
	Local bool
	// Wall is what enters through the walls, less ḡ if a Sampler gives that.
	Wall transport.Scalar

	// Weak puts g into the functional. Otherwise ḡ is in the load, and comes from a Sampler made
	// by NewSampler or, if that is nil, from Fields.Extension or, if that is not given, is zero.
	Weak       bool
	NewSampler func() Sampler

	noTables  bool // use quadrature on all cells, for comparison
	media     []medium
	extension field.Jumps
}

// medium is a field.Medium with what follows from its regularity.
type medium struct {
	*field.Medium
	velocity, operator, source, all field.Jumps // of b; of b and c; of f; of the three
	withExtension                   field.Jumps // of b and ḡ
	affine                          bool        // b is affine and c constant, between their jumps
	extra                           int         // the order past the lowest at which all integrals are exact
	noSource                        bool
}

// Prepare derives what the cells need from the exported fields.
func (d *Data) Prepare() {
	d.extension = field.JumpsOf(d.Fields.Extension.Regularity, d.Fields.Extension.At)
	for i := range d.Fields.Media {
		m := medium{Medium: &d.Fields.Media[i], extra: maxExtra}
		b, c, f := &m.Velocity, &m.Reaction, &m.Source
		m.velocity = field.JumpsOf(b.Regularity, m.SkewVelocity)
		m.operator, m.source = m.velocity.And(field.JumpsOf(c.Regularity, c.At)), field.JumpsOf(f.Regularity, f.At)
		m.all, m.withExtension = m.operator.And(m.source), m.velocity.And(d.extension)
		m.affine = b.Polynomial && b.Degree <= 1 && c.Polynomial && c.Degree == 0 && !d.noTables
		m.noSource = field.IsZero(f)
		if b.Polynomial && c.Polynomial && f.Polynomial {
			m.extra = min(maxExtra, max(0, 2*b.Degree-2, c.Degree-2, f.Degree-d.Space.testDegree))
			m.extra += m.extra & 1
		}
		d.media = append(d.media, m)
	}
}
