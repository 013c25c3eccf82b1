"""Has the compiler check that a ctypes structure and its C++ struct are laid out alike."""

import ctypes


def layout_checks(mirror: type[ctypes.Structure], struct: str) -> str:
    """Return C++ that fails to compile unless `mirror` has the layout of the struct named `struct`.

    Append it to the source that declares the struct. Each field must have the same name on both sides.
    """
    conditions = {"its size": f"sizeof({struct}) == {ctypes.sizeof(mirror)}"}
    for name, *_ in mirror._fields_:
        field = getattr(mirror, name)
        same_offset = f"__builtin_offsetof({struct}, {name}) == {field.offset}"
        same_size = f"sizeof({struct}::{name}) == {field.size}"
        conditions[name] = f"{same_offset} && {same_size}"
    return "".join(
        f'\nstatic_assert({condition}, "Python and C++ disagree on {struct}: {what}");'
        for what, condition in conditions.items()
    )
