"""Spells Python's numbers and strings as C++ literals, for the last step of both vector and scalar code."""

import math
import os


def cpp_double(value: float) -> str:
    """Return the C++ for exactly this double."""
    if math.isnan(value):
        return "NAN"
    if value == math.inf:
        return "INFINITY"
    if value == -math.inf:
        return "-INFINITY"
    return repr(float(value))


def cpp_string(text: str | bytes) -> str:
    """Return a C++ string with every byte in octal, so that no character needs a rule of its own."""
    escaped = "".join(f"\\{byte:03o}" for byte in os.fsencode(text))
    return f'"{escaped}"'
