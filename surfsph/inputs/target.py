"""The position that the rider aims for: constant, or moving as a CSV file says."""

import bisect
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ..errors import InputError
from ..parameters import Parameters
from ..parameters.flume import window
from ..parameters.spec import LARGEST
from .decode import FilePath, error_at
from .headings import Columns
from .table import read_table

_PLACE = "pos|position"
_T = {"t": "t|time"}
_Z = {"z": rf"(?:target|{_PLACE})[ _-]?z|z[ _-]?(?:target|{_PLACE})|z|target(?:[ _-]?(?:{_PLACE}))?|{_PLACE}"}
_X = {"x": rf"(?:target|{_PLACE})[ _-]?x|x[ _-]?(?:target|{_PLACE})|x"}
# Beside a column with one of these names, the others that could be z are something else.
_PLAIN_Z = {"z": "target[ _-]?z|z[ _-]?target|z|target|position"}
_PLAIN_X = {"x": "target[ _-]?x|x[ _-]?target|x"}
_ANYWHERE = -math.inf, math.inf


@dataclass(frozen=True)
class Target:
    """Straight lines between the rows; the first and last positions hold before and after them.

    Called with a time, it gives z. Its x is that of the rows `across`, if there are any, plus a steady drift
    and a sine.
    """

    times: tuple[float, ...]
    positions: tuple[float, ...]
    # A checkpoint holds a digest of the repr, which these must leave as it is.
    across: tuple[float, ...] = field(default=(), repr=False)
    drift: tuple[float, float] = field(default=(0.0, 0.0), repr=False)  # x at release, and its speed.
    swing: tuple[float, float] = field(default=(0.0, 1.0), repr=False)  # The sine's amplitude and period.
    note: str = field(default="", repr=False, compare=False)  # On what was left out of its file.

    def __call__(self, t: float) -> float:
        return _between(self.times, self.positions, t)

    def x(self, t: float) -> float:
        (start, speed), (amplitude, period) = self.drift, self.swing
        drifted = start + speed * t if speed else start
        if amplitude:
            drifted += amplitude * math.sin(2 * math.pi * t / period)
        return drifted + _between(self.times, self.across, t) if self.across else drifted

    def vx(self, t: float, span: float = 0.2) -> float:
        """The mean speed along x over `span` seconds about t, none of them before release."""
        first = max(0.0, t - span / 2)
        return (self.x(t + span / 2) - self.x(first)) / (t + span / 2 - first)


def _between(times: Sequence[float], values: Sequence[float], t: float) -> float:
    after = bisect.bisect_right(times, t)
    if after == 0:
        return values[0]
    if after == len(times):
        return values[-1]
    share = (t - times[after - 1]) / (times[after] - times[after - 1])
    return values[after - 1] + share * (values[after] - values[after - 1])


def load_target(p: Parameters) -> Target:
    """The target's z, in m, as a function of the time since release, in s. Its method `x` gives x likewise.

    Args:
        p (Parameters): a ride's, with its `target_z` or its `target_file`.
    """
    return load_path(p, window(p))


def load_path(p: Any, span: tuple[float, float] = _ANYWHERE) -> Target:
    """The same, before there is a window that it must stay in."""
    target = read_path(p.target_file, p.preset == "ocean", span) if p.target_file else None
    if not (target and target.positions):
        times, across = (target.times, target.across) if target else ((0.0,), ())
        target = Target(times, (p.target_z,) * len(times), across)
    return replace(target, drift=(p.target_x, p.target_vx), swing=(p.target_swing, p.target_period))


def read_target(path: FilePath, half_length: float = math.inf) -> Target:
    """Read a moving target, as a function from the time since release, in s, to z, in m.

    Args:
        path (path): the [target file](input.md#moving-targets).
        half_length (m): how far from the flume's middle the target may go.
    """
    return _read(path, (-half_length, half_length), _T | _PLAIN_Z, _T | _Z)


def read_path(path: FilePath, ocean: bool, span: tuple[float, float] = _ANYWHERE) -> Target:
    """With its x, if it has one. Only on the ocean may it have nothing else."""
    both = [_T | x | z for z in (_PLAIN_Z, _Z) for x in (_PLAIN_X, _X)]
    try:
        return _read(path, span, *both, _T | _PLAIN_Z, _T | _Z, *[_T | _PLAIN_X, _T | _X, _T | _Z] * ocean)
    except InputError as error:
        if ocean:
            raise
        # In the paper's flume x is seldom wanted, so a fault in that column alone does not cost the ride.
        return replace(_read(path, span, _T | _PLAIN_Z, _T | _Z), note=f"the target's x is left out: {error}")


def read_as_in_format_one(path: FilePath) -> Target:
    """What a run of format 1 took from a file: no x, and no units from a comment."""
    return _read(path, _ANYWHERE, _T | _PLAIN_Z)


def _read(path: FilePath, span: tuple[float, float], *choices: Columns) -> Target:
    names, rows = read_table(path, *choices)
    columns: dict[str, list[float]] = {name: [] for name in "txz"}
    for number, *values in rows:
        row, times = dict(zip(names, values, strict=True)), columns["t"]
        t, z = row["t"], row.get("z")
        if t < 0:
            raise error_at(path, number, f"t is {t:g} s, before release; times start at 0")
        if times and t <= times[-1]:
            raise error_at(path, number, f"t must increase, but {t:g} s follows {times[-1]:g} s")
        if z is not None and not span[0] <= z <= span[1]:
            where = f"z from {span[0]:g} to {span[1]:g} m"
            raise error_at(path, number, f"z is {z:g} m, outside the flume, {where}")
        if abs(row.get("x", 0)) > LARGEST:
            raise error_at(path, number, f"x must be between {-LARGEST:g} and {LARGEST:g} m")
        for name, value in row.items():
            columns[name].append(value)
    return Target(tuple(columns["t"]), tuple(columns["z"]), tuple(columns["x"]))
