"""A controlled surfboard on a wave, in weakly compressible SPH."""

import importlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .version import __version__ as __version__

__all__ = [
    "InputError",
    "Parameters",
    "Result",
    "Simulation",
    "SurfsphWarning",
    "TrimmedRide",
    "ride",
    "trim",
]

# In a checkout, equations, rigid, control and postproc lie beside this package and not within it.
_root = Path(__file__).resolve().parent.parent
if (_root / "equations").is_dir() and (_root / "setup.py").is_file():
    __path__.append(str(_root))

_MODULES = {
    "InputError": "errors",
    "Parameters": "parameters",
    "Result": "api",
    "Simulation": "simulation",
    "SurfsphWarning": "config.warning",
    "TrimmedRide": "cases.trimmed_ride",
    "ride": "api",
    "trim": "cases.trimmed_ride",
}


def __getattr__(name: str) -> Any:
    """Load a public name on demand, so that a command which needs no PySPH does not wait for it."""
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)


if TYPE_CHECKING:
    from .api import Result, ride
    from .cases.trimmed_ride import TrimmedRide, trim
    from .config.warning import SurfsphWarning
    from .errors import InputError
    from .parameters import Parameters
    from .simulation import Simulation
