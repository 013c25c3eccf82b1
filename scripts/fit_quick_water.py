"""Fit the quick water's coefficients to SPH, and print them with the errors that are left.

    python scripts/fit_quick_water.py FOLDER        (a quarter of an hour on two cores)

A board is moved through the SPH wave by sums of sines, about a depth at which the water carries a rider. The
records are kept in FOLDER, so that a second fit is quick. Put the result in surfsph/quick/strips.py.
"""

import math
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import least_squares

from surfsph.cases.ride import Ride
from surfsph.model.bodies import Body
from surfsph.parameters import Parameters, resolve
from surfsph.quick import Plant
from surfsph.quick.strips import Coefficients
from surfsph.rigid.pose import Pose, rotation_of, turning_axes
from surfsph.rigid.wrench import Wrench
from surfsph.waves import load_wave

# The board, the wave's height, the rider's mass, z and vx. The last two cases only test the fit.
CASES = (
    ("shortboard", 2.0, 75, -3.5, 0.0),
    ("shortboard", 2.0, 75, -3.5, 2.5),
    ("shortboard", 2.0, 55, -4.3, 0.0),
    ("shortboard", 1.7, 75, -3.1, 0.0),
    ("shortboard", 2.0, 75, -4.2, -1.5),
    ("shortboard", 2.2, 95, -3.5, 1.0),
    ("longboard", 2.0, 75, -4.0, 0.0),
    ("shortboard", 2.0, 95, -3.9, 0.0),
    ("longboard", 2.2, 75, -4.2, 2.0),
    ("shortboard", 2.2, 65, -3.8, -2.5),
)
FITTED, DURATION = 8, 6.0
# The root mean squares of x, the height, z, roll, pitch and yaw, and their frequencies in Hz.
_SIZES = np.array([0.04, 0.008, 0.04, 0.09, 0.025, 0.06])
_FREQUENCIES = np.array([0.2, 0.45, 0.9, 1.5, 2.2])
_PITCHES = 0.07, -0.09  # The mean pitch goes from the one to the other, which spans the trims.
_SETTLING, _SMOOTHING = 0.5, 0.02  # s
# The sizes of error that count alike, in the units of `Record`.
_ERRORS = np.array([0.06, 0.2, 0.04, 0.07, 0.03, 0.08, 0.05, 0.03, 0.02])


def parameters(case: tuple[Any, ...]) -> Parameters:
    board, height, mass, z, _ = case
    # These would follow from the model that is being fitted.
    trimmed = [f"board_{name}" for name in ("y", "roll", "pitch", "yaw", "vx")]
    trimmed += ["stance_z", "rider_x", "theta_ref", "theta_max"]
    values = {"preset": "ocean", "board": board, "wave_height": height, "rider_mass": mass, "tf": DURATION}
    values |= {"relax": 0.2, "lead_in": 0}
    return resolve(values, dict.fromkeys(trimmed, 0), {"target_z": z, "board_z": z, "controller": "none"})


class Shaken(Body):
    """It keeps a row of its pose and the water's load for each step."""

    def __init__(self, p: Parameters, vx: float, seed: int) -> None:
        self._p, self._vx, self._wave, random = p, vx, load_wave(p), np.random.default_rng(seed)
        self._spins = 2 * np.pi * _FREQUENCIES * random.uniform(0.8, 1.2, (6, len(_FREQUENCIES)))
        self._phases = random.uniform(0, 2 * np.pi, self._spins.shape)
        shares = 1 / (1 + _FREQUENCIES**2)
        self._sizes = np.outer(_SIZES, shares * math.sqrt(2) / np.linalg.norm(shares))
        self._above, self._lift, self.rows = 0.05, 1.0, []
        self._places = self._place(0.0)
        self.pose = self._moved(p.timestep)

    def _place(self, t: float) -> np.ndarray:
        x, y, z, roll, pitch, yaw = (self._sizes * np.sin(self._spins * t + self._phases)).sum(axis=1)
        z, wave = z + self._p.target_z, self._wave
        yaw -= math.atan(self._vx / wave.velocity(self._p.target_z, wave.surface(self._p.target_z))[1])
        pitch += np.interp(t, (0, DURATION), _PITCHES) * 1.83 / self._p.board_length
        return np.array([x + self._vx * t, y + wave.surface(z) + self._above, z, roll, pitch, yaw])

    def _moved(self, t: float) -> Pose:
        before, now = self._places, self._place(t)
        self._places, rates = now, (now - before) / self._p.timestep
        return Pose(*now[:3], *rotation_of(*now[3:]), *rates[:3], *turning_axes(*now[4:]) @ rates[3:])

    def advance(self, t: float, load: Wrench) -> dict[str, float]:
        dt, weight = self._p.timestep, self._p.rider_weight
        self.rows.append([*self.pose, *load.force, *load.torque])
        self._lift += dt / 0.15 * (load.force[1] / weight - self._lift)
        self._above += dt * 0.15 * (self._lift - 1)
        self.pose = self._moved(t + 2 * dt)
        return {}

    def state(self) -> dict[str, Any]:
        raise NotImplementedError

    def restore(self, state: dict[str, Any]) -> None:
        raise NotImplementedError


def record(number: int, folder: Path) -> np.ndarray:
    path = folder / f"{number}.npy"
    if not path.exists():
        ride = Ride(p := parameters(CASES[number]))
        body: Any = Shaken(p, CASES[number][-1], number)
        ride.body, ride.loads = body, ()
        ride.water.build(ride.couple, "fast", False, 1)
        ride.settle()
        while ride.status == "running":
            ride.step()
            if ride.readings:
                body.rows[-1] += [ride.readings[f"fins_f{axis}"] for axis in "xyz"]
        np.save(path, body.rows)
    return np.asarray(np.load(path))


class Record:
    """A load is the water's force and torque, and the fins' force, in the board's frame.

    All are over the rider's weight, and torques also over half the board's length or, in roll, its width.
    """

    def __init__(self, case: tuple[Any, ...], rows: np.ndarray) -> None:
        p = parameters(case)
        self._plant, levers = Plant(p), np.array([p.board_length, p.board_length, p.board_width]) / 2
        smooth = gaussian_filter1d(rows, _SMOOTHING / p.timestep, axis=0)
        kept = slice(round(_SETTLING / p.timestep), -100, round(2 * _SMOOTHING / p.timestep))
        self._poses, self._changes = rows[kept, :18], np.gradient(smooth[:, 12:18], p.timestep, axis=0)[kept]
        self._units = p.rider_weight * np.r_[1, 1, 1, levers, 1, 1, 1]
        self.measured = self._scaled(smooth[kept, 18:])

    def _scaled(self, loads: np.ndarray) -> np.ndarray:
        turned = loads.reshape(-1, 3, 3) @ self._poses[:, 3:12].reshape(-1, 3, 3)
        return np.asarray(turned.reshape(-1, 9) / self._units)

    def errors(self, coefficients: Any) -> np.ndarray:
        strips, loads = self._plant.strips, []
        strips.coefficients[:] = coefficients
        for pose, change in zip(self._poses.tolist(), self._changes, strict=True):
            parts = self._plant.loads(Pose(*pose))
            loads.append([*sum(parts.values()) - strips.added_mass @ change, *parts["fins"][:3]])
        return np.asarray(self._scaled(np.array(loads)) - self.measured)


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor() as pool:
        records = list(map(Record, CASES, pool.map(record, range(len(CASES)), [folder] * len(CASES))))
    spread = np.vstack([each.measured - each.measured.mean(axis=0) for each in records]).std(axis=0)
    start = np.array(Coefficients())
    found = least_squares(
        lambda values: np.vstack([each.errors(values) / _ERRORS for each in records[:FITTED]]).ravel(),
        start,
        bounds=(0, np.inf),
        x_scale=start + 0.05,
        diff_step=1e-3,
        ftol=1e-4,
    )
    print(Coefficients(*(float(f"{value:.3g}") for value in found.x)))
    np.set_printoptions(precision=3, suppress=True, linewidth=200)
    print("fx, fy, fz, tx, ty, tz and the fins' fx, fy, fz vary in SPH by", spread)
    for case, each in zip(CASES, records, strict=True):
        errors = each.errors(found.x)
        print(case, "mean error", errors.mean(axis=0), "rms", np.sqrt((errors**2).mean(axis=0)))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
