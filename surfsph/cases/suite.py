"""Runs validation cases, and reports each error beside its limit."""

from __future__ import annotations

import contextlib
import io
import math
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from ..flume import Diverged
from .case import Case, Check, Outcome
from .channel import Channel
from .dam_break import DamBreak, WallPressure
from .floating import Archimedes, FloatingBox, LightBox
from .sphere import Sphere
from .still_water import StillWater
from .taylor_green import TaylorGreen

CASES: dict[str, type[Case]] = {
    "still-water": StillWater,
    "archimedes": Archimedes,
    "floating-box": FloatingBox,
    "light-box": LightBox,
    "taylor-green": TaylorGreen,
    "channel": Channel,
    "dam-break": DamBreak,
    "wall-pressure": WallPressure,
    "sphere": Sphere,
}


def run_case(name: str, resolution: int, flags: Sequence[str] = ()) -> Outcome:
    """One run. A divergence is a miss like any other, so that the remaining cases still run."""
    case = CASES[name]()
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        try:
            case.simulate(Path(folder), "--resolution", str(resolution), *flags)
        except Diverged as error:
            return Outcome([Check(str(error), math.nan, 0.0)], ("", ""), ([], []))
        return case.outcome()


def judge(name: str, outcomes: Mapping[int, Outcome], resolution: int) -> Iterator[tuple[Check, str]]:
    """The checks at one resolution, each with its verdict."""
    checks = list(outcomes[resolution].checks)
    coarser = [each for each in outcomes if each < resolution]
    if CASES[name].converges and coarser:
        ratio = checks[0].error / outcomes[max(coarser)].checks[0].error
        checks.append(Check("error over that of the coarser run", ratio, 1.0))
    for check in checks:
        yield check, "" if check.limit is None else "MISS" if check.missed else "ok"


def plot(title: str, outcomes: Mapping[int, Outcome], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4.5), layout="constrained")
    axes = figure.subplots()
    references: dict[str, tuple[Any, Any]] = {}
    for resolution, outcome in outcomes.items():
        axes.plot(*outcome.ours, linewidth=1, label=f"resolution {resolution}")
        references |= outcome.references
        if outcome.references:
            axes.set(xlabel=outcome.axes[0], ylabel=outcome.axes[1])
    for (label, (x, y)), line in zip(references.items(), ("--", ":", "-."), strict=False):
        axes.plot(x, y, "ko" if 2 < len(x) < 20 and "EDAC" not in label else "k" + line, label=label)
    axes.set_title(title)
    axes.legend()
    figure.savefig(path, dpi=110)
