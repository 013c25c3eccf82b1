"""Archimedes' principle: the lift on a held cylinder and on a sunk board, and the draft of a free box."""

import math
from dataclasses import replace

from ..still_tank.body import DroppedBody
from ..still_tank.shapes import BoardShape, BodyShape
from .findings import Curve, ErrorCheck, Findings, LogColumns, level_line
from .known_flow import BodyFlow

_DIAMETER = 0.4
_BOX_WIDTH = 0.4
_BOX_HEIGHT = 0.2
_SHORTBOARD = BoardShape.of("shortboard")


class Archimedes(BodyFlow):
    """A cylinder 0.4 m across is held at half depth. The resolution counts particles on its diameter."""

    resolutions = (6, 12, 24)
    tf = 3.0
    width = 1.2
    depth = 1.0
    length = _DIAMETER
    body = DroppedBody(
        shape=BodyShape("cylinder", (_DIAMETER, _DIAMETER)), density=1000.0, height=-depth / 2, is_held=True
    )

    def findings(self, log: LogColumns) -> Findings:
        t = log["t"]
        buoyancy = self.rho0 * self.gravity * math.pi * (_DIAMETER / 2) ** 2
        lift = log["fy"] / buoyancy
        in_last_second = t > t[-1] - 1
        return Findings(
            checks=[ErrorCheck("lift error, last second", lift[in_last_second].mean() - 1, 0.03)],
            axes=("t (s)", "lift / ρgV"),
            ours=Curve(t, lift),
            references={"Archimedes": level_line(1, self.tf)},
        )


class SunkBoard(BodyFlow):
    """The shortboard is held level at half depth. The resolution counts particles on its beam.

    At the coarsest, which is that of a ride, the board is one spacing thick in its middle.
    """

    resolutions = (8, 12, 20)
    tf = 1.5
    width = 2.4
    depth = 0.48
    length = _SHORTBOARD.size[0]
    body = DroppedBody(shape=_SHORTBOARD, density=1000.0, height=-depth / 2, is_held=True)

    def findings(self, log: LogColumns) -> Findings:
        t = log["t"]
        litres = 1000 * log["fy"] / (self.rho0 * self.gravity)
        own_litres = 1000 * _SHORTBOARD.surface.volume
        in_last_second = t > t[-1] - 1
        error = litres[in_last_second].mean() / own_litres - 1
        return Findings(
            checks=[ErrorCheck("error of the litres displaced, last second", error, 0.05)],
            axes=("t (s)", "lift / ρg (litres)"),
            ours=Curve(t, litres),
            references={"the board's own": level_line(own_litres, self.tf)},
        )


class FloatingBox(BodyFlow):
    """A box 0.4 by 0.2 m is let go with its bottom on the surface.

    It has half the water's density. The resolution counts particles on its height.
    """

    resolutions = (4, 8, 12)
    tf = 6.0
    width = 2.4
    depth = 0.5
    beach = 0.6
    length = _BOX_HEIGHT
    body = DroppedBody(
        shape=BodyShape("box", (_BOX_WIDTH, _BOX_HEIGHT)), density=500.0, height=_BOX_HEIGHT / 2
    )

    def findings(self, log: LogColumns) -> Findings:
        t = log["t"]
        exact_draft = _BOX_HEIGHT * self.body.density / self.rho0
        # The water that the box displaces raises the whole surface.
        surface = exact_draft * _BOX_WIDTH / self.width
        draft = _BOX_HEIGHT / 2 - log["y"] + surface
        in_last_two_seconds = t > t[-1] - 2
        error = (draft[in_last_two_seconds].mean() - exact_draft) / self.dx
        return Findings(
            checks=[ErrorCheck("draft error / spacing", error, 0.5)],
            axes=("t (s)", "draft (m)"),
            ours=Curve(t, draft),
            references={"Archimedes": level_line(exact_draft, self.tf)},
        )


class LightBox(FloatingBox):
    """The same box with the surfboard's density, a tenth of the water's."""

    body = replace(FloatingBox.body, density=100.0)
