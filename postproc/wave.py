"""The undisturbed wave, which a ride's folder keeps as wave.json unless the ride was in the paper's flume.

Pictures go by that file alone, so they need not know which kind of wave it describes.
"""

import functools
import json
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from .run import Floats, Run, number, read_arrays

NAME = "wave.json"
FORMAT_VERSION = 1
_LEDGER_NAME = ".surfsph-files.json"  # It lists the files that a run wrote.
_DECIMALS = 5
_TOLERANCE = 2 * 10**-_DECIMALS  # Two stored values that are this close may be equal but for rounding.


@dataclass(frozen=True, eq=False)
class Profile:
    """A steady wave's section along the stream. Each field is an array with a value for each `z`.

    Args:
        z (m): increasing positions, which span one wavelength about the crest, or else the whole wave.
        surface (m): the y of the water's surface.
        bed (m): the y of the lower edge of the simulated water.
        floor (m): the y of the real ground.
        speed (m/s): the water's speed at the surface.
    """

    z: Floats
    surface: Floats
    bed: Floats
    floor: Floats
    speed: Floats

    def surface_at(self, z: Floats | float) -> Any:
        return np.interp(z, self.z, self.surface)

    def bed_at(self, z: Floats | float) -> Any:
        return np.interp(z, self.z, self.bed)

    @functools.cached_property
    def repeats(self) -> bool:
        """Whether this is one wave of a train, as on the ocean.

        The two ends of such a wave join. So may those of a stream over a bump, but a stream is simulated
        right down to the ground, which makes its single wave.
        """
        ends_join = all(abs(line[-1] - line[0]) < _TOLERANCE for line in (self.surface, self.floor))
        lies_on_the_ground = bool(np.abs(self.bed - self.floor).max() < _TOLERANCE)
        return ends_join and not lies_on_the_ground


_LINE_NAMES = [field.name for field in fields(Profile)]


def format_profile(profile: Profile) -> str:
    """The text of wave.json."""
    lines = {name: getattr(profile, name).round(_DECIMALS).tolist() for name in _LINE_NAMES}
    return json.dumps({"format_version": FORMAT_VERSION, **lines}) + "\n"


@functools.lru_cache(maxsize=4)
def profile_of(run: Run) -> Profile:
    lines = read_arrays(run, NAME, _LINE_NAMES, FORMAT_VERSION, "the wave's shape")
    well_shaped = lines.ndim == 2 and lines.shape[1] >= 2
    if not well_shaped or not np.isfinite(lines).all() or np.diff(lines[0]).min() <= 0:
        raise ValueError(f"{run.folder / NAME} is damaged: it holds no profile")
    return Profile(*lines)


@functools.lru_cache(maxsize=4)
def is_curved(run: Run) -> bool:
    """Whether the run wrote a wave.json, and so has a `Profile` in place of the paper's flat bed.

    The ledger decides, where there is one. A wave.json that has been lost is then an error, and a user's
    own file of that name is ignored.
    """
    try:
        return NAME in json.loads(run._read(_LEDGER_NAME))["files"]
    except (OSError, ValueError, KeyError, TypeError):
        return _holds_file(run, NAME)


def _holds_file(run: Run, name: str) -> bool:
    try:
        run._read(name)
    except (OSError, KeyError):
        return False
    return True


def has_particles(run: Run) -> bool:
    """Whether the water was simulated with particles. Quick water is a formula, and has none."""
    return run.parameters.get("water") != "quick"


def window_of(run: Run) -> tuple[float, float]:
    """The z of the inlet and of the outlet, between which the water is simulated."""
    middle = 0.0
    if is_curved(run) and "window_z" in run.parameters:
        middle = number(run, "window_z")
    half_length = number(run, "length") / 2
    return middle - half_length, middle + half_length


def floor_of(run: Run) -> float:
    """The lowest y of the simulated water."""
    if not is_curved(run):
        return -number(run, "height") / 2
    inlet, outlet = window_of(run)
    return float(profile_of(run).bed_at(np.linspace(inlet, outlet, 200)).min())


def stream_speed(run: Run) -> float:
    """The speed of the inflow, in m/s. For a wave that has no such parameter, its surface's top speed."""
    if is_curved(run) and "speed" not in run.parameters:
        return float(profile_of(run).speed.max())
    return number(run, "speed")
