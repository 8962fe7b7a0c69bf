package gmsh

import (
	"bytes"
	"regexp"
	"strings"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/system/textfile"
)

const (
	resave    = "save it again with `gmsh FILE -save -format msh41 -o mesh.msh`"
	byMeshio  = "convert it with `meshio convert FILE mesh.msh --output-format gmsh22`"
	toMesh    = "mesh it with `gmsh FILE -2 -o mesh.msh`, or -3 for a solid"
	byFreeFEM = "in FreeFEM, save it with `load \"iovtk\"` and `savevtk(\"mesh.vtk\", Th)`, and name that file in a problem file"
	export    = "export it from its program as MSH, or as VTK for Gmsh to convert"
)

func byGmsh(extension string) string {
	return "convert it with `gmsh FILE." + extension + " -save -format msh41 -o mesh.msh`"
}

// signatures tell other formats by the bytes that they start with.
var signatures = []struct{ prefix, what, remedy string }{
	{"\x1f\x8b", "a gzip archive", "unpack it first"},
	{"PK\x03\x04", "a zip archive", "unpack it first"},
	{"\x89HDF", "an HDF5 file, such as MED or CGNS", byMeshio},
	{"CDF\x01", "a netCDF file, such as Exodus", byMeshio},
	{"CDF\x02", "a netCDF file, such as Exodus", byMeshio},
	{"\x01\x00\x00\x00", "a binary Medit mesh, it seems", byMeshio},
}

// patterns tell other formats by their text. The first match counts.
var patterns = []struct{ pattern, what, remedy string }{
	{`^\$NOD\s`, "an MSH file of version 1", resave},
	{`(?ms)^\s*MeshVersionFormatted.*^Identifier\b`, "a FreeFEM mesh", byFreeFEM},
	{`(?m)^\s*MeshVersionFormatted`, "a Medit mesh", byMeshio},
	{`^# vtk DataFile`, "a VTK file", byGmsh("vtk")},
	{`<VTKFile`, "a VTK XML file", byMeshio},
	{`<Xdmf`, "an XDMF file", byMeshio},
	{`<dolfin`, "a DOLFIN XML mesh", byMeshio},
	{`(?i)<!doctype html|<html`, "a web page", "download the raw file"},
	{`^version \S*git-lfs`, "a Git LFS pointer", "fetch the mesh with `git lfs pull`"},
	{`^MFEM `, "an MFEM mesh", "save it from MFEM as VTK and " + byGmsh("vtk")},
	{`FoamFile`, "an OpenFOAM file", "name the folder of its case in a problem file"},
	{`GAMBIT NEUTRAL FILE`, "a Gambit neutral file", export},
	{`(?im)^\*(heading|node)\b`, "an Abaqus input file", byMeshio},
	{`(?m)^(BEGIN BULK|GRID[ ,*])`, "a Nastran file", byGmsh("bdf")},
	{`(?m)^NDIME\s*=`, "an SU2 mesh", byMeshio},
	{`(?m)^mesh3d\s`, "a Netgen mesh", byMeshio},
	{`^\(\d+\s`, "an Ansys Fluent mesh", byMeshio + ", adding `--input-format ansys`"},
	{`^-1\s+\d+\s`, "an I-deas universal file", export},
	{`^solid\b`, "an STL surface", byGmsh("stl")},
	{`^ply\s`, "a PLY surface", byMeshio},
	{`^OFF\s`, "an OFF surface", byMeshio},
	{`^ISO-10303-21|DBRep_DrawableShape|CASCADE Topology`, "a CAD model", toMesh},
	{`(?m)^\s*(SetFactory|Point|Rectangle|Disk|Box|Cylinder|Sphere)\s*\(`, "a Gmsh geometry script", toMesh},
	{`^View\s+"`, "a Gmsh view in the .pos format", "export the view from Gmsh as .msh, with its mesh"},
	{`^\d+ +\d+ +\d+ *\n\s*\S+ +\S+ +\d+ *\n`, "a FreeFEM mesh", byFreeFEM},
	{`^\d+ +[23] +\d+ +[01] *\n`, "a Triangle or TetGen file", byMeshio},
}

var (
	formatSection = regexp.MustCompile(`(?im)^[ \t]*\$MeshFormat\b`)
	binaryFormat  = regexp.MustCompile(`^\$MeshFormat\s+\S+[ \t]+1[ \t]`)
)

// recognise tells from the start of a file whether it is binary MSH, MSH as text, or an error.
func recognise(head []byte, name string) (binary bool, err error) {
	if at := formatSection.FindIndex(head); at != nil && binaryFormat.Match(head[at[0]:]) {
		return true, nil
	}
	other := func(what, remedy string) error {
		return fault.Inputf("%s:1: this is %s, not a mesh in Gmsh's format MSH 2.2 or 4.1; %s", name, what, remedy)
	}
	for _, s := range signatures {
		if bytes.HasPrefix(head, []byte(s.prefix)) {
			return false, other(s.what, s.remedy)
		}
	}
	text, undecodable := textfile.Decode(head)
	if undecodable != nil {
		// Damaged text and the text headers of binary formats still show what they are.
		text = bytes.ReplaceAll(head, []byte{0}, nil)
		text = bytes.TrimLeft(text, "\xff\xfe")
	}
	text = bytes.TrimSpace(text)
	switch {
	case formatSection.Match(text), bytes.HasPrefix(text, []byte("$Comments")):
		return false, nil
	case len(text) == 0 && undecodable == nil:
		return false, fault.Inputf("%s:1: the file is empty; save the mesh again from Gmsh", name)
	case len(text) > 0 && strings.HasPrefix("$MeshFormat", string(text)):
		return false, fault.Inputf("%s:1: the file ends in its first line; %s", name, truncated)
	}
	for _, p := range patterns {
		if regexp.MustCompile(p.pattern).Match(text) {
			return false, other(p.what, p.remedy)
		}
	}
	return false, fault.Inputf("%s:1: the file does not start with $MeshFormat, so it is not a mesh in Gmsh's format MSH 2.2 or 4.1; %s", name, export)
}

// hasBinaryView reports whether a binary part has been appended to a text file.
func hasBinaryView(data []byte) bool {
	const headerSize = 64
	for {
		at := bytes.Index(data, []byte("\n$MeshFormat"))
		if at < 0 {
			return false
		}
		if data = data[at+1:]; binaryFormat.Match(data[:min(headerSize, len(data))]) {
			return true
		}
	}
}
