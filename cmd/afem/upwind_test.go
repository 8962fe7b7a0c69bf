package main

import (
	"os"
	"strings"
	"testing"

	"github.com/afem/afem/internal/testkit"
)

func TestUpwindRefusesTheSettingsOfDPG(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, flag := range []string{"trace broken", "trace conforming", "subgrid 1", "solver cg", "solver direct", "inflow traced", "export-matrix a.mtx"} {
		name, _, _ := strings.Cut(flag, " ")
		if _, log := command(t, 2, "--problem kink --scheme upwind --"+flag); !strings.Contains(log, name) || !strings.Contains(log, "no meaning with the upwind scheme") {
			t.Errorf("--%s: %s", flag, log)
		}
	}
}

func TestPlotComparesTheSchemes(t *testing.T) {
	t.Chdir(t.TempDir())
	command(t, 0, "--problem kink --max-steps 3 --plots none --out first")
	command(t, 0, "--problem kink --max-steps 3 --plots none --out second --scheme upwind")
	command(t, 2, "plot first second --against dofs -o both.svg")
	command(t, 0, "plot first second --against seconds -o both.svg")
	for _, want := range []string{"first (dpg): error", "second (upwind): error", "seconds"} {
		if !strings.Contains(string(testkit.Must(os.ReadFile("both.svg"))), want) {
			t.Errorf("the plot lacks %q", want)
		}
	}
}
