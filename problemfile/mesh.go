package problemfile

import (
	"cmp"
	"fmt"
	"io/fs"
	"math"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/pelletier/go-toml/v2/unstable"
	"golang.org/x/text/unicode/norm"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/flow/computed"
	"github.com/afem/afem/internal/system/memory"
	"github.com/afem/afem/mesh"
)

const defaultGrid = 4

// readMesh makes the start mesh. The options win over [solve], and that over [mesh].
func (l *loader) readMesh(doc *document, o Options) error {
	file, box := cmp.Or(doc.solve["mesh"], doc.mesh["file"]), doc.mesh["box"]
	grid := cmp.Or(doc.solve["grid"], doc.mesh["grid"])
	if doc.solve["mesh"] != nil {
		grid = doc.solve["grid"]
	}
	switch {
	case o.Grid < 0:
		return fault.Inputf("grid %d is out of range; give a whole number from 1 up", o.Grid)
	case o.Grid > 0 && o.Mesh != "":
		return fault.Inputf("a grid divides a box, and a mesh file is given too; give one of them")
	case box != nil && doc.mesh["file"] != nil:
		return l.errorf(box, "[mesh] has a file too, on line %d; keep one", doc.mesh["file"].line)
	case o.Mesh != "":
		return l.readFile(doc, disk{o.Files}, o.Mesh, "mesh", "the working directory")
	case file != nil && o.Grid > 0:
		return l.errorf(file, "a grid divides a box, and this problem has a mesh file; leave the grid out, or give another mesh file")
	case file != nil && grid != nil:
		return l.errorf(grid, "a grid divides a box, and line %d names a mesh file; remove one of them", file.line)
	case file != nil:
		name, err := l.path(file, "channel.msh")
		if err != nil {
			return err
		}
		return l.readFile(doc, l.store, l.store.beside(l.name, filepath.ToSlash(name)), l.origin(file), "the problem file's folder")
	case box != nil && doc.mesh["time"] != nil:
		return l.errorf(doc.mesh["time"], "a box has no times; remove this key, or name an OpenFOAM case as the file")
	case box != nil:
		return l.readBox(doc, o)
	}
	return fault.Inputf(`%s: there is no mesh; under [mesh], give file = "NAME.msh" or box = [[0, 0], [1, 1]]`, l.name)
}

// readFile reads a mesh with its arrays. Origin and start say who names it, and from which folder.
func (l *loader) readFile(doc *document, fsys fs.FS, name, origin, start string) error {
	info, err := fs.Stat(fsys, name)
	// An editor may have written an accent in another form than the disk has.
	for _, form := range []norm.Form{norm.NFC, norm.NFD} {
		if other := form.String(name); err != nil && other != name {
			if found, missing := fs.Stat(fsys, other); missing == nil {
				name, info, err = other, found, nil
			}
		}
	}
	if err != nil {
		return fault.Inputf("%s: cannot open %q: %w; check the path, which starts from %s", origin, name, fault.WithoutPath(err), start)
	}
	time := ""
	if e := doc.mesh["time"]; e != nil {
		t, err := l.number(e)
		if err != nil {
			return err
		}
		time = strconv.FormatFloat(t, 'g', -1, 64)
	}
	if l.source, err = computed.Read(l.ctx, fsys, name, time); err == nil {
		l.mesh = l.source.Mesh
	} else if info.IsDir() && l.name != "" {
		err = fmt.Errorf("%s: %w", origin, err)
	}
	return err
}

func (l *loader) readBox(doc *document, o Options) error {
	box := doc.mesh["box"]
	low, high, dim, err := l.corners(box)
	if err != nil {
		return err
	}
	counts, origin := slices.Repeat([]int{defaultGrid}, dim), l.origin(box)
	if e := doc.mesh["grid"]; e != nil {
		if counts, err = l.divisions(e, slices.Repeat([]int{1}, dim)); err != nil {
			return err
		}
		origin = l.origin(e)
	}
	if e := doc.solve["grid"]; e != nil {
		if counts, err = l.divisions(e, counts); err != nil {
			return err
		}
		origin = l.origin(e)
	}
	if o.Grid > 0 {
		counts, origin = rescaled(counts, o.Grid), fmt.Sprintf("grid %d", o.Grid)
	}
	if err := memory.CheckGrid(counts, l.AFEM.MaxMemory); err != nil {
		return fault.Inputf("%s: %w", origin, err)
	}
	if l.mesh, err = mesh.Box(low, high, counts...); err != nil {
		return l.errorf(box, "%w", err)
	}
	l.source = computed.FromMesh("the box", l.mesh)
	return nil
}

func (l *loader) corners(box *entry) (low, high mesh.Point, dim int, err error) {
	if len(box.items) == 2 && !slices.ContainsFunc(box.items, func(corner *value) bool { return corner.kind == unstable.Array && len(corner.items) != 1 }) {
		return low, high, 0, l.errorf(box, "each corner has one coordinate, and meshes have two or three; for a problem in 1D use a strip, such as box = [[0, 0], [1, 0.1]] "+
			"with grid = [10, 1] and velocity = [1, 0]")
	}
	if len(box.items) != 2 || box.items[0].kind != unstable.Array {
		return low, high, 0, l.errorf(box, "give the lower and the upper corner, such as [[0, 0], [2, 1]] or [[0, 0, 0], [2, 1, 1]]")
	}
	dim = min(3, max(2, min(len(box.items[0].items), len(box.items[1].items))))
	if low, err = l.point(box.item(0), dim); err == nil {
		high, err = l.point(box.item(1), dim)
	}
	return low, high, dim, err
}

// divisions reads a count per axis, or one count to which the given ones are scaled.
func (l *loader) divisions(e *entry, ratio []int) ([]int, error) {
	if e.kind != unstable.Array {
		n, err := l.integer(e, 1, unbounded)
		return rescaled(ratio, n), err
	}
	if len(e.items) != len(ratio) {
		return nil, l.errorf(e, "this is %s; give one number, or %d: one for each axis of the box", e.describe(), len(ratio))
	}
	counts := make([]int, len(ratio))
	for axis := range counts {
		var err error
		if counts[axis], err = l.integer(e.item(axis), 1, unbounded); err != nil {
			return nil, err
		}
	}
	return counts, nil
}

// rescaled returns counts in the same ratio, of which the largest is n.
func rescaled(counts []int, n int) []int {
	scaled := make([]int, len(counts))
	for axis, count := range counts {
		share := float64(count) / float64(slices.Max(counts))
		scaled[axis] = int(min(unbounded, max(1, math.Round(share*float64(n)))))
	}
	return scaled
}
