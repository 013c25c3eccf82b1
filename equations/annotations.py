"""Lets methods that PySPH compiles carry type annotations.

PySPH knows the C type of an argument from the argument's name, but an annotation would override that type.
PySPH also ends a signature at the first line that ends in a colon, so no comment may follow that colon.
"""

import inspect
from typing import Any, TypeVar

# A property of all particles, or a vector of one pair: a NumPy array in Python, a pointer once compiled.
Array = Any

Definition = TypeVar("Definition")


def compiled(definition: Definition) -> Definition:
    """Hide the annotations of a function, or of a class's methods, from PySPH. Readers and mypy see them."""
    members = vars(definition).values() if inspect.isclass(definition) else [definition]
    for member in members:
        if inspect.isfunction(member):
            member.__annotations__ = {}
    return definition
