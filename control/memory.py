"""Turns a controller's attributes into JSON and back, exactly.

Nothing is pickled, so reading a checkpoint runs none of its content. None, a bool, an int, a string and a
finite float stand for themselves. Any other value becomes a list: the name of its kind, and then its content.
"""

from collections import deque
from collections.abc import Mapping
from typing import Any

import numpy as np

from .signals import Board, Feet, RiderMass, Target

# The kinds whose content is the list of their items, by name.
_COLLECTIONS: dict[str, type] = {"list": list, "tuple": tuple, "set": set}
_RECORDS: dict[str, type] = {"Board": Board, "Feet": Feet, "RiderMass": RiderMass, "Target": Target}

_NUMERIC_DTYPES = "biufc"  # NumPy's letters for bool, signed, unsigned, float and complex.


def pack(attributes: Mapping[str, Any]) -> dict[str, Any]:
    """Encode the attributes that are plain data. The others are left for the constructor to make again."""
    packed = {}
    for name, value in attributes.items():
        try:
            packed[name] = _encode(value)
        except TypeError:
            continue
    return packed


def unpack(packed: Mapping[str, Any]) -> dict[str, Any]:
    """Decode the attributes that `pack` encoded."""
    return {name: _decode(value) for name, value in packed.items()}


def _encode(value: Any) -> Any:
    """One value, fit for JSON. Raises TypeError if the value is not plain data."""
    kind = type(value)  # Types must match exactly, since a subclass would not come back as itself.
    if value is None or kind in (bool, int, str):
        return value
    if kind is float:
        return value if np.isfinite(value) else ["float", repr(value)]
    if kind in _COLLECTIONS.values() or kind in _RECORDS.values():
        return [kind.__name__, [_encode(item) for item in value]]
    if kind is dict:
        return ["dict", _encode(list(value.items()))]
    if kind is deque:
        return ["deque", _encode(list(value)), value.maxlen]
    if kind is np.ndarray:
        return _encode_numbers("array", value)
    if isinstance(value, np.generic):
        return _encode_numbers("scalar", value)
    if kind is np.random.Generator and type(value.bit_generator) is np.random.PCG64:
        return ["generator", value.bit_generator.state]
    raise TypeError(kind.__name__)


def _encode_numbers(kind: str, numbers: np.ndarray | np.generic) -> list[Any]:
    if numbers.dtype.kind not in _NUMERIC_DTYPES:
        raise TypeError(numbers.dtype.name)
    return [kind, numbers.tobytes().hex(), numbers.dtype.str, numbers.shape]


def _decode(value: Any) -> Any:
    if not isinstance(value, list):
        return value
    kind, content, *details = value
    if kind == "float":
        return float(content)
    if kind == "dict":
        return dict(_decode(content))
    if kind == "deque":
        return deque(_decode(content), maxlen=details[0])
    if kind == "array":
        return _decode_numbers(content, *details)
    if kind == "scalar":
        return _decode_numbers(content, *details)[()]
    if kind == "generator":
        generator = np.random.Generator(np.random.PCG64())
        generator.bit_generator.state = content
        return generator
    items = [_decode(item) for item in content]
    if kind in _RECORDS:
        return _RECORDS[kind](*items)
    return _COLLECTIONS[kind](items)


def _decode_numbers(digits: str, dtype: str, shape: list[int]) -> np.ndarray:
    # The copy can be written to, and the buffer cannot.
    return np.frombuffer(bytes.fromhex(digits), dtype).reshape(shape).copy()
