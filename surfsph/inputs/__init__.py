"""The files that a user writes: a case, in TOML, and a moving target, in CSV."""

from .case import format_case, read_case
from .target import load_target, read_target

__all__ = ["format_case", "load_target", "read_case", "read_target"]
