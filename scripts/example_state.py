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
from collections.abc import Iterator
from pathlib import Path
from unittest.mock import Mock, patch

import numpy as np
from compyle.ext_module import ExtModule
from pysph.solver.application import Application

from surfsph.engine.accelerate import accelerated
from surfsph.engine.planner import Planner
from surfsph.engine.storage import Untranslatable

_MANY_PARTICLES = 8000  # With fewer, optimising PySPH's code takes longer than a few steps do.


def _state(app: Application) -> dict[str, np.ndarray]:
    """The solver's time and count of steps, and each property and constant under "ARRAY/NAME"."""
    state = {"solver/t": np.array([app.solver.t]), "solver/steps": np.array([app.solver.count])}
    for array in app.particles:
        for name in (*array.properties, *array.constants):
            state[f"{array.name}/{name}"] = np.array(array.get(name))
    return state


@contextlib.contextmanager
def _saving_state(path: Path) -> Iterator[None]:
    """Within the block, an Application compiles quickly, and once solved it saves its state and exits."""
    particle_count = 0
    usual_configure = Application._configure_solver
    usual_solve = Application.solve

    def count_and_configure(app: Application) -> None:
        nonlocal particle_count
        particle_count = sum(array.get_number_of_particles() for array in app.particles)
        print("particles", particle_count, flush=True)
        usual_configure(app)

    def quick_flags(extension: ExtModule) -> tuple[list[str], list[str]]:
        """The flags of the compiler, and those of the linker."""
        level = "-O1" if particle_count > _MANY_PARTICLES else "-O0"
        return [*extension.extra_compile_args, level, "-g0", "-w"], extension.extra_link_args

    def solve_and_save(app: Application) -> None:
        usual_solve(app)
        # PySPH's own solver has none of these attributes.
        about = {name: getattr(app.solver, name, None) for name in ("engine", "fallback", "scalar_passes")}
        about["particles"] = particle_count
        np.savez(path, about=json.dumps(about), **_state(app))
        sys.stdout.flush()
        os._exit(0)  # The example's post-processing would need a whole run.

    with (
        patch.object(Application, "_configure_solver", count_and_configure),
        patch.object(Application, "solve", solve_and_save),
        patch.object(ExtModule, "_get_extra_args", quick_flags),
    ):
        yield


def main(engine: str, path: Path, module: str, flags: list[str]) -> None:
    np.random.seed(0)
    sys.argv = [module, *flags]
    if engine == "reordered":
        sys.argv.append("--sort-gids")
    with contextlib.ExitStack() as stack:
        stack.enter_context(_saving_state(path))
        if engine in ("fast", "scalar"):
            stack.enter_context(accelerated(threads=1))
        if engine == "scalar":
            refusal = Mock(side_effect=Untranslatable("this trial"))
            stack.enter_context(patch.multiple(Planner, point_pass=refusal, pair_pass=refusal))
        runpy.run_module(module, run_name="__main__", alter_sys=True)
    sys.exit("it is not an Application")


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), sys.argv[3], sys.argv[4:])
