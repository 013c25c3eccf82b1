"""The files that a user writes: a case, in TOML, and a moving target and a bed, in CSV."""

from .bed import read_bed as read_bed
from .case import format_case, read_case
from .target import load_path as load_path
from .target import load_target, read_target
from .target import read_path as read_path

__all__ = ["format_case", "load_target", "read_case", "read_target"]
