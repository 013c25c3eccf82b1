"""Run PySPH's examples for 20 steps on both engines, and print the table of docs/accelerate.md.

    python scripts/compare_examples.py FOLDER [NAME ...]

FOLDER keeps each run's state and log. A state that is there is not made again, so delete FOLDER/fast after a
change to the engine. All the examples take about 20 minutes on PySPH, and about as long on the engine,
much of it in compiling.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from pysph.examples.run import get_all_examples

from surfsph.config.text import markdown

PACKAGE = "pysph.examples."
TOLERANCE = 1e-9
COARSER = {
    "dam_break.dam_break_3d_lobovsky": ["--dx=0.03"],
    "dam_break.db_3d_yeh": ["--dx=0.04"],
    "dam_break_3d": ["--dx=0.04"],
    "gas_dynamics.riemann_2d": ["--nparticles=60"],
    "sphysics.dam_break": ["--dx=0.02"],
}


def state(folder: Path, engine: str, name: str) -> dict[str, np.ndarray] | str:
    """An example's arrays after its run, or the last words of a run that failed."""
    path, log = folder / engine / f"{name}.npz", folder / engine / f"{name}.log"
    if not log.exists():
        log.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory() as scratch:
            command = [sys.executable, Path(__file__).resolve().with_name("example_state.py"), engine, path]
            command += [PACKAGE + name, "--max-steps=20", "--disable-output", f"--directory={scratch}"]
            environment = os.environ | {"ETS_TOOLKIT": "null", "MPLBACKEND": "agg", "OMP_NUM_THREADS": "1"}
            pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
            command += COARSER.get(name, [])
            done = subprocess.run(command, cwd=scratch, env=environment, **pipes)
        log.write_bytes(done.stdout)
    return dict(np.load(path)) if path.exists() else log.read_text().strip().rpartition("\n")[2]


def quantity(key: str) -> str:
    """One name for a property in every array, and for the components of a vector or a tensor."""
    return key.partition("/")[2].translate(str.maketrans("vwyz12", "uuxx00"))


def differences(stock: dict[str, np.ndarray], fast: dict[str, np.ndarray]) -> dict[str, float]:
    """Each property's largest difference, over the largest size that PySPH gives its quantity."""
    sizes: dict[str, float] = {}
    keys = [key for key in stock if key != "about"]
    for key in keys:
        name, values = quantity(key), stock[key].astype(float)
        sizes[name] = max(sizes.get(name, 0.0), np.abs(values[np.isfinite(values)]).max(initial=0.0))
    found = {}
    for key in keys:
        one, other = stock[key].astype(float), fast[key].astype(float)
        if one.shape != other.shape:
            found[key] = np.inf
            continue
        unequal = (one != other) & ~(np.isnan(one) & np.isnan(other))
        gap = np.nan_to_num(np.abs(one[unequal] - other[unequal]), nan=np.inf, posinf=np.inf).max(initial=0.0)
        found[key] = gap / (sizes[quantity(key)] or 1.0)
    return found


def row(folder: Path, name: str) -> list[str]:
    stock = state(folder, "stock", name)
    if isinstance(stock, str):
        return [f"`{name}`", "", f"not run: {stock}", "", "", ""]

    def worst(engine: str) -> float:
        other = state(folder, engine, name)
        if isinstance(other, str):
            sys.exit(f"{name} failed ({engine}): {other}")
        return max(differences(stock, other).values())

    gaps = [worst("fast")]
    if gaps[0] > TOLERANCE:  # Is it round-off, or a fault?
        gaps += [worst("reordered"), worst("scalar")]
    about = json.loads(str(np.load(folder / "fast" / f"{name}.npz")["about"]))
    engine = "fast, partly scalar" if about["scalar_passes"] else "fast"
    engine = f"PySPH, for {about['fallback']}" if about["fallback"] else engine
    cells = [f"{gap:.0e}" if gap else "0" for gap in gaps]
    return [
        f"`{' '.join([name, *COARSER.get(name, [])])}`",
        f"{about['particles']:,}",
        engine,
        *cells,
        "",
        "",
    ][:6]


def main(folder: Path, names: list[str]) -> None:
    rows = [["Example", "Particles", "Engine", "Difference", "PySPH reordered", "All scalar"]]
    for name in names:
        rows.append(row(folder, name))
        print(*rows[-1], file=sys.stderr, flush=True)
    print(markdown(rows))


if __name__ == "__main__":
    every = sorted(module.removeprefix(PACKAGE) for module, _ in get_all_examples() if "/" not in module)
    main(Path(sys.argv[1]).resolve(), sys.argv[2:] or every)
