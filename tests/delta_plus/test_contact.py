"""A hull that the water touches: its map, its images, and the loads that follow."""

import numpy as np
import pytest
from pysph.base.kernels import WendlandQuintic
from pysph.base.nnps import LinkedListNNPS
from pysph.base.particle_array import ParticleArray
from scipy.spatial.transform import Rotation

from surfsph.boards.distances import distance_map
from surfsph.cases.drop import DropParameters
from surfsph.cases.parameters import resolve
from surfsph.cases.still_tank.shapes import BodyShape
from surfsph.cli import main
from surfsph.commands._validating import Validator
from surfsph.config.sets import resolved
from surfsph.engine import EngineSolver, FastNNPS
from surfsph.equations.delta_plus import DeltaPlusScheme
from surfsph.equations.delta_plus.contact import ContactHull
from surfsph.equations.delta_plus.face import HullMap
from surfsph.errors import InputError

DX, HDX, C0 = 0.1, 1.3, 20.0
REACH = 2 * HDX * DX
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
    corner, cell, found, _ = distance_map(
        BodyShape(name, tuple(size * scale)).mesh(), DX * scale, REACH * scale
    )
    known = exact((np.moveaxis(np.indices(found.shape), 0, -1) * cell + corner) / scale)
    near = np.abs(known) < 2 * DX
    np.testing.assert_allclose(found[near] / scale, known[near], atol=error)
    assert (found[~near] * known[~near] > 0).all()


def map_of(name, size, flat=False):
    return distance_map(BodyShape(name, tuple(size)).mesh(), DX, REACH, flat)


def nodes_of(found):
    return np.moveaxis(np.indices(found.distances.shape), 0, -1) * found.cell + found.corner


def test_a_boxs_bottom_knows_how_far_its_edges_are():
    found = map_of("box", SIDES)
    x, y, z = np.moveaxis(nodes_of(found), -1, 0)
    exact = np.minimum(SIDES[0] / 2 - abs(x), SIDES[2] / 2 - abs(z)).clip(0)
    below = (y < -SIDES[1] / 2) & (found.distances < 2 * DX) & (exact < 2 * DX)
    np.testing.assert_allclose(found.edge_distances[below], exact[below], atol=0.3 * DX)


def test_a_chine_is_an_edge_and_a_keel_or_a_sphere_is_not():
    wedge = map_of("wedge", (2.0, 0.55), flat=True)
    x, y, _ = np.moveaxis(nodes_of(wedge), -1, 0)
    near = abs(wedge.distances - DX / 2) < DX / 2
    assert wedge.edge_distances[near & (abs(x) < 0.3) & (y < 0)].min() > 2 * DX
    assert wedge.edge_distances[near & (abs(x) > 1.02)].max() < 0.3 * DX
    assert map_of("sphere", (0.6, 0.6, 0.6)).edge_distances.min() > 2 * DX


TURN = Rotation.from_rotvec([0.3, -0.5, 0.8])
CENTRE, VELOCITY, SPIN = np.array([[0.2, -0.1, 0.3], [0.5, -1, 0.2], [1, 2, -1.5]])


def rates(local, slip, rho, hull_map=None, engine="fast", wet=1.0):
    """Evaluate water whose places, and velocities past the hull, are given in the frame of a turning hull."""
    arms = TURN.apply(local)
    values = dict(zip("xyz", (arms + CENTRE).T, strict=True))
    values |= dict(zip("uvw", (VELOCITY + np.cross(SPIN, arms) + TURN.apply(slip)).T, strict=True))
    ones = np.ones(len(local))
    fluid = ParticleArray(name="fluid", **values, rho=rho * ones, m=ones, h=HDX * DX * ones)
    body = ParticleArray(name="body", x=np.zeros(1), h=np.full(1, HDX * DX))
    body.add_constant("pose", np.r_[CENTRE, TURN.as_matrix().flat, VELOCITY, SPIN])
    arrays = [fluid, body] if hull_map else [fluid]
    hull = ContactHull("body", "fluid", HullMap(*hull_map), most_damping=0.0) if hull_map else None
    numerics = {"rho0": 1000, "c0": C0, "dx": DX, "hdx": HDX, "kernel": WendlandQuintic(dim=3)}
    scheme = DeltaPlusScheme(
        ["fluid"], [], 3, **numerics, shift_speed=1, delta=0, free_surface=False, hull=hull
    )
    scheme.setup_properties(arrays)
    scheme.configure_solver(solver_cls=EngineSolver, dt=1e-9, tf=1)
    solver = scheme.get_solver()
    if engine == "fast":
        solver.setup(arrays, scheme.get_equations(), FastNNPS(spacing=DX, threads=1, double=True))
    else:
        search = LinkedListNNPS(dim=3, particles=arrays, radius_scale=2)
        solver._setup_on_pysph(arrays, scheme.get_equations(), search)
    for evaluator in (1, 0, 1):  # The density's stage reads the pressure, and the shift reads its λ.
        if hull:
            fluid.touch[:] = wet
        solver.acceleration_evals[evaluator].compute(0.0, 1e-9)
    return fluid


def vectors(array, names):
    return np.column_stack([getattr(array, name) for name in names.split()])


def shaken_block(top):
    """The places, slips and densities of compressed water under the height `top`."""
    random = np.random.default_rng(3)
    local = (
        np.indices((8, 5, 8)).reshape(3, -1).T + random.uniform(-0.2, 0.2, (320, 3)) - (3.5, 0, 3.5)
    ) * DX
    local[:, 1] = top - DX / 2 - local[:, 1]
    return local, random.normal(0, 1, (320, 3)), random.uniform(1002, 1010, 320)


@pytest.mark.parametrize("engine", ["fast", pytest.param("pysph", marks=pytest.mark.slow)])
def test_a_flat_hull_acts_as_real_water_in_the_places_of_the_images_would(engine):
    bottom = -SIDES[1] / 2
    local, slip, rho = shaken_block(bottom)
    at_hull = rates(local, slip, rho, map_of("box", SIDES), engine)
    flip = np.array([1, -1, 1])
    images = local * flip + (0, 2 * bottom, 0)
    doubled = rates(np.vstack([local, images]), np.vstack([slip, slip * flip]), np.tile(rho, 2))
    for names in ("arho", "least", "au av aw", "grad_rho", "shift"):
        ours = vectors(at_hull, names).ravel()
        theirs = vectors(doubled, names).ravel()[: len(ours)]
        np.testing.assert_allclose(ours, theirs, atol=1e-5 * abs(theirs).max(), err_msg=names)
    np.testing.assert_allclose(
        vectors(at_hull, "fx fy fz").sum(0), -vectors(doubled, "au av aw")[:320].sum(0), rtol=1e-5
    )


def test_a_curved_hull_conserves_momentum_and_energy():
    local, slip, rho = shaken_block(-0.3)
    outside = np.linalg.norm(local, axis=1) > 0.5 + 0.3 * DX
    fluid = rates(local[outside], slip[outside], rho[outside], map_of("sphere", (1, 1, 1)))
    on_water = vectors(fluid, "au av aw")  # Each mass is 1.
    force = vectors(fluid, "fx fy fz").sum(0)
    torque = vectors(fluid, "tx ty tz").sum(0)
    assert np.linalg.norm(force) > 100
    np.testing.assert_allclose(on_water.sum(0), -force, atol=1e-8)
    np.testing.assert_allclose(np.cross(TURN.apply(local[outside]), on_water).sum(0), -torque, atol=1e-8)
    kinetic = (on_water * vectors(fluid, "u v w")).sum()
    elastic = fluid.p / fluid.rho**2 @ fluid.arho
    assert kinetic + elastic == pytest.approx(-force @ VELOCITY - torque @ SPIN, rel=1e-8)


SHEET = (1.6, 0.1 * DX, 1.5)


@pytest.mark.parametrize(
    "side, rho, pushes", [(-1, 1005, 1), (1, 1005, 1), (-1, 995, -1), (1, 995, 0)], ids=str
)
def test_the_bottom_pushes_and_pulls_and_the_deck_only_pushes(side, rho, pushes):
    local, slip, _ = shaken_block(-SHEET[1] / 2)
    fluid = rates(local * (1, -side, 1), 0 * slip, rho, map_of("box", SHEET))
    away_from_water = -side * TURN.inv().apply(vectors(fluid, "fx fy fz").sum(0))[1]
    assert np.sign(away_from_water) == pushes


def test_water_does_not_feel_a_hull_that_it_has_not_reached():
    local, slip, rho = shaken_block(-SIDES[1] / 2 - 0.3 * DX)
    near = rates(local, slip, rho, map_of("box", SIDES), wet=0.0)
    alone = rates(local, slip, rho)
    for names in ("arho", "au av aw"):
        np.testing.assert_allclose(vectors(near, names), vectors(alone, names), atol=1e-8)


def test_a_hull_thinner_than_a_spacing_keeps_its_two_sides_apart():
    local, slip, rho = shaken_block(-SHEET[1] / 2)
    alone = rates(local, slip, rho, map_of("box", SHEET))
    over_deck = local * (-1, -1, 1)
    both = rates(
        np.vstack([local, over_deck]), np.vstack([slip, slip]), np.r_[rho, rho + 20], map_of("box", SHEET)
    )
    for names in ("arho", "au av aw"):
        np.testing.assert_allclose(vectors(both, names)[:320], vectors(alone, names), atol=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("name, resolution", [("added-mass", 10), ("sunk-board", 8)])
def test_a_hull_has_its_added_mass_and_its_own_volume(tmp_path, name, resolution):
    checks = Validator(tmp_path).run(name, resolution).checks
    assert checks and not [check for check in checks if check.missed]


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
    assert rows["y"][rows["t"] > 1.5].mean() == pytest.approx(risen, abs=0.005) and not rows["fz"].any()


@pytest.mark.parametrize("values, wall", [({}, "contact"), ({"viscosity": 1e-3}, "ghosts")])
def test_contact_is_the_default_of_inviscid_delta_plus_water(values, wall):
    assert resolved(DropParameters, {"size": (0.4, 0.1)} | values).wall == wall
    assert resolve({"scheme": "delta-plus"} | values).wall == wall
    assert resolve({"preset": "ocean"} | values).wall == wall
    assert resolve(values).wall == "ghosts"


def test_contact_has_no_viscous_wall():
    with pytest.raises(InputError, match="--wall ghosts"):
        resolved(DropParameters, {"size": (0.4, 0.1), "wall": "contact", "viscosity": 1e-3})
