"""The side view in the movie of a ride on a wave that has a profile."""

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image, ImageDraw

from .hull import board_outline
from .plots import GREY, ORANGE, PALE_BLUE, SAND, speed_colours
from .rider import rider_limbs
from .run import Floats, Run, number
from .scene import PAPER, Pixel, as_pixels, disc, round_line
from .sea import path_range
from .snapshots import Snapshot
from .surface import WaterGrid, slab
from .wave import has_particles, profile_of, window_of

_STRIP_WATER = "#9cc8e4"
_STRIP_WINDOW = "#14569c"
_DASH_PIXELS = 10


class _SectionPanel:
    """Fits a part of the plane of z and y, true to scale, into a band of a picture.

    Args:
        z_range (m): the least and the greatest z to show.
        y_range (m): the least and the greatest y to show.
        width (pixels): the picture's width.
        rows (pixels): the top and the bottom of the band.
    """

    def __init__(
        self, z_range: tuple[float, float], y_range: tuple[float, float], width: int, rows: tuple[int, int]
    ) -> None:
        self.pixels_per_metre = min(width / np.ptp(z_range), 0.94 * np.ptp(rows) / np.ptp(y_range))
        origin_column = width / 2 - self.pixels_per_metre * np.mean(z_range)
        origin_row = np.mean(rows) + self.pixels_per_metre * np.mean(y_range)
        self.origin = np.array([origin_column, origin_row])

    def project(self, z: ArrayLike, y: ArrayLike) -> list[Pixel]:
        return as_pixels(self.origin + self.pixels_per_metre * np.column_stack([z, np.negative(y)]))

    def fill(self, draw: ImageDraw.ImageDraw, z: Floats, top: Floats, bottom: Floats, colour: str) -> None:
        """Fill the area between the lines `top` and `bottom`, which have a y for each `z`."""
        if len(z) > 1:
            draw.polygon(self.project(np.r_[z, z[::-1]], np.r_[top, bottom[::-1]]), fill=colour)


class SeaSideView:
    """The whole wave in a strip, over a close section through the board's centre. Both are true to scale."""

    def __init__(self, run: Run, first: Snapshot, pixels: tuple[int, int]) -> None:
        wave = profile_of(run)
        inlet, outlet = window_of(run)
        width, height = pixels
        self.run = run
        self.pixels = pixels
        self.wave = wave
        self.in_window = (wave.z >= inlet) & (wave.z <= outlet)
        self.underground = wave.floor - 0.02 * np.ptp(wave.z)  # The y down to which sand is drawn.
        self.strip_height = round(0.2 * height)

        rider_height = max((limb.ends[:, 1].max() for limb in rider_limbs(run, first.t)), default=0.0)
        _, greatest_z = path_range(run, first)
        above_rider = wave.surface_at(greatest_z) + 1.3 * rider_height
        close_top = max(above_rider, wave.surface_at(outlet))
        self.close_up = _SectionPanel(
            z_range=(inlet, outlet),
            y_range=(wave.bed_at(inlet), close_top),
            width=width,
            rows=(self.strip_height + 10, height),
        )
        self.strip = _SectionPanel(
            z_range=(wave.z[0], wave.z[-1]),
            y_range=(wave.floor.min(), max(close_top, wave.surface.max())),
            width=width,
            rows=(0, self.strip_height),
        )

    def render(self, snapshot: Snapshot, water: WaterGrid, ratio: float, target_z: float) -> Image.Image:
        """Draw one picture. `water` and `ratio` are for the flume's side view; this one needs neither."""
        image = Image.new("RGB", self.pixels, PAPER)
        draw = ImageDraw.Draw(image)
        self._draw_close_up(draw, snapshot, target_z)
        # The close-up may reach into the strip.
        draw.rectangle((0, 0, self.pixels[0], self.strip_height + 8), fill=PAPER)
        self._draw_strip(draw, snapshot)
        return image

    def _draw_close_up(self, draw: ImageDraw.ImageDraw, snapshot: Snapshot, target_z: float) -> None:
        wave = self.wave
        self.close_up.fill(draw, wave.z, wave.floor, self.underground, SAND)
        self.close_up.fill(draw, wave.z, wave.surface, wave.floor, PALE_BLUE)
        if has_particles(self.run):
            self._draw_particles(draw, snapshot)
        if np.isfinite(target_z):
            column, _ = self.close_up.project([target_z], [0])[0]
            for row in range(self.strip_height, self.pixels[1], 2 * _DASH_PIXELS):
                draw.line([(column, row), (column, row + _DASH_PIXELS)], fill=GREY, width=2)
        self._draw_surfer(draw, self.close_up, snapshot)

    def _draw_particles(self, draw: ImageDraw.ImageDraw, snapshot: Snapshot) -> None:
        """Blank out the undisturbed water within the window, and draw the particles in its place."""
        dx = number(self.run, "dx")
        self._fill_window(draw, self.close_up, self.wave.surface + dx / 4, PAPER)
        z, y, speed = slab(self.run, snapshot, 2 * dx)
        colours = speed_colours(self.run).to_rgba(speed, bytes=True)[:, :3].tolist()
        radius = 0.6 * dx * self.close_up.pixels_per_metre
        for pixel, colour in zip(self.close_up.project(z, y), colours, strict=True):
            disc(draw, pixel, radius, tuple(colour))

    def _draw_strip(self, draw: ImageDraw.ImageDraw, snapshot: Snapshot) -> None:
        wave = self.wave
        lowest_sand = wave.floor.min() - 6 / self.strip.pixels_per_metre
        self.strip.fill(draw, wave.z, wave.floor, np.maximum(self.underground, lowest_sand), SAND)
        self.strip.fill(draw, wave.z, wave.surface, wave.floor, _STRIP_WATER)
        if has_particles(self.run):
            self._fill_window(draw, self.strip, wave.surface, _STRIP_WINDOW)
        self._draw_surfer(draw, self.strip, snapshot)

    def _fill_window(self, draw: ImageDraw.ImageDraw, panel: _SectionPanel, top: Floats, colour: str) -> None:
        """Fill the window from its bed up to the line `top`."""
        inside = self.in_window
        panel.fill(draw, self.wave.z[inside], top[inside], self.wave.bed[inside], colour)

    def _draw_surfer(self, draw: ImageDraw.ImageDraw, panel: _SectionPanel, snapshot: Snapshot) -> None:
        _, y, z = board_outline(self.run, snapshot.centre, snapshot.rotation).T
        draw.polygon(panel.project(z, y), fill=ORANGE)
        for limb in rider_limbs(self.run, snapshot.t):
            _, y, z = (snapshot.centre + limb.ends @ snapshot.rotation.T).T
            round_line(draw, panel.project(z, y), limb.thickness * panel.pixels_per_metre, limb.colour)
