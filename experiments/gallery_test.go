package experiments_test

import (
	"errors"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/afem/afem/experiments"
	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/problemfile"
	"github.com/afem/afem/transport"
)

func galleryProblem(t *testing.T, name string) (transport.Problem, *field.Set) {
	t.Helper()
	f, err := experiments.Load(name, problemfile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if len(f.Warnings) > 0 || f.AFEM.Problem.Name != name {
		t.Errorf("%s loads as %s, with the warnings %q", name, f.AFEM.Problem.Name, f.Warnings)
	}
	set, err := field.Bind(f.AFEM.Problem)
	if err != nil {
		t.Fatal(err)
	}
	return f.AFEM.Problem, set
}

func randomPointIn(s mesh.Simplex, random *rand.Rand) mesh.Point {
	var weights mesh.Barycentric
	left := 1.0
	for i := range s.Dim {
		weights[i] = left * random.Float64()
		left -= weights[i]
	}
	weights[s.Dim] = left
	return s.At(weights)
}

// outwardNormal returns the unit normal of a boundary facet.
func outwardNormal(m *mesh.Mesh, f mesh.Facet) mesh.Point {
	cell := m.Simplex(int(f.Cell))
	gradients, _ := cell.Gradients()
	return gradients[f.Side].Scale(-1 / gradients[f.Side].Norm())
}

func TestGalleryNames(t *testing.T) {
	var names []string
	for _, e := range experiments.Gallery() {
		if names = append(names, e.Name); len(e.Description) < 20 || len(e.Description) > 80 || e.Description[0] == '#' {
			t.Errorf("%s has the description %q", e.Name, e.Description)
		}
	}
	if want := []string{"beam", "beam-3d", "channel", "helix", "oblique", "quarter-disc", "smith-hutton", "tank", "vortex"}; !slices.Equal(names, want) {
		t.Errorf("the gallery has %q, want %q", names, want)
	}
	if _, err := experiments.Load("smith_huton", problemfile.Options{}); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), `mean "smith-hutton"`) {
		t.Errorf("a mistyped name gives %v", err)
	}
	for name, want := range map[string][]string{"beam": {"beam.toml"}, "Channel": {"channel.geo", "channel.msh", "channel.toml"}} {
		files, err := experiments.Source(name)
		if got := slices.Sorted(maps.Keys(files)); err != nil || !slices.Equal(got, want) {
			t.Errorf("%s has the files %q and the error %v, want %q", name, got, err, want)
		}
	}
}

func TestGalleryExactSolutions(t *testing.T) {
	for _, e := range experiments.Gallery() {
		if e.Name == "channel" || e.Name == "tank" {
			continue
		}
		t.Run(e.Name, func(t *testing.T) {
			p, set := galleryProblem(t, e.Name)
			if !p.Exact.Known() || !p.Velocity.Known() {
				t.Error("the jumps of the exact solution or of the velocity are unknown")
			}
			checkGalleryEquation(t, p, set)
			checkGalleryInflow(t, p, set)
		})
	}
}

// checkGalleryEquation compares the change of u along short stretches of streamline with
// ∫ f − c u. Unlike a derivative at a point, that also sees a jump of u across the flow.
func checkGalleryEquation(t *testing.T, p transport.Problem, set *field.Set) {
	const steps, dt = 500, 1e-4
	random, u := rand.New(rand.NewPCG(1, 2)), p.Exact.At
	low, high := p.Mesh.Bounds()
	for range 300 {
		root := random.IntN(p.Mesh.NumCells())
		start, medium := randomPointIn(p.Mesh.Simplex(root), random), set.Medium(int32(root))
		at, want, b := start, u(start), medium.Velocity.At
		tolerance := 1e-5
		for range steps {
			middle := at.Add(b(at).Scale(dt / 2))
			next := at.Add(b(middle).Scale(dt))
			if next.Max(low).Min(high) != next {
				break
			}
			want += dt * (medium.Source.At(middle) - medium.Reaction.At(middle)*u(middle))
			tolerance += dt * math.Abs(medium.Reaction.At(next)-medium.Reaction.At(at))
			at = next
		}
		if !(math.Abs(u(at)-want) <= tolerance) {
			t.Fatalf("from %v to %v u goes from %v to %v, want %v", start, at, u(start), u(at), want)
		}
	}
}

func checkGalleryInflow(t *testing.T, p transport.Problem, set *field.Set) {
	random, inflow, entering := rand.New(rand.NewPCG(3, 4)), set.Inflow(p.Mesh), 0
	for _, boundary := range p.Mesh.Boundaries {
		for _, f := range boundary.Facets {
			for range 20 {
				at := randomPointIn(p.Mesh.FacetSimplex(f), random)
				if set.Velocity(f.Cell, at).Dot(outwardNormal(p.Mesh, f)) > -1e-12 {
					continue
				}
				entering++
				if g, u := inflow.On(f).At(at), p.Exact.At(at); !(math.Abs(g-u) < 1e-9) {
					t.Fatalf("at %v g = %v and u = %v", at, g, u)
				}
			}
		}
	}
	if (entering == 0) != (p.Name == "vortex") {
		t.Errorf("the flow enters at %d points", entering)
	}
}

func TestGalleryChannelFlow(t *testing.T) {
	p, _ := galleryProblem(t, "channel")
	random, b := rand.New(rand.NewPCG(5, 6)), p.Velocity.At
	for cell := range p.Mesh.NumCells() {
		const h = 1e-6
		at, dx, dy := randomPointIn(p.Mesh.Simplex(cell), random), mesh.Point{X: h}, mesh.Point{Y: h}
		divergence := (b(at.Add(dx)).X - b(at.Sub(dx)).X + b(at.Add(dy)).Y - b(at.Sub(dy)).Y) / (2 * h)
		// A flow that always goes forward has no closed streamlines.
		if forward := b(at).X > 0 || at.Sub(mesh.Point{X: 1, Y: 0.5}).Norm() < 0.15; !(math.Abs(divergence) < 1e-6) || !forward {
			t.Fatalf("at %v b = %v and div b = %v", at, b(at), divergence)
		}
	}
	for name, want := range map[string]float64{"inlet": -1, "outlet": 1, "wall": 0, "cylinder": 0} {
		net, gross := 0.0, 0.0
		for _, f := range p.Mesh.Boundary(name).Facets {
			facet := p.Mesh.FacetSimplex(f)
			for _, s := range []float64{0.5 - math.Sqrt(3)/6, 0.5 + math.Sqrt(3)/6} {
				flux := facet.Measure() / 2 * b(facet.At(mesh.Barycentric{s, 1 - s})).Dot(outwardNormal(p.Mesh, f))
				net, gross = net+flux, gross+math.Abs(flux)
			}
		}
		if trickle := gross - math.Abs(net); math.Abs(net-want) > 1e-5 || trickle > 0.06 || trickle > 1e-12 && name != "cylinder" {
			t.Errorf("%s has the net flux %v and the gross flux %v, want %v", name, net, gross, want)
		}
	}
}

func TestGalleryChannelMeshMatchesItsGeometry(t *testing.T) {
	if _, err := exec.LookPath("gmsh"); err != nil {
		t.Skip("gmsh is not installed")
	}
	files, err := experiments.Source("channel")
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	geo, msh := filepath.Join(dir, "channel.geo"), filepath.Join(dir, "channel.msh")
	if err := os.WriteFile(geo, files["channel.geo"], 0o600); err != nil {
		t.Fatal(err)
	}
	if output, err := exec.Command("gmsh", "-2", geo, "-o", msh).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	fresh, err := experiments.Load("channel", problemfile.Options{Mesh: msh})
	if err != nil {
		t.Fatal(err)
	}
	stored, _ := galleryProblem(t, "channel")
	got, want := fresh.AFEM.Problem.Mesh.Summary(), stored.Mesh.Summary()
	near := func(a, b float64) bool { return math.Abs(a-b) < 1e-3 }
	if !maps.EqualFunc(got.Boundaries, want.Boundaries, near) || !maps.EqualFunc(got.Regions, want.Regions, near) {
		t.Errorf("channel.geo gives %+v, and channel.msh is %+v", got, want)
	}
}
