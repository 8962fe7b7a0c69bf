"""Prints what meshio and NumPy find in the meshes of this folder, for the tests of package gmsh."""
import collections, glob, itertools, json, math
import meshio, numpy as np

entries = []
for path in sorted(glob.glob("*.msh")):
    m = meshio.read(path, "gmsh")
    dim = max(block.dim for block in m.cells)
    names = {(d, tag): name for name, (tag, d) in m.field_data.items()}
    groups = {dim: collections.defaultdict(list), dim - 1: collections.defaultdict(list)}
    for block, tags in zip(m.cells, m.cell_data["gmsh:physical"]):
        for nodes, tag in zip(block.data, tags):
            groups[block.dim][int(tag)].append(tuple(sorted(nodes[: block.dim + 1])))
    cells = sorted({cell for group in groups[dim].values() for cell in group})
    sides = collections.Counter(f for cell in cells for f in itertools.combinations(cell, dim))
    corners = m.points[np.array(cells)][:, :, :dim]
    entries.append({
        "file": path, "dim": dim, "cells": len(cells), "vertices": len(np.unique(cells)),
        "measure": abs(np.linalg.det(corners[:, 1:] - corners[:, :1])).sum() / math.factorial(dim),
        "regions": [{"tag": tag, "name": names.get((dim, tag), ""), "cells": len(group)}
                    for tag, group in sorted(groups[dim].items())],
        "boundaries": [{"tag": tag, "name": names.get((dim - 1, tag), ""),
                        "on_boundary": sum(sides[f] == 1 for f in group), "interior": sum(sides[f] == 2 for f in group)}
                       for tag, group in sorted(groups[dim - 1].items())],
    })
print("[\n" + ",\n".join(map(json.dumps, entries)) + "\n]")
