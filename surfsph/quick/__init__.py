"""The quick model: strip theory for the water's load, and the trims that follow. Nothing here is public."""

from .places import default_target, start_trim, warnings
from .plant import Plant, Trim, plant_of

__all__ = ["Plant", "Trim", "default_target", "plant_of", "start_trim", "warnings"]
