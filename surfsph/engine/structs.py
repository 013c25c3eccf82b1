"""Has the compiler check that Python and C++ lay out a struct or an array alike."""

import ctypes
from collections.abc import Sequence


def layout_checks(mirror: type[ctypes.Structure], struct: str) -> str:
    """Return C++ that fails to compile unless `mirror` has the layout of the struct named `struct`.

    Append it to the source that declares the struct. Each field must have the same name on both sides.
    """
    checks = [_check(f"sizeof({struct}) == {ctypes.sizeof(mirror)}", struct, "its size")]
    for name, *_ in mirror._fields_:
        field = getattr(mirror, name)
        same_offset = f"__builtin_offsetof({struct}, {name}) == {field.offset}"
        same_size = f"sizeof({struct}::{name}) == {field.size}"
        checks.append(_check(f"{same_offset} && {same_size}", struct, name))
    return "".join(checks)


def order_checks(columns: Sequence[str], prefix: str) -> str:
    """Return C++ that fails to compile unless an enum numbers `columns` in their order.

    For the columns `("u", "v")` and the prefix `SPEED`, that is `enum { SPEED_U, SPEED_V, SPEED_COLUMNS }`.
    """
    checks = [_check(f"{prefix}_COLUMNS == {len(columns)}", prefix, "its size")]
    for index, name in enumerate(columns):
        checks.append(_check(f"{prefix}_{name.upper()} == {index}", prefix, name))
    return "".join(checks)


def _check(condition: str, subject: str, detail: str) -> str:
    return f'\nstatic_assert({condition}, "Python and C++ disagree on {subject}: {detail}");'
