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
STEPS = 20
TOLERANCE = 1e-9
# Flags for the examples that would take too long at their own spacing.
COARSER = {
    "dam_break.dam_break_3d_lobovsky": ["--dx=0.03"],
    "dam_break.db_3d_yeh": ["--dx=0.04"],
    "dam_break_3d": ["--dx=0.04"],
    "gas_dynamics.riemann_2d": ["--nparticles=60"],
    "sphysics.dam_break": ["--dx=0.02"],
}
HEADINGS = ["Example", "Particles", "Engine", "Difference", "PySPH reordered", "All scalar"]
# It gives every component the name of the first: v and w become u, y and z become x, and s12 becomes s00.
TO_FIRST_COMPONENT = str.maketrans("vwyz12", "uuxx00")

# What example_state.py saves: each property under "ARRAY/PROPERTY", and JSON text under "about".
State = dict[str, np.ndarray]


def state(folder: Path, engine: str, name: str) -> State | str:
    """An example's arrays after its run, or the last line that a failed run printed."""
    state_file = folder / engine / f"{name}.npz"
    log_file = folder / engine / f"{name}.log"
    if not log_file.exists():
        log_file.parent.mkdir(parents=True, exist_ok=True)
        log_file.write_bytes(run_example(engine, name, state_file))
    if state_file.exists():
        return dict(np.load(state_file))
    _, _, last_line = log_file.read_text().strip().rpartition("\n")
    return last_line


def run_example(engine: str, name: str, state_file: Path) -> bytes:
    """Run an example in a process of its own, and return all that it printed."""
    script = Path(__file__).resolve().with_name("example_state.py")
    environment = os.environ | {"ETS_TOOLKIT": "null", "MPLBACKEND": "agg", "OMP_NUM_THREADS": "1"}
    with tempfile.TemporaryDirectory() as scratch:
        command = [sys.executable, str(script), engine, str(state_file), PACKAGE + name]
        command += [f"--max-steps={STEPS}", "--disable-output", f"--directory={scratch}"]
        command += COARSER.get(name, [])
        result = subprocess.run(
            command,
            cwd=scratch,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
    return result.stdout


def quantity(key: str) -> str:
    """One name for a property in every array, and for all the components of a vector or a tensor."""
    _, _, property_name = key.partition("/")
    return property_name.translate(TO_FIRST_COMPONENT)


def differences(stock: State, other: State) -> dict[str, float]:
    """Each property's largest difference, over the largest size that PySPH gives its quantity."""
    keys = [key for key in stock if key != "about"]
    sizes: dict[str, float] = {}
    for key in keys:
        values = stock[key].astype(float)
        size = np.abs(values[np.isfinite(values)]).max(initial=0.0)
        sizes[quantity(key)] = max(sizes.get(quantity(key), 0.0), size)
    relative_gaps = {}
    for key in keys:
        gap = largest_gap(stock[key].astype(float), other[key].astype(float))
        size = sizes[quantity(key)]
        relative_gaps[key] = gap / size if size else gap
    return relative_gaps


def largest_gap(one: np.ndarray, other: np.ndarray) -> float:
    """The largest difference of two arrays. It is infinite if their shapes or their NaNs do not match."""
    if one.shape != other.shape:
        return np.inf
    are_both_nan = np.isnan(one) & np.isnan(other)
    are_unequal = (one != other) & ~are_both_nan
    gaps = np.abs(one[are_unequal] - other[are_unequal])
    return np.nan_to_num(gaps, nan=np.inf, posinf=np.inf).max(initial=0.0)


def needed_state(folder: Path, engine: str, name: str) -> State:
    """The state of an example that runs on PySPH, and so must run here too."""
    found = state(folder, engine, name)
    if isinstance(found, str):
        sys.exit(f"{name} failed ({engine}): {found}")
    return found


def engine_in_words(about: dict) -> str:
    if about["fallback"]:
        return f"PySPH, for {about['fallback']}"
    if about["scalar_passes"]:
        return "fast, partly scalar"
    return "fast"


def row(folder: Path, name: str) -> list[str]:
    """An example's cells, under HEADINGS. Blank cells at the end are left out."""
    stock = state(folder, "stock", name)
    if isinstance(stock, str):
        return [f"`{name}`", "", f"not run: {stock}"]
    fast = needed_state(folder, "fast", name)
    gaps = [max(differences(stock, fast).values())]
    if gaps[0] > TOLERANCE:  # Two more runs tell round-off from a fault.
        for engine in ("reordered", "scalar"):
            other = needed_state(folder, engine, name)
            gaps.append(max(differences(stock, other).values()))

    about = json.loads(str(fast["about"]))
    command = " ".join([name, *COARSER.get(name, [])])
    cells = [f"`{command}`", f"{about['particles']:,}", engine_in_words(about)]
    for gap in gaps:
        cells.append(f"{gap:.0e}" if gap else "0")
    return cells


def all_examples() -> list[str]:
    modules = [module for module, _ in get_all_examples() if "/" not in module]
    return sorted(module.removeprefix(PACKAGE) for module in modules)


def main(folder: Path, names: list[str]) -> None:
    if not names:
        names = all_examples()
    rows = [HEADINGS]
    for name in names:
        cells = row(folder, name)
        print(*cells, file=sys.stderr, flush=True)
        rows.append(cells)
    print(markdown(rows))


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), sys.argv[2:])
