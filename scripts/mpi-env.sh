#!/usr/bin/env bash
# Build a virtual environment in which `mpirun --bind-to none -n N python surfer_app.py` works.
# Usage: scripts/mpi-env.sh [FOLDER]      (default: .venv-mpi)
#
# PySPH compiles its parallel manager only if it finds mpi4py and PyZoltan while it is being
# built, so these go in first and PySPH is built without pip's isolation or cached wheels.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
folder=${1:-$root/.venv-mpi}

export USE_TRILINOS=${USE_TRILINOS:-1}
export ZOLTAN_INCLUDE=${ZOLTAN_INCLUDE:-/usr/include/trilinos}
export ZOLTAN_LIBRARY=${ZOLTAN_LIBRARY:-/usr/lib/$(cc -dumpmachine)}
if ! command -v mpicc >/dev/null || [ ! -f "$ZOLTAN_INCLUDE/zoltan.h" ]; then
  echo "MPI or Zoltan is missing. On Debian or Ubuntu:" >&2
  echo "  sudo apt-get install libtrilinos-zoltan-dev libopenmpi-dev openmpi-bin" >&2
  echo "Elsewhere, put mpicc on PATH and set ZOLTAN_INCLUDE and ZOLTAN_LIBRARY." >&2
  exit 2
fi

"${PYTHON:-python3}" -m venv "$folder"
pip=("$folder/bin/python" -m pip install --constraint "$root/constraints.txt")
if ! "$folder/bin/python" -c 'import pysph.parallel.parallel_manager' 2>/dev/null; then
  "${pip[@]}" --upgrade setuptools wheel numpy Cython mako mpi4py
  "${pip[@]}" --no-build-isolation cyarray
  "${pip[@]}" --no-cache-dir --no-build-isolation pyzoltan
  "$root/scripts/install-pysph.sh" "$folder/bin/python" --no-cache-dir --no-deps --force-reinstall --no-binary pysph
fi
"${pip[@]}" --editable "$root"
echo "Ready: mpirun --bind-to none -n 2 $folder/bin/python surfer_app.py"
