"""The movie's 3-D view of a ride that has no folder."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import ImageDraw

from ..cases.ride import Ride
from ..control import Feet, Target
from ..parameters import as_dict
from ..postproc.movie import wave_view
from ..postproc.run import Run
from ..postproc.scene import LOAD
from ..postproc.sea import SeaView
from ..postproc.snapshots import Particles, Snapshot
from ..postproc.surface import grid_water
from ..run.scenery import scenery

_PIXELS = 1280, 720  # Before they are halved, which smooths the edges.
_RING = 0.06 * np.array([[np.cos(angle), 0, np.sin(angle)] for angle in np.linspace(0, 2 * np.pi, 25)])


@dataclass(frozen=True, eq=False)
class _Live(Run):
    files: dict[str, str]

    def _read(self, name: str) -> bytes:
        return self.files[name].encode()


class Camera:
    """It is set up from the parameters alone, so that a picture does not depend on those before it."""

    def __init__(self, ride: Ride) -> None:
        p, path = ride.p, ride.body.target
        places = np.array([p.board_z, *getattr(path, "positions", ())])
        log = {"t": 0.0, "y": p.board_y, "z": places, "vx": p.target_vx}
        columns = dict(zip(log, np.broadcast_arrays(*log.values()), strict=True))
        self._ride, self._run = ride, _Live(Path(), {"parameters": as_dict(p)}, columns, scenery(p))
        none = Particles(*np.empty((5, 0, 3)))  # type: ignore[arg-type]
        released = Snapshot(0.0, none, none, np.array([0, p.board_y, p.board_z]), np.eye(3))
        self._view = wave_view(self._run, released, _PIXELS)

    def picture(self, feet: Feet, move: Sequence[float], target: Target) -> np.ndarray:
        snapshot, run, view = self._snapshot(), self._run, self._view
        row = {"t": snapshot.t, "x": snapshot.centre[0], **feet._asdict()}
        row |= dict(zip(("rider_x", "rider_z"), move, strict=False))
        run.ride.clear()
        run.ride.update({name: np.array([value]) for name, value in row.items()})
        image = view.render(snapshot, grid_water(run, snapshot), feet.ratio)
        # The camera moves with the board along x.
        ring = self._ride.p.board_length * _RING + (
            target.x - snapshot.centre[0],
            snapshot.centre[1],
            target.z,
        )
        pixels = view.project(ring)[0] if isinstance(view, SeaView) else view.project(ring)
        ImageDraw.Draw(image).line(pixels, fill=LOAD, width=4, joint="curve")
        return np.array(image.reduce(2))

    def _snapshot(self) -> Snapshot:
        ride, water = self._ride, self._ride.water
        water.prepare_snapshot()
        levels = tuple(map(water.backend.count, water.fluids)) if len(water.fluids) > 1 else ()
        fluid, board, pose = self._particles(water.fluids), self._particles(["board"]), ride.body.pose
        return Snapshot(
            ride.t, fluid, board, np.array(pose.centre), np.reshape(pose.rotation, (3, 3)), levels
        )

    def _particles(self, arrays: Sequence[str]) -> Particles:
        names = *"xyzuvw", "rho", "p", "ident"
        *motion, density, pressure, ident = (self._ride.water.backend.joined(arrays, name) for name in names)
        return Particles(np.column_stack(motion[:3]), np.column_stack(motion[3:]), density, pressure, ident)
