package problemfile

import (
	"errors"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/afem/afem/internal/fault"
)

const (
	square = "[mesh]\nbox = [[0, 0], [1, 1]]\n[equation]\nvelocity = [1, 0]\n"
	solve  = square + "[solve]\n"
	blocks = "[mesh]\nfile = 'blocks.msh'\n[equation]\n"
	box    = "equation.velocity = [1, 0]\n[mesh]\n"
)

// checkRefusal wants an error of one line that starts with the place and holds the cause.
func checkRefusal(t *testing.T, err error, place, cause string) {
	t.Helper()
	if !errors.Is(err, fault.ErrInput) || !strings.HasPrefix(err.Error(), place) || !strings.Contains(err.Error(), cause) ||
		strings.Contains(err.Error(), "\n") || len(err.Error()) > 450 {
		t.Errorf("got %v\nwant %s … %s", err, place, cause)
	}
}

func TestBadFiles(t *testing.T) {
	for _, c := range []struct{ text, place, cause string }{
		{"", " ", "no mesh"},
		{"$MeshFormat\n4.1 0 8", " ", "Gmsh mesh, not a problem file"},
		{square + "#" + strings.Repeat("x", maxBytes), " ", "at most 1 MB"},
		{"format = 2\n[future]", "1: format", "install a newer"},

		{square + "reaction = 0,1", "5:", "decimal comma"},
		{square + "source = 2*x", "5:", "in quotes"},
		{square + "source = \"x\nexact = 1", "5:", "close the quotes"},
		{square + "source = \"\\sin(x)\"", "5:", "escape"},
		{square + "source =\n", "5:", "give a value"},
		{square + "source: 1", "5:", "key = value"},
		{square + "source = 1;", "5:", "remove the ;"},
		{square + "// note", "5:", "start with #"},
		{square + "[region.Porous block]", "5:", "name with spaces"},
		{square + "[[boundary]]", "5:", "double brackets"},
		{blocks + "velocity = [y, -x]", "4:", "in quotes"},
		{blocks + "velocity = (1, 0)", "4:", "square brackets"},
		{blocks + "velocity = [1 0]", "4:", "commas"},
		{blocks + "velocity = [1, 0\n\n", "4:", "close the list"},
		{blocks + "velocity = [0,05, 1]", "4:", "decimal comma"},
		{solve + "trace = broken", "6:", "in quotes"},
		{square + "source = " + strings.Repeat("[", 1e5), "5:", "nested"},

		{square + "velocity = [0, 1]", "5:", "twice, first on line 4"},
		{square + "Velocity = [0, 1]", "5:", "twice, first on line 4"},
		{square + "velocity.x = 1", "5:", "twice"},
		{square + "[mesh]", "5:", "twice, first on line 1"},
		{square + "reactoin = 1", "5:", `unknown key "reactoin" in [equation]; did you mean "reaction"?`},
		{square + "f = 1", "5:", `did you mean "source"`},
		{square + "diffusion = 1", "5:", `the known ones are "velocity"`},
		{square + "degree = 1", "5:", "move it under [solve]"},
		{square + "[outpot]", "5:", `unknown section [outpot]; did you mean "output"`},
		{"mesh = 'blocks.msh'", "1: mesh", "a section"},
		{solve + "json = true", "6:", "command line"},
		{square + "[boundary]\ninflow = 1", "6: inflow", "[boundary.NAME]"},
		{square + "[boundary.left]\nreaction = 1", "6:", "in [boundary.left]; move it under [equation]"},
		{square + "[boundary.top]\ninflow = 1\nwall = true", "7: wall", "line 6 gives it inflow data"},
		{square + "[boundary.top]\nwall = 1", "6: wall", "true or false"},

		{square + "source = '2x'", "5: source", `column 2 of "2x"`},
		{square + "source = '0,5*x'", "5: source", "decimal comma"},
		{square + "source = nan", "5: source", "finite"},
		{square + "source = '1/0'", "5: source", "infinite everywhere"},
		{square + "source = true", "5: source", "one number"},
		{square + "source = 2024-01-02", "5: source", "one number"},
		{square + "time_scale = 0", "5: time_scale", "above 0"},
		{square + "[constants]\na = 'b'\nb = '1 + cc'\nc = 1", "7: b", `did you mean "c"`},
		{square + "[constants]\na = 'b'\nb = 'a'", "7: b", "a → b → a"},
		{square + "[constants]\nx = 1", "6: x", "another name"},
		{square + "[constants]\nflow-rate = 1", "6: flow-rate", "underscores"},

		{blocks, " ", "no velocity"},
		{blocks + "[region.fluid]\nvelocity = [1, 0]", " ", "no velocity at (1."},
		{blocks + "velocity = [1, 0, 0]", "4: velocity", "give 2 components, not 3"},
		{blocks + "velocity = [1,5, 0]", "4: velocity", "decimal comma"},
		{blocks + "velocity = 1", "4: velocity", "list of 2"},
		{blocks + "velocity = [\n1,\n'sine(x)']", "6: velocity", `did you mean "sin"`},
		{blocks + "velocity = [1, 0]\nvelocity_field = 'U'", "5: velocity_field", "keep one"},
		{blocks + "velocity_field = 'V'", "4: velocity_field", `it has "U" and "half"`},
		{blocks + "velocity_field = 'p'", "4: velocity_field", "name a vector"},
		{blocks + "velocity_field = 'half'", "4: velocity_field", "is missing"},
		{square + "[region.1]", "5: [region.1]", "the box has no such region"},
		{blocks + "[boundary.outlett]", "4: [boundary.outlett]", `blocks.msh has no such boundary; it has "Entrée", "outlet" and "7"`},
		{blocks + "[boundary.'Porous block']", `4: [boundary."Porous block"]`, "a region's"},

		{box + "file = 'none.msh'", "3: file", `cannot open "none.msh"`},
		{box + "file = 'Users'", "3: file", "no OpenFOAM case"},
		{box + "file = 3", "3: file", "in quotes"},
		{box + "file = 'blocks.msh'\ngrid = 4", "4: grid", "mesh file"},
		{box + "file = 'blocks.msh'\nbox = [[0, 0], [1, 1]]", "4: box", "keep one"},
		{box + "box = [0, 1]", "3: box", "corner"},
		{box + "box = [[0, 0], [1,5, 1]]", "3: box", "decimal comma"},
		{box + "box = [[0, 1], [0, 1]]", "3: box", "lower corner first"},
		{box + "box = [[0, 0], ['x', 1]]", "3: box", "depends on the position"},
		{box + "box = [[0, 0], [1, 1]]\ngrid = [4, 4, 4]", "4: grid", "each axis"},
		{box + "box = [[0, 0], [1, 1]]\ngrid = 0", "4: grid", "from 1 up"},
		{box + "box = [[0, 0], [1, 1]]\ngrid = 99999999999999999999", "4: grid", "coarser"},

		{solve + "degree = 0", "6: degree", "from 1 to 6"},
		{solve + "degree = 1.5", "6: degree", "whole number"},
		{solve + "subgrid = 4", "6: subgrid", "from 0 to 3"},
		{solve + "theta = 0", "6: theta", "above 0"},
		{solve + "theta = 1.1", "6: theta", "at most 1"},
		{solve + "tol = 0", "6: tol", "above 0"},
		{solve + "rtol = -1", "6: rtol", "above 0"},
		{solve + "max_cells = 0", "6: max_cells", "from 1 up"},
		{solve + "trace = 'brokn'", "6: trace", `did you mean "broken"`},
		{solve + "inflow = 1", "6: inflow", "[equation]"},
		{solve + "timeout = 90", "6: timeout", "with its unit"},
		{solve + "timeout = '0s'", "6: timeout", "above 0"},
		{solve + "max_memory = '1,5GiB'", "6: max_memory", "decimal comma"},
		{solve + "max_memory = 2", "6: max_memory", "with its unit"},
		{solve + "verify = 1", "6: verify", "true or false"},
		{square + "[output]\nslice = 'w=1'", "6: slice", "z=0.5"},
		{square + "[output]\nprobes = [0.5, 0.5]", "6: probes", "own brackets"},
		{square + "[output]\nprobes = [[0,5, 0,5]]", "6: probes", "decimal comma"},
	} {
		_, err := loadText(t, c.text, Options{})
		checkRefusal(t, err, "p.toml:"+c.place, c.cause)
	}
}

func TestBadOptions(t *testing.T) {
	for _, c := range []struct {
		text string
		Options
		place, cause string
	}{
		{square, Options{Grid: -1}, "grid -1", "from 1 up"},
		{square, Options{Grid: 1 << 20}, "grid 1048576", "coarser"},
		{square, Options{Grid: 100, MaxMemory: 5.9e6}, "grid 100", "raise max-memory"},
		{square, Options{Grid: 2, Mesh: "testdata/blocks.msh"}, "a grid", "one of them"},
		{square, Options{Mesh: "testdata/none.msh"}, "mesh", "cannot open"},
		{blocks, Options{Grid: 2}, "p.toml:2: file", "leave the grid out"},
		{square + "[constants]\na = 1", Options{}.WithConstant("b", "2"), "p.toml: there is no constant \"b\"", `has "a"`},
		{square + "[constants]\na = 1", Options{}.WithConstant("a", "2x"), "p.toml:6: the new value of a", "2*x"},
	} {
		_, err := loadText(t, c.text, c.Options)
		checkRefusal(t, err, c.place, c.cause)
	}
	_, err := Load("testdata/none.toml", Options{})
	checkRefusal(t, err, "testdata/none.toml:", "cannot open")
	_, err = Load("testdata", Options{})
	checkRefusal(t, err, "testdata:", "cannot")
}

func FuzzLoad(f *testing.F) {
	f.Add(readFile(f, "testdata/full.toml"))
	f.Add(square + "source = “x”\n[boundary]\nleft = {inflow = .5}\n[solve]\nout = \"a\\b\"")
	f.Add(`a = """b\""""` + "\nb = [{c.d = '''e'''}, [1, 2")
	blocks := &fstest.MapFile{Data: []byte(readFile(f, "testdata/blocks.msh"))}
	f.Fuzz(func(t *testing.T, text string) {
		files := fstest.MapFS{"p.toml": {Data: []byte(text)}, "blocks.msh": blocks}
		// A box is kept small, whatever grid the text asks for.
		o := Options{}
		if strings.Contains(strings.ToLower(text), "box") {
			o.Grid = 2
		}
		file, err := LoadFS(files, "p.toml", o)
		if err != nil && !errors.Is(err, fault.ErrInput) || err == nil && file.AFEM.Problem.Mesh.Validate() != nil {
			t.Fatalf("%q: %v", text, err)
		}
	})
}
