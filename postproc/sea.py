"""The 3-D view of a ride on the ocean or on a bed from a file, drawn with NumPy and Pillow.

The simulated water is a small window. Around it the picture shows the undisturbed wave of wave.json.
"""

from typing import Any

import numpy as np
from PIL import Image, ImageColor, ImageDraw

from .figure import rider_limbs
from .hull import quadrilaterals, rings_of
from .plots import ORANGE
from .run import Floats, Run, number
from .scene import STRIPE, resized, unit
from .snapshots import Snapshot
from .surface import Water, around_board
from .wave import is_ocean, profile_of, window_of

_FOAM = (240, 249, 252)
_DEEP, _SHALLOW, _HAZE, _SKY = np.array([(10, 66, 118), (30, 160, 170), (214, 231, 242), (140, 188, 228)])
_SUN = unit(np.array([-0.35, 0.8, -0.5]))
_FOCAL, _MARCH, _FINE = 1.45, 28, 4  # In the picture's heights; steps along a ray; texels to a cell.


def disc(draw: ImageDraw.ImageDraw, at: Any, radius: float, colour: Any) -> None:
    draw.ellipse((at[0] - radius, at[1] - radius, at[0] + radius, at[1] + radius), fill=colour)


def round_line(draw: ImageDraw.ImageDraw, ends: Any, width: float, colour: str) -> None:
    draw.line(ends, fill=colour, width=max(1, round(min(width, 400))))
    for end in ends:
        disc(draw, end, min(width, 400) / 2, colour)


def path_range(run: Run, first: Snapshot) -> tuple[float, float]:
    """The least and the greatest z of the board within the window."""
    z = np.r_[run.ride["z"], first.centre[2]]
    z = z[np.isfinite(z)].clip(*window_of(run))
    return float(z.min()), float(z.max())


class SeaView:
    """From in front of the face, in perspective. The camera moves with the board along x, and only so.

    The wave is the same at every x, so where each ray meets it is found once. Within the window each frame
    then follows the rays to the simulated surface.
    """

    def __init__(self, run: Run, first: Snapshot, pixels: tuple[int, int]) -> None:
        self.run, self.pixels, self.wave, self.window = run, pixels, profile_of(run), window_of(run)
        self.length, self.width = number(run, "board_length"), number(run, "width")
        self.hull = rings_of(run).reshape(-1, 3)[quadrilaterals(rings_of(run))]
        low, high = path_range(run, first)
        size = max(self.length, 1.8 * is_ocean(run)) + 0.4 * (high - low)
        aim = np.array([0, self._level((low + high) / 2) + 0.25 * size, (low + high) / 2 + 0.1 * size])
        # From the side that the board leaves, which shows it broadside.
        way = 1 if np.nansum(run.ride.get("vx", 0)) < -0.5 * len(run.ride["t"]) else -1
        self.eye = aim + size * np.array([2.35 * way, 0.55, -1.75])
        ahead = unit(aim - self.eye)
        right = unit(np.cross(ahead, [0, 1, 0]))
        self.axes = np.array(
            [right, np.cross(ahead, right), ahead]
        )  # Of the picture: right, down and into it.
        row, column = np.indices(pixels[::-1], np.float32)
        flat = [
            (each + 0.5 - count / 2) / (_FOCAL * pixels[1])
            for each, count in zip((column, row), pixels, strict=True)
        ]
        rays = np.stack([*flat, np.ones_like(row)], axis=-1) @ self.axes.astype(np.float32)
        rays /= np.linalg.norm(rays, axis=-1, keepdims=True)
        distance = self._meet(rays)
        self.backdrop = self._paint_backdrop(rays, distance)
        hit = self.eye + rays * np.minimum(distance, 1e6)[..., None]
        self.slack = 0.6 * self.length  # How far along a ray the simulated surface may be from the exact.
        middle, half = np.array([0, np.mean(self.window)]), np.array([self.width, np.ptp(self.window)]) / 2
        self.near = (np.abs(hit[..., ::2] - middle) < half + 0.3 * self.slack).all(axis=-1)
        self.rays, self.distance = rays[self.near], distance[self.near].astype(np.float32)
        # The time that the surface's water takes to come to each z, and flecks at random x and such times.
        self.travel = np.cumsum(np.gradient(self.wave.z) / np.maximum(self.wave.speed, 0.1))
        self.flecks = np.random.default_rng(0).random((2, 2500)) * [[24 * size], [self.travel[-1]]]

    def _level(self, z: Any) -> Any:
        return np.interp(z, self.wave.z, self.wave.surface)

    def _meet(self, rays: Floats) -> Floats:
        """How far each ray goes to the wave. That depends only on its angle within the section."""
        z, y = self.wave.z, self.wave.surface
        if not self.run.parameters.get("bed_file"):  # One wave follows another.
            z, y = np.concatenate([z[1:] + k * np.ptp(z) for k in range(-1, 12)]), np.tile(y[1:], 13)
        span = 1e3 * np.ptp(z)
        z, y = np.r_[z[0] - span, np.linspace(z[0] - np.ptp(z), z[0], 99), z], np.r_[np.full(100, y[0]), y]
        angles = np.maximum.accumulate(np.arctan2(z - self.eye[2], self.eye[1] - y))
        reach, angle = np.hypot(z - self.eye[2], y - self.eye[1]), np.arctan2(rays[..., 2], -rays[..., 1])
        after = np.searchsorted(angles, angle).clip(1, len(z) - 1)
        share = (angle - angles[after - 1]) / np.maximum(angles[after] - angles[after - 1], 1e-12)
        found = (reach[after - 1] + share * (reach[after] - reach[after - 1])) / np.hypot(*rays.T[1:]).T
        return np.where((angle < angles[-1]) & (angle > angles[0]), found, np.inf)

    def _shade(self, rays: Floats, distance: Floats, normals: Floats, foam: Any = 0.0) -> Floats:
        y = self.eye[1] + rays[..., 1] * distance
        high = ((y - self.wave.surface.min()) / max(np.ptp(self.wave.surface), 1e-9)).clip(0, 1)[..., None]
        colour = (_DEEP + high**1.3 * (_SHALLOW - _DEEP)) * (0.45 + 0.62 * (normals @ _SUN).clip(0))[
            ..., None
        ]
        grazing = (1 + (rays * normals).sum(axis=-1)).clip(0, 1)[..., None]
        colour += 0.75 * grazing**5 * (_SKY - colour)
        colour += foam * (_FOAM - colour)
        return np.asarray(colour + (1 - np.exp(-distance / (70 * self.length)))[..., None] * (_HAZE - colour))

    def _slope(self, z: Floats) -> Floats:
        wave, period = self.wave, None if self.run.parameters.get("bed_file") else np.ptp(self.wave.z)
        return np.asarray(np.interp(z, wave.z, np.gradient(wave.surface, wave.z), left=0, period=period))

    def _paint_backdrop(self, rays: Floats, distance: Floats) -> Any:
        colour, wet = _HAZE + (4 * rays[..., 1:2]).clip(0, 1) * (_SKY - _HAZE), np.isfinite(distance)
        slope = self._slope(self.eye[2] + rays[wet, 2] * distance[wet])
        normals = np.column_stack([0 * slope, np.ones_like(slope), -slope]) / np.hypot(1, slope)[:, None]
        colour[wet] = self._shade(rays[wet], distance[wet], normals)
        return colour.clip(0, 255).astype(np.uint8)

    def project(self, points: Any) -> tuple[list[Any], Floats]:
        """The pixels, and how many of them a metre covers at each point."""
        seen = (np.reshape(points, (-1, 3)) - self.eye) @ self.axes.T
        scale = _FOCAL * self.pixels[1] / np.maximum(seen[:, 2], 1e-3)
        flat = (np.array(self.pixels) / 2 + seen[:, :2] * scale[:, None]).clip(-1e4, 1e4)
        return [*map(tuple, flat.tolist())], scale

    def render(self, snapshot: Snapshot, water: Water, ratio: float) -> Image.Image:
        colour, simulated = self.backdrop.copy(), self.run.parameters.get("water") != "quick"
        rise = self._paint_wake(colour, water) if simulated else np.zeros((2, 2))
        image = Image.fromarray(colour)
        draw = ImageDraw.Draw(image, "RGBA")
        self._draw_flecks(draw, snapshot, simulated)
        self._draw_shadow(draw, snapshot)
        self._draw_board(draw, snapshot, rise)
        if simulated:
            drops = around_board(self.run, snapshot, snapshot.fluid)
            dx = number(self.run, "dx")
            drops = drops[drops[:, 1] > self._level(drops[:, 2]) + self._at(rise, drops) + 0.6 * dx][:2000]
            for at, scale in zip(*self.project(drops), strict=True):
                disc(draw, at, min(0.22 * dx * scale, 50), (*_FOAM, 220))
        centre = snapshot.centre * [0, 1, 1]
        limbs = rider_limbs(self.run, snapshot.t)
        seen = [(limb, *self.project(centre + limb.ends @ snapshot.rotation.T)) for limb in limbs]
        for limb, ends, scales in sorted(seen, key=lambda each: each[2].mean()):
            round_line(draw, ends, limb.thickness * scales.mean(), limb.colour)
        return image

    def _at(self, field: Floats, points: Floats) -> Floats:
        """A field over the window, at the nearest texel."""
        across = (points[..., 0] / self.width + 0.5) * field.shape[0]
        along = (points[..., 2] - self.window[0]) / np.ptp(self.window) * field.shape[1]
        return field[
            across.clip(0, field.shape[0] - 1).astype(int), along.clip(0, field.shape[1] - 1).astype(int)
        ]

    def _paint_wake(self, colour: Any, water: Water) -> Floats:
        """Returns the simulated surface's height over the exact one. It fades out at the window's edges."""
        height = water.surface()[0]
        shape = _FINE * np.array(height.shape)
        rise = resized(
            height - self._level(self.window[0] + _centres(height.shape[1]) * np.ptp(self.window)), shape
        )
        fades = [np.sin(np.pi / 2 * (np.minimum(s, 1 - s) * 9).clip(0, 1)) ** 2 for s in map(_centres, shape)]
        rise = (rise * np.outer(*fades)).astype(np.float32)
        z = self.window[0] + _centres(shape[1]) * np.ptp(self.window)
        level, eye = rise + self._level(z).astype(np.float32), self.eye.astype(np.float32)

        def gap(distance: Floats) -> Floats:
            points = eye + self.rays * distance[:, None]
            outside = self._level(points[:, 2]) - self._level(points[:, 2].clip(z[0], z[-1]))
            return np.asarray(points[:, 1] - self._at(level, points) - outside)

        step = np.float32(2 * self.slack / _MARCH)
        distance = self.distance - np.float32(self.slack)
        for _ in range(_MARCH):
            distance = distance + step * (gap(distance) > 0)
        for part in (2, 4, 8, 16):
            distance = distance + step / part * np.sign(gap(distance))
        points = eye + self.rays * distance[:, None]
        across, along = (
            self._at(each, points) for each in np.gradient(rise, self.width / shape[0], z[1] - z[0])
        )
        normals = np.column_stack([-across, np.ones_like(along), -along - self._slope(points[:, 2])])
        # White marks water that stands or slopes well out of the undisturbed wave.
        stirred = np.hypot(across, along) + self._at(rise, points).clip(0) / (
            0.25 * number(self.run, "board_width")
        )
        foam = 0.85 * ((stirred - 0.25) / 1.1).clip(0, 1)[:, None]
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        colour[self.near] = self._shade(self.rays, distance, normals, foam).clip(0, 255)
        return rise

    def _draw_flecks(self, draw: ImageDraw.ImageDraw, snapshot: Snapshot, simulated: bool) -> None:
        """Streaks that drift with the undisturbed water, and so show how the board moves through it."""
        ride, span = self.run.ride, self.flecks[0].max()
        x = np.interp(snapshot.t, ride["t"], ride["x"]) if len(ride["t"]) else 0.0
        across = (self.flecks[0] - np.nan_to_num(x)) % span - span / 2
        z = np.interp((self.flecks[1] + snapshot.t) % self.travel[-1], self.travel, self.wave.z)
        shown = z < self.wave.z[self.wave.surface.argmax()]
        shown &= (np.column_stack([across, self._level(z), z]) - self.eye) @ self.axes[2] > self.length
        if simulated:
            shown &= (abs(across) > self.width / 2) | (z < self.window[0]) | (z > self.window[1])
        ends = [np.column_stack([across, self._level(at), at])[shown] for at in (z, z - 0.1 * self.length)]
        for line in zip(*(self.project(each)[0] for each in ends), strict=True):
            draw.line(line, fill=(*_FOAM, 110), width=2)
        if simulated:
            z = np.linspace(*self.window, 40)
            edge = np.column_stack([np.full(40, self.width / 2), self._level(z), z])
            draw.line(self.project([*edge, *edge[::-1] * [-1, 1, 1], edge[0]])[0], fill=(*_FOAM, 70), width=2)

    def _draw_shadow(self, draw: ImageDraw.ImageDraw, snapshot: Snapshot) -> None:
        rings = rings_of(self.run)
        rails = np.vstack([rings[:, 0], rings[::-1, rings.shape[1] // 2]])
        shadow = snapshot.centre * [0, 1, 1] + rails @ snapshot.rotation.T
        shadow[:, 1] = np.minimum(shadow[:, 1], self._level(shadow[:, 2]))
        draw.polygon(self.project(shadow)[0], fill=(4, 30, 60, 70))

    def _draw_board(self, draw: ImageDraw.ImageDraw, snapshot: Snapshot, rise: Floats) -> None:
        """Its faces from back to front. Under water they show faintly."""
        body, world = self.hull, snapshot.centre * [0, 1, 1] + self.hull @ snapshot.rotation.T
        normals = np.cross(world[:, 2] - world[:, 0], world[:, 3] - world[:, 1])
        normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-30)
        middles = world.mean(axis=1)
        stripe = abs(body[:, :, 0].mean(axis=1, keepdims=True)) < 0.06 * number(self.run, "board_width")
        colours = (
            np.where(stripe, STRIPE, ImageColor.getrgb(ORANGE)) * (0.7 + 0.3 * (normals @ _SUN))[:, None]
        )
        # Water beside the board hides nothing unless it stands over it, so the exact surface counts for less.
        depth = self._level(middles[:, 2]) + np.minimum(self._at(rise, middles), 0) - middles[:, 1]
        alpha = 255 - 170 * (depth / (0.1 * self.length)).clip(0, 1)
        facing = np.flatnonzero(((self.eye - middles) * normals).sum(axis=1) > 0)
        corners = np.reshape(self.project(world)[0], (len(world), -1))
        water = _DEEP + 0.5 * (_SHALLOW - _DEEP)
        colours = (water + (colours - water) * alpha[:, None] / 255).astype(int)
        for face in facing[np.argsort(-middles[facing] @ self.axes[2])].tolist():
            draw.polygon(corners[face].tolist(), fill=tuple(colours[face]))


def _centres(count: int) -> Floats:
    return (np.arange(count) + 0.5) / count
