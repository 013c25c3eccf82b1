"""Nothing in this package reads a file, or solves for a wave or a trim, though some of its rules must ask.

The package's entry puts `inputs`, `waves` and `quick` here: functions that return those packages.
"""

from types import SimpleNamespace

SOLVERS = SimpleNamespace()
