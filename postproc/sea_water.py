"""The water and the sky in the 3-D view of a wave that has a profile, found by following rays."""

import numpy as np

from .run import Floats, Run, number
from .scene import resized, unit
from .surface import WaterGrid
from .wave import profile_of, window_of

SUN = unit([-0.35, 0.8, -0.5])
FOAM = (240, 249, 252)
TROUGH_COLOUR = np.array([10, 66, 118])
CREST_COLOUR = np.array([30, 160, 170])
_HAZE = np.array([214, 231, 242])
_SKY = np.array([140, 188, 228])

_MARCH_STEPS = 28  # Along a ray, in search of the simulated surface.
_TEXELS_PER_CELL = 4
_WAVES_BEHIND = 11  # How many more waves of a train are drawn behind the one that is ridden.


class SeaPainter:
    """Colours the rays from an eye that moves with the board along x.

    The undisturbed wave is the same at every x, so where each ray meets it is found once. Each frame then
    follows only the rays that end near the window, to the simulated surface. That surface's height over
    the undisturbed one is called the rise.

    Args:
        run (Run): the ride.
        eye (m): the camera's position, with x measured from the board.
        rays (unit vectors): the direction of each pixel, indexed [row, column, axis].
    """

    def __init__(self, run: Run, eye: Floats, rays: Floats) -> None:
        self.run = run
        self.eye = eye
        self.wave = profile_of(run)
        self.inlet, self.outlet = window_of(run)
        self.window_length = np.ptp([self.inlet, self.outlet])
        self.window_width = number(run, "width")
        self.board_length = number(run, "board_length")
        # How far along a ray the simulated surface may be from the undisturbed one.
        self.search_reach = 0.6 * self.board_length

        distance = self._distance_to_wave(rays)
        self.backdrop = self._paint_backdrop(rays, distance)

        ends = eye + rays * np.minimum(distance, 1e6)[..., None]
        window_middle = np.array([0, (self.inlet + self.outlet) / 2])
        half_window = np.array([self.window_width, self.window_length]) / 2
        from_middle = np.abs(ends[..., ::2] - window_middle)
        self.is_near = (from_middle < half_window + 0.3 * self.search_reach).all(axis=-1)
        self.near_rays = rays[self.is_near]
        self.near_distance = distance[self.is_near].astype(np.float32)

    def _surface_line(self) -> tuple[Floats, Floats]:
        """The z and y of the undisturbed surface, from far behind the eye to the last water that is drawn."""
        z = self.wave.z
        y = self.wave.surface
        if self.wave.repeats:
            wavelength = np.ptp(z)
            wave_numbers = range(-1, _WAVES_BEHIND + 1)
            z = np.concatenate([z[1:] + count * wavelength for count in wave_numbers])
            y = np.tile(y[1:], len(wave_numbers))

        # Upstream of that, the water is level.
        extent = np.ptp(z)
        level_z = np.r_[z[0] - 1e3 * extent, np.linspace(z[0] - extent, z[0], 99)]
        level_y = np.full(len(level_z), y[0])
        return np.r_[level_z, z], np.r_[level_y, y]

    def _distance_to_wave(self, rays: Floats) -> Floats:
        """How far each ray goes to the undisturbed wave, or inf if it meets the sky.

        Where a ray ends in the plane of y and z depends only on its angle in that plane, from straight down.
        """
        _, eye_y, eye_z = self.eye
        z, y = self._surface_line()
        reach = np.hypot(z - eye_z, y - eye_y)
        # The running maximum passes over the water that a nearer crest hides.
        angles = np.maximum.accumulate(np.arctan2(z - eye_z, eye_y - y))

        ray_angle = np.arctan2(rays[..., 2], -rays[..., 1])
        after = np.searchsorted(angles, ray_angle).clip(1, len(z) - 1)
        before = after - 1
        share = (ray_angle - angles[before]) / np.maximum(angles[after] - angles[before], 1e-12)
        reach_in_plane = reach[before] + share * (reach[after] - reach[before])
        distance = reach_in_plane / np.hypot(rays[..., 1], rays[..., 2])
        meets_water = (ray_angle > angles[0]) & (ray_angle < angles[-1])
        return np.where(meets_water, distance, np.inf)

    def _slope_at(self, z: Floats) -> Floats:
        """The undisturbed surface's dy/dz."""
        wave = self.wave
        slopes = np.gradient(wave.surface, wave.z)
        if wave.repeats:
            return np.asarray(np.interp(z, wave.z, slopes, period=np.ptp(wave.z)))
        return np.asarray(np.interp(z, wave.z, slopes, left=0))

    def _shade(self, rays: Floats, distance: Floats, normals: Floats, foam: Floats | float = 0.0) -> Floats:
        """The RGB of the water that each ray meets at `distance`. `foam` is its whiteness, from 0 to 1."""
        surface = self.wave.surface
        y = self.eye[1] + rays[..., 1] * distance
        share_of_height = ((y - surface.min()) / max(np.ptp(surface), 1e-9)).clip(0, 1)
        unlit = TROUGH_COLOUR + share_of_height[..., None] ** 1.3 * (CREST_COLOUR - TROUGH_COLOUR)
        light = 0.45 + 0.62 * (normals @ SUN).clip(0)
        colour = unlit * light[..., None]

        # Water mirrors the sky where a ray grazes it.
        grazing = (1 + (rays * normals).sum(axis=-1)).clip(0, 1)
        colour += 0.75 * grazing[..., None] ** 5 * (_SKY - colour)
        colour += foam * (FOAM - colour)
        haziness = 1 - np.exp(-distance / (70 * self.board_length))
        return np.asarray(colour + haziness[..., None] * (_HAZE - colour))

    def _paint_backdrop(self, rays: Floats, distance: Floats) -> np.ndarray:
        """The sky and the undisturbed wave, as RGB bytes."""
        above_horizon = (4 * rays[..., 1:2]).clip(0, 1)
        colour = _HAZE + above_horizon * (_SKY - _HAZE)

        wet = np.isfinite(distance)
        slope = self._slope_at(self.eye[2] + rays[wet, 2] * distance[wet])
        normals = np.column_stack([np.zeros_like(slope), np.ones_like(slope), -slope])
        normals /= np.hypot(1, slope)[:, None]
        colour[wet] = self._shade(rays[wet], distance[wet], normals)
        return colour.clip(0, 255).astype(np.uint8)

    def sample(self, field: Floats, points: Floats) -> Floats:
        """The value of a field [x, z] over the window, in the cell that is nearest to each point."""
        cells_x, cells_z = field.shape
        across = (points[..., 0] / self.window_width + 0.5) * cells_x
        along = (points[..., 2] - self.inlet) / self.window_length * cells_z
        x_index = across.clip(0, cells_x - 1).astype(int)
        z_index = along.clip(0, cells_z - 1).astype(int)
        return field[x_index, z_index]

    def _cell_z(self, count: int) -> Floats:
        """The z of the centres of `count` cells along the window."""
        return self.inlet + _cell_centres(count) * self.window_length

    def rise_of(self, water: WaterGrid) -> Floats:
        """The rise as a field [x, z] over the window, in m. It fades out towards the window's edges."""
        height, _ = water.surface()
        undisturbed = self.wave.surface_at(self._cell_z(height.shape[1]))
        texels_x, texels_z = _TEXELS_PER_CELL * np.array(height.shape)
        rise = resized(height - undisturbed, (texels_x, texels_z))
        fade = np.outer(_edge_fade(texels_x), _edge_fade(texels_z))
        return (rise * fade).astype(np.float32)

    def paint_wake(self, rise: Floats) -> np.ndarray:
        """The backdrop with the simulated surface painted over it, as RGB bytes."""
        texels_x, texels_z = rise.shape
        z = self._cell_z(texels_z)
        distance = self._distance_to_wake(rise, z)
        points = self._along_near_rays(distance)

        spacings = np.array([self.window_width / texels_x, z[1] - z[0]])
        gradient_x, gradient_z = np.gradient(rise, *spacings)
        slope_x = self.sample(gradient_x, points)
        slope_z = self.sample(gradient_z, points)
        normals = np.column_stack([-slope_x, np.ones_like(slope_z), -slope_z - self._slope_at(points[:, 2])])
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)

        # White marks water that stands or slopes well out of the undisturbed wave.
        heaped = self.sample(rise, points).clip(0) / (0.25 * number(self.run, "board_width"))
        disturbance = np.hypot(slope_x, slope_z) + heaped
        foam = 0.85 * ((disturbance - 0.25) / 1.1).clip(0, 1)

        colour = self.backdrop.copy()
        colour[self.is_near] = self._shade(self.near_rays, distance, normals, foam[:, None]).clip(0, 255)
        return colour

    def _along_near_rays(self, distance: Floats) -> Floats:
        return self.eye.astype(np.float32) + self.near_rays * distance[:, None]

    def _distance_to_wake(self, rise: Floats, z: Floats) -> Floats:
        """How far each near ray goes to the simulated surface. `z` has the centres of the rise's cells."""
        surface_at = self.wave.surface_at
        simulated_surface = rise + surface_at(z).astype(np.float32)

        def height_over_water(distance: Floats) -> Floats:
            points = self._along_near_rays(distance)
            # Beyond the window's ends, the surface goes on as the undisturbed one does.
            beyond_window = surface_at(points[:, 2]) - surface_at(points[:, 2].clip(z[0], z[-1]))
            return np.asarray(points[:, 1] - self.sample(simulated_surface, points) - beyond_window)

        # March each ray until it is under water, and then bisect.
        step = np.float32(2 * self.search_reach / _MARCH_STEPS)
        distance = self.near_distance - np.float32(self.search_reach)
        for _ in range(_MARCH_STEPS):
            distance = np.where(height_over_water(distance) > 0, distance + step, distance)
        for divisor in (2, 4, 8, 16):
            distance = distance + step / divisor * np.sign(height_over_water(distance))
        return distance


def _cell_centres(count: int) -> Floats:
    """The centres of `count` equal cells between 0 and 1."""
    return (np.arange(count) + 0.5) / count


def _edge_fade(count: int) -> Floats:
    """A weight for each of `count` cells. It is 1, but falls smoothly to 0 over the ninth at each end."""
    centres = _cell_centres(count)
    from_edge = np.minimum(centres, 1 - centres)
    return np.sin(np.pi / 2 * (from_edge * 9).clip(0, 1)) ** 2
