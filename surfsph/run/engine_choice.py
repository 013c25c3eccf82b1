"""The engine that a caller asks for. `engine.threads` has the number of its threads."""

from ..errors import InputError

ENGINES = ("fast", "pysph")


def checked_engine(engine: object) -> str:
    """The engine that was asked for, or the fast one if `engine` is None."""
    if engine is None:
        return "fast"
    if engine not in ENGINES:
        raise InputError(f"engine must be {' or '.join(ENGINES)}, not {engine!r}")
    return str(engine)
