"""The fast engine: vectorised, threaded C++ made from PySPH Equation and IntegratorStep objects."""

from typing import TYPE_CHECKING, Any

__all__ = ["EngineSolver", "FastNNPS"]

if TYPE_CHECKING:
    from .solver import EngineSolver, FastNNPS
else:

    def __getattr__(name: str) -> Any:
        """Import the public classes on first use. They load PySPH, unlike `build` and `structs`."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from . import solver

        return getattr(solver, name)
