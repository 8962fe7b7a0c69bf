"""Writes four cubes in a row in each of VTK's encodings: a hexahedron, two wedges, six pyramids and a polyhedron."""
import vtk

points, grid = vtk.vtkPoints(), vtk.vtkUnstructuredGrid()
for x in range(5):
    for y, z in (0, 0), (1, 0), (1, 1), (0, 1):
        points.InsertNextPoint(x, y, z)
middle = points.InsertNextPoint(2.5, 0.5, 0.5)
grid.SetPoints(points)


def faces(cube):
    return [[4 * cube + i for i in face] for face in ((0, 3, 2, 1), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7))]


def add(kind, corners):
    grid.InsertNextCell(kind, len(corners), corners)


add(vtk.VTK_HEXAHEDRON, list(range(8)))
add(vtk.VTK_WEDGE, [4, 5, 8, 7, 6, 11])
add(vtk.VTK_WEDGE, [8, 5, 9, 11, 6, 10])
for face in faces(2):
    add(vtk.VTK_PYRAMID, face[::-1] + [middle])
stream = vtk.vtkIdList()
for number in [6] + [n for face in faces(3) for n in [4] + face]:
    stream.InsertNextId(number)
grid.InsertNextCell(vtk.VTK_POLYHEDRON, stream)

for data, count, name, value in (grid.GetPointData(), 21, "flow velocity", (2, 0, 0)), (grid.GetCellData(), 10, "porosity", (0.25,)):
    array = vtk.vtkDoubleArray()
    array.SetName(name)
    array.SetNumberOfComponents(len(value))
    for _ in range(count):
        array.InsertNextTuple(value)
    data.AddArray(array)


def write(writer, name, **settings):
    writer.SetInputData(grid)
    writer.SetFileName("vtk/" + name)
    for key, value in settings.items():
        getattr(writer, "Set" + key)(value)
    writer.Write()


xml, legacy = vtk.vtkXMLUnstructuredGridWriter, vtk.vtkUnstructuredGridWriter
write(xml(), "text.vtu", DataMode=0)
for number, compressor in enumerate(["plain", "zlib", "lz4", "lzma"]):
    write(xml(), f"inline-{compressor}.vtu", DataMode=1, CompressorType=number)
    write(xml(), f"raw-{compressor}.vtu", EncodeAppendedData=0, CompressorType=number, HeaderType=64)
write(xml(), "appended-big-endian.vtu", ByteOrder=0)
write(vtk.vtkXMLPUnstructuredGridWriter(), "pieces.pvtu")
for version in 42, 51:
    write(legacy(), f"text-{version}.vtk", FileVersion=version, FileType=1)
    write(legacy(), f"binary-{version}.vtk", FileVersion=version, FileType=2)
