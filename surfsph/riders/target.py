"""The position that the rider aims for: constant, or moving as a CSV file says."""

import bisect
import functools
import itertools
import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ..config.bare_numbers import Meant
from ..config.decode import FilePath, error_at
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
_USUAL_RIDE = 10.0  # s. A shorter one may only be the start of a ride that is resumed.
# A file whose rows are all so far apart, and which lasts so long, is more likely in ms than in s.
_SPARSE_STEP = 10.0
_LONG_FILE = 500.0


@dataclass(frozen=True)
class TargetPath:
    """Straight lines between the rows of a table. The first and last rows hold before and after it.

    Called with a time, it gives z. The method `x` gives x.

    Attributes:
        times, positions: the t and the z of each row.
        across: the x of each row, if the table has that column.
        drift: a steady motion that is added to x: its value at release, and its speed.
        swing: a sine that is added to x: its amplitude and its period.
    """

    times: tuple[float, ...]
    positions: tuple[float, ...]
    across: tuple[float, ...] = ()
    drift: tuple[float, float] = (0.0, 0.0)
    swing: tuple[float, float] = (0.0, 1.0)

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
    file = _read(os.fspath(path), file_version(path))
    positions = file.target.positions
    if not positions:
        if needs_z:
            cause = "the file has x and no z, which only --preset ocean can do without; give t and z"
            raise error_at(path, None, cause)
        return file.target
    lowest = middle - half_length
    highest = middle + half_length
    if min(positions) < lowest or max(positions) > highest:
        for line, z in zip(file.lines, positions, strict=True):
            if not lowest <= z <= highest:
                cause = f"z is {z:g} m, outside the flume, z from {lowest:g} to {highest:g} m"
                raise error_at(path, line, cause)
    return file.target


class _TargetFile(NamedTuple):
    """A target as its file has it, with the number of each row's line."""

    target: TargetPath
    lines: tuple[int, ...]
    states_unit_of_time: bool


@functools.lru_cache(maxsize=8)
def _read(path: str, version: object) -> _TargetFile:
    names, rows = read_table(path, *_WITH_X_AND_Z, *_WITH_Z, *_WITH_X, _WITHOUT_HEADER)
    lines, *columns = zip(*rows, strict=True)
    column_of = dict(zip(names, columns, strict=True))
    times = tuple(map(float, column_of["t"]))
    positions = tuple(map(float, column_of.get("z", ())))
    across = tuple(map(float, column_of.get("x", ())))

    if times[0] < 0:
        raise error_at(path, lines[0], f"t is {times[0]:g} s, before release; times start at 0")
    for line, (earlier, t) in zip(lines[1:], itertools.pairwise(times), strict=True):
        if t <= earlier:
            raise error_at(path, line, f"t must increase, but {t:g} s follows {earlier:g} s")
    for name, column in (("z", positions), ("x", across)):
        for line, value in zip(lines, column, strict=False):  # The file may lack either column.
            if abs(value) > LARGEST:
                raise error_at(path, line, f"{name} must be between {-LARGEST:g} and {LARGEST:g} m")
    return _TargetFile(TargetPath(times, positions, across), lines, isinstance(column_of["t"][-1], Meant))


def check_times(path: FilePath, tf: float) -> None:
    """Refuse a target file whose times seem to be by the clock or in ms, in a ride that ends at `tf`."""
    file = _read(os.fspath(path), file_version(path))
    target = file.target
    times = target.times
    if len(set(target.positions)) <= 1 and len(set(target.across)) <= 1:
        return
    if times[0] >= max(tf, _USUAL_RIDE):
        cause = (
            f"the target would never move: its first time is {times[0]:,.12g} s, and the ride ends at "
            f"{tf:g} s. Count the times from release, not by the clock, or add a row for t = 0"
        )
        raise error_at(path, file.lines[0], cause)
    if file.states_unit_of_time or times[-1] < max(_LONG_FILE, 2 * tf):
        return
    if all(later - earlier >= _SPARSE_STEP for earlier, later in itertools.pairwise(times)):
        cause = (
            f"the times run to {times[-1]:,.12g} with no unit, and the ride ends at {tf:g} s; "
            "head the column t (ms), or t (s) if you mean that"
        )
        raise error_at(path, file.lines[-1], cause)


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

    target_x: float = parameter(
        0.0, "position across the flume that the rider aims for", "m", usual=(-100, 100)
    )
    target_vx: float = parameter(
        0.0, "speed at which the target moves along x, the crest", "m/s", usual=(-25, 25)
    )
    target_swing: float = parameter(
        0.0, "amplitude of a sine that is added to the target's x, for turns", "m", usual=(-20, 20)
    )
    target_period: float = parameter(6.0, "period of that sine", "s", above=0, usual=(0.1, 200))

    def unused(self) -> dict[str, str]:
        return {} if self.target_swing else {"target_period": "target_swing is 0"}
