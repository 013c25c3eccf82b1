"""The movie's 3-D view of a ride that has no folder."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import ImageDraw

from ..cases.parameters import Parameters
from ..cases.ride_scene import RideScene
from ..config.sets import as_dict
from ..control import Feet, Target
from ..postproc.movie import wave_view
from ..postproc.run import Run
from ..postproc.scene import LOAD
from ..postproc.snapshots import Particles, Snapshot
from ..postproc.surface import grid_water
from ..riders.target import TargetPath

_PIXELS = (1280, 720)  # The picture is drawn at this size and then halved, which smooths its edges.
_RING_RADIUS = 0.06  # In board lengths.
_RING_ANGLES = np.linspace(0, 2 * np.pi, 25)
_RING = _RING_RADIUS * np.array([[np.cos(angle), 0, np.sin(angle)] for angle in _RING_ANGLES])


@dataclass(frozen=True, eq=False)
class _RunInMemory(Run):
    """A run that has the text of each of its `files` by name, in place of a folder."""

    files: dict[str, str]

    def _read(self, name: str) -> bytes:
        return self.files[name].encode()


class Camera:
    """Draws a scene as it is now. The view is framed by the parameters and the target's `path` alone.

    So a picture does not depend on those before it.
    """

    def __init__(self, scene: RideScene, p: Parameters, path: TargetPath) -> None:
        self._scene = scene
        self._ring = p.board_length * _RING
        summary = {"parameters": as_dict(p)}
        self._run = _RunInMemory(Path(), summary, _log_to_frame(p, path), scene.scenery())
        self._view = wave_view(self._run, _snapshot_at_release(p), _PIXELS)

    def picture(self, feet: Feet, mass_motion: Sequence[float], target: Target) -> np.ndarray:
        """The picture as rows of red, green and blue. `mass_motion` is as `Rider.mass_motion` gives it."""
        snapshot = self._snapshot()
        self._log_only(snapshot, feet, mass_motion)
        image = self._view.render(snapshot, grid_water(self._run, snapshot), feet.ratio)

        board_x, board_y, _ = snapshot.centre
        ring_centre = (target.x - board_x, board_y, target.z)  # The camera moves with the board along x.
        ring_pixels = self._view.project(self._ring + ring_centre)
        ImageDraw.Draw(image).line(ring_pixels, fill=LOAD, width=4, joint="curve")
        return np.array(image.reduce(2))

    def _log_only(self, snapshot: Snapshot, feet: Feet, mass_motion: Sequence[float]) -> None:
        """Replace the run's log by one row for this moment, since the view reads the rider from the log."""
        row = {"t": snapshot.t, "x": snapshot.centre[0], **feet._asdict()}
        if mass_motion:
            row["rider_x"] = mass_motion[0]
            row["rider_z"] = mass_motion[1]
        log = self._run.ride
        log.clear()
        for column, value in row.items():
            log[column] = np.array([value])

    def _snapshot(self) -> Snapshot:
        water = self._scene.water
        pose = self._scene.body.pose
        water.prepare_snapshot()
        is_refined = len(water.fluids) > 1
        return Snapshot(
            t=self._scene.t,
            fluid=self._particles(water.fluids),
            board=self._particles(["board"]),
            centre=np.array(pose.centre),
            rotation=np.reshape(pose.rotation, (3, 3)),
            levels=tuple(map(water.backend.count, water.fluids)) if is_refined else (),
        )

    def _particles(self, arrays: Sequence[str]) -> Particles:
        """The particles of the arrays with these names, as one set."""
        backend = self._scene.water.backend
        return Particles(
            position=np.column_stack([backend.joined(arrays, name) for name in "xyz"]),
            velocity=np.column_stack([backend.joined(arrays, name) for name in "uvw"]),
            density=backend.joined(arrays, "rho"),
            pressure=backend.joined(arrays, "p"),
            ident=backend.joined(arrays, "ident"),
        )


def _log_to_frame(p: Parameters, path: TargetPath) -> dict[str, np.ndarray]:
    """The log of a board that visits its start and each place of its target, for the view to take in."""
    z = np.array([p.board_z, *path.positions])
    return {
        "t": np.zeros(len(z)),
        "y": np.full(len(z), p.board_y),
        "z": z,
        "vx": np.full(len(z), p.target_vx),
    }


def _snapshot_at_release(p: Parameters) -> Snapshot:
    """A level board at its start, with no particles."""
    no_vectors = np.empty((0, 3))
    no_numbers = np.empty(0)
    no_particles = Particles(no_vectors, no_vectors, no_numbers, no_numbers, np.empty(0, np.int64))
    return Snapshot(0.0, no_particles, no_particles, np.array([0, p.board_y, p.board_z]), np.eye(3))
