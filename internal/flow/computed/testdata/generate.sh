#!/usr/bin/env bash
# Writes the flows in this folder with OpenFOAM, VTK and Gmsh. Each is the velocity (2, 0, 0) in a
# box 4 long and 1 wide, so the age is x / 2.
set -euo pipefail
cd "$(dirname "$0")"
export WM_PROJECT_DIR=/usr/share/openfoam
rm -rf foam vtk
put() { printf 'FoamFile { version 2.0; format ascii; class %s; object %s; }\n%s\n' "$1" "${2##*/}" "$3" >"$2"; }

# duct NAME LAYERS SIDES FORMAT COMPRESSION [COMMAND]
duct() (
  mkdir -p "foam/$1"/{0,system,constant}
  cd "foam/$1"
  put dictionary system/controlDict "startTime 0; endTime 1; deltaT 1; writeInterval 1; writeFormat $4; writeCompression $5; writePrecision 12;"
  put dictionary system/blockMeshDict "vertices ((0 0 0) (4 0 0) (4 1 0) (0 1 0) (0 0 1) (4 0 1) (4 1 1) (0 1 1));
blocks (hex (0 1 2 3 4 5 6 7) filter (3 2 $2) simpleGrading (2 1 1));
boundary (inlet { type patch; faces ((0 4 7 3)); } outlet { type patch; faces ((1 2 6 5)); }
walls { type wall; faces ((0 1 5 4) (3 7 6 2)); } sides { type $3; faces ((0 3 2 1) (4 5 6 7)); });"
  put dictionary system/fvSchemes 'ddtSchemes {} divSchemes {} gradSchemes { default leastSquares; }
laplacianSchemes { default Gauss linear corrected; } interpolationSchemes { default linear; } snGradSchemes { default corrected; }'
  put dictionary system/fvSolution 'solvers { Phi { solver PCG; preconditioner DIC; tolerance 1e-14; relTol 0; } } potentialFlow { nNonOrthogonalCorrectors 30; }'
  blockMesh
  ${6:-}
  put volVectorField 0/U 'dimensions [0 1 -1 0 0 0 0]; internalField uniform (0 0 0);
boundaryField { inlet { type fixedValue; value uniform (2 0 0); } outlet { type zeroGradient; } ".*" { type slip; } }'
  put volScalarField 0/p 'dimensions [0 2 -2 0 0 0 0]; internalField uniform 0;
boundaryField { outlet { type fixedValue; value uniform 0; } ".*" { type zeroGradient; } }'
  potentialFoam -writephi
  mv 0 7
  if [ "$1" = text ]; then foamToVTK -fields '(U)' && mv VTK ../blocks && rm ../blocks/*.series; fi
  rm -rf system 7/p constant/polyMesh/{sets,*.obj} ./*.obj
) >/dev/null
duct text 2 wall ascii off
duct binary 2 wall binary off
duct plane 1 empty ascii on
duct polyhedra 2 wall binary off "polyDualMesh 80 -overwrite"

mkdir vtk
"${PYTHON:-/usr/bin/python3}" write_vtk.py
gmsh -v 1 quads.geo -parse_and_exit
