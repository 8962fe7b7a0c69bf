package points

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/mesh"
)

func TestEverySpellingGivesTheSamePoints(t *testing.T) {
	want := []mesh.Point{{X: 0.5, Y: -0.25}, {X: 1200.5, Y: 2}}
	for _, text := range []string{
		"0.5,-0.25\n1200.5,2",
		"x,y\r\n0.5, -0.25\r\n\r\n1200.5, 2\r\n,,\r\n",
		"\ufeffSonden vom 3. Mai; 2024\n\nX [m];Y [m]\n0,5;-0,25\n1.200,5;2\n",
		"sep=;\nH\xf6he;Breite\n0,5;-2,5E-1;\n1200,5;2;\n",
		testkit.Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String("x\ty\n0,5\t−0,25\n1 200,5\t2\n")),
		"Probes of run 7\n  0.5   -.25\n 1.2005D+03 2.\n",
		"0,5 -0,25\n1200,5 2\n",
		"id,name,y,x\n1,\"a, b\",-0.25,0.5\n2,c,2,1200.5\n",
		"\"u\",\"Points:0\",\"Points:1\",\"Points:2\"\n7,0.5,-0.25,0\n8,1200.5,2,0\n",
		"\"0,5\",\"-0,25\"\n\"1200,5\",\"2\"\n",
		"# y x\n-0.25 0.5\n# 9 9\n2 1200.5\n",
		"x [m] y [m]\n(0.5 -0.25)\n(1200.5 2)\n",
		"inlet,0.5,-0.25\noutlet,1200.5,2,at the wall\n",
		"x;y\nm;m\n0.5;-0.25\nx;y\n1,200.5;2\n",
		"0.5,-0.25,0\n1200.5,2,0\n",
	} {
		if got, err := Parse("p.csv", []byte(text), 2); !slices.Equal(got, want) {
			t.Errorf("%q: got %v, error %v", text, got, err)
		}
	}
}

func TestWhatIsInDoubtIsRefusedWithItsLine(t *testing.T) {
	for _, c := range []struct {
		text string
		dim  int
		want string
	}{
		{"", 2, "no points"},
		{"x,y\n", 2, "no points"},
		{"0.5,O.25\n1,2\n", 2, "p.csv:1:"},
		{"0.5;0.25\n1,2\n3,4\n", 2, "p.csv:1:"},
		{"x,y\n0.5,nan\n1,2\n", 2, "p.csv:2: y"},
		{"1,2\n#DIV/0!,2\n", 2, "p.csv:2: x"},
		{"1,2\n3\n", 2, "p.csv:2: y is missing"},
		{"1,2\n3,4\nTotal,6\n", 2, "p.csv:3: x"},
		{"0,5,0,25\n", 2, "semicolons"},
		{"x,y\n0,5,0,25\n", 2, "semicolons"},
		{"1,2\n0,5,1\n", 2, "semicolons"},
		{"1,0.5,0.25\n", 2, "id,x,y"},
		{"0,5;1.200\n", 2, "decimal marks"},
		{"x,y\n1,2\n", 3, "no column z"},
		{"1,2\n", 3, "3D"},
		{"x,y,x\n1,2,3\n", 2, "two columns"},
	} {
		if got, err := Parse("p.csv", []byte(c.text), c.dim); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, error %v; want %q", c.text, got, err, c.want)
		}
	}
}
