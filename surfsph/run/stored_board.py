"""Whether the board of a run that an earlier release stored is the one that its file gives today.

The releases up to 8635f3e read some files otherwise, and took others that are refused as doubtful. Their runs
have no `accept_board`. They stored the board's shape, about its centre of mass, in hull.json.
"""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ..boards.reading import possible_ends, read_board
from ..boards.solid import Solid
from ..boards.survey import Survey
from ..errors import InputError
from ..postproc import hull
from . import copies, files, migrate
from .messages import Say

_SAME_PLACE = 1e-6  # m. hull.json has seven decimals.
_OTHER_SHAPE = "another shape or centre of mass"


def values_to_go_on(
    saved: Mapping[str, Any], home: Path, asked: Mapping[str, Any], warn: Say
) -> dict[str, Any]:
    """The values with which a stored ride gets the board that it began with. Raises InputError if none do.

    Args:
        saved: the ride's settings.
        home: its folder.
        asked: its parameters with each file at its present place, and over them those of the command.
        warn: hears if the folder lacks what would tell.
    """
    stored = saved["parameters"]
    if not _needs_check(stored) or not _is_its_file(asked["board"], saved):
        return {}
    path = asked["board"]
    nose = asked["board_nose"]
    deck = asked["board_deck"]
    rings = _stored_rings(home)
    if rings is not None:
        ends = _ends_that_give(rings, path, (nose, deck), stored)
        if ends is None:
            raise _refusal(home, _OTHER_SHAPE, path)
        nose, deck = ends

    solid = read_board(path, nose, deck)
    cause = _other_difference(solid, stored)
    if cause:
        raise _refusal(home, cause, path)
    if rings is None:
        warn(f"{home} has no whole {hull.NAME} to show that its board is the one that {path} gives today")
    is_in_doubt = bool(solid.doubt or (_has_own_fins(stored) and solid.fin_sets.doubt))
    return {
        "board_nose": nose,
        "board_deck": deck,
        "omit_foil": solid.has_foil,
        "accept_board": asked.get("accept_board", is_in_doubt),
    }


def why_misread(summary: Mapping[str, Any], home: Path) -> str:
    """How the board of the ride in `home` differs from the one that its values give today.

    It is "" if they do not differ, or if that cannot be told.
    """
    stored = summary.get("parameters", {})
    if not _needs_check(stored):
        return ""
    copy = home / migrate.copy_names(summary).get("board", "")
    path = next((path for path in (str(copy), stored["board"]) if _is_its_file(path, summary)), None)
    if path is None:
        return ""
    try:
        solid = read_board(path, stored["board_nose"], stored["board_deck"])
    except InputError:  # No command can ask for this ride.
        return ""
    cause = _other_difference(solid, stored)
    rings = _stored_rings(home)
    if rings is not None and not _has_shape(solid, stored, rings):
        cause = _OTHER_SHAPE
    return _in_words(cause, path) if cause else ""


def _needs_check(stored: Mapping[str, Any]) -> bool:
    return "accept_board" not in stored and "board" in copies.named_files(stored)


def _is_its_file(path: str, saved: Mapping[str, Any]) -> bool:
    """Whether this file has the bytes that the run read. Any other is refused by its digest."""
    return Path(path).is_file() and files.digest(Path(path)).startswith(saved.get("board_digest") or "")


def _stored_rings(home: Path) -> np.ndarray | None:
    try:
        return np.array(json.loads((home / hull.NAME).read_bytes())["rings"], float)
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _ends_that_give(
    rings: np.ndarray, path: str, asked: tuple[str, str], stored: Mapping[str, Any]
) -> tuple[str, str] | None:
    """The nose and the deck with which a file has the stored shape. Those that are asked for come first."""
    with suppress(InputError):  # They may be in doubt.
        if _has_shape(read_board(path, *asked), stored, rings):
            return asked
    try:
        others = possible_ends(path)
    except InputError as error:  # The earlier release passed over what the file is refused for.
        raise InputError(f"cannot resume this run: {error}. Then start it again, without --resume") from None
    for ends in others:
        if _has_shape(read_board(path, *ends), stored, rings):
            return ends
    return None


def _has_shape(solid: Solid, stored: Mapping[str, Any], rings: np.ndarray) -> bool:
    stretch = solid.stretch_to((stored["board_length"], stored["board_width"], stored["board_thickness"]))
    _, centre, _ = solid.moments(stretch)
    found = Survey(solid.mesh.mapped(stretch, np.linalg.solve(stretch, centre))).rings()
    return found.shape == rings.shape and np.allclose(found, rings, rtol=0, atol=_SAME_PLACE)


def _other_difference(solid: Solid, stored: Mapping[str, Any]) -> str:
    """What hull.json cannot show. The earlier releases counted an overlap twice, and took fins literally."""
    if solid.overlap is not None:
        return "another mass"
    if _has_own_fins(stored) and not solid.fin_sets.is_literal:
        return "other fins"
    return ""


def _has_own_fins(stored: Mapping[str, Any]) -> bool:
    return stored.get("fins") == "file"


def _in_words(cause: str, path: str) -> str:
    return f"an earlier release misread {Path(path).name}, and gave the board {cause}"


def _refusal(home: Path, cause: str, path: str) -> InputError:
    return InputError(
        f"cannot resume the run in {home}: {_in_words(cause, path)}. Start it again, without --resume"
    )
