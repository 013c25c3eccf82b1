"""Wave and board in 3-D and in section, drawn with NumPy and Pillow: no display and no OpenGL.

Both views are orthographic and stand gravity upright, so the flume appears at its slope.
"""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from PIL import Image, ImageColor, ImageDraw

from .hull import quadrilaterals, rings_of
from .plots import INK, ORANGE, SAND, board_outline, speed_colours
from .run import Floats, Run, number
from .snapshots import Snapshot
from .surface import Water, around_board

PAPER, LOAD = "#ffffff", "#c8283c"
STRIPE = (255, 238, 214)
_RIDER_HEIGHT = 0.5  # in board lengths
_SAMPLES = 256  # of the surface, along each column of the picture


def unit(vector: Any) -> Floats:
    return np.asarray(vector / np.linalg.norm(vector))


def resized(field: Floats, shape: Sequence[int]) -> Floats:
    """A cell-centred 2-D field, interpolated on to a finer grid."""
    image = Image.fromarray(np.ascontiguousarray(field, dtype=np.float32))
    return np.asarray(image.resize((int(shape[1]), int(shape[0])), Image.Resampling.BICUBIC))


class View:
    """A camera in the direction `eye`. It fits the `first` water and the whole ride into `pixels`."""

    def __init__(self, run: Run, first: Snapshot, pixels: tuple[int, int], eye: Sequence[float]) -> None:
        self.run, self.pixels, self.eye = run, pixels, unit(np.array(eye))
        slope = number(run, "slope")
        self.up = np.array([0, np.cos(slope), np.sin(slope)])
        right = unit(np.cross(self.up, self.eye))
        self.axes = np.array([right, np.cross(right, self.eye)])  # of the picture: right and down
        self.half = np.array([number(run, name) for name in ("width", "height", "length")]) / 2
        self.board = np.array([number(run, f"board_{name}") for name in ("width", "thickness", "length")])
        self.floor, self.bed = -self.half[1], 0.025 * self.half[2] * 2
        self.outline = self._outline(first)
        flat = self.outline @ self.axes.T
        self.scale = 0.97 * float((np.array(pixels) / np.ptp(flat, axis=0)).min())
        self.origin = np.array(pixels) / 2 - self.scale * (flat.min(axis=0) + flat.max(axis=0)) / 2
        self.colours = speed_colours(run)

    def _outline(self, first: Snapshot) -> Floats:
        """Particles that must be in the picture."""
        (x, _, z), length = self.half, self.board[2]
        # The water falls out of the flume soon after the bed ends.
        end = min(z, 0.1 * z + first.fluid.position[:, 2].max(initial=number(self.run, "bed_end")))
        points = [*itertools.product((-x, x), [self.floor - self.bed], (-z, end))]
        points += [(side, self.floor + 1.2 * number(self.run, "depth"), -z) for side in (-x, x)]
        ride = self.run.ride
        path = np.vstack([np.column_stack([ride["y"], ride["z"]]), first.centre[1:]])
        # A diverged board's last steps can be anywhere.
        path = path[np.isfinite(path).all(axis=1)].clip(-self.half[1:], self.half[1:])
        centres = np.insert(path, 0, 0, axis=1)
        nose = np.array([-self.board[0] / 2, 0, 0.53 * length])
        head = self.up * (1.05 * _RIDER_HEIGHT * length + self.board[1])
        return np.vstack([points, centres - nose, centres + nose, centres + head])

    def project(self, points: Any) -> list[tuple[float, float]]:
        flat = self.origin + self.scale * np.asarray(points, dtype=float).reshape(-1, 3) @ self.axes.T
        return [(x, y) for x, y in flat.clip(-1e4, 1e4).tolist()]

    def paste(self, image: Image.Image, layer: Image.Image, corner: Floats, axes: Floats) -> None:
        """Lay over `image` a flat picture whose first pixel is at `corner`, with a pixel's sides `axes`."""
        inverse = np.linalg.inv(self.scale * self.axes @ axes.T)
        matrix = np.column_stack([inverse, -inverse @ self.project(corner)[0]]).ravel().tolist()
        turned = layer.transform(self.pixels, Image.Transform.AFFINE, matrix)
        image.paste(turned, mask=turned)

    def draw_bed(self, draw: ImageDraw.ImageDraw) -> None:
        x, start, end = self.half[0], -self.half[2], min(number(self.run, "bed_end"), self.half[2])
        for colour, (a, b) in ((SAND, ((-x, start), (-x, end))), ("#bfb294", ((-x, start), (x, start)))):
            face = [(a, 0), (b, 0), (b, self.bed), (a, self.bed)]
            draw.polygon(self.project([(x, self.floor - y, z) for (x, z), y in face]), fill=colour)
        top = [(-x, self.floor, start), (-x, self.floor, end), (x, self.floor, end), (x, self.floor, start)]
        draw.polygon(self.project(top), fill=SAND)

    def stroke(self, draw: ImageDraw.ImageDraw, points: Any, colour: str, thickness: float) -> None:
        """A line with round joints and ends; `thickness` is in board lengths."""
        line, radius = self.project(points), min(self.scale * self.board[2] * thickness / 2, 200)
        draw.line(line, fill=colour, width=max(1, round(2 * radius)))
        for x, y in line:
            draw.ellipse((x - radius, y - radius, x + radius, y + radius), fill=colour)

    def draw_rider(self, draw: ImageDraw.ImageDraw, snapshot: Snapshot, ratio: float) -> None:
        """An arrow for the load on each of the model's feet, and a figure at the centre of the two loads."""
        if not np.isfinite(ratio) or number(self.run, "rider_weight") == 0:
            return
        _, normal, along = snapshot.rotation.T
        deck = snapshot.centre * [0, 1, 1] + normal * self.board[1] / 2
        length, stance = self.board[2], number(self.run, "stance")
        for side, share in ((-1, ratio), (1, 1 - ratio)):
            foot = deck + along * side * stance / 2
            top = foot + self.up * 0.3 * length * min(abs(share), 1.5)
            tip, tail = (foot, top) if share > 0 else (top, foot)  # a strapped foot can pull
            barb = self.up * np.sign(share) * min(0.05, 0.3 * abs(share)) * length
            wing = self.axes[0] * 0.025 * length
            self.stroke(draw, [tail, tip + barb], LOAD, 0.014)
            draw.polygon(self.project([tip, tip + barb + wing, tip + barb - wing]), fill=LOAD)
        shift = float(np.clip((0.5 - ratio) * stance / length, -0.35, 0.35))

        def joint(back: float, height: float) -> Floats:
            # The feet follow the weight only part of the way, so the figure leans.
            lean = shift * min(1.0, 0.6 + height)
            return np.asarray(deck + length * (along * (back + lean) + self.up * height * _RIDER_HEIGHT))

        hip, neck = joint(0.02, 0.42), joint(-0.025, 0.74)
        self.stroke(draw, [joint(-0.12, 0.02), joint(-0.11, 0.27), hip], INK, 0.038)
        self.stroke(draw, [joint(0.14, 0.02), joint(0.07, 0.2), hip], INK, 0.038)
        self.stroke(draw, [hip, neck], INK, 0.062)
        self.stroke(draw, [joint(-0.22, 0.66 + shift / 2), joint(-0.13, 0.65 + shift / 4), neck], INK, 0.028)
        self.stroke(draw, [joint(0.17, 0.66 + shift / 2), joint(0.09, 0.75 + shift / 4), neck], INK, 0.028)
        self.stroke(draw, [joint(-0.045, 0.915)] * 2, INK, 0.082)


class SideView(View):
    """The section through the board's centre."""

    def __init__(self, run: Run, first: Snapshot, pixels: tuple[int, int]) -> None:
        super().__init__(run, first, pixels, eye=(-1, 0, 0))

    def render(self, snapshot: Snapshot, water: Water, ratio: float, target: float) -> Image.Image:
        image = Image.new("RGB", self.pixels, PAPER)
        draw = ImageDraw.Draw(image)
        self.draw_bed(draw)
        shape = np.ceil(water.size[1:] * self.scale)
        middle = slice((len(water.speed) - 1) // 2, len(water.speed) // 2 + 1)
        fields = water.fraction, water.solid, water.speed
        fraction, solid, speed = (resized(field[middle].mean(axis=0), shape) for field in fields)
        rgba = self.colours.to_rgba(speed, bytes=True)
        # Wet is half of the room that the board leaves, or smoothing would open a gap beneath it.
        rgba[..., 3] = 255 * (fraction >= np.maximum(0.5 * (1 - solid), 0.15))
        step = water.size[1:] / shape
        self.paste(image, Image.fromarray(rgba), water.low, np.array([[0, 0, step[1]], [0, step[0], 0]]))
        if np.isfinite(target):
            heights = self.floor + np.linspace(-self.bed, 2.4 * number(self.run, "depth"), 20)
            for dash in heights.reshape(-1, 2):
                self.stroke(draw, [(0, y, target) for y in dash], INK, 0.005)
        outline = self.project(board_outline(self.run, snapshot.centre, snapshot.rotation))
        draw.polygon(outline, fill=ORANGE)
        self.stroke(draw, [snapshot.centre] * 2, PAPER, 0.028)
        self.draw_rider(draw, snapshot, ratio)
        return image


class WaveView(View):
    """The wave from above, upstream and to one side. The camera follows the board across the flume.

    Rays are cast in a frame whose columns are upright in the flume. Each column then sees one slice
    of the surface, in which a running maximum finds what is hidden. The result is turned by the slope.
    """

    def __init__(self, run: Run, first: Snapshot, pixels: tuple[int, int]) -> None:
        super().__init__(run, first, pixels, eye=(-0.76, 0.40, -0.51))
        self.hull = rings_of(run).reshape(-1, 3)[quadrilaterals(rings_of(run))]
        across = unit(np.cross([0, 1, 0], self.eye))
        self.frame = np.array([across, np.cross(self.eye, across), self.eye])
        away = unit(self.eye * [-1, 0, -1])
        flat = self.outline @ self.frame[:2].T
        margin = 0.08 * np.ptp(flat, axis=0)
        self.columns, self.rows = (
            np.arange(low, high, 1 / self.scale, dtype=np.float32)
            for low, high in zip(flat.min(axis=0) - margin, flat.max(axis=0) + margin, strict=True)
        )
        self.texels = np.maximum(np.ceil(2 * self.half[::2] * self.scale * 0.7).astype(int), 2)
        # Where each column's slice enters and leaves the flume's footprint, and samples between.
        ends = (
            np.array([-1, 1])[:, None, None] * self.half[::2] - self.columns[:, None] * across[::2]
        ) / away[::2]
        near, far = ends.min(axis=0).max(axis=1), ends.max(axis=0).min(axis=1)
        self.crosses = (far > near)[:, None]
        self.distance = np.linspace(near, np.maximum(far, near), _SAMPLES, axis=1, dtype=np.float32)
        ground = self.columns[:, None, None] * across[::2] + self.distance[..., None] * away[::2]
        self.sampled = self._texel(ground, self.texels)
        self.entry, self.chord = ground[:, 0], ground[:, -1] - ground[:, 0]
        self.rise, self.lift = float(away @ self.frame[1]), float(self.frame[1, 1])

    def render(self, snapshot: Snapshot, water: Water, ratio: float) -> Image.Image:
        height, speed = water.surface()
        rgba, distance = self._cast_water(height, speed)
        self._cast_board(rgba, distance, snapshot)
        image = Image.new("RGB", self.pixels, PAPER)
        draw = ImageDraw.Draw(image)
        self.draw_bed(draw)
        corner = self.columns[0] * self.frame[0] + self.rows[0] * self.frame[1]
        self.paste(image, Image.fromarray(rgba), corner, self.frame[1::-1] / self.scale)
        self._draw_flecks(draw, snapshot, height, distance)
        self.draw_rider(draw, snapshot, ratio)
        return image

    def _texel(self, ground: Floats, shape: Any) -> Any:
        """The flat index of each (x, z) in a grid of `shape` over the flume's footprint."""
        x, z = (
            ((ground[..., axis] / half + 1) * (count / 2)).clip(0, count - 1).astype(np.int32)
            for axis, (half, count) in enumerate(zip(self.half[::2], shape, strict=True))
        )
        return x * shape[1] + z

    def _cast_water(self, height: Floats, speed: Floats) -> tuple[Any, Floats]:
        """Colour and horizontal distance for each ray, indexed [column, row]."""
        slope_x, slope_z = np.gradient(height, *(2 * self.half[::2] / height.shape))
        normal = np.stack([-slope_x, np.ones_like(height), -slope_z], axis=-1)
        normal /= np.linalg.norm(normal, axis=-1, keepdims=True)
        diffuse = 0.55 + 0.6 * (normal @ unit(np.array([0.2, 0.8, 0.55]))).clip(0, 1)
        glint = 0.5 * (normal @ unit(np.array([0.15, 1.0, 0.3]))).clip(0, 1) ** 24
        base = self.colours.to_rgba(speed)[..., :3]
        lit = (base * diffuse[..., None]).clip(0, 1)
        lit += (1 - lit) * glint[..., None]
        texture = Image.fromarray((255 * lit).astype(np.uint8)).convert("RGBA")
        texture = texture.resize((int(self.texels[1]), int(self.texels[0])), Image.Resampling.BILINEAR)
        level = resized(height, self.texels).ravel()[self.sampled]
        skyline = np.maximum.accumulate(self.rise * self.distance + self.lift * level, axis=1)
        rows, along = self.rows.astype(float), np.linspace(0, 1, _SAMPLES)
        sample = np.array([np.interp(rows, line, along) for line in skyline], np.float32)
        distance = self.distance[:, :1] + sample * np.ptp(self.distance, axis=1, keepdims=True)
        y = (self.rows - self.rise * distance) / self.lift
        hit = self.crosses & (self.rows <= skyline[:, -1:]) & (y > self.floor + 1e-3)
        share, hits = sample[hit], hit.sum(axis=1)
        ground = self.entry.repeat(hits, axis=0) + self.chord.repeat(hits, axis=0) * share[:, None]
        colour = np.asarray(texture).reshape(-1, 4).take(self._texel(ground, self.texels), axis=0)
        # The cut faces darken with depth. They show no data: the section does.
        cut = share == 0
        fade = ((y[hit][cut] - self.floor) / (1.5 * number(self.run, "depth"))).clip(0, 1)[:, None]
        upstream = ground[cut, 1:] < -self.half[2] * (1 - 1e-4)
        colour[cut, :3] = (np.array([12, 48, 100]) + fade * [12, 62, 66]) * np.where(upstream, 0.78, 1)
        rgba = np.zeros((*sample.shape, 4), np.uint8)
        rgba.view(np.uint32)[..., 0][hit] = colour.view(np.uint32)[:, 0]  # whole pixels copy faster
        return rgba, np.where(hit, distance, np.inf)

    def _cast_board(self, rgba: Any, distance: Floats, snapshot: Snapshot) -> None:
        """Paint the board's faces from back to front. Under water it shows faintly."""
        body = self.hull
        world = snapshot.centre * [0, 1, 1] + body @ snapshot.rotation.T
        normals = np.cross(body[:, 2] - body[:, 0], body[:, 3] - body[:, 1])
        normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-30)
        colours = np.array(ImageColor.getrgb(ORANGE)) * (normals**2 @ [0.82, 1.0, 0.68])[:, None]
        colours[(abs(normals[:, 1]) > 0.7) & (abs(body[:, :, 0].mean(axis=1)) < 0.06 * self.board[0])] = (
            STRIPE
        )
        pixels = (world @ self.frame[1::-1].T - [self.rows[0], self.columns[0]]) * self.scale
        facing = np.flatnonzero(normals @ (self.eye @ snapshot.rotation) > 0)
        painted = Image.new("I", (len(self.rows), len(self.columns)), -1)
        draw = ImageDraw.Draw(painted)
        for face in facing[np.argsort(world[facing].mean(axis=1) @ self.eye)].tolist():
            draw.polygon(pixels[face].clip(-1e4, 1e4).ravel().tolist(), fill=face)
        faces = np.asarray(painted)
        at = np.nonzero(faces >= 0)
        colour, away = colours[faces[at]], (world.mean(axis=1) @ unit(self.eye * [-1, 0, -1]))[faces[at]]
        under = away > distance[at]
        colour[under] = 0.2 * colour[under] + 0.8 * rgba[at][under, :3]
        rgba[at] = np.column_stack([colour, np.full(len(colour), 255)])
        distance[at] = np.minimum(distance[at], away)

    def _draw_flecks(
        self, draw: ImageDraw.ImageDraw, snapshot: Snapshot, height: Floats, seen: Floats
    ) -> None:
        """Spray as drops, and some particles of the surface as streaks along their velocity."""
        position, dx = around_board(self.run, snapshot, snapshot.fluid), number(self.run, "dx")
        above = position[:, 1] - height.ravel()[self._texel(position[:, ::2], np.array(height.shape))]
        flat = (position @ self.frame[:2].T - [self.columns[0], self.rows[0]]) * self.scale
        column, row = flat.astype(int).clip(0, np.array(seen.shape) - 1).T
        behind = position @ unit(self.eye * [-1, 0, -1]) - seen[column, row]
        visible = (behind < dx) & (abs(position[:, 2]) < self.half[2] - 3 * dx)
        scrambled = (
            snapshot.fluid.ident * 0.6180339887 % 1
        )  # the same particles in every frame, in no pattern
        streaks = visible & (abs(above) < 0.6 * dx) & (scrambled < 400 / height.size)
        for point, velocity in zip(position[streaks], snapshot.fluid.velocity[streaks], strict=True):
            draw.line(self.project([point, point - 0.018 * velocity]), fill="#cfeaf5", width=2)
        for point in position[(behind < 0) & (above > dx)][:2000]:
            self.stroke(draw, [point] * 2, "#8fcfe8", 0.45 * dx / self.board[2])
