"""How a program that uses surfsph from Python hears the warnings that a command would print."""

import sys
import warnings
from collections.abc import Iterable

_LIBRARIES = ("surfsph", "gymnasium")


class SurfsphWarning(UserWarning):
    """The category of surfsph's warnings. With it, `warnings.simplefilter` can hide or raise them."""


def issue(texts: Iterable[str], issued: set[str]) -> None:
    """Issue each text that is not yet among those `issued`, as from the line of the caller's own program."""
    for text in texts:
        if text not in issued:
            issued.add(text)
            warnings.warn(text, SurfsphWarning, stacklevel=_callers_level())


def _callers_level() -> int:
    frame = sys._getframe(1)
    level = 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in _LIBRARIES:
        frame = frame.f_back
        level += 1
    return level
