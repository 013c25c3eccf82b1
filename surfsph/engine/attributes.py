"""The copies of equations and steppers that compiled code works on.

PySPH copies their attributes at set-up. Compiled methods, `reduce` and `converged` among them, read and
write the copy; `py_initialize` and the user's own code see the original.
"""

import ast
import copy
import dis
import inspect
from collections.abc import Sequence
from typing import Any

from pysph.base.particle_array import ParticleArray

from . import dialect
from .storage import Changing, Untranslatable

_STORE = dis.opmap["STORE_ATTR"]


class Copies:
    """`array` has one constant, which holds every number that a compiled method assigns to `self`."""

    def __init__(self, families: Sequence[Sequence[Any]]) -> None:
        """Each of `families` is compiled as a whole, and the last of a class sets its attributes' types."""
        models: dict[int, tuple[Any, Any]] = {}
        for family in families:
            last = {type(each): each for each in family}
            models |= {id(each): (each, last[type(each)]) for each in family}
        assigned = {kind: _assigned(kind) for kind in {type(each) for each, _ in models.values()}}
        room = sum(len(assigned[type(each)]) for each, _ in models.values())
        self.array = ParticleArray(name="<attributes>", constants={Changing.NAME: [0.0] * (room + 1)})
        self._used = 0
        self._copies = {
            key: self._copy(each, model, assigned[type(each)]) for key, (each, model) in models.items()
        }

    def __getitem__(self, original: Any) -> Any:
        return self._copies[id(original)]

    def all(self) -> list[Any]:
        return list(self._copies.values())

    def _copy(self, original: Any, model: Any, assigned: list[str]) -> Any:
        kind = type(original)
        if "def " in getattr(original, "_cython_code_", str)():
            raise Untranslatable(f"the functions in {kind.__name__}._cython_code_")
        made = copy.copy(original)
        changing = {}
        for name, value in vars(original).items():
            c_type = dialect.value_type(vars(model).get(name))
            if c_type in dialect.INTEGERS and not isinstance(value, int):
                raise Untranslatable(f"{kind.__name__}.{name}, which is an integer in only some instances")
            if (
                inspect.isfunction(value)
                and value.__name__ != "<lambda>"
                and dialect.divides_otherwise(value)
            ):
                raise Untranslatable(f"{kind.__name__}.{name}, a function that PySPH leaves to Python")
            if c_type == "double":
                vars(made)[name] = float(value)
            if c_type != "object" and name in assigned:
                changing[name] = Changing(self.array, self._used, c_type)
                changing[name].__set__(made, value)
                self._used += 1
        if changing:
            made.__class__ = type(kind.__name__, (kind,), changing)
        return made


def _assigned(kind: type) -> list[str]:
    members = (getattr(kind, name) for name in dir(kind) if not name.startswith(("_", "py_")))
    # Bytecode is quicker to ask than the source, and nearly every method assigns no attribute.
    writers = (each for each in members if inspect.isfunction(each) and _STORE in each.__code__.co_code[::2])
    return [
        node.attr
        for method in writers
        for node in ast.walk(dialect.parse(method))
        if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
    ]
