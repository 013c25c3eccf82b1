"""Fit quick water's coefficients to SPH, and print them with the errors that are left.

    python scripts/fit_quick_water.py FOLDER        (ten minutes on two cores)

A board is moved through the SPH wave by sums of sines, about a depth at which the water carries a rider. The
recordings are kept in FOLDER, so that a second fit is quick. Put the result in surfsph/water/quick/strips.py.
"""

import functools
import math
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import least_squares

from surfsph.cases.choices import board_of, fittings_of
from surfsph.cases.parameters import Parameters, case_of, resolve
from surfsph.cases.ride import build_ride
from surfsph.model.scene import Scene
from surfsph.riders.bodies import Body
from surfsph.riders.body_rider import PhysiqueValues
from surfsph.rigid.pose import Pose, rotation_of, turning_axes
from surfsph.rigid.wrench import Wrench
from surfsph.water.interface import Computing
from surfsph.water.quick.strips import Coefficients
from surfsph.water.quick.trims import ForceBalance
from surfsph.waves.wave import Wave


class Trial(NamedTuple):
    """One shaken board.

    Attributes:
        z (m): its mean place on the face.
        vx (m/s): its speed along the crest.
        heel (degrees): how far it rolls slowly to either side, besides its shaking.
        is_deep: whether it rides low with its nose down, as it must where it has little lift to spare.
        is_fitted: whether it counts in the fit. If not, it only tests the fit.
    """

    board: str
    fins: str
    wave_height: float
    rider_mass: float
    z: float
    vx: float
    heel: float = 0.0
    is_deep: bool = False
    is_fitted: bool = True


_FISH = str(Path(__file__).parents[1] / "examples" / "fish.stl")
TRIALS = (
    Trial("shortboard", "thruster", 2.0, 75, -3.8, 0.0),
    Trial("shortboard", "thruster", 2.0, 75, -3.7, 2.5),
    Trial("shortboard", "thruster", 2.0, 55, -4.4, 0.0, heel=25),
    Trial("shortboard", "thruster", 1.7, 75, -3.1, 0.0),
    Trial("shortboard", "thruster", 2.0, 75, -4.0, -1.5, heel=25),
    Trial("shortboard", "thruster", 2.2, 95, -3.5, 1.0),
    Trial("shortboard", "none", 2.0, 75, -3.8, 1.0, heel=25),
    Trial("longboard", "single", 2.0, 75, -4.4, 0.0),
    Trial(_FISH, "thruster", 2.0, 75, -4.2, 0.0),
    Trial("longboard", "single", 2.2, 75, -4.2, 2.0, is_fitted=False),
    Trial("shortboard", "quad", 2.2, 65, -3.8, -2.5, heel=25, is_fitted=False),
    Trial("shortboard", "thruster", 1.7, 75, -2.7, 0.0, is_deep=True),
    Trial("shortboard", "thruster", 2.0, 95, -3.6, 0.0, is_deep=True),
)
DURATION = 5.0  # s

# The root mean squares of the shaking in x, height and z (m), and in roll, pitch and yaw (rad).
_SHAKING = np.array([0.04, 0.008, 0.04, 0.09, 0.025, 0.06])
_FREQUENCIES = np.array([0.2, 0.45, 0.9, 1.5, 2.2])  # Hz, of the sines in each of those.
_HEELING_FREQUENCY = 0.33  # Hz
_PITCHES = (0.06, -0.07)  # rad. The mean pitch goes from the first to the second, which spans the trims.
_DEEP_PITCHES = (0.07, 0.0)
_SHORTBOARD_LENGTH = 1.83  # m. Those pitches are for this length, and a longer board gets smaller ones.
# The board starts this high over the surface (m). It then rises at a speed (m/s) for each weight by which
# the lift, smoothed over a time (s), exceeds the rider's weight.
_FIRST_HEIGHT = 0.1
_DEEP_FIRST_HEIGHT = 0.0
_RISING_SPEED = 0.15
_LIFT_SMOOTHING = 0.15

# A recording has a row for each step: the pose, the water's force and torque, and the fins' force.
_POSE = slice(0, 18)
_ROTATION = slice(3, 12)
_VELOCITY_AND_SPIN = slice(12, 18)
_LOADS = slice(18, None)
_SETTLING = 0.5  # s, at the start of a recording, that are left out of the fit.
_LAST_STEPS = 100  # These are left out too, since the smoothing reaches past the end there.
_SMOOTHING = 0.02  # s
# The sizes of error that count alike, for each load of a `Recording` and in its units.
_ERROR_SCALES = np.array([0.02, 0.08, 0.006, 0.025, 0.012, 0.022, 0.012, 0.005, 0.005])
# Without fins, the hull's small side force and its torque alone decide whether the board turns.
_SIDE_FORCE_AND_YAW = [0, 4]
_FINLESS_SCALES = (0.005, 0.002)
_STANCE = 0.26  # The usual middle of the stance, in half lengths aft of the centre.
# The search starts from plain theory, so its result does not depend on the coefficients that are in use.
_START = Coefficients._make([1.0] * len(Coefficients._fields))._replace(
    pile_up=0.05, bow_wave=0.1, softness=0.1, transom=0.136, rail_height=0.1
)


def parameters_of(trial: Trial) -> Parameters:
    ride = {
        "preset": "ocean",
        "board": trial.board,
        "fins": trial.fins,
        "wave_height": trial.wave_height,
        "wave_period": 8.0,
        "sea_depth": 3.2,
        "rider_mass": trial.rider_mass,
        "target_z": trial.z,
        "board_z": trial.z,
        "controller": "none",
        "tf": DURATION,
        "relax": 0.2,
        "lead_in": 0,
    }
    # These would follow from the model that is being fitted.
    from_the_trim = [f"board_{name}" for name in ("y", "roll", "pitch", "yaw", "vx")]
    from_the_trim += ["stance_z", "rider_x", "theta_ref", "theta_max"]
    return resolve(ride, dict.fromkeys(from_the_trim, 0))


class ShakenBoard(Body):
    """A board that follows sums of sines. `rows` has its pose and the water's load for each step."""

    def __init__(self, p: Parameters, wave: Wave, trial: Trial, seed: int) -> None:
        self.rows: list[list[float]] = []
        self._p = p
        self._wave = wave
        self._trial = trial
        _, _, stream = wave.velocity(0.0, wave.surface(0.0, p.target_z), p.target_z)
        self._yaw_into_flow = -math.atan(trial.vx / stream)

        # These have a row for each coordinate, and a column for each of its sines.
        random = np.random.default_rng(seed)
        shape = (len(_SHAKING), len(_FREQUENCIES))
        self._angular_frequencies = 2 * np.pi * _FREQUENCIES * random.uniform(0.8, 1.2, shape)
        self._phases = random.uniform(0, 2 * np.pi, shape)
        shares = 1 / (1 + _FREQUENCIES**2)
        self._amplitudes = np.outer(_SHAKING, shares * math.sqrt(2) / np.linalg.norm(shares))

        self._height = _DEEP_FIRST_HEIGHT if trial.is_deep else _FIRST_HEIGHT
        self._pitches = _DEEP_PITCHES if trial.is_deep else _PITCHES
        self._lift_in_weights = 1.0
        self._coordinates = self._coordinates_at(0.0)
        self._move_to(p.timestep)

    @property
    def pose(self) -> Pose:
        return self._pose

    def advance(self, t: float, load: Wrench) -> dict[str, float]:
        dt = self._p.timestep
        self.rows.append([*self.pose, *load.force, *load.torque])
        lift_in_weights = load.force[1] / self._p.rider_weight
        self._lift_in_weights += dt / _LIFT_SMOOTHING * (lift_in_weights - self._lift_in_weights)
        self._height += dt * _RISING_SPEED * (self._lift_in_weights - 1)
        self._move_to(t + 2 * dt)
        return {}

    def _coordinates_at(self, t: float) -> np.ndarray:
        """The board's x, y, z, roll, pitch and yaw."""
        sines = self._amplitudes * np.sin(self._angular_frequencies * t + self._phases)
        x, y, z, roll, pitch, yaw = sines.sum(axis=1)
        x += self._trial.vx * t
        z += self._p.target_z
        y = y + self._wave.surface(0.0, z) + self._height
        pitch += np.interp(t, (0, DURATION), self._pitches) * _SHORTBOARD_LENGTH / self._p.board_length
        roll += math.radians(self._trial.heel) * math.sin(2 * math.pi * _HEELING_FREQUENCY * t)
        yaw += self._yaw_into_flow
        return np.array([x, y, z, roll, pitch, yaw])

    def _move_to(self, t: float) -> None:
        """Take the pose of the time t, with the velocity that led there from the step before."""
        coordinates = self._coordinates_at(t)
        rates = (coordinates - self._coordinates) / self._p.timestep
        self._coordinates = coordinates
        x, y, z, roll, pitch, yaw = coordinates
        spin = turning_axes(pitch, yaw) @ rates[3:]
        self._pose = Pose(x, y, z, *rotation_of(roll, pitch, yaw), *rates[:3], *spin)

    def state(self) -> dict[str, Any]:
        raise NotImplementedError("a trial is never saved")

    def restore(self, state: dict[str, Any]) -> None:
        raise NotImplementedError("a trial is never saved")


def shake_in_sph(number: int) -> list[list[float]]:
    """Run the trial of this number, which is also its seed, and return the rows of its recording."""
    trial = TRIALS[number]
    p = parameters_of(trial)
    ride = build_ride(p)
    board = ShakenBoard(p, ride.layout.wave, trial, seed=number)
    scene = Scene(ride.timing, ride.water, board, ride.fittings)
    scene.water.start(scene.couple, Computing(engine="fast", double=False, threads=1))
    scene.settle()
    while scene.status == "running":
        scene.step()
        if scene.readings:  # There are none before the release.
            board.rows[-1] += [scene.readings.get(f"fins_f{axis}", 0.0) for axis in "xyz"]
    return board.rows


def rows_of_trial(folder: Path, number: int) -> np.ndarray:
    """The rows of a trial's recording, from the folder if they are there."""
    path = folder / f"{number}.npy"
    if not path.exists():
        np.save(path, shake_in_sph(number))
    return np.asarray(np.load(path))


class Recording:
    """The loads that SPH gave in one trial, to compare quick water with.

    A load is nine numbers in the board's frame: the water's force and torque, and the fins' force. All are
    over the rider's weight, and torques also over half the board's length or, in roll, half its width.

    Attributes:
        measured: an (n, 9) array of SPH's loads, smoothed, at the moments that are fitted.
        scales: the nine sizes of error that count alike.
    """

    def __init__(self, trial: Trial, rows: np.ndarray) -> None:
        p = parameters_of(trial)
        case = case_of(p)
        parts = case.select(p)
        self._model = ForceBalance(
            case.wave(parts), board_of(parts), parts[PhysiqueValues], fittings_of(parts), p.rho0
        )
        levers = np.array([p.board_length, p.board_length, p.board_width]) / 2
        self._units = p.rider_weight * np.array([1, 1, 1, *levers, 1, 1, 1])

        self.scales = _ERROR_SCALES.copy()
        if trial.fins == "none":
            self.scales[_SIDE_FORCE_AND_YAW] = _FINLESS_SCALES

        smooth = gaussian_filter1d(rows, _SMOOTHING / p.timestep, axis=0)
        fitted = slice(round(_SETTLING / p.timestep), -_LAST_STEPS, round(2 * _SMOOTHING / p.timestep))
        self._poses = rows[fitted, _POSE]
        self._accelerations = np.gradient(smooth[:, _VELOCITY_AND_SPIN], p.timestep, axis=0)[fitted]
        self.measured = self._scaled(smooth[fitted, _LOADS])

    def errors(self, coefficients: np.ndarray) -> np.ndarray:
        """Quick water's loads with these coefficients, less the measured ones."""
        strips = self._model.strips
        strips.coefficients[:] = coefficients
        loads = []
        for pose, acceleration in zip(self._poses.tolist(), self._accelerations, strict=True):
            by_part = self._model.loads(Pose(*pose))
            whole = sum(by_part.values()) - strips.added_mass @ acceleration
            fins_force = by_part.get("fins", np.zeros(6))[:3]
            loads.append([*whole, *fins_force])
        return np.asarray(self._scaled(np.array(loads)) - self.measured)

    def _scaled(self, loads: np.ndarray) -> np.ndarray:
        """Turn loads in the world's frame and in SI units into the board's frame and this class's units."""
        rotations = self._poses[:, _ROTATION].reshape(-1, 3, 3)
        in_boards_frame = loads.reshape(-1, 3, 3) @ rotations
        return np.asarray(in_boards_frame.reshape(-1, 9) / self._units)


def fit(recordings: list[Recording]) -> np.ndarray:
    """The coefficients, none of them negative, that leave the least squared error."""

    def residuals(coefficients: np.ndarray) -> np.ndarray:
        scaled = [recording.errors(coefficients) / recording.scales for recording in recordings]
        return np.vstack(scaled).ravel()

    start = np.array(_START)
    result = least_squares(
        residuals, start, bounds=(0, np.inf), x_scale=start + 0.05, diff_step=1e-3, ftol=1e-5
    )
    return np.asarray(result.x)


def report(coefficients: np.ndarray, recordings: list[Recording]) -> None:
    print(Coefficients(*(float(f"{value:.3g}") for value in coefficients)))
    np.set_printoptions(precision=3, suppress=True, linewidth=200)
    deviations = [recording.measured - recording.measured.mean(axis=0) for recording in recordings]
    print("fx, fy, fz, tx, ty, tz and the fins' fx, fy, fz vary in SPH by", np.vstack(deviations).std(axis=0))
    for trial, recording in zip(TRIALS, recordings, strict=True):
        errors = recording.errors(coefficients)
        print(tuple(trial), "mean error", errors.mean(axis=0), "rms", np.sqrt((errors**2).mean(axis=0)))
    report_disturbances(coefficients, recordings)


def report_disturbances(coefficients: np.ndarray, recordings: list[Recording]) -> None:
    """Print the sizes of error for surfsph/envs/disturbances.py, which has them about the rider's stance."""
    means = []
    variances = []
    for recording in recordings:
        errors = recording.errors(coefficients)[:, :6]
        errors[:, 3] += _STANCE * errors[:, 1]
        errors[:, 4] -= _STANCE * errors[:, 0]
        means.append(errors.mean(axis=0))
        variances.append(errors.var(axis=0))
    print("steady errors", np.sqrt(np.mean(np.square(means), axis=0)))
    print("gusts", np.sqrt(np.mean(variances, axis=0)))


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor() as pool:
        all_rows = pool.map(functools.partial(rows_of_trial, folder), range(len(TRIALS)))
        recordings = [Recording(trial, rows) for trial, rows in zip(TRIALS, all_rows, strict=True)]
    fitted = [recording for trial, recording in zip(TRIALS, recordings, strict=True) if trial.is_fitted]
    report(fit(fitted), recordings)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
