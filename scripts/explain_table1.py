"""Ask what plant would give the paper's Table 1, and ride other readings of the paper. See docs/table1.md.

python scripts/explain_table1.py model       (seconds)
python scripts/explain_table1.py readings    (about ten minutes on two cores)
"""

import math
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from surfsph.cases.ride import Ride
from surfsph.control.linear import Plant
from surfsph.control.paper import gains_from_poles
from surfsph.model.loads import weight
from surfsph.parameters import Parameters, resolve
from surfsph.sweep.paper import STUDIES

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
OURS, LAG = Plant(15.6, 2.39, 4.17, 2.93), 0.06  # What `surfsph identify` finds in the default flume.
_STEP = 0.01  # s

# Each reading's parameters, and the mass in kg that it has inertia for but does not weigh.
READINGS: dict[str, tuple[dict[str, Any], float]] = {
    "the board has its particles' inertia, and its own weight": ({"board_density": 1000}, 8.64),
    "the rider's weight only turns the board": ({}, 1.02),
    "the bed is as long as printed": ({"preset": "as-printed"}, 0.0),
    "that bed, and a stream that can climb it": ({"preset": "as-printed", "speed": 3.5}, 0.0),
}
_TRIED = ({"mu": 1, "target_z": -0.3}, {"mu": 50, "target_z": -0.3})


def table(plant: Plant, gusts: float) -> np.ndarray:
    """Table 1 for the linear plant, with the pitch's clip and lag. `gusts` is the least error, in m."""
    p = Parameters()
    mu, theta_ref, target = np.meshgrid(*AXES.values(), indexing="ij")
    a, b, c = np.vectorize(lambda each: gains_from_poles(each, p.poles))(mu)
    z, v, theta, pitch, total = np.full(mu.shape, p.board_z), *np.zeros((4, *mu.shape))
    for _ in range(steps := round(p.tf / _STEP)):
        theta += _STEP * (a * (z - target) + b * v + c * (theta - theta_ref))
        pitch += _STEP / LAG * (np.minimum(theta, p.theta_max) - pitch)
        v -= _STEP * (plant.mu * pitch + plant.mu_v * v + plant.mu_z * z + plant.mu_0)
        z += _STEP * v
        total += np.hypot(z - target, gusts)
    return np.asarray(total.mean(axis=2) / steps)


def fitted(mu: float | None = None, mu_z: float | None = None) -> tuple[Plant, float]:
    """The plant and the gusts that come nearest to the paper's table, with perhaps one value held."""

    def unpack(values: Any) -> tuple[Plant, float]:
        own_mu, own_mu_z = mu or values[0], values[2] if mu_z is None else mu_z
        return Plant(own_mu, values[1], own_mu_z, 0.4 * own_mu_z - values[3] * own_mu), values[4]

    fits = [
        least_squares(
            lambda values: np.log(table(*unpack(values)) / PAPER).ravel(),
            (start, start / 2, 0.1, -0.075, 0.03),
            bounds=((0.3, 0, 0, -0.2, 0), (60, 60, 20, 0, 0.1)),
            x_scale="jac",
            max_nfev=40,
        )
        for start in (2, 15)
    ]
    return unpack(min(fits, key=lambda fit: fit.cost).x)


def model() -> None:
    best = fitted()
    plants = {"ours": (OURS, best[1]), "fitted": best, "fitted with our mu": fitted(mu=OURS.mu)}
    for name, (plant, gusts) in (plants | {"fitted with our mu_z": fitted(mu_z=OURS.mu_z)}).items():
        found = table(plant, gusts)
        print(f"{name}: mu {plant.mu:.3g}, mu_v {plant.mu_v:.3g}, mu_z {plant.mu_z:.3g}, gusts {gusts:.3f} m")
        print(f"  pitch of rest {plant.resting_pitch(-0.6):.3f} to {plant.resting_pitch(-0.2):.3f}")
        print(f"  misfit {np.sqrt(np.mean(np.log(found / PAPER) ** 2)):.0%}, column", found[:, 2].round(3))


def ride_of(reading: str, tried: dict[str, float]) -> str:
    values, weightless = READINGS[reading]
    ride = Ride(p := resolve(values, tried))
    ride.loads = [*ride.loads, weight(weightless * p.gravity, (0, math.cos(p.slope), math.sin(p.slope)))]
    ride.water.build(ride.couple, "fast", False, 1)
    errors = []
    while ride.status == "running":
        ride.step()
        errors += [abs(ride.readings["z"] - p.target_z)] if ride.readings else []
    result = f"{np.mean(errors):.4f} m" if ride.status == "completed" else ride.message
    return f"{reading}, mu = {p.mu:g}: {result}"


def readings() -> None:
    with ProcessPoolExecutor() as pool:
        for line in pool.map(ride_of, *zip(*product(READINGS, _TRIED), strict=True)):
            print(line, flush=True)


if __name__ == "__main__":
    if sys.argv[1:] not in (["model"], ["readings"]):
        sys.exit(__doc__)
    model() if sys.argv[1] == "model" else readings()
