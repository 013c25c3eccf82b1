"""The 3-D view of a ride on a wave that has a profile, such as the ocean's or that over a bed from a file.

The simulated water is a small window. Around it the picture shows the undisturbed wave of wave.json.
"""

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image, ImageColor, ImageDraw

from .hull import face_normals, hull_faces, on_stripe, rings_of
from .plots import ORANGE
from .rider import has_body, rider_limbs
from .run import Floats, Run, has_steps, number
from .scene import MOST_DROPS, STRIPE, Pixel, as_pixels, disc, followed_centre, round_line, unit
from .sea_water import CREST_COLOUR, FOAM, SUN, TROUGH_COLOUR, SeaPainter
from .snapshots import Snapshot
from .surface import WaterGrid, around_board
from .wave import has_particles, profile_of, window_of

_FOCAL_LENGTH = 1.45  # In the picture's heights.
_BODY_ROOM = 1.8  # m, for a rider with a body to fit into the picture.
_STREAKS = 2500
# These colours are RGBA.
_DROP_COLOUR = (*FOAM, 220)
_STREAK_COLOUR = (*FOAM, 110)
_WINDOW_COLOUR = (*FOAM, 70)
_SHADOW_COLOUR = (4, 30, 60, 70)


def path_range(run: Run, first: Snapshot) -> tuple[float, float]:
    """The least and the greatest z that the board's centre reaches within the window."""
    inlet, outlet = window_of(run)
    z = np.r_[run.ride["z"], first.centre[2]]
    z = z[np.isfinite(z)].clip(inlet, outlet)
    return float(z.min()), float(z.max())


class SeaView:
    """The wave in perspective, from in front of its face. The camera moves with the board along x only.

    Args:
        run (Run): the ride, whose log gives the board's path.
        first (Snapshot): the first snapshot, whose board must also be in the picture.
        pixels (width, height): the size of the picture.
    """

    def __init__(self, run: Run, first: Snapshot, pixels: tuple[int, int]) -> None:
        self.run = run
        self.pixels = pixels
        self.wave = profile_of(run)
        self.inlet, self.outlet = window_of(run)
        self.window_width = number(run, "width")
        self.board_length = number(run, "board_length")
        self.faces = hull_faces(run)

        least_z, greatest_z = path_range(run, first)
        surfer_size = self.board_length
        if has_body(run):
            surfer_size = max(surfer_size, _BODY_ROOM)
        scene_size = surfer_size + 0.4 * (greatest_z - least_z)
        middle_z = (least_z + greatest_z) / 2
        aim = np.array([0, self.wave.surface_at(middle_z) + 0.25 * scene_size, middle_z + 0.1 * scene_size])
        self.eye = aim + scene_size * np.array([2.35 * _camera_side(run), 0.55, -1.75])

        self.ahead = unit(aim - self.eye)
        right = unit(np.cross(self.ahead, [0, 1, 0]))
        down = np.cross(self.ahead, right)
        self.picture_axes = np.array([right, down, self.ahead])
        self.painter = SeaPainter(run, self.eye, self._rays())

        # The time that the surface's water takes to come to each z of the profile.
        self.travel_time = np.cumsum(np.gradient(self.wave.z) / np.maximum(self.wave.speed, 0.1))
        # Each streak has a random x, and has travelled for a random time at release.
        random = np.random.default_rng(0)
        self.streak_x = random.random(_STREAKS) * (24 * scene_size)
        self.streak_time = random.random(_STREAKS) * self.travel_time[-1]

    def _rays(self) -> Floats:
        """The unit vector from the eye through each pixel, indexed [row, column, axis]."""
        width, height = self.pixels
        row, column = np.indices((height, width), np.float32)
        rightwards = (column + 0.5 - width / 2) / (_FOCAL_LENGTH * height)
        downwards = (row + 0.5 - height / 2) / (_FOCAL_LENGTH * height)
        in_picture_axes = np.stack([rightwards, downwards, np.ones_like(row)], axis=-1)
        rays = in_picture_axes @ self.picture_axes.astype(np.float32)
        rays /= np.linalg.norm(rays, axis=-1, keepdims=True)
        return rays

    def _project_with_scales(self, points: ArrayLike) -> tuple[list[Pixel], Floats]:
        """The pixel of each point, and the number of pixels that a metre covers there."""
        from_eye = (np.reshape(points, (-1, 3)) - self.eye) @ self.picture_axes.T
        pixels_per_metre = _FOCAL_LENGTH * self.pixels[1] / np.maximum(from_eye[:, 2], 1e-3)
        coordinates = np.array(self.pixels) / 2 + from_eye[:, :2] * pixels_per_metre[:, None]
        return as_pixels(coordinates), pixels_per_metre

    def project(self, points: ArrayLike) -> list[Pixel]:
        """The pixel of each point."""
        pixels, _ = self._project_with_scales(points)
        return pixels

    def _on_surface(self, x: Floats, z: Floats) -> Floats:
        """The points of the undisturbed surface at these x and z."""
        return np.column_stack([x, self.wave.surface_at(z), z])

    def render(self, snapshot: Snapshot, water: WaterGrid, ratio: float) -> Image.Image:
        """Draw one picture. `ratio` is for the flume's view; this one takes the rider from the log."""
        simulated = has_particles(self.run)
        if simulated:
            rise = self.painter.rise_of(water)
            image = Image.fromarray(self.painter.paint_wake(rise))
        else:
            rise = np.zeros((2, 2))
            image = Image.fromarray(self.painter.backdrop.copy())

        draw = ImageDraw.Draw(image, "RGBA")
        self._draw_streaks(draw, snapshot.t)
        if simulated:
            self._draw_window(draw)
        self._draw_shadow(draw, snapshot)
        self._draw_board(draw, snapshot, rise)
        if simulated:
            self._draw_spray(draw, snapshot, rise)
        self._draw_rider(draw, snapshot)
        return image

    def _draw_streaks(self, draw: ImageDraw.ImageDraw, t: float) -> None:
        """Draw streaks that drift with the undisturbed water, and so show how the board moves through it."""
        board_x = 0.0
        if has_steps(self.run):
            board_x = np.nan_to_num(np.interp(t, self.run.ride["t"], self.run.ride["x"]))
        x_span = self.streak_x.max()
        x = (self.streak_x - board_x) % x_span - x_span / 2
        travelled = (self.streak_time + t) % self.travel_time[-1]
        z = np.interp(travelled, self.travel_time, self.wave.z)
        heads = self._on_surface(x, z)
        tails = self._on_surface(x, z - 0.1 * self.board_length)

        crest_z = self.wave.z[self.wave.surface.argmax()]
        clear_of_eye = (heads - self.eye) @ self.ahead > self.board_length
        shown = (z < crest_z) & clear_of_eye
        if has_particles(self.run):
            outside_window = (abs(x) > self.window_width / 2) | (z < self.inlet) | (z > self.outlet)
            shown &= outside_window
        for head, tail in zip(self.project(heads[shown]), self.project(tails[shown]), strict=True):
            draw.line([head, tail], fill=_STREAK_COLOUR, width=2)

    def _draw_window(self, draw: ImageDraw.ImageDraw) -> None:
        """Outline the simulated water."""
        z = np.linspace(self.inlet, self.outlet, 40)
        x = np.full(len(z), self.window_width / 2)
        one_side = self._on_surface(x, z)
        other_side = self._on_surface(-x, z)
        loop = np.vstack([one_side, other_side[::-1], one_side[0]])
        draw.line(self.project(loop), fill=_WINDOW_COLOUR, width=2)

    def _draw_shadow(self, draw: ImageDraw.ImageDraw, snapshot: Snapshot) -> None:
        rings = rings_of(self.run)
        one_rail = rings[:, 0]
        other_rail = rings[::-1, rings.shape[1] // 2]
        shadow = followed_centre(snapshot) + np.vstack([one_rail, other_rail]) @ snapshot.rotation.T
        shadow[:, 1] = np.minimum(shadow[:, 1], self.wave.surface_at(shadow[:, 2]))
        draw.polygon(self.project(shadow), fill=_SHADOW_COLOUR)

    def _draw_board(self, draw: ImageDraw.ImageDraw, snapshot: Snapshot, rise: Floats) -> None:
        """Draw the board's faces from back to front. Under water they show faintly."""
        corners = followed_centre(snapshot) + self.faces @ snapshot.rotation.T
        middles = corners.mean(axis=1)
        normals = face_normals(corners)

        striped = on_stripe(self.faces, number(self.run, "board_width"))
        unlit = np.where(striped[:, None], STRIPE, ImageColor.getrgb(ORANGE))
        lit = unlit * (0.7 + 0.3 * (normals @ SUN))[:, None]

        # Water that is heaped up beside the board does not cover it, so only a dip in the surface counts.
        dip = np.minimum(self.painter.sample(rise, middles), 0)
        depth = self.wave.surface_at(middles[:, 2]) + dip - middles[:, 1]
        opacity = 255 - 170 * (depth / (0.1 * self.board_length)).clip(0, 1)
        water_colour = TROUGH_COLOUR + 0.5 * (CREST_COLOUR - TROUGH_COLOUR)
        colours = (water_colour + (lit - water_colour) * opacity[:, None] / 255).astype(int)

        facing = np.flatnonzero(((self.eye - middles) * normals).sum(axis=1) > 0)
        back_to_front = facing[np.argsort(-middles[facing] @ self.ahead)]
        corner_pixels = np.reshape(self.project(corners), (len(corners), -1))
        for face in back_to_front.tolist():
            draw.polygon(corner_pixels[face].tolist(), fill=tuple(colours[face]))

    def _draw_spray(self, draw: ImageDraw.ImageDraw, snapshot: Snapshot, rise: Floats) -> None:
        dx = number(self.run, "dx")
        position = around_board(self.run, snapshot, snapshot.fluid)
        surface = self.wave.surface_at(position[:, 2]) + self.painter.sample(rise, position)
        drops = position[position[:, 1] > surface + 0.6 * dx]
        pixels, scales = self._project_with_scales(drops[:MOST_DROPS])
        for pixel, pixels_per_metre in zip(pixels, scales, strict=True):
            radius = min(0.22 * dx * pixels_per_metre, 50)
            disc(draw, pixel, radius, _DROP_COLOUR)

    def _draw_rider(self, draw: ImageDraw.ImageDraw, snapshot: Snapshot) -> None:
        projected = []
        for limb in rider_limbs(self.run, snapshot.t):
            places = followed_centre(snapshot) + limb.ends @ snapshot.rotation.T
            ends, scales = self._project_with_scales(places)
            projected.append((scales.mean(), ends, limb))
        projected.sort(key=lambda each: each[0])  # The farthest limb has the smallest scale, and goes first.
        for pixels_per_metre, ends, limb in projected:
            round_line(draw, ends, limb.thickness * pixels_per_metre, limb.colour)


def _camera_side(run: Run) -> int:
    """The sign of the camera's x. The camera is on the side that the board leaves, to see it broadside."""
    steps = len(run.ride["t"])
    rides_towards_minus_x = np.nansum(run.ride.get("vx", 0)) < -0.5 * steps  # At over 0.5 m/s, on average.
    return 1 if rides_towards_minus_x else -1
