"""`surfsph accelerate` runs Applications that know nothing of surfsph."""

import json
import os
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from pysph.solver.solver import Solver
from pysph.solver.utils import load

from surfsph.cli import main
from surfsph.commands.bench.accelerated import accelerated_table

COMPARE = runpy.run_path(str(Path(__file__).resolve().parents[2] / "scripts" / "compare_examples.py"))

APP = """
import numpy as np
from cyarray.api import UIntArray
from pysph.base.utils import get_particle_array
from pysph.solver.application import Application
from pysph.solver.solver import Solver
from pysph.sph.basic_equations import SummationDensity
from pysph.sph.integrator import EulerIntegrator
from pysph.sph.integrator_step import IntegratorStep

from beside import COUNT


class Glide(IntegratorStep):
    def stage1(self, d_idx, d_x, d_u, dt):
        d_x[d_idx] += dt * d_u[d_idx]


class Row(Application):
    def create_particles(self):
        return [get_particle_array(name="row", x=np.arange(COUNT) / 3, h=0.4, m=1 / 3, u=2.0)]

    def create_solver(self):
        return Solver(dim=1, integrator=EulerIntegrator(row=Glide()), dt=0.25, tf=1.0, pfreq=2)

    def create_equations(self):
        return [SummationDensity("row", ["row"])]

    def post_step(self, solver):
        self.nnps.update()
        self.found = UIntArray()
        self.nnps.get_nearest_particles(0, 0, 5, self.found)


if __name__ == "__main__":
    app = Row()
    app.run()
    print("neighbours", sorted(app.found))
"""


@pytest.fixture
def app(tmp_path, monkeypatch):
    (tmp_path / "code").mkdir()
    (tmp_path / "code" / "row.py").write_text(APP)
    (tmp_path / "code" / "beside.py").write_text("COUNT = 12")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SURFSPH_CXXFLAGS", "-O1")
    yield "code/row.py"
    sys.modules.pop("beside", None)


def last_row(folder="row_output"):
    return load(str(max(Path(folder).glob("row_0*"))))["arrays"]["row"]


def density_error():
    """How far the middle particle's density is from the cubic spline's sum."""
    q = np.array([0, 1, 1, 2, 2]) / 1.2
    weights = np.where(q < 1, 1 - 1.5 * q**2 + 0.75 * q**3, 0.25 * (2 - q) ** 3)
    return abs(last_row().rho[5] - weights.sum() * 2 / 3 / 1.2)


def test_a_file_runs_as_its_main_would_and_restarts(app, capsys):
    setup = Solver.setup
    assert main(["accelerate", "--threads", "2", app, "-q"]) == 0
    out, err = capsys.readouterr()
    assert "neighbours [3, 4, 5, 6, 7]" in out
    assert "the fast engine runs, in double precision, on 2 threads" in err
    assert "the fast engine runs" in Path("row_output/row.log").read_text()
    assert last_row().x == pytest.approx(np.arange(12) / 3 + 2) and density_error() < 1e-14
    assert Solver.setup is setup

    halfway = next(Path("row_output").glob("row_00002.*"))
    assert main(["accelerate", app, "-q", "--no-openmp", "--restart-file", str(halfway), "-d", "again"]) == 0
    assert "on 1 thread." in capsys.readouterr().err
    assert list(last_row("again").x) == list(last_row().x)


def test_single_precision_must_be_asked_for_and_yields_to_use_double(app):
    assert main(["accelerate", "--single", app, "-q"]) == 0
    assert 1e-12 < density_error() < 1e-5
    assert main(["accelerate", "--single", app, "-q", "--use-double"]) == 0
    assert density_error() < 1e-14


def test_a_scalar_pass_is_named(app, capsys):
    Path(app).write_text(APP.replace("d_x[d_idx] += dt * d_u[d_idx]", "while d_x[d_idx] < 0: pass"))
    assert main(["accelerate", app]) == 0
    assert "not vectorised, because of `while d_x[d_idx] < 0:` in Glide.stage1" in capsys.readouterr().err


def test_a_fallback_says_why_and_keeps_the_applications_search(app, capsys, monkeypatch):
    def stock_setup(solver, particles, equations, nnps, *_):
        raise SystemExit(type(nnps).__name__)

    monkeypatch.setattr(Solver, "setup", stock_setup)
    with pytest.raises(SystemExit, match="BoxSortNNPS"):
        main(["accelerate", app, "-q", "--nnps", "box", "--sort-gids"])
    assert (
        "PySPH's own code runs, as the fast engine cannot take neighbours that are sorted"
        in capsys.readouterr().err
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["missing.py"], "neither a file nor a module"),
        (["pysph.examples.missing"], "neither a file nor a module"),
        (["pysph.examples"], "neither a file nor a module"),
        (["dam_break_3d"], "did you mean pysph.examples.dam_break_3d?"),
        (["code/"], "is a folder"),
        (["notes.txt"], "is not valid Python"),
        (["--threads", "0", "code/row.py"], "--threads must be from 1 to 1024"),
        ([], "APP"),
    ],
)
def test_a_bad_command_is_refused(app, capsys, words, message):
    Path("notes.txt").write_text("Some notes on a run.")
    assert main(["accelerate", *words]) == 2
    assert message in capsys.readouterr().err


def test_a_program_with_no_solver_is_told_so(app, capsys):
    assert main(["accelerate", "code/beside.py"]) == 0
    assert "nothing was accelerated" in capsys.readouterr().err


# Between them: adaptive steps, varying h, ghosts and a reduction.
@pytest.mark.slow
@pytest.mark.parametrize("name", ["elliptical_drop", "gas_dynamics.sod_shocktube"])
def test_an_example_of_pysphs_agrees_with_pysph(name, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", os.environ["SURFSPH_CACHE"])  # PySPH compiles into it.
    monkeypatch.setenv("SURFSPH_CXXFLAGS", "-O1")
    stock, fast = (COMPARE["state"](tmp_path, engine, name) for engine in ("stock", "fast"))
    assert json.loads(str(fast["about"]))["engine"] == "fast" and fast["solver/steps"] == 20
    assert 0 < max(COMPARE["differences"](stock, fast).values()) < 1e-9
    fast["fluid/rho"][7] *= 1 + 1e-6
    assert max(COMPARE["differences"](stock, fast).values()) > 1e-9


def test_the_benchmarks_ratios_are_taken_within_a_round():
    times = [("PySPH with --openmp", (10.0, 30.0, 20.0)), ("surfsph accelerate", (2.0, 5.0, 2.5))]
    records = [
        {"name": name, "round": number, "loop_seconds": loop, "process_seconds": loop + 1, "peak_bytes": 9e7}
        for name, loops in times
        for number, loop in enumerate(loops)
    ]
    cells = [cell.strip() for cell in accelerated_table(records).splitlines()[-1].split("|")[1:-1]]
    assert cells == ["surfsph accelerate", "2.50", "6.0", "5.0 to 8.0", "3.5", "90"]
