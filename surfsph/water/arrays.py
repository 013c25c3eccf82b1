"""Small jobs on PySPH's particle arrays, which every kind of SPH water needs."""

import numpy as np
from pysph.base.particle_array import ParticleArray

from ..backends import Serial
from ..engine.rows import Rows
from ..equations import BodyStep
from ..rigid.pose import Pose
from ..rigid.wrench import Wrench

SHOWN = ("x", "y", "z", "u", "v", "w", "rho", "p", "h", "m")  # The properties that a snapshot holds.
LOAD = ("fx", "fy", "fz", "tx", "ty", "tz")  # The properties that hold a particle's load on a body.
# Water stays within a few percent of rho0. These ratios to it are reached only on the way to NaN.
LEAST_DENSITY = 0.5
MOST_DENSITY = 2.0


def particle_array(name: str, xyz: np.ndarray, **values: float | np.ndarray) -> ParticleArray:
    """An array at the (n, 3) positions. Each value is one number or n. Those of SHOWN default to 0."""
    values = dict.fromkeys(SHOWN, 0.0) | dict(zip("xyz", xyz.T, strict=True)) | values
    columns = {key: np.zeros(len(xyz)) + value for key, value in values.items()}
    array = ParticleArray(name=name, **columns)
    array.set_output_arrays(list(values))
    return array


def place_body(body: ParticleArray) -> None:
    """Put a body's particles where its constant `pose` says, by the stepper's own formula."""
    names = ("x", "y", "z", "u", "v", "w", "bx", "by", "bz", "pose")
    columns = [body.get_carray(name).get_npy_array() for name in names]
    BodyStep().stage1(slice(None), *columns)  # type: ignore[arg-type]


def load_on(backend: Serial, name: str) -> Wrench:
    """The water's force on a body and its torque about the body's centre, summed over this array."""
    fx, fy, fz, tx, ty, tz = backend.sums(name, LOAD)
    return Wrench((fx, fy, fz), (tx, ty, tz))


def in_frame(rows: Rows, pose: Pose, period: float) -> np.ndarray:
    """The particles' (n, 3) positions in a body's frame, each in its nearest periodic image along x."""
    offsets = np.column_stack([rows["x"], rows["y"], rows["z"]]) - pose.centre
    offsets[:, 0] -= period * np.round(offsets[:, 0] / period)
    return np.asarray(offsets @ np.reshape(pose.rotation, (3, 3)))
