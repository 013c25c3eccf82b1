import json

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from surfsph.rigid import RigidBody, attitude, box_points, mass_properties, place_points

NOTHING = (0.0, 0.0, 0.0)


def lopsided(seed=0):
    """A body whose principal axes lie askew to its own."""
    rng = np.random.default_rng(seed)
    cloud = rng.normal(size=(40, 3)) * (0.1, 0.2, 0.4)
    return mass_properties(Rotation.from_rotvec(rng.normal(size=3)).apply(cloud), 2.0)


def rotation(body):
    return np.reshape(body.pose[3:12], (3, 3))


def momentum(body, properties):
    return rotation(body) @ properties.inertia @ rotation(body).T @ body.pose[15:]


def test_the_papers_board_has_its_lattice():
    points = box_points((0.2, 0.06, 0.8), 0.02)
    assert [len(np.unique(axis)) for axis in points.T] == [10, 3, 40]
    assert points.max(axis=0) == pytest.approx((0.09, 0.02, 0.39))
    assert points.mean(axis=0) == pytest.approx(NOTHING)


@pytest.mark.parametrize("spacing", [0.02, 0.01])
def test_inertia_is_the_solid_box_less_each_cells_own(spacing):
    a, b, c = size = (0.2, 0.06, 0.8)
    solid = 0.96 / 12 * np.diag([b * b + c * c, a * a + c * c, a * a + b * b])
    found = mass_properties(box_points(size, spacing), 0.96).inertia
    assert found == pytest.approx(solid - 0.96 * spacing**2 / 6 * np.eye(3), abs=1e-14)


@pytest.mark.parametrize("seed", range(8))
def test_the_principal_frame_of_a_turned_box_is_right_handed(seed):
    box = box_points((0.2, 0.06, 0.8), 0.02)
    turn = Rotation.from_rotvec(np.random.default_rng(seed).normal(size=3)).as_matrix()
    found = mass_properties(box @ turn.T + (1, 2, 3), 1.0)
    assert np.linalg.det(found.axes) == pytest.approx(1)
    assert found.centre == pytest.approx((1, 2, 3))
    assert found.inertia == pytest.approx(turn @ mass_properties(box, 1.0).inertia @ turn.T)


def test_a_line_of_points_is_refused():
    with pytest.raises(ValueError, match="one line"):
        mass_properties(box_points((0.02, 0.02, 0.8), 0.02), 1.0)


def test_a_tumbling_body_keeps_its_angular_momentum_and_an_orthogonal_rotation():
    properties = lopsided()
    middle = properties.axes[:, 1]
    body = RigidBody(properties, NOTHING, angular_velocity=5 * middle + 0.05)
    start, drift, alignment = momentum(body, properties), 0.0, 1.0
    for _ in range(200):
        for _ in range(100):
            body.step(5e-4, NOTHING, NOTHING)
        drift = max(drift, np.linalg.norm(momentum(body, properties) - start))
        alignment = min(alignment, rotation(body) @ middle @ middle)
    assert alignment < -0.9  # it did flip, as a spin about the middle axis must
    assert drift < 1e-5 * np.linalg.norm(start)
    assert rotation(body) @ rotation(body).T == pytest.approx(np.eye(3), abs=1e-12)


@pytest.mark.parametrize("load", [0.0, 1.0])
def test_the_step_converges_at_second_order(load):
    properties, spin, velocity = lopsided(1), np.array([3.0, -2.0, 4.0]), np.array([1.0, 0.0, -1.0])

    def push(t):
        return load * np.array([np.cos(3 * t), 1.0, t]), load * np.array([0.3, np.cos(2 * t), -t])

    def omega(r, h):
        return np.linalg.solve(r @ properties.inertia @ r.T, h)

    def rates(t, y):  # in the world frame, with neither Euler's equations nor a principal frame
        r, (force, torque) = y[3:12].reshape(3, 3), push(t)
        return np.r_[y[12:15], np.cross(omega(r, y[15:]), r.T).T.ravel(), force / properties.mass, torque]

    first = np.r_[NOTHING, np.eye(3).ravel(), velocity, properties.inertia @ spin]
    exact = solve_ivp(rates, (0, 1), first, method="DOP853", rtol=1e-12, atol=1e-12).y[:, -1]
    exact[15:] = omega(exact[3:12].reshape(3, 3), exact[15:])
    errors = []
    for steps in (200, 400, 800):
        body = RigidBody(properties, NOTHING, velocity, spin)
        for k in range(steps):
            body.step(1 / steps, *push(k / steps))
        miss = np.abs(body.pose - exact)
        errors.append([miss[:12].max(), miss[12:].max()])
    assert np.log2(np.divide(errors[:-1], errors[1:])) == pytest.approx(2, abs=0.1)


def test_attitude_and_its_rates_undo_the_euler_angles():
    def turn(angles):
        return Rotation.from_euler("YXZ", (angles[2], -angles[1], angles[0]))

    for angles, rates in np.random.default_rng(2).uniform(-1.2, 1.2, (20, 2, 3)):
        spin = (turn(angles + 1e-6 * rates) * turn(angles - 1e-6 * rates).inv()).as_rotvec() / 2e-6
        pose = np.r_[NOTHING, turn(angles).as_matrix().ravel(), NOTHING, spin]
        assert attitude(pose) == pytest.approx(np.r_[angles, rates], abs=1e-7)


def test_points_move_at_their_stated_velocity():
    body, points = RigidBody(lopsided(), (1, 2, 3), (0.5, 0, -1), (1, 2, -3)), box_points((2, 2, 2), 1.0)
    placed = []
    for _ in range(3):
        body.step(1e-5, NOTHING, NOTHING)
        placed.append(place_points(body.pose, points))
    assert (placed[2][0] - placed[0][0]) / 2e-5 == pytest.approx(placed[1][1], abs=1e-7)


@pytest.mark.parametrize("before", [0, 7])
def test_a_restored_body_goes_on_with_the_same_bits(before):
    body, other = RigidBody(lopsided(), NOTHING, (1, 0, 0), (1, 2, 3)), RigidBody(lopsided(), NOTHING)
    for _ in range(before):
        body.step(1e-3, (1, 2, 3), (3, 2, 1))
    other.restore(json.loads(json.dumps(body.state())))
    for each in (body, other):
        each.step(1e-3, (1, 2, 3), (3, 2, 1))
    assert other.pose == body.pose
