"""A controlled surfboard on a wave, in weakly compressible SPH."""

from __future__ import annotations

import importlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"
__all__ = ["InputError", "Parameters", "Result", "ride"]

# In a checkout, equations, rigid, control and postproc lie beside this package and not within it.
_root = Path(__file__).resolve().parent.parent
if (_root / "equations").is_dir() and (_root / "setup.py").is_file():
    __path__.append(str(_root))

_HOMES = {"InputError": ".errors", "Parameters": ".parameters", "Result": ".api", "ride": ".api"}

if TYPE_CHECKING:
    from .api import Result, ride
    from .errors import InputError
    from .parameters import Parameters


def __getattr__(name: str) -> Any:
    # On demand, so that a command which needs no PySPH does not wait for it.
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name], __name__), name)
