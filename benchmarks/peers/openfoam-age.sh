#!/usr/bin/env bash
# Sets up a case in which scalarTransportFoam computes the age in another case's last flow, by
# first-order upwind volumes on its face fluxes. The inlet patch must be named "inlet".
#   openfoam-age.sh FLOW OUT
set -euo pipefail
flow=$(realpath "$1")
last=$(find "$flow" -maxdepth 1 -regex '.*/[0-9]+' | sort -V | tail -n 1)
mkdir -p "$2"/{0,system,constant}
cd "$2"
ln -s "$flow/constant/polyMesh" constant
ln -s "$last"/{U,phi} 0
header() { echo "FoamFile { version 2.0; format ascii; class ${2:-dictionary}; object $1; }"; }

cat >0/T <<END
$(header T volScalarField)
dimensions [0 0 1 0 0 0 0];
internalField uniform 0;
boundaryField { ".*" { type zeroGradient; } inlet { type fixedValue; value uniform 0; } }
END
echo "$(header transportProperties) DT 0;" >constant/transportProperties
cat >constant/fvOptions <<END
$(header fvOptions)
clock { type scalarSemiImplicitSource; volumeMode specific; selectionMode all; injectionRateSuSp { T (1 0); } }
END
# The step is not written, as afem writes no folder in the comparison.
echo "$(header controlDict) startFrom startTime; startTime 0; endTime 1; deltaT 1; writeInterval 2;" >system/controlDict
cat >system/fvSchemes <<END
$(header fvSchemes)
ddtSchemes { default steadyState; }
divSchemes { div(phi,T) bounded Gauss upwind; }
gradSchemes { default Gauss linear; }
laplacianSchemes { default Gauss linear corrected; }
END
echo "$(header fvSolution) SIMPLE {} solvers { T { solver PBiCGStab; preconditioner DILU; tolerance 1e-9; relTol 0; } }" >system/fvSolution
