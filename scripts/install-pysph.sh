#!/usr/bin/env bash
# Compile and install PySPH in the virtual environment of the given Python, in about half of pip's usual time.
# Usage: scripts/install-pysph.sh PYTHON [options for the pip that builds PySPH itself]
#
# - The build tools are installed once. pip would set them up for each of three packages, and compile cyarray twice.
# - Two files are compiled at a time.
# - Debugging symbols are left out. Python's other flags stay, so the machine code is the same.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
pip=("$1" -m pip install --constraint "$root/constraints.txt")
shift

export CPPFLAGS="${CPPFLAGS:-} -g0" DIST_EXTRA_CONFIG=$root/scripts/build-pysph.cfg
"${pip[@]}" --upgrade setuptools wheel numpy Cython mako Beaker pytools
"${pip[@]}" --no-build-isolation cyarray compyle
"${pip[@]}" --no-build-isolation "$@" pysph
