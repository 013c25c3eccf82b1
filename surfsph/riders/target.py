"""The position that the rider aims for: constant, or moving as a CSV file says."""

import bisect
import functools
import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ..config.decode import FilePath, error_at
from ..config.headings import Columns
from ..config.spec import LARGEST, parameter
from ..config.table import read_table
from ..config.values import Values
from ..config.versions import file_version
from ..errors import InputError

# The headings that each column may have, as regular expressions.
_PLACE = "pos|position"
_T = {"t": "t|time"}
_Z = {"z": rf"(?:target|{_PLACE})[ _-]?z|z[ _-]?(?:target|{_PLACE})|z|target(?:[ _-]?(?:{_PLACE}))?|{_PLACE}"}
_X = {"x": rf"(?:target|{_PLACE})[ _-]?x|x[ _-]?(?:target|{_PLACE})|x"}
# Beside a column with one of these headings, any other that could be z, or x, is something else.
_PLAIN_Z = {"z": "target[ _-]?z|z[ _-]?target|z|target|position"}
_PLAIN_X = {"x": "target[ _-]?x|x[ _-]?target|x"}
# The sets of columns that a file may have, in the order in which they are tried.
_WITH_X_AND_Z = [_T | x | z for z in (_PLAIN_Z, _Z) for x in (_PLAIN_X, _X)]
_WITH_Z = [_T | _PLAIN_Z, _T | _Z]
_WITH_X = [_T | _PLAIN_X, _T | _X]
_WITHOUT_HEADER = _T | _Z


@dataclass(frozen=True)
class TargetPath:
    """Straight lines between the rows of a table. The first and last rows hold before and after it.

    Called with a time, it gives z. The method `x` gives x.

    Attributes:
        times, positions: the t and the z of each row.
        across: the x of each row, if the table has that column.
        drift: a steady motion that is added to x: its value at release, and its speed.
        swing: a sine that is added to x: its amplitude and its period.
        note: says what was left out of the file, if anything was.
    """

    times: tuple[float, ...]
    positions: tuple[float, ...]
    across: tuple[float, ...] = ()
    drift: tuple[float, float] = (0.0, 0.0)
    swing: tuple[float, float] = (0.0, 1.0)
    note: str = field(default="", compare=False)

    def __call__(self, t: float) -> float:
        return _interpolate(self.times, self.positions, t)

    def x(self, t: float) -> float:
        x, speed = self.drift
        amplitude, period = self.swing
        if speed:
            x += speed * t
        if amplitude:
            x += amplitude * math.sin(2 * math.pi * t / period)
        if self.across:
            x += _interpolate(self.times, self.across, t)
        return x

    def vx(self, t: float, span: float = 0.2) -> float:
        """The mean speed along x over `span` seconds about t, none of them before release."""
        first = max(0.0, t - span / 2)
        last = t + span / 2
        return (self.x(last) - self.x(first)) / (last - first)

    def fastest_moment(self, end: float) -> tuple[float, float]:
        """The time before `end` at which the target is fastest along x, and its vx then."""
        amplitude, period = self.swing
        swings = [half * period / 2 for half in range(3)] if amplitude else []
        times = [t for t in (*self.times, *swings) if t < end] or [0.0]
        sampled = times[:: len(times) // 2000 + 1]
        t = max(sampled, key=lambda t: abs(self.vx(t)))
        return t, round(self.vx(t), 9)

    def rows_as_text(self) -> str:
        """The table in the exact form of which a run stores a digest."""
        return f"Target(times={self.times!r}, positions={self.positions!r}){self.across or ''}"


def _interpolate(times: Sequence[float], values: Sequence[float], t: float) -> float:
    after = bisect.bisect_right(times, t)
    if after == 0:
        return values[0]
    if after == len(times):
        return values[-1]
    share = (t - times[after - 1]) / (times[after] - times[after - 1])
    return values[after - 1] + share * (values[after] - values[after - 1])


def read_target(
    path: FilePath, half_length: float = math.inf, *, middle: float = 0.0, needs_z: bool = True
) -> TargetPath:
    """Read a moving target, as a function from the time since release, in s, to z, in m.

    Args:
        path (path): the [target file](input.md#moving-targets).
        half_length (m): how far from the flume's middle the target may go.
        middle (m): the z of that middle.
        needs_z (true or false): whether to refuse a file that has only t and x.
    """
    return _read(os.fspath(path), file_version(path), middle - half_length, middle + half_length, needs_z)


@functools.lru_cache(maxsize=8)
def _read(path: str, version: object, lowest: float, highest: float, needs_z: bool) -> TargetPath:
    if not needs_z:
        return _read_columns(path, lowest, highest, [*_WITH_X_AND_Z, *_WITH_Z, *_WITH_X, _WITHOUT_HEADER])
    try:
        return _read_columns(path, lowest, highest, [*_WITH_X_AND_Z, *_WITH_Z])
    except InputError as error:
        # In the paper's flume x is seldom wanted, so a fault in that column alone does not cost the ride.
        without_x = _read_columns(path, lowest, highest, _WITH_Z)
        return replace(without_x, note=f"the target's x is left out: {error}")


def _read_columns(path: str, lowest: float, highest: float, choices: Sequence[Columns]) -> TargetPath:
    names, rows = read_table(path, *choices)
    columns: dict[str, list[float]] = {"t": [], "x": [], "z": []}
    times = columns["t"]
    for line, *values in rows:
        row = dict(zip(names, values, strict=True))
        t = row["t"]
        if t < 0:
            raise error_at(path, line, f"t is {t:g} s, before release; times start at 0")
        if times and t <= times[-1]:
            raise error_at(path, line, f"t must increase, but {t:g} s follows {times[-1]:g} s")
        if "z" in row and not lowest <= row["z"] <= highest:
            cause = f"z is {row['z']:g} m, outside the flume, z from {lowest:g} to {highest:g} m"
            raise error_at(path, line, cause)
        if abs(row.get("x", 0)) > LARGEST:
            raise error_at(path, line, f"x must be between {-LARGEST:g} and {LARGEST:g} m")
        for name, value in row.items():
            columns[name].append(value)
    return TargetPath(tuple(times), tuple(columns["z"]), tuple(columns["x"]))


def has_only_x(file: Any) -> bool:
    """Whether this names a target file without z, which therefore goes together with `target_z`."""
    try:
        return bool(file) and not read_target(file, needs_z=False).positions
    except (InputError, TypeError):
        return False


@dataclass(frozen=True, kw_only=True)
class TargetValues(Values):
    """Where along the stream the rider aims to be."""

    section = "Rider"

    target_z: float = parameter(
        -0.2,
        "position along the flume that the rider aims for",
        "m",
        froude=1,
        follows="-0.2, less 1.5 times the rise of the nose",
        replaces="target_file",
        spares=has_only_x,
    )
    target_file: str = parameter("", "CSV file of t, z and perhaps x: a moving target", path=True)

    def unused(self) -> dict[str, str]:
        if self.target_file and not has_only_x(self.target_file):
            return {"target_z": "the target file gives the target"}
        return {}

    def path(
        self, course: "CourseValues", needs_z: bool, half_length: float = math.inf, middle: float = 0.0
    ) -> TargetPath:
        """The whole path, with this course along x. The other arguments are those of `read_target`."""
        if self.target_file:
            table = read_target(self.target_file, half_length, middle=middle, needs_z=needs_z)
        else:
            table = TargetPath(times=(0.0,), positions=())
        return replace(
            table,
            positions=table.positions or (self.target_z,) * len(table.times),
            drift=(course.target_x, course.target_vx),
            swing=(course.target_swing, course.target_period),
        )


@dataclass(frozen=True, kw_only=True)
class CourseValues(Values):
    """How the target moves across the stream, which on the ocean is along the crest."""

    section = "Rider"

    target_x: float = parameter(0.0, "position across the flume that the rider aims for", "m")
    target_vx: float = parameter(0.0, "speed at which the target moves along x, the crest", "m/s")
    target_swing: float = parameter(
        0.0, "amplitude of a sine that is added to the target's x, for turns", "m"
    )
    target_period: float = parameter(6.0, "period of that sine", "s", above=0)

    def unused(self) -> dict[str, str]:
        return {} if self.target_swing else {"target_period": "target_swing is 0"}
