"""The undisturbed wave on the ocean or on a bed from a file, which a ride's folder keeps as wave.json."""

import functools
import json
from dataclasses import dataclass, fields

import numpy as np

from .run import Floats, Run, number

NAME = "wave.json"
FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False)
class Profile:
    """Lines over `z`, which spans one wavelength about the crest, or the whole bed. All are in m and m/s.

    `bed` is the lower edge of the simulated water, `floor` the real ground, and `speed` that of the surface.
    """

    z: Floats
    surface: Floats
    bed: Floats
    floor: Floats
    speed: Floats


def format_profile(profile: Profile) -> str:
    lines = {each.name: getattr(profile, each.name).round(5).tolist() for each in fields(Profile)}
    return json.dumps({"format_version": FORMAT_VERSION, **lines}) + "\n"


def is_ocean(run: Run) -> bool:
    """Whether the rider is a body, which also steers along the crest."""
    return run.parameters.get("preset") == "ocean"


def is_curved(run: Run) -> bool:
    """Whether the ride has a `Profile`, and not the paper's flat bed."""
    return is_ocean(run) or bool(run.parameters.get("bed_file"))


def window_of(run: Run) -> tuple[float, float]:
    """The z of the inlet and of the outlet."""
    middle, half = number(run, "window_z") if is_curved(run) else 0.0, number(run, "length") / 2
    return middle - half, middle + half


def floor_of(run: Run) -> float:
    """The lowest y of the simulated water."""
    if not is_curved(run):
        return -number(run, "height") / 2
    wave = profile_of(run)
    return float(np.interp(np.linspace(*window_of(run), 200), wave.z, wave.bed).min())


@functools.lru_cache(maxsize=4)
def profile_of(run: Run) -> Profile:
    path = run.folder / NAME
    try:
        stored = json.loads(run._read(NAME))
        version = stored["format_version"]
        known = version == FORMAT_VERSION
        lines = np.array([stored[each.name] for each in fields(Profile)], float) if known else None
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise ValueError(f"{path}, which holds the wave's shape, is missing or damaged") from error
    if lines is None:
        raise ValueError(f"{path} has format version {version!r}; this surfsph reads {FORMAT_VERSION}")
    if lines.ndim != 2 or lines.shape[1] < 2 or not np.isfinite(lines).all() or np.diff(lines[0]).min() <= 0:
        raise ValueError(f"{path} is damaged: it holds no profile")
    return Profile(*lines)
