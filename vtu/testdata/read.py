"""Reads VTU files with VTK and with meshio, and prints what each reader sees as JSON."""
import json
import sys

import meshio
import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import reference
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader


def with_vtk(path):
    """Each cell is sampled at an inner point, through VTK's own shape functions."""
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(path)
    reader.Update()
    grid = reader.GetOutput()
    data = grid.GetCellData()
    arrays = {data.GetArrayName(i): vtk_to_numpy(data.GetArray(i)) for i in range(data.GetNumberOfArrays())}
    points = vtk_to_numpy(grid.GetPoints().GetData())
    cells = []
    for number in range(grid.GetNumberOfCells()):
        cell = grid.GetCell(number)
        ids = [cell.GetPointId(i) for i in range(cell.GetNumberOfPoints())]
        dim = cell.GetCellDimension()
        corners = points[ids[: dim + 1]]
        local = [0.13, 0.29, 0.37 if dim == 3 else 0.0]
        position, weights = [0.0] * 3, [0.0] * len(ids)
        cell.EvaluateLocation(reference(0), local, position, weights)
        # A node out of order bends the cell.
        straight = corners[0] + np.array(local[:dim]) @ (corners[1:] - corners[0])
        assert np.allclose(position, straight, rtol=0, atol=1e-12), (path, number)
        if "u" in arrays:
            value = arrays["u"][number]
        else:
            value = np.dot(weights, vtk_to_numpy(grid.GetPointData().GetArray("u"))[ids])
        cells.append(describe(corners, [position], [value], arrays, number))
    return cells


def with_meshio(path):
    """Each cell is sampled at its nodes."""
    grid = meshio.read(path)
    (block,) = grid.cells
    arrays = {name: blocks[0] for name, blocks in grid.cell_data.items()}
    dim = 3 if "tetra" in block.type.lower() else 2
    cells = []
    for number, ids in enumerate(block.data):
        values = [arrays["u"][number]] * len(ids) if "u" in arrays else grid.point_data["u"][ids]
        cells.append(describe(grid.points[ids[: dim + 1]], grid.points[ids], values, arrays, number))
    return cells


def describe(corners, points, values, arrays, number):
    dim = len(corners) - 1
    return {
        "Measure": np.linalg.det((corners[1:] - corners[0])[:, :dim]) / (2 if dim == 2 else 6),
        "Points": [dict(zip("XYZ", map(float, p))) for p in points],
        "Values": [float(v) for v in values],
        "Data": {name: float(array[number]) for name, array in arrays.items() if name != "u"},
    }


json.dump({path: {"VTK": with_vtk(path), "meshio": with_meshio(path)} for path in sys.argv[1:]}, sys.stdout)
