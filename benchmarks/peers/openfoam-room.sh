#!/usr/bin/env bash
# Makes an OpenFOAM case of a ventilated room, 4 x 2.5 x 2.5 m with 25 N³ hexahedra. Air enters high on one
# wall and leaves low on the other, so most of the room is one eddy. The flow is computed on a coarse
# mesh, and then corrected on the fine one, whose last time is 8.
#   openfoam-room.sh N OUT        # N = 28 gives 548,800 cells
set -euo pipefail
export WM_PROJECT_DIR=/usr/share/openfoam
put() { printf 'FoamFile { version 2.0; format ascii; class %s; object %s; }\n%s\n' "$1" "${2##*/}" "$3" > "$2"; }

# room N FOLDER ITERATIONS
room() {
  mkdir -p "$2"/{0,system,constant}
  cd "$2"
  put dictionary system/blockMeshDict "vertices ((0 0 0) (4 0 0) (4 2.5 0) (0 2.5 0) (0 0 2.5) (4 0 2.5) (4 2.5 2.5) (0 2.5 2.5));
blocks (hex (0 1 2 3 4 5 6 7) ($((4 * $1)) $((5 * $1 / 2)) $((5 * $1 / 2))) simpleGrading (1 1 1)); boundary (); defaultPatch { name walls; type wall; }"
  put dictionary system/topoSetDict 'actions (
{ name inlet; type faceSet; action new; source boxToFace; box (-1 0.5 1.75) (1e-6 1.25 2.25); }
{ name outlet; type faceSet; action new; source boxToFace; box (3.999999 1.25 0.25) (5 2 0.75); });'
  put dictionary system/createPatchDict 'pointSync false; patches (
{ name inlet; patchInfo { type patch; } constructFrom set; set inlet; }
{ name outlet; patchInfo { type patch; } constructFrom set; set outlet; });'
  put volVectorField 0/U 'dimensions [0 1 -1 0 0 0 0]; internalField uniform (0 0 0);
boundaryField { inlet { type fixedValue; value uniform (1 0 0); } outlet { type zeroGradient; } walls { type noSlip; } }'
  put volScalarField 0/p 'dimensions [0 2 -2 0 0 0 0]; internalField uniform 0;
boundaryField { outlet { type fixedValue; value uniform 0; } "(inlet|walls)" { type zeroGradient; } }'
  put dictionary constant/transportProperties 'transportModel Newtonian; nu 0.01;'
  put dictionary constant/turbulenceProperties 'simulationType laminar;'
  put dictionary system/controlDict "application simpleFoam; startFrom startTime; startTime 0; stopAt endTime; endTime $3;
deltaT 1; writeControl timeStep; writeInterval $3; writeFormat binary;"
  put dictionary system/fvSchemes 'ddtSchemes { default steadyState; } gradSchemes { default Gauss linear; }
divSchemes { default Gauss linear; div(phi,U) bounded Gauss linearUpwind grad(U); } laplacianSchemes { default Gauss linear corrected; }
interpolationSchemes { default linear; } snGradSchemes { default corrected; }'
  put dictionary system/fvSolution 'solvers { p { solver GAMG; smoother GaussSeidel; tolerance 1e-9; relTol 0.01; }
U { solver smoothSolver; smoother symGaussSeidel; tolerance 1e-9; relTol 0.1; } }
SIMPLE { consistent yes; } relaxationFactors { equations { U 0.9; } }'
  { blockMesh && topoSet && createPatch -overwrite; } > log
}

out=$(realpath -m "$2")
room 8 "$out/coarse" 200
simpleFoam >> log
room "$1" "$out" 8
{ mapFields coarse -consistent -sourceTime latestTime && simpleFoam; } >> log
rm -r coarse
