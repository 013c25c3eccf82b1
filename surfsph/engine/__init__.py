"""The fast engine: vectorised, threaded C++ made from PySPH Equation and IntegratorStep objects."""

from .solver import EngineSolver, FastNNPS

__all__ = ["EngineSolver", "FastNNPS"]
