"""Ask what plant would give the paper's Table 1, and ride other readings of the paper. See docs/table1.md.

python scripts/explain_table1.py model       (seconds)
python scripts/explain_table1.py readings    (about ten minutes on two cores)
"""

import math
import sys
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import least_squares

from surfsph.cases.ride import build_ride
from surfsph.control import Feet
from surfsph.control.linear import Plant
from surfsph.control.paper import gains_from_poles
from surfsph.parameters import Parameters, resolve
from surfsph.riders.bodies import weight_of
from surfsph.rigid.wrench import Wrench
from surfsph.sweep.paper import STUDIES
from surfsph.water.interface import Computing

AXES = STUDIES["table1"].axes
# Septiawan (2018), Table 1, in m: a row for each μ, and a column for each θ̃.
PAPER = np.array(
    [
        [0.0574, 0.0581, 0.0533, 0.0580, 0.0598, 0.0544],
        [0.0530, 0.0513, 0.0508, 0.0467, 0.0548, 0.0594],
        [0.0502, 0.0529, 0.0462, 0.0476, 0.0453, 0.0489],
        [0.0597, 0.0513, 0.0466, 0.0465, 0.0508, 0.0629],
        [0.0847, 0.0704, 0.0507, 0.0507, 0.0692, 0.0933],
        [0.1280, 0.1080, 0.0715, 0.0700, 0.0997, 0.1720],
    ]
)
# What `surfsph identify` finds in the default flume.
OUR_PLANT = Plant(mu=15.6, mu_v=2.39, mu_z=4.17, mu_0=2.93)
PITCH_LAG = 0.06  # s
_STEP = 0.01  # s, of the linear model.
_MIDDLE_TARGET = -0.4  # m
_BEST_COLUMN = AXES["theta_ref"].index(-0.07)
# The unknowns of a fit are mu, mu_v, mu_z, the pitch of rest at the middle target, and the gusts.
_LOWER_BOUNDS = (0.3, 0, 0, -0.2, 0)
_UPPER_BOUNDS = (60, 60, 20, 0, 0.1)
_STARTING_MUS = (2, 15)


class LinearRide(NamedTuple):
    """A linear plant, and the least error, in m, which stands for the `gusts` of the water."""

    plant: Plant
    gusts: float


class Reading(NamedTuple):
    """One way to read the paper: its parameters, and a mass in kg that has inertia but no weight."""

    meaning: str
    values: dict[str, Any]
    weightless_mass: float = 0.0


READINGS = (
    Reading("the board has its particles' inertia, and its own weight", {"board_density": 1000}, 8.64),
    Reading("the rider's weight only turns the board", {}, 1.02),
    Reading("the bed is as long as printed", {"preset": "as-printed"}),
    Reading("that bed, and a stream that can climb it", {"preset": "as-printed", "speed": 3.5}),
)
_SETTINGS_TRIED = ({"mu": 1, "target_z": -0.3}, {"mu": 50, "target_z": -0.3})


def table_of(ride: LinearRide) -> np.ndarray:
    """Table 1 for the linear plant, whose pitch lags and is clipped. All 180 settings are stepped at once."""
    p = Parameters()
    plant = ride.plant
    design_mu, theta_ref, target = np.meshgrid(*AXES.values(), indexing="ij")
    # The gains of the paper's control law, (2.7).
    a, b, c = np.vectorize(lambda mu: gains_from_poles(mu, p.poles))(design_mu)
    z = np.full(target.shape, p.board_z)
    v = np.zeros(target.shape)
    theta = np.zeros(target.shape)  # The pitch that the controller asks for.
    pitch = np.zeros(target.shape)
    summed_error = np.zeros(target.shape)
    steps = round(p.tf / _STEP)
    for _ in range(steps):
        theta += _STEP * (a * (z - target) + b * v + c * (theta - theta_ref))
        pitch += _STEP / PITCH_LAG * (np.minimum(theta, p.theta_max) - pitch)
        v -= _STEP * (plant.mu * pitch + plant.mu_v * v + plant.mu_z * z + plant.mu_0)
        z += _STEP * v
        summed_error += np.hypot(z - target, ride.gusts)
    return np.asarray(summed_error.mean(axis=2) / steps)


def fit(held_mu: float | None = None, held_mu_z: float | None = None) -> LinearRide:
    """The plant and the gusts that come nearest to the paper's table, perhaps with one value held."""

    def ride_of(unknowns: np.ndarray) -> LinearRide:
        mu, mu_v, mu_z, resting_pitch, gusts = unknowns
        if held_mu is not None:
            mu = held_mu
        if held_mu_z is not None:
            mu_z = held_mu_z
        mu_0 = -_MIDDLE_TARGET * mu_z - resting_pitch * mu
        return LinearRide(Plant(mu, mu_v, mu_z, mu_0), gusts)

    def misfits(unknowns: np.ndarray) -> np.ndarray:
        return np.log(table_of(ride_of(unknowns)) / PAPER).ravel()

    solutions = []
    for mu in _STARTING_MUS:
        start = (mu, mu / 2, 0.1, -0.075, 0.03)
        solutions.append(
            least_squares(misfits, start, bounds=(_LOWER_BOUNDS, _UPPER_BOUNDS), x_scale="jac", max_nfev=40)
        )
    best = min(solutions, key=lambda solution: solution.cost)
    return ride_of(best.x)


def print_models() -> None:
    best = fit()
    rides = {
        "ours": LinearRide(OUR_PLANT, best.gusts),
        "fitted": best,
        "fitted with our mu": fit(held_mu=OUR_PLANT.mu),
        "fitted with our mu_z": fit(held_mu_z=OUR_PLANT.mu_z),
    }
    for name, ride in rides.items():
        plant, gusts = ride
        table = table_of(ride)
        misfit = np.sqrt(np.mean(np.log(table / PAPER) ** 2))
        print(f"{name}: mu {plant.mu:.3g}, mu_v {plant.mu_v:.3g}, mu_z {plant.mu_z:.3g}, gusts {gusts:.3f} m")
        print(f"  pitch of rest {plant.resting_pitch(-0.6):.3f} to {plant.resting_pitch(-0.2):.3f}")
        print(f"  misfit {misfit:.0%}, column", table[:, _BEST_COLUMN].round(3))


def ride_reading(reading: Reading, setting: dict[str, float]) -> str:
    """Ride one reading in SPH, with this setting of the controller, and say how it went."""
    p = resolve(reading.values, setting)
    scene = build_ride(p)
    up = (0, math.cos(p.slope), math.sin(p.slope))
    _add_load(scene.body.rider, weight_of(reading.weightless_mass * p.gravity, up))
    scene.water.start(scene.couple, Computing(engine="fast", double=False, threads=1))
    scene.settle()
    errors = []
    while scene.status == "running":
        scene.step()
        if scene.readings:  # There are none before release.
            errors.append(abs(scene.readings["z"] - p.target_z))
    result = f"{np.mean(errors):.4f} m" if scene.status == "completed" else scene.message
    return f"{reading.meaning}, mu = {p.mu:g}: {result}"


def _add_load(rider: Any, steady_load: Wrench) -> None:
    """Make a rider move under this load too, besides the water's load and the weight."""
    usual_move = rider.move

    def move(feet: Feet, load: Wrench) -> dict[str, float]:
        return usual_move(feet, load.plus(steady_load))

    rider.move = move


def print_readings() -> None:
    with ProcessPoolExecutor() as pool:
        rides = []
        for reading in READINGS:
            rides += [pool.submit(ride_reading, reading, setting) for setting in _SETTINGS_TRIED]
        for ride in rides:
            print(ride.result(), flush=True)


if __name__ == "__main__":
    if sys.argv[1:] == ["model"]:
        print_models()
    elif sys.argv[1:] == ["readings"]:
        print_readings()
    else:
        sys.exit(__doc__)
