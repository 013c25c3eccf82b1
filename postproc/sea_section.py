"""The side view in the movie of a ride on the ocean or on a bed from a file."""

from typing import Any

import numpy as np
from PIL import Image, ImageDraw

from .figure import rider_limbs
from .plots import GREY, ORANGE, SAND, board_outline, slab, speed_colours
from .run import Floats, Run, number
from .scene import PAPER
from .sea import disc, path_range, round_line
from .snapshots import Snapshot
from .surface import Water
from .wave import profile_of, window_of

_PALE = "#d3e6f2"


class SeaSection:
    """The whole wave in a strip, over a close section through the board's centre. Both are true to scale."""

    def __init__(self, run: Run, first: Snapshot, pixels: tuple[int, int]) -> None:
        self.run, self.pixels, self.wave, self.window = run, pixels, profile_of(run), window_of(run)
        wave, self.strip = self.wave, round(0.2 * pixels[1])
        self.inside = (wave.z >= self.window[0]) & (wave.z <= self.window[1])
        tallest = max((limb.ends[:, 1].max() for limb in rider_limbs(run, first.t)), default=0.0)
        top = np.interp(path_range(run, first)[1], wave.z, wave.surface) + 1.3 * tallest
        low = np.interp(self.window[0], wave.z, wave.bed)
        high = max(top, np.interp(self.window[1], wave.z, wave.surface))
        self.close = self._fit(self.window, (low, high), (self.strip + 10, pixels[1]))
        self.whole = self._fit(
            wave.z[[0, -1]], (wave.floor.min(), max(high, wave.surface.max())), (0, self.strip)
        )

    def _fit(self, zs: Any, ys: Any, rows: tuple[int, int]) -> tuple[float, Floats]:
        scale = min(self.pixels[0] / np.ptp(zs), 0.94 * (rows[1] - rows[0]) / np.ptp(ys))
        return scale, np.array(
            [self.pixels[0] / 2 - scale * np.mean(zs), np.mean(rows) + scale * np.mean(ys)]
        )

    @staticmethod
    def _flat(frame: tuple[float, Floats], z: Any, y: Any) -> list[Any]:
        scale, origin = frame
        return [*map(tuple, (origin + scale * np.column_stack([z, np.negative(y)])).clip(-1e4, 1e4).tolist())]

    def _fill(
        self, draw: ImageDraw.ImageDraw, frame: Any, top: Any, bottom: Any, colour: str, part: Any
    ) -> None:
        z = self.wave.z[part]
        if len(z) > 1:
            draw.polygon(
                self._flat(frame, np.r_[z, z[::-1]], np.r_[top[part], bottom[part][::-1]]), fill=colour
            )

    def _draw_surfer(
        self, draw: ImageDraw.ImageDraw, frame: tuple[float, Floats], snapshot: Snapshot
    ) -> None:
        _, y, z = board_outline(self.run, snapshot.centre, snapshot.rotation).T
        draw.polygon(self._flat(frame, z, y), fill=ORANGE)
        for ends, colour, thickness in rider_limbs(self.run, snapshot.t):
            _, y, z = (snapshot.centre + ends @ snapshot.rotation.T).T
            round_line(draw, self._flat(frame, z, y), thickness * frame[0], colour)

    def render(self, snapshot: Snapshot, water: Water, ratio: float, target: float) -> Image.Image:
        image, wave, dx = Image.new("RGB", self.pixels, PAPER), self.wave, number(self.run, "dx")
        draw, everywhere = ImageDraw.Draw(image), slice(None)
        quick, ground = self.run.parameters.get("water") == "quick", wave.floor - 0.02 * np.ptp(wave.z)
        self._fill(draw, self.close, wave.floor, ground, SAND, everywhere)
        self._fill(draw, self.close, wave.surface, wave.floor, _PALE, everywhere)
        if not quick:
            self._fill(draw, self.close, wave.surface + dx / 4, wave.bed, PAPER, self.inside)
            z, y, speed = slab(self.run, snapshot, 2 * dx).T
            colours = speed_colours(self.run).to_rgba(speed, bytes=True)[:, :3].tolist()
            for at, colour in zip(self._flat(self.close, z, y), colours, strict=True):
                disc(draw, at, 0.6 * dx * self.close[0], tuple(colour))
        for row in range(self.strip, self.pixels[1], 20) if np.isfinite(target) else ():
            column = self._flat(self.close, [target], [0])[0][0]
            draw.line([(column, row), (column, row + 10)], fill=GREY, width=2)
        self._draw_surfer(draw, self.close, snapshot)
        draw.rectangle((0, 0, self.pixels[0], self.strip + 8), fill=PAPER)
        self._fill(
            draw,
            self.whole,
            wave.floor,
            np.maximum(ground, wave.floor.min() - 6 / self.whole[0]),
            SAND,
            everywhere,
        )
        self._fill(draw, self.whole, wave.surface, wave.floor, "#9cc8e4", everywhere)
        if not quick:
            self._fill(draw, self.whole, wave.surface, wave.bed, "#14569c", self.inside)
        self._draw_surfer(draw, self.whole, snapshot)
        return image
