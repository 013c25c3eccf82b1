"""A ride's parameters: defaults, then the preset, then a case file, then flags. Imports no NumPy."""

from .flags import add_flags, given_flags
from .model import Parameters, as_dict, parse_value, resolve, wave_parameters

__all__ = ["Parameters", "add_flags", "as_dict", "given_flags", "parse_value", "resolve", "wave_parameters"]
