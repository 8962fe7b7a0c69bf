package problemfile

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/afem/afem/afem"
	"github.com/afem/afem/internal/data/formula"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

func readFile(t testing.TB, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// loadText loads a text as p.toml, beside blocks.msh and a copy of that in a folder.
func loadText(t testing.TB, text string, o Options) (*File, error) {
	blocks := &fstest.MapFile{Data: []byte(readFile(t, "testdata/blocks.msh"))}
	return LoadFS(fstest.MapFS{"p.toml": {Data: []byte(text)}, "blocks.msh": blocks, "Users/new/blocks.msh": blocks}, "p.toml", o)
}

func mustLoad(t *testing.T, text string, o Options) *File {
	t.Helper()
	f, err := loadText(t, text, o)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// coefficients lists a problem's data at (1.5, 0.5).
func coefficients(p transport.Problem) string {
	var b strings.Builder
	at := mesh.Point{X: 1.5, Y: 0.5}
	list := func(v transport.Vector, scalars ...transport.Scalar) {
		if v.At != nil {
			fmt.Fprintf(&b, "%s = %v\n", v.Origin, v.At(at))
		} else if v.Given() {
			fmt.Fprintf(&b, "%s = %d vectors\n", v.Origin, len(v.Nodal))
		}
		for _, s := range scalars {
			if s.Given() {
				fmt.Fprintf(&b, "%s = %v\n", s.Origin, s.At(at))
			}
		}
	}
	list(p.Velocity, p.Reaction, p.Source, p.Inflow, p.Exact, p.Extension)
	for _, r := range p.Regions {
		fmt.Fprintln(&b, "in", r.Group)
		list(r.Velocity, r.Reaction, r.Source)
	}
	for _, boundary := range p.Boundaries {
		fmt.Fprintln(&b, "on", boundary.Group)
		list(transport.Vector{}, boundary.Inflow)
	}
	return b.String()
}

func checkFull(t *testing.T, f *File) {
	t.Helper()
	const wantCoefficients = `p.toml:12: velocity = {1.5 -0.25 0}
p.toml:13: reaction = 0.125
p.toml:14: source = -2
p.toml:15: inflow = 3
p.toml:16: exact = 1
p.toml:17: extension = 0.75
in all
p.toml:21: source = 7
in Porous block
p.toml:24: velocity_field = 8 vectors
p.toml:25: reaction = 10
on Entrée
p.toml:28: inflow = 1
on 7
p.toml:31: inflow = -1
`
	p := f.AFEM.Problem
	if got := coefficients(p); got != wantCoefficients || p.Name != "p" || p.TimeScale != 2.5 {
		t.Errorf("%s has τ = %v and\n%s", p.Name, p.TimeScale, got)
	}
	if names := strings.ToLower(strings.Join(f.Constants, " ")); names != "speed half" {
		t.Errorf("the constants are %q", names)
	}
	f.AFEM.Problem, f.Constants = transport.Problem{}, nil
	want := &File{
		AFEM: afem.AFEM{
			Degree: 2, Subgrid: 1, Trace: "conforming", Inflow: "traced", Solver: "cg", Refine: "uniform", Theta: 0.25,
			MinSize: 1e-5, Tol: 1e-4, RTol: 1e-3, MaxCells: 1e5, MaxSteps: 1000, Timeout: 90 * time.Second, MaxMemory: 2 << 30, Threads: 3,
			Verify: true, AllowNonUnique: true, Probes: []mesh.Point{{X: 1.5, Y: 0.5}, {X: 0.5, Y: 1}},
		},
		Out: filepath.Join("runs", "new"), Plots: "svg", ExportMatrix: "last.mtx", Slice: "z=0.5",
	}
	if !reflect.DeepEqual(f, want) {
		t.Errorf("got  %+v\nwant %+v", f, want)
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	clean := readFile(t, "testdata/full.toml")
	replaced := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	quoted := regexp.MustCompile(`"([^"]*)"`)
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)
	windows, _ := charmap.Windows1252.NewEncoder().String(quoted.ReplaceAllString(clean, "“$1”"))
	for name, text := range map[string]string{
		"clean":           clean,
		"byte-order mark": "\ufeff" + clean,
		"UTF-16":          utf16,
		"Windows-1252":    windows,
		"CRLF":            replaced("\n", "\r\n"),
		"decomposed":      replaced("é", "e\u0301"),
		"bare accent":     replaced(`"Entrée"`, "Entrée"),
		"German quotes":   quoted.ReplaceAllString(clean, "„$1“"),
		"single quotes":   quoted.ReplaceAllString(clean, "‘$1’"),
		"half-typed":      quoted.ReplaceAllString(clean, `"$1”`),
		"minus signs":     replaced("-", "−"),
		"no-break spaces": replaced(" ", "\u00a0"),
		"upper case":      strings.ReplaceAll(strings.ToUpper(clean), "BLOCKS.MSH", "blocks.msh"),
		"fenced":          "```toml" + clean[strings.Index(clean, "\n"):] + "```\n",
		"full width":      replaced("traced", "ｔｒａｃｅｄ"),
		"hyphens":         replaced("max_", "max-"),
		"short numbers":   replaced("0.25", ".25", "= 3\n", "= 3.\n"),
		"Windows paths":   replaced(`"blocks.msh"`, `"Users\new\blocks.msh"`, "runs/new", `runs\new`),
		"escaped paths":   replaced(`"blocks.msh"`, `"Users\\new\\bl\u006fcks.msh"`),
		"spaced units":    replaced("90s", "1.5 min", "2GiB", "2048 mib", "z=0.5", "Z = half"),
		"triple quotes":   replaced(`"x - y"`, `"""x - y"""`, `"x*y"`, `'''x*y'''`),
		"inline tables":   replaced("[boundary.7]\ninflow = -1", "[boundary]\n7 = {inflow = -1}", "[region.all]\nsource", "[region]\nall.source"),
	} {
		t.Run(name, func(t *testing.T) {
			checkFull(t, mustLoad(t, strings.NewReplacer("RUNS/NEW", "runs/new", "LAST.MTX", "last.mtx").Replace(text), Options{}))
		})
	}
}

func TestSilentFileLeavesZeros(t *testing.T) {
	f := mustLoad(t, square, Options{})
	if got := coefficients(f.AFEM.Problem); got != "p.toml:4: velocity = {1 0 0}\n" {
		t.Errorf("the coefficients are\n%s", got)
	}
	if f.AFEM.Problem = (transport.Problem{}); !reflect.DeepEqual(f, &File{}) {
		t.Errorf("got %+v", f)
	}
}

func TestGrid(t *testing.T) {
	for _, c := range []struct {
		lines       string
		flag, cells int
	}{
		{"", 0, 32}, {"", 3, 18}, {"grid = 8", 0, 128}, {"grid = [16, 8]", 0, 256}, {"grid = [16, 8]", 4, 16},
		{"grid = [1, 100]", 10, 20}, {"grid = [4, 2]\n[solve]\ngrid = 8", 0, 64}, {"[solve]\ngrid = 8", 2, 8},
		{"grid = 8\n[solve]\nmesh = 'blocks.msh'", 0, 8},
	} {
		f := mustLoad(t, "equation.velocity = [1, 0]\n[mesh]\nbox = [[0, 0], [2, 1]]\n"+c.lines, Options{Grid: c.flag})
		if got := f.AFEM.Problem.Mesh.NumCells(); got != c.cells {
			t.Errorf("%q with --grid %d has %d cells, want %d", c.lines, c.flag, got, c.cells)
		}
	}
	small := "equation.velocity = [1, 0]\nmesh.box = [[0, 0], [2, 1]]\nsolve.max_memory = '1MB'"
	if f := mustLoad(t, small, Options{Grid: 100, MaxMemory: 6e6}); f.AFEM.MaxMemory != 6e6 {
		t.Errorf("the memory limit is %d, not the option's", f.AFEM.MaxMemory)
	}
}

func TestPathsOnDisk(t *testing.T) {
	if f, err := Load("testdata/full.toml", Options{}); err != nil || f.AFEM.Problem.Name != "full" {
		t.Errorf("a mesh beside the file: %v", err)
	}
	blocks, err := filepath.Abs("testdata/blocks.msh")
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "p.toml")
	if err := os.WriteFile(path, fmt.Appendf(nil, "mesh.file = '%s'\nequation.velocity = [1, 0]", blocks), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := Load(path, Options{}); err != nil {
		t.Errorf("an absolute path: %v", err)
	}
	if got := mustLoad(t, square, Options{Mesh: "testdata/blocks.msh"}).AFEM.Problem.Mesh.Measure(); got < 1.99 {
		t.Errorf("--mesh gives the area %v, want 2", got)
	}
}

func TestNodalVelocity(t *testing.T) {
	// The view "half" has no values in the block, and needs none there.
	text := "mesh.file = 'blocks.msh'\nequation.velocity_field = 'half'\nregion.11.velocity_field = 'U'"
	p := mustLoad(t, text, Options{}).AFEM.Problem
	for i, v := range p.Mesh.Vertices {
		if got, want := p.Regions[0].Velocity.Nodal[i], (mesh.Point{X: 1 + v.Y, Y: v.X}); got.Sub(want).Norm() > 1e-9 {
			t.Errorf("at %v b = %v, want %v", v, got, want)
		}
	}
}

func TestObliqueSlice(t *testing.T) {
	if got := mustLoad(t, square+"[output]\nslice = '1, −1, 0 = 1/4'", Options{}).Slice; got != "1,-1,0=0.25" {
		t.Errorf("the slice is %q", got)
	}
}

func TestWarnsOfZInThePlane(t *testing.T) {
	f := mustLoad(t, square+"source = 'x + z'", Options{})
	if len(f.Warnings) != 1 || !strings.HasPrefix(f.Warnings[0], "p.toml:5: source: z is taken as 0") {
		t.Errorf("the warnings are %q", f.Warnings)
	}
}

func TestReference(t *testing.T) {
	page := readFile(t, "../docs/problem-files.md")
	examples := regexp.MustCompile("(?s)```toml\r?\n(.*?)```").FindAllStringSubmatch(page, -1)
	if len(examples) < 3 {
		t.Errorf("found %d examples", len(examples))
	}
	channel := &fstest.MapFile{Data: []byte(readFile(t, "../experiments/gallery/channel.msh"))}
	for _, example := range examples {
		f, err := LoadFS(fstest.MapFS{"p.toml": {Data: []byte(example[1])}, "channel.msh": channel}, "p.toml", Options{})
		if err != nil || len(f.Warnings) > 0 {
			t.Errorf("%v, %+v in\n%s", err, f, example[1])
		}
	}
	names := formula.Functions()
	for _, l := range []layout{meshLayout, equationLayout, solveLayout, outputLayout} {
		names = append(names, l.keys...)
	}
	for _, name := range names {
		if !strings.Contains(page, "`"+name+"`") {
			t.Errorf("the reference leaves out %s", name)
		}
	}
}

func TestWall(t *testing.T) {
	file, err := loadText(t, square+"[boundary.top]\nwall = true\n[boundary.left]\nwall = false\ninflow = 1", Options{})
	if err != nil {
		t.Fatal(err)
	}
	if b := file.AFEM.Problem.Boundaries; !b[0].Wall || b[0].Inflow.Given() || b[1].Wall || !b[1].Inflow.Given() {
		t.Errorf("got %+v", b)
	}
}

func TestSecondSolveOnTheRefinedMeshWithANodalVelocity(t *testing.T) {
	text := "mesh.file = 'blocks.msh'\nsolve.max_steps = 3\n[equation]\nvelocity_field = 'U'\nsource = 1"
	a := mustLoad(t, text, Options{}).AFEM
	first, err := a.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	for _, keepStart := range []bool{true, false} {
		m := *first.Solution.Mesh()
		if !keepStart {
			m.Start = nil
		}
		a.Problem.Mesh, a.MaxSteps = &m, 1
		second, err := a.Run(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		if got, want := second.Last().Integral, first.Last().Integral; !(math.Abs(got/want-1) < 1e-9) {
			t.Errorf("the integral of u is %v, and was %v", got, want)
		}
	}
}

func TestWithConstant(t *testing.T) {
	text := square + "source = 'b'\n[constants]\na = 1\nb = '2*a'\nc = 5"
	first := Options{}.WithConstant("a", "4")
	for o, want := range map[Options]float64{{}: 2, first: 8, first.WithConstant("a", "c + x"): 12, first.WithConstant("b", "-a"): -4} {
		if got := mustLoad(t, text, o).AFEM.Problem.Source.At(mesh.Point{X: 1}); got != want {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

func TestPathsAreTakenAsWritten(t *testing.T) {
	const composed, decomposed = "rivi\u00e8re", "rivie\u0300re"
	blocks := &fstest.MapFile{Data: []byte(readFile(t, "testdata/blocks.msh"))}
	for _, onDisk := range []string{composed, decomposed} {
		for _, written := range []string{composed, decomposed} {
			text := fmt.Appendf(nil, "mesh.file = '%s.msh'\nequation.velocity = [1, 0]\nsolve.out = '%[1]s'", written)
			if f, err := LoadFS(fstest.MapFS{onDisk + ".msh": blocks, "p.toml": {Data: text}}, "p.toml", Options{}); err != nil || f.Out != written {
				t.Errorf("%+q on the disk, %+q in the file: %v", onDisk, written, err)
			}
		}
	}
}

func TestWarnsIfTheFacetsMissACondition(t *testing.T) {
	for upTo, warnings := range map[string]int{"0.5": 0, "0.4": 1} {
		if f := mustLoad(t, square+"[boundary.nozzle]\ninflow = 1\nwhere = 'x < 1e-9 and 0.25 < y < "+upTo+"'", Options{}); len(f.Warnings) != warnings {
			t.Errorf("up to %s: the warnings are %q", upTo, f.Warnings)
		}
	}
}
