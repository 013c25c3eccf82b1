"""A controlled surfboard on a wave, in weakly compressible SPH."""

import importlib
from pathlib import Path
from typing import TYPE_CHECKING

from .parameters.board import SOLIDS
from .parameters.hooks import SOLVERS
from .released import forward

__version__ = "0.1.0"
__all__ = ["InputError", "Parameters", "Result", "Simulation", "ride"]

# In a checkout, equations, rigid, control and postproc lie beside this package and not within it.
_root = Path(__file__).resolve().parent.parent
if (_root / "equations").is_dir() and (_root / "setup.py").is_file():
    __path__.append(str(_root))

# All of this loads on demand, so that a command which needs neither NumPy nor PySPH does not wait for them.
SOLIDS.read_board = lambda *file: importlib.import_module("surfsph.boards").read_board(*file)
SOLIDS.load_board = lambda p: importlib.import_module("surfsph.boards").load_board(p)
SOLVERS.inputs = lambda: importlib.import_module("surfsph.inputs")
SOLVERS.waves = lambda: importlib.import_module("surfsph.waves")
SOLVERS.quick = lambda: importlib.import_module("surfsph.quick")
__getattr__ = forward(__name__)

if TYPE_CHECKING:
    from .api import Result, ride
    from .errors import InputError
    from .parameters import Parameters
    from .simulation import Simulation
