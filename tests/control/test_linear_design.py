import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from surfsph.cli import main
from surfsph.control import Board, Feet, Target
from surfsph.control.linear import Loop, Plant
from surfsph.control.paper import Paper, gains_from_poles
from surfsph.control.weight import FootWeight

POLES = (-3.0, -4.0, -5.0)
STILL = Board(*[0.0] * 12)


def test_the_gains_are_the_papers_and_give_its_poles():
    gains = gains_from_poles(5.0, POLES)
    assert gains == pytest.approx((60 / 5, 47 / 5, -12))
    assert Loop(Plant(5.0), gains, 0, 0).eigenvalues() == pytest.approx(POLES)


def test_poles_are_placed_with_drag_and_a_restoring_force():
    for mu, mu_v, mu_z, *speeds in np.random.default_rng(0).uniform(0.5, 9, (20, 6)):
        poles = -np.sort(speeds)
        loop = Loop(Plant(mu, mu_v, mu_z), gains_from_poles(mu, poles, mu_v, mu_z), 0, 0)
        assert loop.eigenvalues() == pytest.approx(poles)


@pytest.mark.parametrize("lag", [0.0, 0.03])
def test_response_and_offset_match_direct_integration(lag):
    a, b, c = gains = gains_from_poles(10.0, POLES)
    loop = Loop(Plant(20.0, 1.5, 2.0, 2.6), gains, -0.5, -0.07, lag)

    def rates(t, y):
        z, v, theta, pitch = y
        push = -20 * (pitch if lag else theta) - 1.5 * v - 2 * z - 2.6
        return v, push, a * (z + 0.5) + b * v + c * (theta + 0.07), (theta - pitch) / lag if lag else 0

    t, states = loop.response(-0.27, 15.0)
    direct = solve_ivp(rates, (0, 15), (-0.27, 0, 0, 0), t_eval=t, rtol=1e-9, atol=1e-11).y
    assert states[:, :3] == pytest.approx(direct[:3].T, abs=1e-7)
    assert loop.offset() == pytest.approx(direct[0, -1] + 0.5, rel=1e-5)


def test_stability_ends_where_routh_and_hurwitz_say():
    # s^3 + 12 s^2 + 47 k s + 60 k with a negative mu_v: stable while a2 a1 > a0.
    for mu_v in np.linspace(-6, 0, 25):
        hurwitz = (12 + mu_v) * (47 + 12 * mu_v) > 60
        assert Loop(Plant(5.0, mu_v), gains_from_poles(5.0, POLES), 0, 0).stable() == hurwitz


def test_the_running_controller_follows_the_linear_model():
    gains, dt = gains_from_poles(20.0, POLES), 5e-4
    rider, z, v, path = Paper(gains, -0.07, 10.0, theta_max=1.0), -0.27, 0.0, []
    for k in range(4001):
        path.append(z)
        aim = rider.act(k * dt, STILL._replace(z=z, vz=v), Target(-0.5)).theta_target
        v += dt * (-20 * aim - 1.7)
        z += dt * v
    exact = Loop(Plant(20.0, mu_0=1.7), gains, -0.5, -0.07).response(-0.27, 2.0, 4000)[1]
    assert path == pytest.approx(exact[:, 0], abs=5e-4)


def test_the_clip_limits_the_aim_but_not_the_equations_state():
    rider = Paper(gains_from_poles(5.0, POLES), -0.07, 10.0, -0.05)
    for k in range(4000):
        feet = rider.act(k * 5e-4, STILL._replace(pitch=-0.02), Target(-0.3))
    assert rider.theta == pytest.approx(-0.07 + 0.3)
    assert feet == pytest.approx((0.5 - 10 * 0.03, 0, -0.05))


def test_the_riders_torque_is_that_of_two_feet():
    rng = np.random.default_rng(1)
    for ratio, lean in rng.uniform(-1, 2, (20, 2)):
        turn, weight = Rotation.from_rotvec(rng.normal(size=3)), rng.normal(size=3)
        front, back = turn.apply([(0.1 * lean, -0.03, -0.4), (0.1 * lean, -0.03, 0.4)])
        expected = np.cross(front, ratio * weight) + np.cross(back, (1 - ratio) * weight)
        found = FootWeight(tuple(weight), 0.8, -0.03, 0.1).torque(Feet(ratio, lean), turn.as_matrix().ravel())
        assert found == pytest.approx(expected)


def test_design_prints_the_loop_and_draws_figure_8(tmp_path, capsys):
    assert main(["design", "-o", str(tmp_path / "8.png")]) == 0
    rows = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    # The offset is c (theta_ref + mu_0 / mu) / a = -12 * 0.015 / 3.
    assert "20 3 2.35 -12 stable -0.0600 -3, -4, -5" in rows
    assert (tmp_path / "8.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--mu 1 --lag 0.1", "unstable"),
        ("--mu-0 0.5", "out of reach"),
        ("--mu-v 2 --compensate", "-3, -4, -5"),
    ],
)
def test_design_names_what_it_finds(flags, words, capsys):
    assert main(["design", *flags.split()]) == 0
    assert words in capsys.readouterr().out


@pytest.mark.parametrize("flags", ["--mu 0", "--poles -1,-2", "--poles -1,-2,3", "--lag nan", "-o x.doc"])
def test_design_refuses_nonsense_in_one_line(flags, capsys):
    assert main(["design", *flags.split()]) == 2
    assert len(capsys.readouterr().err.splitlines()) == 1
