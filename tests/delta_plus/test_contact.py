"""A hull that the water touches: its map of distances, its push, and the loads that follow."""

import numpy as np
import pytest
from pysph.base.kernels import WendlandQuintic
from pysph.base.nnps import LinkedListNNPS
from pysph.base.particle_array import ParticleArray
from scipy.spatial.transform import Rotation

from surfsph.boards.distances import distance_map
from surfsph.cases.drop import DropParameters
from surfsph.cases.still_tank.shapes import BodyShape
from surfsph.cli import main
from surfsph.commands._validating import Validator
from surfsph.config.sets import resolved
from surfsph.engine import EngineSolver, FastNNPS
from surfsph.equations.delta_plus import DeltaPlusScheme
from surfsph.equations.delta_plus.contact import ContactHull
from surfsph.errors import InputError

DX, HDX, C0 = 0.1, 1.3, 20.0
SIDES = np.array([1.6, 0.4, 1.5])


def from_box(places):
    beyond = np.abs(places) - SIDES / 2
    return np.linalg.norm(beyond.clip(0), axis=-1) + beyond.max(axis=-1).clip(None, 0)


@pytest.mark.parametrize("scale", [1e-3, 1, 50])
@pytest.mark.parametrize(
    "name, size, exact, error",
    [
        ("box", SIDES, from_box, 1e-9),
        ("sphere", np.ones(3), lambda r: np.linalg.norm(r, axis=-1) - 0.5, 1e-3),
    ],
)
def test_the_map_has_the_true_distances_near_the_surface(name, size, exact, error, scale):
    corner, cell, found = distance_map(BodyShape(name, tuple(size * scale)).mesh(), DX * scale)
    known = exact((np.moveaxis(np.indices(found.shape), 0, -1) * cell + corner) / scale)
    near = np.abs(known) < 2 * DX
    np.testing.assert_allclose(found[near] / scale, known[near], atol=error)
    assert (found[~near] * known[~near] > 0).all()


def accelerations(turn, motion, hull, engine):
    """Of a shaken block of water under the box, and its array."""
    rng = np.random.default_rng(3)
    local = (np.indices((8, 4, 8)).reshape(3, -1).T + rng.uniform(-0.3, 0.3, (256, 3)) - (3.5, 0, 3.5)) * DX
    local[:, 1] = -SIDES[1] / 2 - DX / 2 - local[:, 1]
    x, y, z = (turn.apply(local) + motion[:3]).T
    u, v, w = rng.normal(0, 1, (3, 256))
    ones = np.ones(256)
    fluid = ParticleArray(
        name="fluid", x=x, y=y, z=z, u=u, v=v, w=w, rho=1000 * ones, m=ones, h=HDX * DX * ones
    )
    body = ParticleArray(name="body", x=np.zeros(1), h=np.full(1, HDX * DX))
    body.add_constant("pose", np.r_[motion[:3], turn.as_matrix().flat, motion[3:]])
    scheme = DeltaPlusScheme(
        ["fluid"],
        [],
        3,
        rho0=1000,
        c0=C0,
        dx=DX,
        hdx=HDX,
        shift_speed=0,
        kernel=WendlandQuintic(dim=3),
        hull=hull,
    )
    scheme.setup_properties([fluid, body])
    scheme.configure_solver(solver_cls=EngineSolver, dt=1e-3, tf=1)
    solver = scheme.get_solver()
    if engine == "fast":
        solver.setup([fluid, body], scheme.get_equations(), FastNNPS(spacing=DX, threads=1, double=True))
    else:
        search = LinkedListNNPS(dim=3, particles=[fluid, body], radius_scale=2)
        solver._setup_on_pysph([fluid, body], scheme.get_equations(), search)
    solver.integrator.initial_acceleration(0.0, 1e-3)
    return fluid, local


@pytest.mark.parametrize("engine", ["fast", pytest.param("pysph", marks=pytest.mark.slow)])
def test_a_turning_hull_pushes_along_its_normal_and_bears_the_reaction(engine):
    turn, motion = (
        Rotation.from_rotvec([0.3, -0.5, 0.8]),
        np.array([0.2, -0.1, 0.3, 0.5, -1, 0.2, 1, 2, -1.5]),
    )
    hull = ContactHull("body", "fluid", *distance_map(BodyShape("box", tuple(SIDES)).mesh(), DX))
    fluid, local = accelerations(turn, motion, hull, engine)

    def vectors(names):
        return np.column_stack([getattr(fluid, name) for name in names.split()])

    arms, normal, rate = turn.apply(local), turn.apply([0, -1, 0]), C0 / (2 * HDX * DX)
    leaving = (vectors("u v w") - motion[3:6] - np.cross(motion[6:], arms)) @ normal
    overlap = DX / 2 - from_box(local)
    push = np.where(overlap > 0, (rate**2 * overlap - rate * leaving).clip(0), 0)
    assert (push > 0).sum() > 10 and (push[overlap > 0] == 0).any()
    on_hull = -np.outer(push, normal)
    np.testing.assert_allclose(vectors("fx fy fz"), on_hull, atol=1e-3)
    np.testing.assert_allclose(vectors("tx ty tz"), np.cross(arms, on_hull), atol=1e-3)
    # The water has no pressure, so nothing else acts on it.
    np.testing.assert_allclose(vectors("au av aw"), -on_hull, atol=1e-3)


@pytest.mark.slow
def test_a_wedge_bears_zhao_and_faltinsens_load(tmp_path):
    checks = Validator(tmp_path).run("wedge", 5).checks
    assert len(checks) == 3 and not [check for check in checks if check.missed]


@pytest.mark.slow
def test_a_body_feels_nothing_until_it_reaches_the_water(tmp_path):
    """Ghosts are felt a kernel's reach away."""
    heights = {}
    for wall in ("contact", "ghosts"):
        path = tmp_path / f"{wall}.csv"
        flags = f"--dx 0.04 --density 8000 --height 0.2 --speed 4 --tf 0.06 --wall {wall} -o {path}"
        assert main(["drop", "box", "--size", "0.4", "0.2", *flags.split()]) == 0
        rows = np.genfromtxt(path, delimiter=",", names=True)
        heights[wall] = rows["y"][np.argmax(rows["fy"] > 100)] - 0.1
    assert abs(heights["contact"]) < 0.008 and heights["ghosts"] > 0.02


@pytest.mark.slow
def test_a_box_in_contact_floats_and_its_water_stays_in_the_plane(tmp_path):
    path = tmp_path / "box.csv"
    flags = f"--size 0.4 0.2 --dx 0.025 --tank-depth 0.5 --tf 3 --wall contact -o {path}"
    assert main(["drop", "box", *flags.split()]) == 0
    rows = np.genfromtxt(path, delimiter=",", names=True)
    risen = 0.1 * 0.4 / 2  # The level, by what the box displaces.
    assert rows["y"][rows["t"] > 1.5].mean() == pytest.approx(risen, abs=0.02) and not rows["fz"].any()


@pytest.mark.parametrize(
    "values, wall",
    [
        ({"speed": 2}, "contact"),
        ({"height": 0.2, "shape": "cone"}, "contact"),
        ({}, "ghosts"),
        ({"speed": 2, "shape": "box"}, "ghosts"),
        ({"speed": 2, "height": -0.3}, "ghosts"),
        ({"speed": 2, "viscosity": 1e-3}, "ghosts"),
        ({"speed": 2, "timestep": 1e-4}, "contact"),
    ],
)
def test_a_drop_uses_contact_for_a_body_that_slams(values, wall):
    assert resolved(DropParameters, {"shape": "wedge", "size": (0.4, 0.1)} | values).wall == wall


def test_contact_has_no_viscous_wall():
    with pytest.raises(InputError, match="--wall ghosts"):
        resolved(DropParameters, {"size": (0.4, 0.1), "wall": "contact", "viscosity": 1e-3})
