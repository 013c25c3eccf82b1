"""The 3-D view of a ride in the paper's flume."""

import numpy as np
from PIL import Image, ImageColor, ImageDraw

from .flume_camera import FlumeCamera
from .hull import face_normals, hull_faces, on_stripe
from .plots import ORANGE
from .run import Floats, Run, number
from .scene import MOST_DROPS, PAPER, STRIPE, as_pixels, followed_centre, resized, unit
from .snapshots import Snapshot
from .surface import WaterGrid, around_board

_SAMPLES = 256  # Of the surface, along each column's slice.
_SUN = unit([0.2, 0.8, 0.55])
_GLINT_NORMAL = unit([0.15, 1.0, 0.3])  # A surface that faces this way shines.
_BOARD_BRIGHTNESS = [0.82, 1.0, 0.68]  # Of a face that looks along the board's x, y or z.
_CUT_COLOUR_AT_BED = np.array([12, 48, 100])
_CUT_COLOUR_GAIN = np.array([12, 62, 66])  # What a cut through the water gains from the bed to the top.
_STREAK_COLOUR = "#cfeaf5"
_DROP_COLOUR = "#8fcfe8"
_STREAKS = 400  # About so many particles of the surface are drawn as streaks.
_STREAK_SECONDS = 0.018
_GOLDEN_RATIO = 0.6180339887


class FlumeView(FlumeCamera):
    """The wave from above, upstream and to one side. The camera follows the board across the flume.

    Rays are cast on a grid whose columns are upright in the flume. Each column then sees one slice of the
    surface, in which a running maximum finds what is hidden. The result is turned by the flume's slope.

    Arrays over the rays are indexed [column, row]. A distance is measured level, away from the camera.
    """

    def __init__(self, run: Run, first: Snapshot, pixels: tuple[int, int]) -> None:
        super().__init__(run, first, pixels, towards_eye=(-0.76, 0.40, -0.51))
        self.faces = hull_faces(run)
        self.half_footprint = self.half_size[::2]  # Along x and z, as are all points on the ground.
        texels = np.ceil(2 * self.half_footprint * self.pixels_per_metre * 0.7).astype(int)
        self.texture_shape = np.maximum(texels, 2)

        # The grid of rays is a plane that faces the camera, with a ray for each pixel.
        across = unit(np.cross([0, 1, 0], self.towards_eye))
        upwards = np.cross(self.towards_eye, across)
        self.grid_axes = np.array([across, upwards])
        self.columns, self.rows = self._ray_coordinates()

        self.away = unit(self.towards_eye * [-1, 0, -1])
        # A point appears in the row at row_per_distance * distance + row_per_height * y.
        self.row_per_distance = float(self.away @ upwards)
        self.row_per_height = float(upwards[1])

        # Each column's slice is sampled from where it enters the flume's footprint to where it leaves.
        slice_origins = self.columns[:, None] * across[::2]
        near, far = self._distances_within_footprint(slice_origins)
        self.crosses_flume = (far > near)[:, None]
        self.sample_distances = np.linspace(near, np.maximum(far, near), _SAMPLES, axis=1, dtype=np.float32)
        ground = slice_origins[:, None] + self.sample_distances[..., None] * self.away[::2]
        self.sample_texels = self._cell_index(ground, self.texture_shape)
        self.slice_starts = ground[:, 0]
        self.slice_vectors = ground[:, -1] - ground[:, 0]

    def _ray_coordinates(self) -> tuple[Floats, Floats]:
        """The positions of the grid's columns and of its rows, in m along `grid_axes`."""
        projected = self.must_show @ self.grid_axes.T
        margin = 0.08 * np.ptp(projected, axis=0)
        left, bottom = projected.min(axis=0) - margin
        right, top = projected.max(axis=0) + margin
        spacing = 1 / self.pixels_per_metre
        columns = np.arange(left, right, spacing, dtype=np.float32)
        rows = np.arange(bottom, top, spacing, dtype=np.float32)
        return columns, rows

    def _distances_within_footprint(self, origins: Floats) -> tuple[Floats, Floats]:
        """The distances at which lines from `origins`, away from the camera, enter and leave the flume."""
        to_lower_sides = (-self.half_footprint - origins) / self.away[::2]
        to_upper_sides = (self.half_footprint - origins) / self.away[::2]
        near = np.minimum(to_lower_sides, to_upper_sides).max(axis=1)
        far = np.maximum(to_lower_sides, to_upper_sides).min(axis=1)
        return near, far

    def _cell_index(self, ground: Floats, shape: np.ndarray) -> np.ndarray:
        """The flat index of the cell at each (x, z), in a grid of `shape` over the flume's footprint."""
        indices = []
        for axis, count in enumerate(shape):
            in_cells = (ground[..., axis] / self.half_footprint[axis] + 1) * (count / 2)
            indices.append(in_cells.clip(0, count - 1).astype(np.int32))
        x_index, z_index = indices
        return x_index * shape[1] + z_index

    def render(self, snapshot: Snapshot, water: WaterGrid, ratio: float) -> Image.Image:
        """Draw one picture. `ratio` is the share of the weight on the front foot, or NaN for no rider."""
        height, speed = water.surface()
        rgba, hit_distance = self._cast_water(height, speed)
        self._cast_board(rgba, hit_distance, snapshot)

        image = Image.new("RGB", self.pixels, PAPER)
        draw = ImageDraw.Draw(image)
        self.draw_bed(draw)
        across, upwards = self.grid_axes
        corner = self.columns[0] * across + self.rows[0] * upwards
        # As an image, an array [column, row] lies on its side.
        pixel_sides = np.array([upwards, across]) / self.pixels_per_metre
        self.paste(image, Image.fromarray(rgba), corner, pixel_sides)
        self._draw_particles(draw, snapshot, height, hit_distance)
        self.draw_rider(draw, snapshot, ratio)
        return image

    def _texture(self, height: Floats, speed: Floats) -> np.ndarray:
        """The lit colour of the surface, as a row of RGBA bytes for each texel."""
        spacing_x, spacing_z = 2 * self.half_footprint / height.shape
        slope_x, slope_z = np.gradient(height, spacing_x, spacing_z)
        normal = np.stack([-slope_x, np.ones_like(height), -slope_z], axis=-1)
        normal /= np.linalg.norm(normal, axis=-1, keepdims=True)
        diffuse = 0.55 + 0.6 * (normal @ _SUN).clip(0, 1)
        glint = 0.5 * (normal @ _GLINT_NORMAL).clip(0, 1) ** 24

        unlit = self.colours.to_rgba(speed)[..., :3]
        lit = (unlit * diffuse[..., None]).clip(0, 1)
        lit += (1 - lit) * glint[..., None]

        texels_x, texels_z = self.texture_shape.tolist()
        texture = Image.fromarray((255 * lit).astype(np.uint8)).convert("RGBA")
        texture = texture.resize((texels_z, texels_x), Image.Resampling.BILINEAR)
        return np.asarray(texture).reshape(-1, 4)

    def _cast_water(self, height: Floats, speed: Floats) -> tuple[np.ndarray, Floats]:
        """The RGBA colour of the water that each ray hits, and its distance, which is inf for a miss."""
        sample_heights = resized(height, self.texture_shape).ravel()[self.sample_texels]
        sample_rows = self.row_per_distance * self.sample_distances + self.row_per_height * sample_heights
        skylines = np.maximum.accumulate(sample_rows, axis=1)

        # A ray ends where its slice's skyline first reaches its row: at a share of the way along the slice.
        rows = self.rows.astype(float)
        sample_shares = np.linspace(0, 1, _SAMPLES)
        share = np.array([np.interp(rows, skyline, sample_shares) for skyline in skylines], np.float32)
        slice_lengths = np.ptp(self.sample_distances, axis=1, keepdims=True)
        distance = self.sample_distances[:, :1] + share * slice_lengths
        y = (self.rows - self.row_per_distance * distance) / self.row_per_height
        hit = self.crosses_flume & (self.rows <= skylines[:, -1:]) & (y > self.floor + 1e-3)

        hit_share = share[hit]
        hits_per_column = hit.sum(axis=1)
        starts = self.slice_starts.repeat(hits_per_column, axis=0)
        vectors = self.slice_vectors.repeat(hits_per_column, axis=0)
        ground = starts + vectors * hit_share[:, None]
        colour = self._texture(height, speed).take(self._cell_index(ground, self.texture_shape), axis=0)
        on_cut = hit_share == 0
        colour[on_cut, :3] = self._cut_colour(y[hit][on_cut], ground[on_cut, 1])

        rgba = np.zeros((*share.shape, 4), np.uint8)
        rgba.view(np.uint32)[..., 0][hit] = colour.view(np.uint32)[:, 0]  # Whole pixels copy faster.
        return rgba, np.where(hit, distance, np.inf)

    def _cut_colour(self, y: Floats, z: Floats) -> Floats:
        """The RGB of points on the water's cut sides. It shows no data, since the side view does that."""
        share_of_height = ((y - self.floor) / (1.5 * number(self.run, "depth"))).clip(0, 1)
        at_inlet = z < -self.half_size[2] * (1 - 1e-4)
        brightness = np.where(at_inlet, 0.78, 1)
        return (_CUT_COLOUR_AT_BED + share_of_height[:, None] * _CUT_COLOUR_GAIN) * brightness[:, None]

    def _cast_board(self, rgba: np.ndarray, hit_distance: Floats, snapshot: Snapshot) -> None:
        """Add the board to the rays' colours and distances, in place. Under water it shows faintly."""
        normals = face_normals(self.faces)
        brightness = normals**2 @ _BOARD_BRIGHTNESS
        face_colours = np.array(ImageColor.getrgb(ORANGE)) * brightness[:, None]
        is_level = abs(normals[:, 1]) > 0.7
        face_colours[is_level & on_stripe(self.faces, self.board_width)] = STRIPE

        corners = followed_centre(snapshot) + self.faces @ snapshot.rotation.T
        face_distances = corners.mean(axis=1) @ self.away
        facing = np.flatnonzero(normals @ (self.towards_eye @ snapshot.rotation) > 0)
        face_of_ray = self._nearest_faces(corners, facing)

        rays = np.nonzero(face_of_ray >= 0)
        colour = face_colours[face_of_ray[rays]]
        distance = face_distances[face_of_ray[rays]]
        submerged = distance > hit_distance[rays]
        colour[submerged] = 0.2 * colour[submerged] + 0.8 * rgba[rays][submerged, :3]
        rgba[rays] = np.column_stack([colour, np.full(len(colour), 255)])
        hit_distance[rays] = np.minimum(hit_distance[rays], distance)

    def _nearest_faces(self, corners: Floats, facing: np.ndarray) -> np.ndarray:
        """For each ray, the index of the nearest of the faces `facing` that it hits, or -1.

        `corners` holds all of the board's faces in the world, indexed [face, corner, axis].
        """
        grid_start = [self.rows[0], self.columns[0]]
        corner_pixels = (corners @ self.grid_axes[::-1].T - grid_start) * self.pixels_per_metre
        back_to_front = facing[np.argsort(corners[facing].mean(axis=1) @ self.towards_eye)]
        painted = Image.new("I", (len(self.rows), len(self.columns)), -1)
        draw = ImageDraw.Draw(painted)
        for face in back_to_front.tolist():
            draw.polygon(as_pixels(corner_pixels[face]), fill=face)
        return np.asarray(painted)

    def _draw_particles(
        self, draw: ImageDraw.ImageDraw, snapshot: Snapshot, height: Floats, hit_distance: Floats
    ) -> None:
        """Draw some particles of the surface as streaks along their velocity, and the spray as drops."""
        dx = number(self.run, "dx")
        position = around_board(self.run, snapshot, snapshot.fluid)
        cells = self._cell_index(position[:, ::2], np.array(height.shape))
        above_surface = position[:, 1] - height.ravel()[cells]

        grid_start = [self.columns[0], self.rows[0]]
        on_grid = (position @ self.grid_axes.T - grid_start) * self.pixels_per_metre
        column, row = on_grid.astype(int).clip(0, np.array(hit_distance.shape) - 1).T
        behind_hit = position @ self.away - hit_distance[column, row]

        visible = behind_hit < dx
        clear_of_ends = abs(position[:, 2]) < self.half_size[2] - 3 * dx
        at_surface = abs(above_surface) < 0.6 * dx
        # This picks the same particles in every frame, in no pattern.
        picked = snapshot.fluid.ident * _GOLDEN_RATIO % 1 < _STREAKS / height.size
        streaks = visible & clear_of_ends & at_surface & picked
        for point, velocity in zip(position[streaks], snapshot.fluid.velocity[streaks], strict=True):
            earlier = point - _STREAK_SECONDS * velocity
            draw.line(self.project([point, earlier]), fill=_STREAK_COLOUR, width=2)

        drops = (behind_hit < 0) & (above_surface > dx)
        for point in position[drops][:MOST_DROPS]:
            self.dot(draw, point, _DROP_COLOUR, 0.45 * dx / self.board_length)
