"""The foil without water, and the splitting and merging of particles, against conservation laws."""

import numpy as np
import pytest
from pysph.base.particle_array import ParticleArray

from surfsph.cases.swim.refinement import RefinementLevels, merge, split
from surfsph.engine.rows import Rows
from surfsph.postproc.swim import cruise
from surfsph.rigid.foil import Eel, Foil
from surfsph.rigid.swimmer import Swimmer

L, T = 0.37, 0.278
FOIL = Foil(L, 0.12, 0.083 * L, 1.04 * L, T, T)


def deflection(x, t):
    """h(x, t) of (24), and its first two rates, by rows."""
    return FOIL.beat(t) @ FOIL.modes(x)


def swimmer():
    x, y, areas = FOIL.cells(40)
    return Swimmer(FOIL, x, y, 1000 * areas)


def dry_path(body, periods, steps):
    """The places of the particles at each step, and what the swimmer says of their motion."""
    dt, said = T / steps, []
    places = np.empty((periods * steps, len(body.masses)), complex)
    for step in range(periods * steps):
        said.append(body.motion(step * dt))
        places[step] = body.centre + said[-1].arm
        body.drift(step * dt, dt)
    return places, said, dt


def test_the_section_is_a_naca_0012():
    # Abbott and von Doenhoff's ordinates, in per cent of the chord.
    x, y = np.array([[2.5, 10, 30, 60, 90, 100], [2.615, 4.683, 6.002, 4.563, 1.448, 0.126]])
    np.testing.assert_allclose(FOIL.half_thickness(x * L / 100) / L * 100, y, atol=1e-3)
    assert FOIL.cells(40)[2].sum() == pytest.approx(0.685 * 0.12 * L**2, rel=1e-3)


def test_the_eel_has_carlings_outline_and_midline():
    eel, s = Eel(L, 0.08, 0.125 * L, L, T, T), np.array([0, 0.02, 0.04, 0.495, 0.95, 1])
    widths = [0, 0.04 * np.sqrt(3) / 2, 0.04, 0.025, 0.01, 0]
    np.testing.assert_allclose(eel.half_thickness(s * L) / L, widths, atol=1e-9)
    for t in (1.3 * T, 2.9 * T):
        midline = 0.125 * L * (s + 0.03125) / 1.03125 * np.sin(2 * np.pi * (s - t / T))
        np.testing.assert_allclose((eel.beat(t) @ eel.modes(s * L))[0], midline, atol=1e-12)


def test_the_wave_grows_from_rest_and_runs_tailwards():
    x = np.linspace(0, L, 201)
    assert not np.any(deflection(x, 0.0))
    tail = [deflection(x, t)[0][-1] for t in np.linspace(T, 2 * T, 400)]
    assert max(tail) == pytest.approx(0.083 * L, rel=1e-3)
    envelope = np.maximum(x / L - 0.2, 1e-9) ** 2
    before, after = (deflection(x, t)[0] / envelope for t in (1.3 * T, 1.4 * T))
    assert x[after.argmax()] - x[before.argmax()] == pytest.approx(0.104 * L, abs=L / 100)


def test_undulating_without_water_moves_no_centre_of_mass_and_gives_no_angular_momentum():
    body = swimmer()
    places, _, dt = dry_path(body, 2, 1000)
    speeds = (places[2:] - places[:-2]) / (2 * dt)
    turning = body.masses * (places[1:-1].conj() * speeds).imag
    assert np.abs(places @ body.masses / body.mass).max() < 1e-14
    assert np.abs(turning.sum(axis=1)).max() < 1e-4 * np.abs(turning).sum(axis=1).max()
    assert np.abs(speeds).max() > 0.3


def test_the_points_carry_the_rates_of_their_places():
    body = swimmer()
    body.kick(1.0, 3 - 2j, 0.1)
    places, said, dt = dry_path(body, 2, 1000)
    for step in (300, 700, 1500):  # Within the ramp, and after it.
        before, now, after = places[step - 1 : step + 2]
        np.testing.assert_allclose(said[step].velocity, (after - before) / (2 * dt), atol=1e-4)
        np.testing.assert_allclose(said[step].acceleration, (after - 2 * now + before) / dt**2, atol=2e-3)
        assert body.masses @ said[step].velocity == pytest.approx(3 - 2j)
        assert body.masses @ (said[step].arm.conj() * said[step].velocity).imag == pytest.approx(0.1)


def table(count, mass, seed):
    chance = np.random.default_rng(seed)
    ranges = {
        "x": (-1, 1),
        "y": (-1, 1),
        "u": (0, 2),
        "v": (-3, 1),
        "rho": (990, 1010),
        "m": (mass / 2, mass),
    }
    return {name: chance.uniform(*limits, (count, 1)) for name, limits in ranges.items()}


def totals(*tables, of=("u", "v", "x", "y")):
    """Mass, volume, and the mass's moments."""
    return sum(
        np.array([t["m"].sum(), (t["m"] / t["rho"]).sum(), *((t["m"] * t[name]).sum() for name in of)])
        for t in tables
    )


def test_splitting_and_merging_keep_mass_volume_momentum_and_centre():
    first, second, box = table(50, 5, 1), table(50, 2, 2), (9, 9)
    children = split(first, 1.0, 0.1, box)
    assert 0.7 < children["m"].min() < children["m"].max() < 1.3
    np.testing.assert_allclose(totals(children), totals(first), rtol=1e-12)
    np.testing.assert_allclose(totals(merge(first, second, box)), totals(first, second), rtol=1e-12)


def test_a_stream_through_a_fine_zone_keeps_its_mass_momentum_and_count():
    x, y = (side.ravel() for side in np.meshgrid(*[np.arange(-0.95, 1, 0.1)] * 2))
    coarse = {name: values[:, 0] for name, values in table(400, 4, 3).items()}
    coarse |= {"x": x, "y": y, "m": np.full(400, 4.0), "h": np.full(400, 0.2)}
    rows = [Rows(ParticleArray(**{key: values[:n] for key, values in coarse.items()})) for n in (0, 400)]
    levels = RefinementLevels(rows, (2, 2), 0.05, 1.0, 0.1)
    for _ in range(400):  # Twice round the box.
        for each in rows:
            each["x"][:] = (each["x"] + 1.01) % 2 - 1
        levels.adapt(np.abs, [0.4])
    np.testing.assert_allclose(totals(*rows, of="uv"), totals(coarse, of="uv"), rtol=1e-12)
    assert np.hypot(rows[1]["x"], rows[1]["y"]).min() >= 0.4 and rows[0]["m"].max() < 1.5
    assert len(rows[1]) < 1.3 * rows[1]["m"].sum() / 4


def test_the_cruising_figures_of_a_made_up_log():
    t = np.arange(0, 4 * T, T / 333.3)
    beat = np.sin(2 * np.pi * t / T)
    log = {"t": t, "vx": -0.3 + 0.05 * beat, "vy": 0 * t, "heading": 0 * t, "fx": -2 + beat, "fy": 3 * beat}
    log |= {"power": 8 * beat**2, "tail": 0.03 * beat}
    found = cruise(log, L, T, T, 0.2)
    expected = {"cruising_speed": 0.5 * T / L, "strouhal_number": 0.06 / T / 0.5, "power": 4, "thrust": 2}
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=1e-3)
    assert cruise(log, L, T, 3 * T, 0.2)["cruising_speed"] is None
