"""The camera of the two views of the paper's flume, and the things that both views draw.

The camera is orthographic and stands gravity upright, so the flume appears at its slope.
"""

import itertools

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image, ImageDraw

from .hull import board_size
from .plots import INK, SAND, speed_colours
from .rider import is_rider_drawn
from .run import Floats, Run, number
from .scene import LOAD, Pixel, as_pixels, followed_centre, round_line, unit
from .snapshots import Snapshot
from .surface import flume_size

_DARK_SAND = "#bfb294"
_RIDER_HEIGHT = 0.5  # In board lengths.


class FlumeCamera:
    """An orthographic camera that fits the water and the whole ride into its picture.

    Args:
        run (Run): the ride, whose log gives the board's path.
        first (Snapshot): the first snapshot, whose water must fit.
        pixels (width, height): the size of the picture.
        towards_eye (x, y, z): the direction from the flume to the camera.
    """

    def __init__(self, run: Run, first: Snapshot, pixels: tuple[int, int], towards_eye: ArrayLike) -> None:
        self.run = run
        self.pixels = pixels
        self.colours = speed_colours(run)
        self.board_width, self.board_thickness, self.board_length = board_size(run)
        self.half_size = flume_size(run) / 2
        self.floor = -self.half_size[1]
        self.bed_thickness = 0.025 * number(run, "length")

        slope = number(run, "slope")
        self.up = np.array([0, np.cos(slope), np.sin(slope)])  # Against gravity.
        self.towards_eye = unit(towards_eye)
        self.right = unit(np.cross(self.up, self.towards_eye))
        down = np.cross(self.right, self.towards_eye)
        self.picture_axes = np.array([self.right, down])

        self.must_show = np.vstack([self._flume_corners(first), self._board_extremes(first)])
        projected = self.must_show @ self.picture_axes.T
        self.pixels_per_metre = 0.97 * float((np.array(pixels) / np.ptp(projected, axis=0)).min())
        middle = (projected.min(axis=0) + projected.max(axis=0)) / 2
        self.origin = np.array(pixels) / 2 - self.pixels_per_metre * middle

    def _flume_corners(self, first: Snapshot) -> Floats:
        """The lower corners of the bed, and the upper corners of the water at the inlet."""
        half_width, _, half_length = self.half_size
        sides = (-half_width, half_width)
        inlet = -half_length
        # The water falls out of the flume soon after the bed ends.
        water_end = first.fluid.position[:, 2].max(initial=number(self.run, "bed_end"))
        end = min(half_length, 0.1 * half_length + water_end)

        underside = self.floor - self.bed_thickness
        above_water = self.floor + 1.2 * number(self.run, "depth")
        lower = list(itertools.product(sides, [underside], (inlet, end)))
        upper = [(x, above_water, inlet) for x in sides]
        return np.array(lower + upper)

    def _board_extremes(self, first: Snapshot) -> Floats:
        """Points just beyond the board's two ends and the rider's head, at each step of the ride."""
        logged_path = np.column_stack([self.run.ride["y"], self.run.ride["z"]])
        path = np.vstack([logged_path, first.centre[1:]])
        # A diverged board's last steps can be anywhere.
        path = path[np.isfinite(path).all(axis=1)]
        path = path.clip(-self.half_size[1:], self.half_size[1:])
        centres = np.insert(path, 0, 0, axis=1)  # With x = 0.

        to_corner = np.array([-self.board_width / 2, 0, 0.53 * self.board_length])
        to_head = self.up * (1.05 * _RIDER_HEIGHT * self.board_length + self.board_thickness)
        return np.vstack([centres - to_corner, centres + to_corner, centres + to_head])

    def project(self, points: ArrayLike) -> list[Pixel]:
        """The pixel of each point, or of a single point."""
        rows = np.asarray(points, dtype=float).reshape(-1, 3)
        return as_pixels(self.origin + self.pixels_per_metre * rows @ self.picture_axes.T)

    def paste(self, image: Image.Image, layer: Image.Image, corner: Floats, pixel_sides: Floats) -> None:
        """Lay over `image` a flat picture that stands in the flume.

        The first pixel of `layer` is at the point `corner`. The two rows of `pixel_sides` are the vectors
        from a pixel of `layer` to the next one on its right, and to the next one below it.
        """
        layer_to_image = self.pixels_per_metre * self.picture_axes @ pixel_sides.T
        image_to_layer = np.linalg.inv(layer_to_image)
        shift = -image_to_layer @ self.project(corner)[0]
        coefficients = np.column_stack([image_to_layer, shift]).ravel().tolist()
        placed = layer.transform(self.pixels, Image.Transform.AFFINE, coefficients)
        image.paste(placed, mask=placed)

    def stroke(self, draw: ImageDraw.ImageDraw, points: ArrayLike, colour: str, thickness: float) -> None:
        """Draw a line with round joints and ends. `thickness` is in board lengths."""
        width = self.pixels_per_metre * self.board_length * thickness
        round_line(draw, self.project(points), width, colour)

    def dot(self, draw: ImageDraw.ImageDraw, point: Floats, colour: str, diameter: float) -> None:
        """Draw a disc. `diameter` is in board lengths."""
        self.stroke(draw, [point, point], colour, diameter)

    def draw_bed(self, draw: ImageDraw.ImageDraw) -> None:
        """Draw the three faces of the bed that a camera at -x, upstream and above, can see."""
        half_width, _, half_length = self.half_size
        near = -half_width
        far = half_width
        start = -half_length
        end = min(number(self.run, "bed_end"), half_length)
        top = self.floor
        bottom = self.floor - self.bed_thickness

        side_face = [(near, top, start), (near, top, end), (near, bottom, end), (near, bottom, start)]
        inlet_face = [(near, top, start), (far, top, start), (far, bottom, start), (near, bottom, start)]
        top_face = [(near, top, start), (near, top, end), (far, top, end), (far, top, start)]
        draw.polygon(self.project(side_face), fill=SAND)
        draw.polygon(self.project(inlet_face), fill=_DARK_SAND)
        draw.polygon(self.project(top_face), fill=SAND)

    def draw_rider(self, draw: ImageDraw.ImageDraw, snapshot: Snapshot, ratio: float) -> None:
        """Draw an arrow for the load on each of the model's feet, and a figure at the centre of the loads.

        `ratio` is the share of the rider's weight on the front foot. If it is NaN, nothing is drawn.
        """
        if not np.isfinite(ratio) or not is_rider_drawn(self.run):
            return
        _, deck_normal, aft = snapshot.rotation.T
        deck = followed_centre(snapshot) + deck_normal * self.board_thickness / 2
        stance = number(self.run, "stance")
        self._draw_load(draw, deck - aft * stance / 2, ratio)
        self._draw_load(draw, deck + aft * stance / 2, 1 - ratio)

        shift = float(np.clip((0.5 - ratio) * stance / self.board_length, -0.35, 0.35))
        self._draw_figure(draw, deck, aft, shift)

    def _draw_load(self, draw: ImageDraw.ImageDraw, foot: Floats, share: float) -> None:
        """Draw an arrow down on to a foot that bears this `share` of the weight."""
        top = foot + self.up * 0.3 * self.board_length * min(abs(share), 1.5)
        if share > 0:
            tip = foot
            tail = top
        else:  # A strapped foot can pull.
            tip = top
            tail = foot
        head_base = tip + self.up * np.sign(share) * min(0.05, 0.3 * abs(share)) * self.board_length
        half_head = self.right * 0.025 * self.board_length
        self.stroke(draw, [tail, head_base], LOAD, 0.014)
        draw.polygon(self.project([tip, head_base + half_head, head_base - half_head]), fill=LOAD)

    def _draw_figure(self, draw: ImageDraw.ImageDraw, deck: Floats, aft: Floats, shift: float) -> None:
        """Draw a stick figure whose weight is `shift` board lengths aft of `deck`, the deck's middle."""

        def joint(back: float, height: float) -> Floats:
            """A point that is `back` board lengths aft of the weight, and `height` rider's heights up."""
            # The feet follow the weight only part of the way, so the figure leans.
            lean = shift * min(1.0, 0.6 + height)
            offset = aft * (back + lean) + self.up * height * _RIDER_HEIGHT
            return np.asarray(deck + self.board_length * offset)

        hip = joint(0.02, 0.42)
        neck = joint(-0.025, 0.74)
        head = joint(-0.045, 0.915)
        front_leg = [joint(-0.12, 0.02), joint(-0.11, 0.27), hip]
        back_leg = [joint(0.14, 0.02), joint(0.07, 0.2), hip]
        front_arm = [joint(-0.22, 0.66 + shift / 2), joint(-0.13, 0.65 + shift / 4), neck]
        back_arm = [joint(0.17, 0.66 + shift / 2), joint(0.09, 0.75 + shift / 4), neck]
        self.stroke(draw, front_leg, INK, 0.038)
        self.stroke(draw, back_leg, INK, 0.038)
        self.stroke(draw, [hip, neck], INK, 0.062)
        self.stroke(draw, front_arm, INK, 0.028)
        self.stroke(draw, back_arm, INK, 0.028)
        self.dot(draw, head, INK, 0.082)
