"""The side view in the movie of a ride in the paper's flume."""

import numpy as np
from PIL import Image, ImageDraw

from .flume_camera import FlumeCamera
from .hull import board_outline
from .plots import INK, ORANGE
from .run import Floats, Run, number
from .scene import PAPER, resized
from .snapshots import Snapshot
from .surface import WaterGrid

_DASHES = 10  # In the line that marks the target.


class FlumeSideView(FlumeCamera):
    """The section through the board's centre, with the water coloured by its speed."""

    def __init__(self, run: Run, first: Snapshot, pixels: tuple[int, int]) -> None:
        super().__init__(run, first, pixels, towards_eye=(-1, 0, 0))

    def render(self, snapshot: Snapshot, water: WaterGrid, ratio: float, target_z: float) -> Image.Image:
        """Draw one picture. A `ratio` of NaN leaves out the rider, and a `target_z` of NaN the target."""
        image = Image.new("RGB", self.pixels, PAPER)
        draw = ImageDraw.Draw(image)
        self.draw_bed(draw)
        self._paste_water(image, water)
        if np.isfinite(target_z):
            self._draw_target(draw, target_z)
        outline = board_outline(self.run, snapshot.centre, snapshot.rotation)
        draw.polygon(self.project(outline), fill=ORANGE)
        self.dot(draw, snapshot.centre, PAPER, 0.028)
        self.draw_rider(draw, snapshot, ratio)
        return image

    def _paste_water(self, image: Image.Image, water: WaterGrid) -> None:
        section_size = water.size[1:]
        shape = np.ceil(section_size * self.pixels_per_metre)
        fraction = resized(_middle_section(water.fraction), shape)
        solid = resized(_middle_section(water.solid), shape)
        speed = resized(_middle_section(water.speed), shape)

        # Water need only fill half of the room that the board leaves, or smoothing would open a gap under it.
        wet = fraction >= np.maximum(0.5 * (1 - solid), 0.15)
        rgba = self.colours.to_rgba(speed, bytes=True)
        rgba[..., 3] = np.where(wet, 255, 0)

        step_y, step_z = section_size / shape
        pixel_sides = np.array([[0, 0, step_z], [0, step_y, 0]])
        self.paste(image, Image.fromarray(rgba), water.corner, pixel_sides)

    def _draw_target(self, draw: ImageDraw.ImageDraw, target_z: float) -> None:
        heights = self.floor + np.linspace(-self.bed_thickness, 2.4 * number(self.run, "depth"), 2 * _DASHES)
        for bottom, top in heights.reshape(_DASHES, 2):
            self.stroke(draw, [(0, bottom, target_z), (0, top, target_z)], INK, 0.005)


def _middle_section(field: Floats) -> Floats:
    """A field [x, y, z] at x = 0: its middle layer, or the mean of its middle two."""
    layers = len(field)
    return field[(layers - 1) // 2 : layers // 2 + 1].mean(axis=0)
