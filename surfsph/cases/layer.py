"""How deep the simulated layer of a travelling wave is, and where its window ends.

Both are chosen to suit a ride whose target is already known, so neither decides what can be ridden.
"""

import math

import numpy as np

from ..boards.values import ShapeValues
from ..config.spec import rounded
from ..config.values import Parts
from ..config.worksheet import Worksheet
from ..errors import InputError
from ..riders.fittings import FittingValues
from ..riders.keel import fin_tips, hull_points
from ..riders.release import ReleaseValues
from ..riders.target import TargetPath
from ..water.quick.face import least_room, room_for_wake
from ..water.values import ParticleValues
from ..waves.wave import Wave
from .choices import board_of
from .defaults import in_whole_cells

# The window reaches so many board lengths ahead of the target, and so many behind it.
_AHEAD = 1.35
_BEHIND = 1.15
# These are in spacings.
_CLEARANCE = 0.5  # From the lowest fin to the bottom of the layer.
_THINNEST = 6  # The layer is not thinned to less.
_THINNING = 0.25  # It is thinned by such steps.


def lay_out_the_window(values: Worksheet, wave: Wave, path: TargetPath, usual_depth: float) -> None:
    """Put the window round the target's path."""
    inlet = min(path.positions) - _AHEAD * values.board_length
    outlet = max(path.positions) + _BEHIND * values.board_length
    if values.water == "sph":
        if values.lacks("depth"):
            wake_end = max(path.positions) + room_for_wake(values.board_length, values.board_width)
            values.default(depth=_suitable_depth(values, wave, inlet, wake_end, usual_depth))
        outlet = min(outlet, furthest_outlet(values, wave, path, inlet, values.depth))
    values.default(depth=usual_depth)
    values.default(length=in_whole_cells(outlet - inlet, values[ParticleValues]))
    values.default(window_z=round(outlet - values.length / 2, 3))


def furthest_outlet(parts: Parts, wave: Wave, path: TargetPath, inlet: float, depth: float) -> float:
    """Where the layer turns slow towards the crest, or further on if the board needs the room."""
    shape = parts[ShapeValues]
    behind_board = max(path.positions) + least_room(shape.board_length, shape.board_width)
    return max(wave.supercritical_until(inlet, depth), behind_board)


def _suitable_depth(parts: Parts, wave: Wave, inlet: float, wake_end: float, usual: float) -> float:
    """The `usual` depth, unless the board needs more, or only a thinner layer stays fast to `wake_end`."""
    dx = parts[ParticleValues].dx
    depth = usual
    while depth - _THINNING * dx >= _THINNEST * dx and wave.supercritical_until(inlet, depth) < wake_end:
        depth = rounded(depth - _THINNING * dx)
    least = _depth_to_hold_board(parts, wave, inlet, depth, _CLEARANCE * dx)
    return max(depth, math.ceil(1000 * least) / 1000)


def _depth_to_hold_board(parts: Parts, wave: Wave, inlet: float, depth: float, clearance: float) -> float:
    """The depth at the inlet of a layer that reaches so far under the hull and the fins, at their release.

    The layer thickens on its way there as one of this `depth` does.
    """
    board = board_of(parts)
    pose = parts[ReleaseValues].pose()
    on_board = np.vstack([fin_tips(board, parts[FittingValues]), hull_points(board)])
    x, y, z = (on_board @ np.reshape(pose.rotation, (3, 3)).T + pose.centre).T
    surface = wave.surface(x, z)
    thickening = (surface - wave.streamline(x, z, inlet, depth)) / depth
    return float(np.max((surface - y + clearance) / thickening))


def check_layer_holds_board(parts: Parts, wave: Wave, inlet: float, depth: float) -> None:
    """A fin that reached under the simulated layer would meet no water there."""
    least = _depth_to_hold_board(parts, wave, inlet, depth, clearance=0.0)
    if least > depth:
        raise InputError(
            f"the board or a fin reaches under the simulated layer of water; raise depth to "
            f"{1.1 * least + 0.01:.2f} m or more, or leave it out"
        )
