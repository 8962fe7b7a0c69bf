package plots

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/mesh"
)

// Plane is the set of points p with Normal · p = Offset. The zero Plane stands for the plane
// z = const through the middle of a mesh or, if the mesh has a gap there, through the nearest cell.
type Plane struct {
	Normal mesh.Point
	Offset float64
}

var (
	axisNames  = [3]string{"x", "y", "z"}
	directions = [3]mesh.Point{{X: 1}, {Y: 1}, {Z: 1}}
)

// ParsePlane reads "z=0.5", the same with x or y, or a normal and an offset: "1,1,0=0.5"
// is the plane x + y = 0.5.
func ParsePlane(text string) (Plane, error) {
	refuse := func(cause string) (Plane, error) {
		return Plane{}, fault.Inputf("slice %q: %s; write z=0.5, or a normal and an offset as in 1,1,0=0.5", text, cause)
	}
	left, right, found := strings.Cut(text, "=")
	if !found {
		return refuse("there is no =")
	}
	if strings.Contains(right, ",") {
		return refuse("the offset is one number, with a decimal point and no comma")
	}
	var p Plane
	words, targets := []string{right}, []*float64{&p.Offset, &p.Normal.X, &p.Normal.Y, &p.Normal.Z}
	if axis := slices.Index(axisNames[:], strings.ToLower(strings.TrimSpace(left))); axis >= 0 {
		p.Normal = directions[axis]
	} else if words = append(words, strings.Split(left, ",")...); len(words) != len(targets) {
		return refuse("before the = stands neither x, y or z nor three numbers")
	}
	for i, word := range words {
		word = strings.TrimSpace(word)
		value, err := strconv.ParseFloat(strings.ReplaceAll(word, "−", "-"), 64)
		if err != nil || !fault.Finite(value) {
			return refuse(fmt.Sprintf("%q is not a finite number", word))
		}
		*targets[i] = value
	}
	if p.Normal == (mesh.Point{}) {
		return refuse("the normal is zero")
	}
	return p, nil
}

// String returns the plane as ParsePlane reads it, or "middle" for the zero Plane.
func (p Plane) String() string {
	if p == (Plane{}) {
		return "middle"
	}
	if axis := slices.Index(directions[:], p.Normal); axis >= 0 {
		return fmt.Sprintf("%s=%g", axisNames[axis], p.Offset)
	}
	return fmt.Sprintf("%g,%g,%g=%g", p.Normal.X, p.Normal.Y, p.Normal.Z, p.Offset)
}

// Check returns an error if the plane does not meet the mesh in an area. Refinement does not
// change the answer. A mesh of triangles takes only the zero Plane.
func (p Plane) Check(m *mesh.Mesh) error {
	if m != nil && m.Dim == 2 && p != (Plane{}) {
		return fault.Inputf("slice %s: the mesh is two-dimensional; leave the slice out", p)
	}
	_, err := newSection(m, p)
	return err
}

// equation returns the plane for a caption: "x + 2y = 0.5".
func (p Plane) equation() string {
	var terms []string
	for axis, weight := range p.Normal.Array() {
		if weight == 0 {
			continue
		}
		factor := fmt.Sprintf("%.6g", weight)
		if math.Abs(weight) == 1 {
			factor = strings.TrimSuffix(factor, "1")
		}
		terms = append(terms, factor+axisNames[axis])
	}
	return withMinus(fmt.Sprintf("%s = %.12g", strings.ReplaceAll(strings.Join(terms, " + "), "+ -", "- "), p.Offset))
}

// unit returns the same plane with a normal of length 1.
func (p Plane) unit() Plane {
	n := p.Normal
	length := math.Hypot(math.Hypot(n.X, n.Y), n.Z)
	return Plane{mesh.Point{X: n.X / length, Y: n.Y / length, Z: n.Z / length}, p.Offset / length}
}

// frame returns two orthonormal directions in the plane: a level one, and one that rises with z.
// Each is an axis if it can be.
func (p Plane) frame() (across, up mesh.Point) {
	n := p.unit().Normal
	if n.X == 0 && n.Y == 0 {
		return directions[0], directions[1]
	}
	level := math.Hypot(n.X, n.Y)
	across = mesh.Point{X: -n.Y / level, Y: n.X / level}
	up = n.Cross(across)
	if n.Z == 0 {
		up = directions[2]
	}
	if across.X < 0 || across.X == 0 && across.Y < 0 {
		across = across.Scale(-1)
	}
	return across, up
}
