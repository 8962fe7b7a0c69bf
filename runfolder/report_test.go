package runfolder_test

import (
	"context"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/afem/afem/afem"
	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/internal/testkit/sample"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/runfolder"
)

// visitor is a script that uses a page as a reader would, and logs what stands under the pointer.
const visitor = `<script>{
const canvas = document.querySelector("canvas"), box = canvas.getBoundingClientRect(), name = location.pathname.split("/").at(-2);
const at = (x, y) => ({clientX: box.left + 88 + x * (box.width - 188), clientY: box.top + 10 + y * (box.height - 48)});
const pointer = (kind, x, y) => canvas.dispatchEvent(new PointerEvent("pointer" + kind, at(x, y)));
const read = (x, y) => {
  pointer("move", x, y);
  console.log("read", name, document.querySelector("#plane").textContent, document.querySelector("output").textContent);
};
read(0.4, 0.3);
pointer("down", 0.5, 0.5); pointer("move", 0.6, 0.4); pointer("up", 0.6, 0.4);
read(0.4, 0.3);
document.querySelector("#home").click();
if (name === "solid") {
  const normal = document.querySelector("#normal"), position = document.querySelector("#position");
  normal.value = "x"; normal.onchange(); position.value = 1; position.oninput();
}
for (const control of document.querySelectorAll("input")) control.click();
if (name === "thin") for (let i = 0; i < 33; i++) canvas.dispatchEvent(new KeyboardEvent("keydown", {key: "+"}));
read(0.45, 0.4);
console.log("requests", performance.getEntriesByType("resource").length, "title", document.querySelector("h1").textContent === document.title);
}</script>`

// browse opens a local page in headless Chromium, and returns the lines of its console.
func browse(t *testing.T, path string) (lines []string) {
	t.Helper()
	browser, err := exec.LookPath("chromium")
	if err != nil && os.Getenv("AFEM_REQUIRE_TOOLS") == "" {
		t.Skip("chromium is not installed")
	}
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update",
		"--disable-sync", "--user-data-dir=" + t.TempDir(), "--enable-logging=stderr", "--dump-dom", "file://" + filepath.ToSlash(path),
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox")
	}
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	log, err := exec.CommandContext(ctx, browser, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, log)
	}
	for _, match := range regexp.MustCompile(`:CONSOLE[^\]]*\] "(.*)", source`).FindAllStringSubmatch(string(log), -1) {
		lines = append(lines, match[1])
	}
	return lines
}

func TestReportInABrowser(t *testing.T) {
	if testing.Short() {
		t.Skip("starts a browser")
	}
	// The middle column of this mesh is 1e-9 wide.
	thin := testkit.Must(mesh.Box(mesh.Point{}, mesh.Point{X: 3, Y: 1}, 3, 2))
	for i, v := range thin.Vertices {
		thin.Vertices[i].X = []float64{0, 0.5 - 5e-10, 0.5 + 5e-10, 1}[int(math.Round(v.X))]
	}
	dir, frames, results := t.TempDir(), "", map[string]*afem.Result{}
	for name, m := range map[string]*mesh.Mesh{"flat": sample.Perturbed(2, 3, 1), "solid": sample.Perturbed(3, 2, 1), "thin": thin} {
		a := afem.AFEM{Problem: sample.Manufactured(m, sample.Wave), Degree: 3, MaxSteps: 1}
		a.Problem.Name = `</title></script><script>console.log("obeyed")</script><img src="x.png">`
		r := testkit.Must(a.Run(t.Context()))
		r.Warnings, r.Fluxes, r.Note = []string{a.Problem.Name}, map[string]float64{a.Problem.Name: 1}, a.Problem.Name
		if err := runfolder.Write(filepath.Join(dir, name), r, runfolder.Options{Plots: runfolder.SVG}); err != nil {
			t.Fatal(err)
		}
		path := filepath.Join(dir, name, "report.html")
		write(t, path, string(testkit.Must(os.ReadFile(path)))+visitor)
		results[name], frames = r, frames+fmt.Sprintf(`<iframe src="%s/report.html" width=500 height=420></iframe>`, name)
	}
	write(t, filepath.Join(dir, "all.html"), frames)

	lines, places := browse(t, filepath.Join(dir, "all.html")), map[string][]mesh.Point{}
	for _, line := range lines {
		if line == "requests 0 title true" {
			continue
		}
		words, shown := strings.Fields(line), map[string]float64{}
		for _, match := range regexp.MustCompile(`(\S) = ([^ ,:]+)`).FindAllStringSubmatch(line, -1) {
			shown[match[1]] = testkit.Must(strconv.ParseFloat(strings.ReplaceAll(match[2], "−", "-"), 64))
		}
		if words[0] != "read" {
			t.Fatalf("the console says: %s", line)
		}
		r, p := results[words[1]], mesh.Point{X: shown["x"], Y: shown["y"], Z: shown["z"]}
		cell, at, inside := mesh.NewLocator(r.Mesh).Locate(p)
		// The coordinates are rounded to a tenth of a pixel.
		if u, eta := r.Solution.Value(cell, at), math.Sqrt(r.Indicators[cell]); !inside || math.Abs(u-shown["u"]) > 1e-3 || math.Abs(shown["η"]/eta-1) > 0.01 {
			t.Errorf("%s; want u = %g and η = %g", line, u, eta)
		}
		places[words[1]] = append(places[words[1]], p)
	}
	if len(lines) != 4*len(results) {
		t.Fatalf("the console says %q", lines)
	}
	if flat := places["flat"]; flat[1].X > flat[0].X-0.05 || flat[1].Y > flat[0].Y-0.05 {
		t.Errorf("dragging up and to the right moved the point under the pointer from %v to %v", flat[0], flat[1])
	}
	if inColumn, sliced := places["thin"][2], places["solid"][2]; math.Abs(inColumn.X-0.5) > 5e-10 || math.Abs(sliced.X-1./6) > 1e-9 {
		t.Errorf("zooming led to %v, and the slider to %v", inColumn, sliced)
	}
}

func write(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
}
