"""Run one PySPH Application for a few steps, and keep all that its arrays then hold.

    python scripts/example_state.py stock|reordered|fast|scalar STATE.npz MODULE [its flags]

compare_examples.py starts this for each example. `reordered` is PySPH with its neighbours in another order,
and `scalar` is the engine with no pass in vectors.
"""

import contextlib
import json
import os
import runpy
import sys
from pathlib import Path
from typing import Any
from unittest.mock import Mock, patch

import numpy as np
from compyle.ext_module import ExtModule
from pysph.solver.application import Application

from surfsph.engine.accelerate import accelerated
from surfsph.engine.planner import Planner
from surfsph.engine.storage import Untranslatable

_MANY_PARTICLES = 8000


def _state(app: Application) -> dict[str, np.ndarray]:
    state = {"solver/t": np.array([app.solver.t]), "solver/steps": np.array([app.solver.count])}
    for array in app.particles:
        for name in (*array.properties, *array.constants):
            state[f"{array.name}/{name}"] = np.array(array.get(name))
    return state


def main(engine: str, path: Path, module: str, flags: list[str]) -> None:
    particles = [0]
    configure, solve = Application._configure_solver, Application.solve

    def count_particles(app: Application) -> None:
        particles[0] = sum(array.get_number_of_particles() for array in app.particles)
        print("particles", particles[0], flush=True)
        configure(app)

    def quick_flags(extension: ExtModule) -> tuple[list[str], list[str]]:
        """Optimising takes longer than a few steps do."""
        level = "-O1" if particles[0] > _MANY_PARTICLES else "-O0"
        return [*extension.extra_compile_args, level, "-g0", "-w"], extension.extra_link_args

    def solve_and_keep(app: Application) -> None:
        solve(app)
        solver: Any = app.solver
        about = {name: getattr(solver, name, None) for name in ("engine", "fallback", "scalar_passes")}
        about["particles"] = particles[0]
        np.savez(path, about=json.dumps(about), **_state(app))
        sys.stdout.flush()
        os._exit(0)  # Post-processing needs a whole run.

    np.random.seed(0)
    sys.argv = [module, *flags, *["--sort-gids"] * (engine == "reordered")]
    with contextlib.ExitStack() as stack:
        stack.enter_context(patch.object(Application, "_configure_solver", count_particles))
        stack.enter_context(patch.object(Application, "solve", solve_and_keep))
        stack.enter_context(patch.object(ExtModule, "_get_extra_args", quick_flags))
        if engine in ("fast", "scalar"):
            stack.enter_context(accelerated(threads=1))
        if engine == "scalar":
            refusal = Mock(side_effect=Untranslatable("this trial"))
            stack.enter_context(patch.multiple(Planner, point_pass=refusal, pair_pass=refusal))
        runpy.run_module(module, run_name="__main__", alter_sys=True)
    sys.exit("it is not an Application")


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), sys.argv[3], sys.argv[4:])
