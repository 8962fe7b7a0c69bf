package vtk

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/flow/formats"
	"github.com/afem/afem/internal/flow/polymesh"
)

// element is a node of an XML file. A missing one is nil, and has no children.
type element struct {
	xml.StartElement
	text     []byte // the longest run of characters in it
	children []*element
}

func (e *element) attribute(name string) string {
	for _, a := range e.Attr {
		if strings.EqualFold(a.Name.Local, name) {
			return strings.TrimSpace(a.Value)
		}
	}
	return ""
}

func (e *element) all(name string) []*element {
	if e == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(e.children), func(c *element) bool { return c.Name.Local != name })
}

func (e *element) child(name string) *element { return cmp.Or(e.all(name)...) }

func (e *element) dataArray(name string) *element {
	for _, a := range e.all("DataArray") {
		if a.attribute("Name") == name {
			return a
		}
	}
	return nil
}

// parseXML returns the element VTKFile. The text of AppendedData, which is no XML, is all that
// follows its underscore.
func (r *reader) parseXML(data []byte) (*element, error) {
	const maxDepth = 100
	d := xml.NewDecoder(bytes.NewReader(data))
	d.CharsetReader = func(_ string, in io.Reader) (io.Reader, error) { return in, nil }
	open := []*element{{}}
	for r.ctx.Err() == nil && len(open) < maxDepth {
		start, parent := d.InputOffset(), open[len(open)-1]
		token, err := d.Token()
		if err != nil {
			if int(d.InputOffset()) >= len(data) || errors.Is(err, io.EOF) {
				return nil, fault.Inputf("the file ends before </VTKFile>; %s", formats.Truncated)
			}
			line, _ := d.InputPos()
			return nil, fault.Inputf("line %d is not well-formed XML; %s", line, damaged)
		}
		switch token := token.(type) {
		case xml.StartElement:
			e := &element{StartElement: token.Copy()}
			parent.children, open = append(parent.children, e), append(open, e)
			if e.Name.Local == "AppendedData" {
				_, e.text, _ = bytes.Cut(data[d.InputOffset():], []byte("_"))
				if !bytes.Contains(e.text, []byte("</VTKFile>")) && !bytes.HasSuffix(bytes.TrimSpace(data), []byte("</VTKFile>")) {
					return nil, fault.Inputf("the file ends inside its appended data; %s", formats.Truncated)
				}
				return open[1], nil
			}
		case xml.EndElement:
			if open = open[:len(open)-1]; len(open) == 1 {
				return parent, nil
			}
		case xml.CharData:
			if text := bytes.TrimSpace(data[start:d.InputOffset()]); len(text) > len(parent.text) {
				parent.text = text
			}
		}
	}
	return nil, cmp.Or(r.ctx.Err(), fault.Inputf("elements are nested more than %d deep; %s", maxDepth, damaged))
}

func (r *reader) readXML(data []byte) (pieces []*piece, others []reference, err error) {
	root, err := r.parseXML(data)
	if err != nil {
		return nil, nil, err
	}
	kind := root.attribute("type")
	set := root.child(kind)
	switch kind {
	case "UnstructuredGrid", "PolyData":
		d := r.newDecoder(root)
		for _, e := range set.all("Piece") {
			pieces = append(pieces, d.piece(e))
		}
		return pieces, nil, d.err
	case "PUnstructuredGrid", "PPolyData":
		for _, e := range set.all("Piece") {
			others = append(others, reference{file: e.attribute("Source")})
		}
		return nil, others, nil
	case "vtkMultiBlockDataSet":
		return nil, blocks(set, ""), nil
	case "Collection":
		var files []string
		for _, e := range slices.Backward(set.all("DataSet")) {
			files = append(files, e.attribute("file"))
		}
		return nil, nil, fault.Inputf("this is a list of files, one for each time; name one of them: %s", fault.List(files))
	}
	return nil, nil, fault.Inputf("a data set of the type %s is not supported; apply ParaView's filter Append Datasets, and save the result as .vtu",
		formats.Excerpt([]byte(kind)))
}

// blocks lists the files of a multiblock set. The parts of a Piece share its name.
func blocks(e *element, name string) (list []reference) {
	if e == nil {
		return nil
	}
	for _, c := range e.children {
		own := cmp.Or(c.attribute("name"), name)
		if e.Name.Local == "Piece" {
			own = cmp.Or(name, own)
		}
		if file := c.attribute("file"); file != "" {
			list = append(list, reference{file, own})
		}
		list = append(list, blocks(c, own)...)
	}
	return list
}

// count reads an attribute that is a count. A missing one has a default.
func (d *decoder) count(e *element, name string, missing int) int {
	text := e.attribute(name)
	if text == "" {
		return missing
	}
	n, err := strconv.ParseUint(text, 10, 31)
	if err != nil {
		d.failf("%s is %s, which is no count below 2147483648; %s", name, formats.Excerpt([]byte(text)), damaged)
		return 0
	}
	return int(n)
}

// indices reads an array of whole numbers from 0 up.
func (d *decoder) indices(parent *element, name string, count int) []int32 {
	indices, ok := formats.Indices(d.numbers(parent.dataArray(name), name, count), math.MaxInt32)
	if !ok {
		d.failf("the array %q has a negative or broken number; %s", name, damaged)
	}
	return indices
}

// anyCount is the count of an array whose length is not known beforehand.
const anyCount = -1

// lists reads the ends of lists, and their items.
func (d *decoder) lists(parent *element, ends, items string, count int) (l polymesh.Lists) {
	if l.Ends = d.indices(parent, ends, count); !slices.IsSorted(l.Ends) {
		d.failf("the array %q does not ascend; %s", ends, damaged)
	}
	if len(l.Ends) > 0 {
		l.Items = d.indices(parent, items, int(l.Ends[len(l.Ends)-1]))
	}
	if d.err != nil {
		return polymesh.Lists{}
	}
	return l
}

func (d *decoder) piece(e *element) *piece {
	p, points := &piece{}, d.count(e, "NumberOfPoints", 0)
	p.points = formats.Points(d.numbers(e.child("Points").child("DataArray"), "Points", 3*points))
	if count, cells := d.count(e, "NumberOfCells", 0), e.child("Cells"); count > 0 {
		p.cells, p.types = d.lists(cells, "offsets", "connectivity", count), d.indices(cells, "types", count)
		if d.err == nil && slices.Contains(p.types, polyhedron) {
			d.addFaces(p, cells)
		}
	}
	for _, kind := range polyKinds {
		l := d.lists(e.child(kind.element), "offsets", "connectivity", d.count(e, "NumberOf"+kind.element, 0))
		p.addAll(&l, kind.cellType)
	}
	for place, section := range [...]string{polymesh.OnPoints: "PointData", polymesh.OnCells: "CellData"} {
		for _, a := range e.child(section).all("DataArray") {
			name, components := a.attribute("Name"), d.count(a, "NumberOfComponents", 1)
			if _, numeric := xmlKinds[a.attribute("type")]; numeric && components <= 3 && p.array(name, polymesh.Place(place)) == nil {
				count := [...]int{polymesh.OnPoints: points, polymesh.OnCells: len(p.types)}[place]
				p.arrays = append(p.arrays, array{name, polymesh.Place(place), components, d.numbers(a, name, count*components)})
			}
		}
	}
	return p
}

// polyKinds are the sections of PolyData, in the order of its cells.
var polyKinds = []struct {
	element, keyword string
	cellType         int32
}{{"Verts", "vertices", polyVertex}, {"Lines", "lines", polyLine}, {"Polys", "polygons", polygon}, {"Strips", "triangle_strips", strip}}

func (p *piece) addAll(cells *polymesh.Lists, cellType int32) {
	for i := range cells.Len() {
		p.cells.Add(cells.At(i)...)
		p.types = append(p.types, cellType)
	}
}

// addFaces gives the polyhedra their faces in place of their points.
func (d *decoder) addFaces(p *piece, cells *element) {
	facesOf := d.faceTables
	if cells.dataArray("faces") != nil {
		facesOf = d.faceStreams
	}
	stream := facesOf(cells, len(p.types))
	var all polymesh.Lists
	for cell := 0; cell < len(p.types) && d.err == nil; cell++ {
		if p.types[cell] == polyhedron {
			all.Add(stream(cell)...)
		} else {
			all.Add(p.cells.At(cell)...)
		}
	}
	p.cells = all
}

// faceStreams reads the faces as VTK wrote them before 9.4. Call the result for each polyhedron in turn.
func (d *decoder) faceStreams(cells *element, count int) func(cell int) []int32 {
	ends, streams, start := d.numbers(cells.dataArray("faceoffsets"), "faceoffsets", count), d.indices(cells, "faces", anyCount), 0
	return func(cell int) []int32 {
		if !(ends[cell] >= float64(start) && ends[cell] <= float64(len(streams))) {
			return nil
		}
		stream := streams[start:int(ends[cell])]
		start += len(stream)
		return stream
	}
}

// faceTables reads the faces as VTK writes them from 9.4 on.
func (d *decoder) faceTables(cells *element, count int) func(cell int) []int32 {
	faces, facesOf := d.lists(cells, "face_offsets", "face_connectivity", anyCount), d.lists(cells, "polyhedron_offsets", "polyhedron_to_faces", count)
	return func(cell int) []int32 {
		stream := []int32{int32(len(facesOf.At(cell)))}
		for _, face := range facesOf.At(cell) {
			if int(face) >= faces.Len() || !d.take(int64(1+len(faces.At(int(face)))), 4) {
				return nil
			}
			stream = append(append(stream, int32(len(faces.At(int(face))))), faces.At(int(face))...)
		}
		return stream
	}
}
