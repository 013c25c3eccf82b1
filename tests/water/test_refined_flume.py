"""Fine particles at the board and coarse ones elsewhere."""

import numpy as np
import pytest

import surfsph
from surfsph.cases.ride import build_ride
from surfsph.cli import main
from surfsph.errors import InputError
from surfsph.parameters import resolve
from surfsph.postproc.snapshots import read_snapshot
from surfsph.water.interface import Computing
from surfsph.water.refinement import split

RIDE = {"scheme": "delta-plus", "refine": 1, "dx": 0.025, "width": 0.6, "relax": 0.05, "tf": 0.06}


def test_splitting_keeps_mass_momentum_and_a_linear_density():
    rng = np.random.default_rng(0)
    parents = {name: rng.uniform(1, 2, (5, 1)) for name in ("x", "y", "z", "u", "v", "w", "m", "h")}
    parents |= {"rho": 1000 + 3 * parents["y"], "grad_rho": np.tile((0.0, 3, 0), (5, 1))}
    children = split(parents, 0.1)

    def totals(each):
        r, u = (np.hstack([each[name] for name in names]) for names in ("xyz", "uvw"))
        return (each["m"] * np.hstack([each["m"] ** 0, r, u, np.cross(r, u)])).sum(axis=0)

    np.testing.assert_allclose(totals(children), totals(parents), atol=1e-12)
    np.testing.assert_allclose(children["rho"], 1000 + 3 * children["y"])
    assert len(children["x"]) == 40 and np.ptp(children["x"][:8]) == pytest.approx(0.05)


@pytest.mark.slow
def test_a_refined_tank_stays_level_and_at_rest():
    values = {"preset": "tow", "tf": 0.4, "board_pitch": 0, "tow_draft": 0.01, "speed": 2.8, "dx": 0.02}
    p = resolve(values, {"board_y": resolve(values).board_y + 0.04})  # Just clear of the water.
    ride = build_ride(p)
    ride.water.start(ride.couple, Computing("fast", double=False, threads=1))
    ride.settle()
    while ride.status == "running":
        ride.step()
    y, v = (ride.water.backend.column("finer", name) for name in "yv")
    top = np.sort(y)[-200:] + p.dx / 2
    assert p.refine == 2 and np.abs(top - (p.depth - p.height / 2)).max() < 0.1 * p.dx
    assert np.abs(v).max() < 0.01 * p.speed


@pytest.mark.slow
@pytest.mark.parametrize("wall", ["ghosts", "contact"])
def test_a_refined_ride_keeps_its_books_resumes_and_is_drawn(wall, tmp_path):
    values = RIDE | {"wall": wall, "snapshot_interval": 0.03}
    whole = surfsph.ride(values, tmp_path / "whole", plot=False, quiet=True, threads=1)
    surfsph.ride(values | {"tf": 0.03}, tmp_path / "parts", plot=False, quiet=True, threads=1)
    assert main(["ride", "--resume", "--tf", "0.06", "--threads", "1", "-d", str(tmp_path / "parts")]) == 0
    assert (tmp_path / "parts/ride.csv").read_bytes() == (tmp_path / "whole/ride.csv").read_bytes()
    water = whole.summary["water"]
    last = read_snapshot(
        sorted((tmp_path / "whole").glob("*.hdf5"), key=lambda path: path.stat().st_mtime_ns)[-1]
    )
    assert water["split"] % 7 == 0 and min(last.levels) > 500
    assert len(set(last.fluid.ident)) == sum(last.levels) == water["n_fluid"]
    for command in ("movie", "export"):
        assert main([command, str(tmp_path / "whole")]) == 0


def test_refinement_is_refused_where_it_cannot_work():
    with pytest.raises(InputError, match="delta-plus"):
        resolve({"refine": 1})
    with pytest.raises(InputError, match="with refine 3"):
        resolve(RIDE | {"refine": 3})
