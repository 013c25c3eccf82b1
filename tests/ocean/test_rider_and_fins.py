"""The rider's body, its reflexes, the fins and the friction, with no water of particles."""

from dataclasses import replace

import numpy as np
import pytest

from surfsph import Parameters
from surfsph.cases.choices import fittings_of
from surfsph.cases.parameters import board_for, case_of
from surfsph.cases.ride import build_ride
from surfsph.control import Feet
from surfsph.control.reflex import Reflex, Stance
from surfsph.riders.ridden import RiddenBoard
from surfsph.riders.wetted import Fins
from surfsph.rigid import attitude
from surfsph.rigid.pose import AT_REST, Pose, rotation_of, turning_axes
from surfsph.rigid.wrench import Wrench

MASS, INERTIA, HEIGHT = 75.0, (11.5, 3.9, 8.0), 0.85
STANCE = Stance(0.6, 0.1, 0.24, (0.3, 0.45))


@pytest.fixture(scope="module")
def p():
    return Parameters(preset="ocean")


def wetted_parts(p):
    return {fitting.name: fitting.part for fitting in fittings_of(case_of(p).select(p))}


def momenta(ridden, board):
    """Of both bodies about the origin, from their places and velocities alone."""
    pose, turn = ridden.pose, np.reshape(ridden.pose.rotation, (3, 3))
    arm, slide = turn @ ridden.offset, turn @ (ridden.slide[0], 0, ridden.slide[1])
    bodies = [
        (board.mass, board.inertia, np.array(pose.centre), np.array(pose.velocity)),
        (MASS, np.diag(INERTIA), pose.centre + arm, pose.velocity + np.cross(pose.spin, arm) + slide),
    ]
    linear = sum(mass * velocity for mass, _, _, velocity in bodies)
    return linear, sum(
        m * np.cross(x, v) + turn @ inertia @ turn.T @ pose.spin for m, inertia, x, v in bodies
    )


def test_a_moving_rider_and_board_keep_their_momentum_and_angular_momentum(p):
    board, dt, random = board_for(p).properties, 0.001, np.random.default_rng(1)
    ridden, reflex = (
        RiddenBoard(board, MASS, INERTIA, HEIGHT, 9.81),
        Reflex(STANCE, 1.5, 0.04, dt, (0.1, 0.2)),
    )
    ridden.put(Pose(1, 2, 3, *rotation_of(0.3, -0.2, 1), 0.5, -1, 2, 0.7, -0.4, 1.1), reflex.shift)
    before, speeds = momenta(ridden, board), []
    for _ in range(20):
        feet = Feet(*random.uniform(-1, 1, 2))
        for _ in range(100):
            reflex.step(feet)
            ridden.step(dt, Wrench(), reflex.shift, reflex.slide)
        speeds.append(ridden.pose.velocity)
        assert np.array(momenta(ridden, board)) == pytest.approx(np.array(before), abs=1e-9)
    assert np.ptp(speeds, axis=0).min() > 1  # The board has felt the rider all along.


def test_a_rider_who_moves_one_way_sends_the_board_the_other(p):
    board = board_for(p).properties
    ridden = RiddenBoard(board, MASS, (1e9,) * 3, HEIGHT, 9.81)
    ridden.step(0.1, Wrench(), (0.2, 0.0), (2.0, 0.0))
    assert ridden.pose.x == pytest.approx(-0.2 * MASS / (MASS + board.mass))


def test_the_mass_matrix_gives_the_acceleration_that_a_step_takes(p):
    ridden, load = (
        RiddenBoard(board_for(p).properties, MASS, INERTIA, HEIGHT, 9.81),
        [30, -20, 10, 5, -7, 9.0],
    )
    ridden.put(Pose(0, 0, 0, *rotation_of(0.3, -0.2, 1), *[0] * 6), (0.1, 0.2))
    expected = np.linalg.solve(ridden.mass_matrix(), load)
    ridden.step(1e-6, Wrench(load[:3], load[3:]), (0.1, 0.2), (0, 0))
    assert np.array(ridden.pose[12:]) / 1e-6 == pytest.approx(expected, rel=1e-5)


def test_angles_and_their_rates_come_back_from_a_pose():
    angles, rates = (0.4, -0.3, 1.2), (0.5, -0.7, 0.2)
    pose = Pose(0, 0, 0, *rotation_of(*angles), 0, 0, 0, *turning_axes(*angles[1:]) @ rates)
    assert attitude(pose) == pytest.approx(angles + rates)


def test_the_mass_moves_late_and_keeps_to_its_reach_and_speed():
    reflex, places = Reflex(STANCE, 0.8, 0.05, 0.001, (0.0, 0.1)), []
    for _ in range(1500):
        reflex.step(Feet(-9, 9))
        places.append(reflex.shift)
    steps = np.linalg.norm(np.diff([(0, 0.1), *places], axis=0), axis=1)
    assert np.flatnonzero(steps)[0] == 50 and steps.max() == pytest.approx(0.0008)
    assert np.max(places, axis=0) == pytest.approx((0.3, 0.55)) and places[-1] == pytest.approx((0.3, 0.55))


def stand(p, force, at, seconds=0.3):
    """A rider on a level board under one force, at a point of the board's frame."""
    level = dict.fromkeys(("board_roll", "board_pitch", "board_yaw", "stance_z", "rider_x"), 0.0)
    p = replace(p, water="quick", controller="none", timestep=0.0005, **level)
    rider = build_ride(p).body.rider
    for _ in range(round(seconds / p.timestep)):
        turn = np.reshape(rider.pose.rotation, (3, 3))
        load = Wrench(tuple(turn @ force), tuple(turn @ np.cross(at, force)))
        readings = rider.move(Feet(0.5), load.plus(rider.weight()))
    return rider, readings


def test_the_feet_of_a_rider_at_rest_carry_the_weight(p):
    weight = (MASS + board_for(p).properties.mass) * p.gravity
    rider, readings = stand(p, (0, weight, 0), (0, 0, 0))
    assert rider.fallen() is None and rider.pose.velocity == pytest.approx((0, 0, 0), abs=1e-9)
    assert [readings[f"feet_{name}"] for name in ("force", "x", "z")] == pytest.approx([MASS * 9.81, 0, 0])


@pytest.mark.parametrize(
    ("force", "at", "cause"),
    [
        ((0, -400, 0), (0, 0, 0), "the board dropped away"),
        ((0, 760, 0), (0.2, 0, 0), "over the +x rail"),
        ((0, 760, 0), (0, 0, -0.55), "over the front foot"),
    ],
)
def test_feet_cannot_pull_without_straps(p, force, at, cause):
    assert cause in stand(p, force, at, 0.2)[0].fallen()
    assert stand(replace(p, straps=True), force, at, 0.2)[0].fallen() is None


def test_the_thrusters_polar_is_that_of_falk(p):
    fins, slips = wetted_parts(p)["fins"], np.radians([0, 5, 10, 15, 20, 25, 30])
    found = []
    for slip in slips:
        stream = 5 * np.array([np.sin(slip), 0, np.cos(slip)])
        force = np.array(fins.load(AT_REST, np.tile(stream, (3, 1)), np.ones(3))[0].force)
        found.append([np.cross(stream, force)[1], stream @ force])
    lift, drag = np.transpose(found) / (5 * 500 * 25 * 3 * 0.00986)
    assert lift == pytest.approx([0, 0.22, 0.34, 0.53, 0.74, 0.67, 0.59], abs=0.1)
    assert drag == pytest.approx([0.02, 0.035, 0.07, 0.135, 0.23, 0.30, 0.35], abs=0.05)


def test_a_fin_never_drives_and_has_no_jump():
    fin, angles = Fins(np.zeros((1, 3)), [0], [0], [2], 0, 1), np.linspace(-np.pi, np.pi, 3601)
    streams = np.column_stack([np.sin(angles), 0 * angles, np.cos(angles)])
    forces = np.array([fin.load(AT_REST, stream, 1)[0].force for stream in streams])
    lift, drag = np.cross(streams, forces)[:, 1], (streams * forces).sum(axis=1)
    assert fin.load(AT_REST, np.zeros(3), 1)[0].force == (0, 0, 0)
    assert (
        drag.min() > 0 and np.abs(np.diff(lift)).max() < 0.01 and lift == pytest.approx(-lift[::-1], abs=1e-9)
    )


@pytest.mark.parametrize(("fins", "count"), [("thruster", 3), ("twin", 2), ("single", 1)])
def test_fins_turn_the_nose_into_the_stream(p, fins, count):
    part = wetted_parts(replace(p, fins=fins, target_z=p.target_z))["fins"]
    # Water that runs towards +x comes from -x, which is where positive yaw swings the nose.
    assert part.load(AT_REST, np.tile([0.5, 0, 5], (count, 1)), np.ones(count))[0].torque[1] > 0
    assert part.load(AT_REST, np.tile([0.5, 0, 5], (count, 1)), np.zeros(count))[0].force == (0, 0, 0)


def test_friction_is_that_of_the_ittc_line_on_the_wetted_area(p):
    skin, area = wetted_parts(p)["friction"], board_for(p).bottom.areas.sum()
    count, moving = len(skin.points), AT_REST._replace(vz=-2.0)
    force = skin.load(moving, np.tile([0, 0, 4.0], (count, 1)), np.full(count, 0.5))[0].force
    reynolds = 6 * (area / 2 / 0.48) / 1.05e-6
    assert force == pytest.approx((0, 0, 500 * 36 * area / 2 * 0.075 / (np.log10(reynolds) - 2) ** 2))
    assert area == pytest.approx(0.75 * 1.83 * 0.48, rel=0.05)
