#!/usr/bin/env bash
# Computes the flow of OpenFOAM's tutorial pitzDaily, from Debian's openfoam-examples.
#   openfoam-pitzdaily.sh OUT
set -euo pipefail
export WM_PROJECT_DIR=/usr/share/openfoam
cp -rL /usr/share/doc/openfoam-examples/examples/incompressible/simpleFoam/pitzDaily "$1"
cd "$1"
find . -name '*.gz' -exec gunzip {} +
sed -i '/^functions/,$d' system/controlDict
{ blockMesh && simpleFoam; } >log
