package main

import (
	"math"
	"strings"
	"testing"
)

func TestAnAgeWritesItsResidenceTimesAndResumes(t *testing.T) {
	t.Chdir(t.TempDir())
	command(t, 0, "show tank --out in")
	s := summary(t, "age in/tank.vtk --max-cells 6000 --out straight")
	wantFiles(t, "straight", "convergence.png", "history.csv", "mesh.png", "report.html", "residence.csv", "residence.png",
		"solution.png", "solution.vtu", "state.zip", "summary.json")
	table, mean, whole := rows("straight/residence.csv"), 0.0, 0.0
	for i, row := range table[1:] {
		from, to := number(table[i]["time"]), number(row["time"])
		share := number(row["density"]) * (to - from)
		mean, whole = mean+share*(from+to)/2, whole+share
	}
	if last := number(table[len(table)-1]["cumulative"]); math.Abs(whole-last) > 1e-9 || last < 0.99 || math.Abs(mean/s.Age.OutletMean-1) > 0.05 {
		t.Errorf("the density sums to %g of %g, with the mean %g for %g", whole, last, mean, s.Age.OutletMean)
	}
	command(t, 0, "age in/tank.vtk --max-steps 1 --plots none --out first")
	command(t, 0, "resume first --max-cells 6000")
	wantSameOutcome(t, "first", "straight")
	if _, log := command(t, 0, "--problem kink --max-steps 1 --out straight"); !strings.Contains(log, "residence.csv") {
		t.Errorf("an age's files pass for those of another run:\n%s", log)
	}
}
