"""Validation cases that are tows, drops or a swim, each with the defaults that a user gets."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, Generic, NamedTuple

import numpy as np

from ...boards.values import BOX, SHAPED
from ...config.sets import Set
from ...config.spec import rounded
from ...postproc.swim import cruise
from ..drop import DropParameters
from ..parameters import Parameters
from ..still_tank.discretisation import GRAVITY, WATER_DENSITY
from ..swim.values import FEWEST_COARSE_PARTICLES, MOST_DOUBLINGS, SwimParameters
from ..tow.case import ACROSS
from ..tow.loads import flat_plate, measure
from ..tow.points import tow_values
from .findings import Curve, ErrorCheck, Findings, LogColumns, level_line

RunsByFolder = dict[str, dict[str, Any]]  # The values of each run, by the name of its folder.


class FinishedRun(NamedTuple, Generic[Set]):
    p: Set
    log: LogColumns


class Experiment(ABC, Generic[Set]):
    """Several runs of one command, and what is known of their results.

    Attributes:
        command: the name of that command.
        resolutions: the three that `--full` runs, from coarse to fine.
        usual_resolution: the one that is run unless others are asked for.
        converges: whether the first error must fall with the spacing.
    """

    command: ClassVar[str]
    resolutions: ClassVar[tuple[int, int, int]]
    usual_resolution: ClassVar[int]
    converges: ClassVar[bool] = False

    @abstractmethod
    def runs(self, resolution: int) -> RunsByFolder: ...

    @abstractmethod
    def findings(self, finished: Sequence[FinishedRun[Set]]) -> Findings:
        """Compare the runs, which come in the order of `runs`, with what is known."""


class Plate(Experiment[Parameters]):
    """The box is towed at three fixed trims. The resolution counts particles on its beam."""

    command = "ride"
    resolutions = (10, 14, ACROSS)
    usual_resolution = ACROSS
    trims = (6, 8, 10)  # Degrees.
    draft = 0.05  # m
    speed = 2.8  # m/s
    limit = 0.07  # On each relative error.

    def runs(self, resolution: int) -> RunsByFolder:
        _, beam, _ = BOX
        shared = {"draft": self.draft, "speed": self.speed, "dx": rounded(beam / resolution)}
        return {f"{trim}-degrees": tow_values({}, shared | {"trim": trim}) for trim in self.trims}

    def findings(self, finished: Sequence[FinishedRun[Parameters]]) -> Findings:
        checks = []
        lifts = []
        savitskys_lifts = []
        for trim, (p, log) in zip(self.trims, finished, strict=True):
            found = measure(p, log)
            known = flat_plate(p, trim, self.draft)
            lift_error = found["lift"] / known["savitsky_lift"] - 1
            centre_error = found["centre_of_pressure"] / known["savitsky_centre_of_pressure"] - 1
            # Pressure acts at right angles to a flat bottom.
            drag_error = found["drag"] / (found["lift"] * math.tan(math.radians(trim))) - 1
            checks += [
                ErrorCheck(f"{trim}°: error of the lift", lift_error, self.limit),
                ErrorCheck(f"{trim}°: error of the centre of pressure", centre_error, self.limit),
                ErrorCheck(f"{trim}°: drag / (lift × tan trim) − 1", drag_error, self.limit),
            ]
            lifts.append(found["lift"])
            savitskys_lifts.append(known["savitsky_lift"])
        return Findings(
            checks=checks,
            axes=("trim (°)", "lift (N)"),
            ours=Curve(self.trims, lifts),
            references={"Savitsky": Curve(self.trims, savitskys_lifts)},
        )


class _FridsmaRow(NamedTuple):
    """One of Fridsma's tows, for which he gives either a resistance or a rise.

    Attributes:
        load: the mass over ρb³, where b is the beam.
        centre: the place of the centre of mass, in lengths from the bow.
        speed (m/s): that of the carriage.
        trim (degrees): the measured running trim.
        resistance: the measured resistance over the weight.
        rise: the measured rise, in beams.
    """

    load: float
    centre: float
    speed: float
    trim: float
    resistance: float | None = None
    rise: float | None = None


class Fridsma(Experiment[Parameters]):
    """A hull is towed free to heave and pitch: Fridsma (1969), Davidson Laboratory report 1275.

    The resolution counts particles on its beam.
    """

    command = "ride"
    resolutions = (10, 14, ACROSS)
    usual_resolution = ACROSS
    rows = (
        _FridsmaRow(load=0.608, centre=0.59, speed=3.98, trim=4.0, resistance=0.158),
        _FridsmaRow(load=0.608, centre=0.62, speed=5.98, trim=4.0, resistance=0.206),
        _FridsmaRow(load=0.912, centre=0.58, speed=3.98, trim=6.0, resistance=0.150),
        _FridsmaRow(load=0.608, centre=0.60, speed=3.98, trim=4.36, rise=0.061),
        _FridsmaRow(load=0.608, centre=0.60, speed=5.98, trim=3.78, rise=0.110),
    )

    def runs(self, resolution: int) -> RunsByFolder:
        length, beam, _, _ = SHAPED["fridsma"]
        hull = {"board": "fridsma", "dx": beam / resolution, "vcg": 0.294 * beam, "gyradius": length / 4}
        runs = {}
        for number, row in enumerate(self.rows, 1):
            mass = row.load * WATER_DENSITY * beam**3
            from_tail = (1 - row.centre) * length
            runs[f"row-{number}"] = tow_values(
                {}, hull | {"mass": mass, "lcg": from_tail, "speed": row.speed}
            )
        return runs

    def findings(self, finished: Sequence[FinishedRun[Parameters]]) -> Findings:
        numbers = range(1, len(self.rows) + 1)
        checks = []
        trims = []
        for number, row, (p, log) in zip(numbers, self.rows, finished, strict=True):
            found = measure(p, log)
            trims.append(found["trim"])
            checks.append(ErrorCheck(f"row {number}: error of the trim (°)", found["trim"] - row.trim, 1.0))
            if row.resistance is not None:
                error = found["resistance"] / (p.tow_mass * p.gravity * row.resistance) - 1
                checks.append(ErrorCheck(f"row {number}: error of the resistance", error, 0.15))
            if row.rise is not None:
                error = found["rise"] / p.board_width - row.rise
                checks.append(ErrorCheck(f"row {number}: error of the rise (beams)", error, 0.03))
        return Findings(
            checks=checks,
            axes=("row", "running trim (°)"),
            ours=Curve(numbers, trims),
            references={"Fridsma": Curve(numbers, [row.trim for row in self.rows])},
        )


class Wedge(Experiment[DropParameters]):
    """A heavy wedge enters the water. The resolution counts particles on its height.

    At a steady speed V and a depth z it bears the load C ρV²z (Zhao and Faltinsen 1993). That is the rate
    at which an added mass of C ρz²/2 gains momentum, a form which allows for the little that the wedge slows.
    """

    command = "drop"
    resolutions = (5, 10, 20)
    usual_resolution = 10
    coefficients = {10: 214.0, 20: 42.5, 30: 14.1}  # C, by the deadrise in degrees.
    width = 0.4  # m
    speed = 5.0  # m/s
    # The load is judged between these two depths, in heights of the wedge. Its chines are then still dry.
    shallowest = 0.15
    deepest = 0.55

    def runs(self, resolution: int) -> RunsByFolder:
        runs = {}
        for deadrise in self.coefficients:
            height = rounded(self.width / 2 * math.tan(math.radians(deadrise)))
            runs[f"{deadrise}-degrees"] = {
                "shape": "wedge",
                "size": (self.width, height),
                "density": 25000,
                "speed": self.speed,
                "dx": height / resolution,
                "tf": 0.7 * height / self.speed,
            }
        return runs

    def findings(self, finished: Sequence[FinishedRun[DropParameters]]) -> Findings:
        deadrises = list(self.coefficients)
        checks = []
        coefficients = []
        for deadrise, run in zip(deadrises, finished, strict=True):
            coefficient = self._coefficient(deadrise, run)
            error = coefficient / self.coefficients[deadrise] - 1
            checks.append(ErrorCheck(f"{deadrise}°: error of the slamming load", error, 0.1))
            coefficients.append(coefficient)
        return Findings(
            checks=checks,
            axes=("deadrise (°)", "load / ρV²z"),
            ours=Curve(deadrises, coefficients),
            references={"Zhao and Faltinsen": Curve(deadrises, list(self.coefficients.values()))},
        )

    def _coefficient(self, deadrise: float, run: FinishedRun[DropParameters]) -> float:
        """The simulated C. Each load here is over the water's density."""
        log = run.log
        _, height = run.p.size
        depth = log["y"][0] - log["y"]
        speed = -log["vy"]
        buoyancy = GRAVITY * depth**2 / math.tan(math.radians(deadrise))
        slamming_load = log["fy"] / WATER_DENSITY - buoyancy
        load_for_unit_c = speed**2 * depth + np.gradient(speed, log["t"]) * depth**2 / 2  # d(V z²/2)/dt
        is_judged = (depth > self.shallowest * height) & (depth < self.deepest * height)
        return float(slamming_load[is_judged].mean() / load_for_unit_c[is_judged].mean())


class EelSwim(Experiment[SwimParameters]):
    """Carling's eel swims freely. The resolution counts particles on its length."""

    command = "swim"
    resolutions = (48, 72, 108)
    usual_resolution = 72
    # Cruising speeds, in lengths a period.
    published = 0.54  # By Kern and Koumoutsakos (2006).
    slowest = 0.50
    fastest = 0.65

    def runs(self, resolution: int) -> RunsByFolder:
        possible_doublings = int(math.log2(max(resolution / FEWEST_COARSE_PARTICLES, 1)))
        swim = {
            "swimmer": "eel",
            "resolution": resolution,
            "refine": min(possible_doublings, MOST_DOUBLINGS),
            "chord": 1,
            "period": 1,
            "tf": 10,
            "length": 8,
            "width": 4,
        }
        return {"swim": swim}

    def findings(self, finished: Sequence[FinishedRun[SwimParameters]]) -> Findings:
        p, log = finished[0]
        speed = cruise(log, p.chord, p.period, p.ramp, p.stream)["cruising_speed"]
        assert speed is not None
        middle = (self.slowest + self.fastest) / 2
        half_range = (self.fastest - self.slowest) / 2
        return Findings(
            checks=[ErrorCheck(f"lengths a period − {middle:g}", speed - middle, half_range)],
            axes=("periods", "lengths a period"),
            ours=Curve(log["t"], np.hypot(log["vx"], log["vy"])),
            references={"Kern and Koumoutsakos, cruising": level_line(self.published, p.tf)},
        )
