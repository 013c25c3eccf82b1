"""SurferApp is a PySPH Application whose hooks do what they say."""

import inspect
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pysph.solver.tools import Tool
from pysph.sph.basic_equations import BodyForce
from pysph.sph.equation import Group
from pysph.sph.scheme import WCSPHScheme

import surfsph
from surfsph.app import SurferApp
from surfsph.cases.ride import build_ride
from surfsph.equations import PaperScheme

SCRIPT = Path(__file__).resolve().parents[2] / "surfer_app.py"
TINY = {"dx": 0.04, "width": 0.4, "relax": 0.01, "tf": 0.02, "board_y": -0.1, "snapshot_interval": 0}
QUICK = {"preset": "ocean", "water": "quick", "tf": 0.02, "snapshot_interval": 0}


def ridden(kind, folder, *flags, **values):
    app = kind(TINY | values)
    app.run(["-d", str(folder), "--threads", "1", "--no-plot", "-q", *flags])
    return app


def log_of(app):
    return Path(app.output_dir, "ride.csv").read_bytes()


def test_the_class_and_its_hooks_are_in_surfer_app():
    assert Path(inspect.getsourcefile(SurferApp)) == SCRIPT
    assert {"create_scheme", "create_particles", "create_equations", "post_stage"} <= set(vars(SurferApp))


@pytest.mark.slow
def test_a_subclasss_scheme_rides_with_its_own_flags(tmp_path):
    class Softer(PaperScheme):
        def add_user_options(self, group):
            group.add_argument("--exponent", type=float, default=7.0)
            group.add_argument("--alpha", type=float, default=0.0)  # The ride has a flag of this name.

        def consume_user_options(self, options):
            self.configure(gamma=options.exponent, alpha=options.alpha)

    class Mine(SurferApp):
        def create_scheme(self):
            p, usual = self.p, super().create_scheme()
            sizes = {"spacing": p.dx, "h": p.dx, "rho0": p.rho0, "sound_speed": p.sound_speed}
            return Softer(["fluid"], ["ghost"], ["wall"], ["board"], gravity=usual.gravity, **sizes)

    usual = log_of(ridden(SurferApp, tmp_path))  # Its wave is now in the cache, which Mine must not use.
    assert log_of(ridden(Mine, tmp_path, "--exponent", "3")) == log_of(ridden(SurferApp, tmp_path, gamma=3))
    assert log_of(ridden(Mine, tmp_path)) == usual != log_of(ridden(SurferApp, tmp_path, gamma=3))


def test_a_scheme_that_configures_a_plain_solver_still_gets_the_fast_engine(tmp_path):
    class Mine(SurferApp):
        def create_scheme(self):
            return build_ride(surfsph.Parameters(**TINY)).water.setup.create_scheme()

        def configure_scheme(self):
            self.scheme.configure(gamma=3.0)
            self.scheme.configure_solver(pfreq=7)

    app = ridden(Mine, tmp_path)
    assert (app.solver.engine, app.solver.pfreq) == ("fast", 7)
    assert log_of(app) == log_of(ridden(SurferApp, tmp_path, gamma=3))


@pytest.mark.slow
def test_a_scheme_that_finds_no_load_on_the_board_is_refused(tmp_path):
    class Stock(SurferApp):
        def create_scheme(self):
            return WCSPHScheme(["fluid"], ["wall", "board", "ghost"], 3, 1000.0, 20.0, 0.04, 1.0)

    with pytest.raises(surfsph.InputError, match="load on each particle of board: fx, fy, fz, tx, ty, tz"):
        ridden(Stock, tmp_path)


def test_a_subclasss_equations_and_particles_take_effect(tmp_path):
    class Pushed(SurferApp):
        def create_equations(self):
            return [*super().create_equations(), Group([BodyForce("fluid", None, fx=10.0)])]

    class Drifting(SurferApp):
        def create_particles(self):
            fluid, *others = super().create_particles()
            fluid.u[:] = 0.3
            return [fluid, *others]

    def drift(kind):
        fluid = ridden(kind, tmp_path, board_y=0.2).particles[0]
        return np.median(fluid.u)

    assert [drift(SurferApp), drift(Pushed), drift(Drifting)] == pytest.approx([0, 10 * 0.03, 0.3], abs=0.005)


def test_the_board_moves_in_the_inherited_post_stage_and_the_other_callbacks_see_each_step(tmp_path):
    seen = []

    class Watching(SurferApp):
        def pre_step(self, solver):
            seen.append(("before", solver.count))

        def post_stage(self, current_time, dt, stage):
            before = self.scene.body.pose
            super().post_stage(current_time, dt, stage)
            seen.append(("moved", self.scene.body.pose != before))

        def post_step(self, solver):
            seen.append(("after", solver.count))

    assert log_of(ridden(Watching, tmp_path)) == log_of(ridden(SurferApp, tmp_path))
    assert seen == [each for n in range(30) for each in (("before", n), ("moved", n >= 10), ("after", n))]


def test_the_hooks_are_called_in_quick_water_too(tmp_path):
    seen = []

    class Counter(Tool):
        def post_step(self, solver):
            seen.append(("tool", solver.count))

    class Watching(SurferApp):
        def add_user_options(self, group):
            super().add_user_options(group)
            group.add_argument("--label")

        def consume_user_options(self):
            seen.append((self.options.label, self.p.water))

        def create_particles(self):
            particles = super().create_particles()
            seen.append([array.name for array in particles[:4]])
            return particles

        def create_tools(self):
            return [Counter()]

        def pre_step(self, solver):
            seen.append(("before", solver.count))

        def post_stage(self, current_time, dt, stage):
            before = self.scene.body.pose
            super().post_stage(current_time, dt, stage)
            seen.append((stage, self.scene.body.pose != before))

        def post_step(self, solver):
            seen.append(("after", solver.count))

    logs = []
    for app, flags in ((Watching(QUICK), ["--label", "mine"]), (SurferApp(QUICK), [])):
        app.run(["-d", str(tmp_path), "--no-plot", "-q", *flags])
        logs.append(log_of(app))
    assert logs[0] == logs[1]
    assert seen[:2] == [("mine", "quick"), ["fluid", "ghost", "wall", "board"]]
    steps = [[("before", n), (1, True), (2, False), ("after", n), ("tool", n)] for n in range(4)]
    assert seen[2:] == sum(steps, [])


@pytest.mark.slow
def test_an_edited_copy_of_the_script_rides_as_edited_and_hides_nothing(tmp_path):
    shutil.copy(SCRIPT, tmp_path)
    copy, line = tmp_path / SCRIPT.name, "        self.scheme.setup_properties(particles, clean=False)\n"
    copy.write_text(copy.read_text().replace(line, "        fluid.u[:] = 0.3\n" + line))
    usual = log_of(ridden(SurferApp, tmp_path / "usual"))
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in TINY.items()] + ["--no-plot", "-q"]
    for folder, program in (("edited", [copy.name]), ("command", ["-m", "surfsph", "ride"])):
        subprocess.run([sys.executable, *program, *flags, "-d", folder], cwd=tmp_path, check=True)
    assert (
        (tmp_path / "command/ride.csv").read_bytes() == usual != (tmp_path / "edited/ride.csv").read_bytes()
    )
