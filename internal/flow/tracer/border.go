package tracer

import (
	"hash/maphash"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

// Events of a route. The number of a level set is one too, and is smaller than these.
const (
	axisEvent   = 1 << 32 // times the axis to which a border is most nearly normal
	mediumEvent = 1 << 40 // plus the medium entered
)

// mark stirs an event into the hash of the route.
func (p *path) mark(event uint64) {
	const golden = 0x9e3779b97f4a7c15             // 2⁶⁴ over the golden ratio: a product with it spreads low bits upward
	folded := p.result.Route ^ p.result.Route>>29 // and this brings high bits down
	p.result.Route = (folded + event + 1) * golden
}

// cross passes an interface, meets a wall, or arrives.
func (p *path) cross(b *Border) {
	if next := p.beyond(b.Facet); next != mesh.Outside {
		if medium := p.Set.MediumIndex(next); medium != p.Set.MediumIndex(p.root) {
			p.mark(uint64(dominantAxis(b.Normal))*axisEvent + mediumEvent + uint64(medium))
		}
		p.x = p.MoveInside(next, p.x, 0)
		p.enter(next)
		return
	}
	inside := p.MoveInside(b.Cell, p.x, Inset*p.Slack)
	v := p.flowIn(b.Cell, inside)
	noise := Grazing * v.Norm()
	if !p.equation.walks {
		noise += insetSpeeds * p.fastest * p.Slack / p.Size
	}
	switch {
	case v.Dot(b.Normal) <= noise:
		p.x = inside
		p.enter(b.Cell)
	case p.Inflow.Wall(b.Facet):
		p.slide(b.Cell, inside, p.facetContact(b))
	default:
		p.arrive(b)
	}
}

// insetSpeeds bounds the speed at the Inset from a no-slip wall, in units of the slack times the mean shear.
const insetSpeeds = 16

func (p *path) arrive(b *Border) {
	p.x, p.result.End, p.result.Facet = p.project(b.Facet, p.x), Arrived, b.Facet
	if p.Integrals != PositionOnly {
		p.mark(uint64(dominantAxis(b.Normal)) * axisEvent)
		p.readInflow(b)
	}
}

// Grazing is the angle below which a flow runs along the boundary and not through it.
const Grazing = 1e-11

func (p *path) readInflow(b *Border) {
	g := p.Inflow.On(b.Facet)
	value := g.At(p.x)
	if !fault.Finite(value) {
		p.fail(g.Origin, p.x)
		return
	}
	p.result.Carried = value * p.weight
	p.mark(p.Branch(b, g, p.x))
}

// branchSeed may differ between runs: hashes are only ever compared for equality.
var branchSeed = maphash.MakeSeed()

// Branch identifies the smooth piece of g that holds at a point of the boundary.
func (t *Tracer) Branch(b *Border, g *transport.Scalar, x mesh.Point) uint64 {
	hash := maphash.Comparable(branchSeed, g)
	// Off the boundary, a level set that runs along it has a clear sign.
	x = x.Sub(b.Normal.Scale(clearOf * t.Slack))
	for _, level := range g.Jumps {
		if hash *= 3; level(x) > 0 { // an odd factor loses no sign, however many there are
			hash++
		}
	}
	return hash
}
