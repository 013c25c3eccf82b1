"""Validation cases that are tows, drops or a swim, each with the defaults that a user gets."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..cases.case import Case, Check, Log, Outcome
from ..config.spec import rounded
from ..parameters.board import BOX, SHAPED
from ..parameters.swim import MOST_LEVELS
from ..postproc.swim import cruise
from ..run.application import RunApp
from ..run.drop import DropApp
from ..run.ride import RideApp
from ..run.swim import SwimApp
from .tow_loads import flat_plate, measure
from .towing import ACROSS, tow_values

Runs = Sequence[tuple[Any, Log]]  # The parameters and the log of each.


class Experiment:
    """Several runs of one command, and what is known of their results."""

    app: type[RunApp]
    resolutions: tuple[int, ...]
    usual: int  # The resolution that is run unless others are asked for.
    converges = False

    def runs(self, resolution: int) -> Mapping[str, Mapping[str, Any]]:
        """The values of each run, by the name of its folder."""
        raise NotImplementedError

    def outcome(self, runs: Runs) -> Outcome:
        raise NotImplementedError


class Plate(Experiment):
    """The box, held at three trims. The resolution counts particles on its beam."""

    app, resolutions, usual, trims = RideApp, (10, 14, ACROSS), ACROSS, (6, 8, 10)
    draft, speed = 0.05, 2.8

    def runs(self, resolution: int) -> dict[str, dict[str, Any]]:
        point = {"draft": self.draft, "speed": self.speed, "dx": rounded(BOX[1] / resolution)}
        return {f"{trim}-degrees": tow_values({}, point | {"trim": trim}) for trim in self.trims}

    def outcome(self, runs: Runs) -> Outcome:
        checks, lifts = [], []
        for trim, (p, log) in zip(self.trims, runs, strict=True):
            found, known = measure(p, log), flat_plate(p, trim, self.draft)
            for name in ("lift", "centre_of_pressure"):
                error = found[name] / known[f"savitsky_{name}"] - 1
                checks.append(Check(f"{trim}°: error of the {name.replace('_', ' ')}", error, 0.1))
            drag = found["drag"] / (found["lift"] * math.tan(math.radians(trim)))
            checks.append(Check(f"{trim}°: drag / (lift × tan trim) − 1", drag - 1, 0.1))
            lifts.append((found["lift"], known["savitsky_lift"]))
        ours, his = zip(*lifts, strict=True)
        return Outcome(checks, ("trim (°)", "lift (N)"), (self.trims, ours), {"Savitsky": (self.trims, his)})


class _Towed(NamedTuple):
    """A row of Fridsma's, which has either a resistance or a rise."""

    load: float  # Mass over ρb³.
    centre: float  # Of that mass, in lengths from the bow.
    speed: float
    trim: float
    resistance: float | None = None  # Over the weight.
    rise: float | None = None  # In beams.


class Fridsma(Experiment):
    """Fridsma (1969), Davidson Laboratory report 1275. The resolution counts particles on the beam."""

    app, resolutions, usual = RideApp, (10, 14, ACROSS), ACROSS
    rows = (
        _Towed(0.608, 0.59, 3.98, 4.0, resistance=0.158),
        _Towed(0.608, 0.62, 5.98, 4.0, resistance=0.206),
        _Towed(0.912, 0.58, 3.98, 6.0, resistance=0.150),
        _Towed(0.608, 0.60, 3.98, 4.36, rise=0.061),
        _Towed(0.608, 0.60, 5.98, 3.78, rise=0.110),
    )

    def runs(self, resolution: int) -> dict[str, dict[str, Any]]:
        length, beam, *_ = SHAPED["fridsma"]
        shared = {"board": "fridsma", "dx": beam / resolution, "vcg": 0.294 * beam, "gyradius": length / 4}
        points = (
            {"mass": row.load * Case.rho0 * beam**3, "lcg": (1 - row.centre) * length, "speed": row.speed}
            for row in self.rows
        )
        return {f"row-{number}": tow_values({}, shared | point) for number, point in enumerate(points, 1)}

    def outcome(self, runs: Runs) -> Outcome:
        checks, trims, numbers = [], [], range(1, len(self.rows) + 1)
        for number, row, (p, log) in zip(numbers, self.rows, runs, strict=True):
            found = measure(p, log)
            trims.append(found["trim"])
            checks.append(Check(f"row {number}: error of the trim (°)", found["trim"] - row.trim, 1.0))
            if row.resistance:
                error = found["resistance"] / (p.tow_mass * p.gravity * row.resistance) - 1
                checks.append(Check(f"row {number}: error of the resistance", error, 0.15))
            if row.rise:
                error = found["rise"] / p.board_width - row.rise
                checks.append(Check(f"row {number}: error of the rise (beams)", error, 0.03))
        measured = {"Fridsma": (numbers, [row.trim for row in self.rows])}
        return Outcome(checks, ("row", "running trim (°)"), (numbers, trims), measured)


class Wedge(Experiment):
    """A heavy wedge enters the water. The resolution counts particles on its height.

    At a steady speed V and a depth z it bears C ρV²z (Zhao and Faltinsen 1993), which is the rate at which an
    added mass of C ρz²/2 gains momentum. That form allows for the little that the wedge slows.
    """

    app, resolutions, usual = DropApp, (5, 10, 20), 10
    coefficients = {10: 214.0, 20: 42.5, 30: 14.1}  # C, by deadrise.
    width, speed, judged = 0.4, 5.0, (0.15, 0.55)  # The last are depths in heights, before the chines wet.

    def runs(self, resolution: int) -> dict[str, dict[str, Any]]:
        runs = {}
        for deadrise in self.coefficients:
            height = rounded(self.width / 2 * math.tan(math.radians(deadrise)))
            body = {"shape": "wedge", "size": (self.width, height), "density": 25000, "speed": self.speed}
            runs[f"{deadrise}-degrees"] = body | {"dx": height / resolution, "tf": 0.7 * height / self.speed}
        return runs

    def outcome(self, runs: Runs) -> Outcome:
        checks, found = [], []
        for (deadrise, known), (p, log) in zip(self.coefficients.items(), runs, strict=True):
            depth, speed = log["y"][0] - log["y"], -log["vy"]
            gain = speed**2 * depth + np.gradient(speed, log["t"]) * depth**2 / 2
            buoyancy = Case.g * depth**2 / math.tan(math.radians(deadrise))
            rows = (depth > self.judged[0] * p.size[1]) & (depth < self.judged[1] * p.size[1])
            found.append((log["fy"] / Case.rho0 - buoyancy)[rows].mean() / gain[rows].mean())
            checks.append(Check(f"{deadrise}°: error of the slamming load", found[-1] / known - 1, 0.15))
        angles, theirs = zip(*self.coefficients.items(), strict=True)
        axes, reference = ("deadrise (°)", "load / ρV²z"), {"Zhao and Faltinsen": (angles, theirs)}
        return Outcome(checks, axes, (angles, found), reference)


class Eel(Experiment):
    """Carling's eel swims freely. The resolution counts particles on its length."""

    app, resolutions, usual = SwimApp, (48, 72, 108), 72
    published, limits = 0.54, (0.50, 0.65)  # In lengths a period; the first is Kern and Koumoutsakos's.

    def runs(self, resolution: int) -> dict[str, dict[str, Any]]:
        refine = min(int(math.log2(max(resolution / 8, 1))), MOST_LEVELS)
        sizes = {"chord": 1, "period": 1, "tf": 10, "length": 8, "width": 4}
        return {"swim": {"swimmer": "eel", "resolution": resolution, "refine": refine, **sizes}}

    def outcome(self, runs: Runs) -> Outcome:
        ((p, log),) = runs
        speed, (low, high) = cruise(log, p.chord, p.period, p.ramp, p.stream)["cruising_speed"], self.limits
        assert speed is not None
        check = Check(f"lengths a period − {(low + high) / 2:g}", speed - (low + high) / 2, (high - low) / 2)
        level = {"Kern and Koumoutsakos, cruising": ([0, p.tf], [self.published] * 2)}
        return Outcome(
            [check], ("periods", "lengths a period"), (log["t"], np.hypot(log["vx"], log["vy"])), level
        )


EXPERIMENTS: dict[str, Experiment] = {"wedge": Wedge(), "plate": Plate(), "fridsma": Fridsma(), "eel": Eel()}
