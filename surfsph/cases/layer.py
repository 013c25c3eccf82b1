"""How deep the simulated layer of a travelling wave is, and where its window ends.

The layer slows and thickens towards the crest. Where it is no longer supercritical, the board's wake backs
up, so the window should end before that. Both are chosen to suit the ride, and neither decides what can be
ridden.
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
from ..rigid.pose import Pose, place_points
from ..water.quick.face import Face, least_room, room_for_wake
from ..water.values import ParticleValues
from ..waves.values import WindowValues
from ..waves.wave import Wave
from .choices import board_of, usual_spacing
from .defaults import in_whole_cells

# The window reaches so many board lengths ahead of the target, and so many behind it.
_AHEAD = 1.35
_BEHIND = 1.15
# These are in spacings.
_CLEARANCE = 0.5  # From the lowest fin to the bottom of the layer.
_LEAST_DRAFT = 1.5  # Of a hull at its default target. With less, a fast board rolls until the rider falls.
_THINNEST = 6  # The layer is not thinned to less.
_THINNING = 0.25  # It is thinned by such steps.


def place_with_draft(values: Worksheet, face: Face, best: float, vx: float) -> float:
    """The `best` z, or the nearest above it where the hull lies deep enough for the particles to carry it.

    Higher up the water is slower, so the hull sinks further. The search ends where the face is steepest.
    """
    model = face.model
    least_draft = _LEAST_DRAFT * usual_spacing(values.board_length, values.board_width)
    steepest = max(face.places, key=model.section.slope)
    for z in face.places:
        if best <= z <= steepest and face.can_hold(z, vx):
            trim = model.trim(z, vx)
            if trim and model.draft(trim) >= least_draft:
                return z
    return best


def place_with_room(values: Worksheet, face: Face, best: float, vx: float, usual_depth: float) -> float:
    """The `best` z, or the nearest below it that can be held, behind which a fast layer has room to end."""
    wave = face.model.wave
    lower = [z for z in face.places if z < best]
    for z in (best, *reversed(lower)):
        trim = face.model.trim(z, vx)
        if trim is None or (z != best and not face.can_hold(z, vx)):
            break
        inlet = z - _AHEAD * values.board_length
        if values.lacks("depth"):
            depth = _suitable_depth(values, wave, trim.pose, inlet, z, usual_depth)
        else:
            depth = values.depth
        if fast_end(values, wave, inlet, z, depth) < math.inf:
            return z
    return best


def lay_out_the_window(values: Worksheet, wave: Wave, path: TargetPath, usual_depth: float) -> None:
    """Put the window round the target's path."""
    highest = max(path.positions)
    inlet = min(path.positions) - _AHEAD * values.board_length
    outlet = highest + _BEHIND * values.board_length
    if values.water == "sph":
        if values.lacks("depth"):
            pose = values[ReleaseValues].pose()
            values.default(depth=_suitable_depth(values, wave, pose, inlet, highest, usual_depth))
        outlet = min(outlet, fast_end(values, wave, inlet, highest, values.depth))
    values.default(depth=usual_depth)
    values.default(length=in_whole_cells(outlet - inlet, values[ParticleValues]))
    values.default(window_z=round(outlet - values.length / 2, 3))


def fast_end(parts: Parts, wave: Wave, inlet: float, highest: float, depth: float) -> float:
    """Where the layer turns slow. It is infinite if a window cannot end there, behind a board at `highest`.

    Such a window runs on over the crest, which lets the wake out better than one that ends at the crest.
    """
    shape = parts[ShapeValues]
    end = wave.supercritical_until(inlet, depth)
    if end < highest + least_room(shape.board_length, shape.board_width):
        return math.inf
    return min(end, wave.grid[-1])


def _suitable_depth(
    parts: Parts, wave: Wave, pose: Pose, inlet: float, highest: float, usual: float
) -> float:
    """The `usual` depth, unless the board needs more, or only a thinner layer is fast behind its wake."""
    shape = parts[ShapeValues]
    dx = parts[ParticleValues].dx
    wake_end = highest + room_for_wake(shape.board_length, shape.board_width)
    depth = usual
    while depth - _THINNING * dx >= _THINNEST * dx and wave.supercritical_until(inlet, depth) < wake_end:
        depth = rounded(depth - _THINNING * dx)
    while depth < (least := _depth_to_hold_board(parts, wave, pose, inlet, depth, _CLEARANCE * dx)):
        depth = math.ceil(1000 * least) / 1000  # A deeper layer thickens less, so this is tried again.
    return depth


def _depth_to_hold_board(
    parts: Parts, wave: Wave, pose: Pose, inlet: float, depth: float, clearance: float
) -> float:
    """The depth at the inlet of a layer that reaches so far under the hull and the fins.

    The layer thickens on its way there as one of this `depth` does.
    """
    board = board_of(parts)
    on_board = np.vstack([fin_tips(board, parts[FittingValues]), hull_points(board)])
    positions, _ = place_points(pose, on_board)
    x, y, z = positions.T
    surface = wave.surface(x, z)
    thickening = (surface - wave.streamline(x, z, inlet, depth)) / depth
    return float(np.max((surface - y + clearance) / thickening))


def check_layer(parts: Parts, wave: Wave, path: TargetPath) -> None:
    """Refuse a window or a depth of the user's that does not suit the ride."""
    window = parts[WindowValues]
    end = fast_end(parts, wave, window.inlet, max(path.positions), window.depth)
    if window.outlet > end + 2 * parts[ParticleValues].dx:
        raise InputError(
            f"the window ends at z = {window.outlet:.2f} m, so near the crest that the water would back "
            f"up; end it by z = {end:.2f} m, or leave length and window_z out"
        )
    pose = parts[ReleaseValues].pose()
    least = _depth_to_hold_board(parts, wave, pose, window.inlet, window.depth, clearance=0.0)
    if least > window.depth:  # A fin that reached under the layer would meet no water there.
        raise InputError(
            f"the board or a fin reaches under the simulated layer of water; raise depth to "
            f"{1.1 * least + 0.01:.2f} m or more, or leave it out"
        )
