"""The files that a user writes: a case, in TOML, and a moving target, in CSV."""

from .cases.parameters import load_target
from .config.case_file import format_case
from .riders.target import read_target
from .run.case_file import read_case

__all__ = ["format_case", "load_target", "read_case", "read_target"]
