"""How the parts of the runner pass a message on, without knowing where it is shown."""

from collections.abc import Callable

Say = Callable[[str], object]


def say_nothing(text: str) -> None:
    """A `Say` for callers that have nobody to tell."""
