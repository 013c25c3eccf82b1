"""Lets methods that PySPH compiles carry type annotations.

PySPH knows the C type of an argument from the argument's name, but an annotation would override that type.
PySPH also ends a signature at the first line that ends in a colon, so no comment may follow that colon.
"""

import inspect
from typing import Any, TypeVar

# A property of all particles, or a vector of one pair: a NumPy array in Python, a pointer once compiled.
Array = Any

Class = TypeVar("Class", bound=type)


def compiled(cls: Class) -> Class:
    """Hide the annotations of a class's methods from PySPH. Readers and mypy still see them."""
    for member in vars(cls).values():
        if inspect.isfunction(member):
            member.__annotations__ = {}
    return cls
