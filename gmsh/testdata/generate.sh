#!/bin/sh
# Writes the .msh files in this folder from the .geo files, with Gmsh.
set -e
cd "$(dirname "$0")"
for shape in plate:2 blocks:3; do
	name=${shape%:*} dim=${shape#*:}
	for version in 22 41; do
		gmsh -v 1 "$name.geo" "-$dim" -format "msh$version" -o "$name-$version.msh"
		gmsh -v 1 "$name.geo" "-$dim" -format "msh$version" -bin -o "$name-$version-binary.msh"
	done
done
gmsh -v 1 plate.geo -2 -format msh40 -o plate-40.msh
gmsh -v 1 plate.geo -2 -format msh41 -order 2 -o plate-41-order2.msh
gmsh -v 1 plate.geo -2 -format msh41 -part 3 -part_ghosts -o plate-41-partitioned.msh
gmsh -v 1 field.geo -parse_and_exit

# Meshes that are hard on the refiner and the solver. Their manifest needs meshio.
cd hard
gmsh -v 1 bracket.geo -3 -format msh22 -o bracket.msh
gmsh -v 1 tube.geo -3 -format msh41 -bin -o tube.msh
gmsh -v 1 islands.geo -2 -format msh41 -o islands.msh
"${PYTHON:-/usr/bin/python3}" manifest.py >manifest.json
