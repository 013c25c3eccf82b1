#!/usr/bin/env bash
# Run mypy on the packages as they are installed: equations, rigid, control and postproc inside surfsph.
# Usage: [PYTHON=.venv/bin/python] scripts/typecheck.sh [mypy's options]
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
python=$(command -v "${PYTHON:-python3}")
[[ $python == /* ]] || python=$PWD/$python

tree=$(mktemp -d)
trap 'rm -rf "$tree"' EXIT
cp -Rp "$root"/{surfsph,surfer_app.py} "$tree"
cp -Rp "$root"/{equations,rigid,control,postproc} "$tree/surfsph"
cd "$tree"
"$python" -m mypy --config-file "$root/pyproject.toml" --cache-dir "$root/.mypy_cache" "$@" surfsph surfer_app.py |
  sed -E 's#^surfsph/(equations|rigid|control|postproc)/#\1/#'
